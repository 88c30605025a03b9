"""The operating model: a fishing season, week by week, by age and maturity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory


@dataclass(frozen=True)
class Season:
    """A simulated season. A week's recruits join the youngest age as the week ends.

    Attributes
    ----------
    effort, recruits : ndarray
        Each week's effort, and its recruits in squid.
    immature, mature : ndarray
        Squid by week (rows) and age as each week opens, with a last row for the season's end.
    catch : ndarray
        Squid caught, by week (rows) and age.
    """

    effort: Floats
    recruits: Floats
    immature: Floats
    mature: Floats
    catch: Floats


def simulate(
    life: LifeHistory,
    selectivity: Floats,
    effort: Floats,
    n0: float,
    f_tot: float,
    recruitment: ArrayLike = 1.0,
) -> Season:
    """Simulate a season's fishing on a stock that starts at unfished equilibrium.

    The model is that of SARC 42, appendix C5, with each week solved exactly.

    Parameters
    ----------
    life : LifeHistory
        The stock's ages, maturation and natural mortality.
    selectivity : ndarray
        The share of the fully selected F that each age suffers.
    effort : ndarray
        Each week's effort, in any unit. F is proportional to it.
    n0 : float
        The number of squid as the season opens.
    f_tot : float
        Fully selected fishing mortality, summed over the season.
    recruitment : array_like, default 1
        For all weeks or for each, a multiple of the recruitment that sustains the unfished stock.

    Returns
    -------
    Season
        The arrays `immature`, `mature` and `catch`, in squid by week and age.
    """
    unfished = np.array(life.numbers_per_recruit(life.fates()))
    sustaining = n0 / unfished.sum()
    recruits = sustaining * np.broadcast_to(np.asarray(recruitment, dtype=float), len(effort))
    immature, mature = np.zeros((2, len(effort) + 1, len(life.ages)))
    immature[0], mature[0] = sustaining * unfished
    catch = np.zeros_like(immature[1:])
    for week, fishing in enumerate(f_tot * effort / effort.sum()):
        fates, n, s = life.fates(fishing * selectivity), immature[week], mature[week]
        catch[week] = n * fates.immature_caught + s * fates.mature_caught
        immature[week + 1] = _older(life, n * fates.immature_stays)
        mature[week + 1] = _older(life, n * fates.immature_matures + s * fates.mature_stays)
        immature[week + 1, 0] = recruits[week]
    return Season(effort, recruits, immature, mature, catch)


def _older(life: LifeHistory, survivors: Floats) -> Floats:
    aged = np.append(0, survivors[:-1])
    if life.plus_group:
        aged[-1] += survivors[-1]
    return aged
