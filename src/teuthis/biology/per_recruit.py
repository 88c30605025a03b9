"""Yield and spawning output per recruit, for a stock that dies of spawning.

One recruit is followed through the equations of `life_history`: see docs/per-recruit.md.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory
from teuthis.errors import InputError

HIGHEST_F = 20.0
_GRID = np.append(0, np.geomspace(1e-4, HIGHEST_F, 500))
_SPAWNING_PERCENTS = (20, 40, 50)


def per_recruit(
    life: LifeHistory,
    selectivity: Floats,
    weight: Floats,
    f: ArrayLike,
    fecundity: Floats | None = None,
) -> pd.DataFrame:
    """Equilibrium yield and spawning output per recruit.

    Yield is the sum over ages of catch times weight. Spawning output is the sum of mature numbers
    times fecundity.

    Parameters
    ----------
    life : LifeHistory
        The stock's ages, maturation and natural mortality.
    selectivity : ndarray
        The share of the fully selected F that each age suffers.
    weight : ndarray
        Weight at age, in grams.
    f : array_like
        Fully selected fishing mortalities, per week.
    fecundity : ndarray, optional
        A mature squid's spawning output at each age. By default, its weight.

    Returns
    -------
    DataFrame
        A row for each `F`, with `yield_g`, `spawning_output`, and that output as a
        `spawning_percent` of its unfished value.

    Raises
    ------
    InputError
        If the unfished stock has no spawning output.
    """
    with_unfished = np.append(0.0, f)
    fates = life.fates(with_unfished[:, None] * selectivity)
    immature, mature = life.numbers_per_recruit(fates)
    caught = immature * fates.immature_caught + mature * fates.mature_caught
    output = mature @ (weight if fecundity is None else fecundity)
    if output[0] <= 0:
        raise InputError("Nothing spawns at these ages. Check the maturation and the ages.")
    table = pd.DataFrame({"F": with_unfished[1:], "yield_g": caught[1:] @ weight})
    return table.assign(spawning_output=output[1:], spawning_percent=100 * output[1:] / output[0])


def reference_points(
    life: LifeHistory,
    selectivity: Floats,
    weight: Floats,
    fecundity: Floats | None = None,
    draws: Sequence[LifeHistory] = (),
) -> pd.DataFrame:
    """The reference points Fmax, F0.1, F20%, F40% and F50%, per week.

    Parameters
    ----------
    life, selectivity, weight, fecundity
        As in `per_recruit`.
    draws : sequence of LifeHistory, optional
        Bootstrap draws of `life`, which give the limits.

    Returns
    -------
    DataFrame
        The row of `per_recruit` at each `reference_point`; NaN if no F up to 20 reaches it.
        `F_lower` and `F_upper` hold the central 95% of the draws, in which a point that is not
        reached counts as infinite.
    """

    def rates(life: LifeHistory) -> pd.Series:
        return _reference_rates(per_recruit(life, selectivity, weight, _GRID, fecundity))

    best = rates(life)
    table = per_recruit(life, selectivity, weight, best.replace(np.inf, np.nan), fecundity)
    table.insert(0, "reference_point", best.index)
    table[["F_lower", "F_upper"]] = np.nan
    if draws:
        drawn = [rates(draw) for draw in draws]
        limits = np.quantile(drawn, [0.025, 0.975], axis=0, method="inverted_cdf")
        table[["F_lower", "F_upper"]] = limits.T
    return table


def _reference_rates(curve: pd.DataFrame) -> pd.Series:
    """Each point, read from splines through a fine curve; infinite where it is never reached."""
    yields = CubicSpline(curve.F, curve.yield_g)
    slope, spawning = yields.derivative(), CubicSpline(curve.F, curve.spawning_percent)
    turns = slope.solve(0, extrapolate=False)
    peaks = turns[yields(turns) > curve.yield_g.iloc[-1] * (1 + 1e-6)]
    rates = {
        "Fmax": max(peaks, key=yields, default=np.inf),
        "F0.1": min(slope.solve(0.1 * slope(0), extrapolate=False), default=np.inf),
    }
    for percent in _SPAWNING_PERCENTS:
        rates[f"F{percent}%"] = min(spawning.solve(percent, extrapolate=False), default=np.inf)
    return pd.Series(rates)
