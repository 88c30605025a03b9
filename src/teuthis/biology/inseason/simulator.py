"""A fishing season, week by week, by age and maturity. Every squid is accounted for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory


@dataclass(frozen=True)
class Season:
    """Numbers by week (rows) and age. The stock is counted as each week opens, and at the end.

    A week's recruits join the youngest age as it closes.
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
    """Fish an unfished stock of `n0` squid, sharing `f_tot` among the weeks by `effort`.

    `recruitment`, for all weeks or for each, is a multiple of what sustains the unfished stock.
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
