"""The operating model: a fishing season, week by week, by age and maturity."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory

# Catchability stops rising at this share of the opening stock, so that F stays finite.
_COLLAPSED = 1e-3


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
    fishing : ndarray
        Each week's fully selected F.
    """

    effort: Floats
    recruits: Floats
    immature: Floats
    mature: Floats
    catch: Floats
    fishing: Floats


@dataclass(frozen=True)
class Departures:
    """How a simulated fishery departs from the plain model. By default, it does not.

    Attributes
    ----------
    hyperstability : float
        Catch rate is in proportion to the selected stock, as each week opens, to this power.
    emigration, emigration_from : float, int
        The instantaneous weekly rate at which squid leave, from this week on, counted from 0.
    catchability : array_like
        A factor on catchability, for all weeks or for each.
    effort_response : float
        Effort is as planned, times the last week's catch rate over the first's to this power.
    """

    hyperstability: float = 1.0
    emigration: float = 0.0
    emigration_from: int = 0
    catchability: ArrayLike = 1.0
    effort_response: float = 0.0


def simulate(
    life: LifeHistory,
    selectivity: Floats,
    effort: Floats,
    n0: float,
    f_tot: float,
    recruitment: ArrayLike = 1.0,
    departures: Departures | None = None,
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
    departures : Departures, optional
        With these, `effort` and `f_tot` are as planned, and the result has what came of them.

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
    truth = departures or Departures()
    emigrating = replace(life, Mns=life.Mns + truth.emigration)
    effort, fishing = effort.astype(float), f_tot * effort / effort.sum() * truth.catchability
    catch_rates: list[float] = []
    for week in range(len(effort)):
        n, s = immature[week], mature[week]
        depletion = (n + s) @ selectivity / ((immature[0] + mature[0]) @ selectivity)
        response = (catch_rates[-1] / catch_rates[0]) ** truth.effort_response if catch_rates else 1
        effort[week] *= response
        fishing[week] *= response * max(depletion, _COLLAPSED) ** (truth.hyperstability - 1)
        now = emigrating if week >= truth.emigration_from else life
        fates = now.fates(fishing[week] * selectivity)
        catch[week] = n * fates.immature_caught + s * fates.mature_caught
        immature[week + 1] = _older(life, n * fates.immature_stays)
        mature[week + 1] = _older(life, n * fates.immature_matures + s * fates.mature_stays)
        immature[week + 1, 0] = recruits[week]
        if catch[week].any():
            catch_rates.append(catch[week].sum() / effort[week])
    return Season(effort, recruits, immature, mature, catch, fishing)


def _older(life: LifeHistory, survivors: Floats) -> Floats:
    aged = np.append(0, survivors[:-1])
    if life.plus_group:
        aged[-1] += survivors[-1]
    return aged
