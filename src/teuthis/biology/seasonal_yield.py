"""Equilibrium yield of a seasonal fishery (Sissenwine and Tibbetts 1976, ICNAF 76/VI/30).

Rates are per month. Fishing mortality in a month is f times the schedule's relative rate.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from teuthis.arrays import Floats
from teuthis.biology.decay import mean_survival
from teuthis.errors import InputError

Equilibrium = Literal["exact", "one-percent"]

RECRUITS = 1000
_MAX_GENERATIONS = 1000
# The span of f that is searched, as the fishing mortality of the most heavily fished month.
_MIN_F, _MAX_F = 1e-5, 50.0


@dataclass(frozen=True)
class Schedule:
    """A cohort's growth, fishing and spawning, month by month. Survivors of the last month die.

    Parameters
    ----------
    growth : ndarray
        The instantaneous growth rate in weight, per month.
    fishing : ndarray
        Relative fishing mortality. A month's F is this times a multiplier, f.
    spawning : ndarray
        The spawning rate, per month. If infinite, all unspawned squid spawn as the month opens.
    natural_mortality : float or ndarray
        M, per month.
    spawning_survival : float
        The share that survives spawning: the paper's r.
    initial_weight : float
        A recruit's weight, in grams.
    spawn_again : tuple of int, optional
        The months, counted from 1, at whose start past spawners become able to spawn again.

    Raises
    ------
    InputError
        If the arrays differ in length, or there is no fishing or no spawning.
    """

    growth: Floats
    fishing: Floats
    spawning: Floats
    natural_mortality: float | Floats
    spawning_survival: float
    initial_weight: float
    spawn_again: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.growth) == len(self.fishing) == len(self.spawning):
            raise InputError("Give growth, fishing and spawning for the same months.")
        if np.max(self.fishing) <= 0 or np.max(self.spawning) <= 0:
            raise InputError("Give fishing and spawning a rate above 0 in at least one month.")


class Cohort(NamedTuple):
    """The share of a cohort caught, the catch's mean weight (g), and grams spawning per recruit."""

    exploitation: Floats
    mean_weight: Floats
    spawned_weight: Floats


def follow_cohort(schedule: Schedule, f: ArrayLike) -> Cohort:
    """Solve the paper's equations 1-6 exactly, for any spawning survival r and each f."""
    f = np.asarray(f, dtype=float)
    r, weight = schedule.spawning_survival, schedule.initial_weight
    unspawned, spent = np.ones_like(f), np.zeros_like(f)
    # Catch is summed per unit of f, so that its mean weight has a value at f = 0.
    caught, caught_weight, spawned_weight = np.zeros((3, *f.shape))
    months = np.broadcast(
        schedule.growth, schedule.fishing, schedule.spawning, schedule.natural_mortality
    )
    for month, (g, fishing, s, m) in enumerate(months, start=1):
        if month in schedule.spawn_again:
            unspawned, spent = unspawned + spent, np.zeros_like(f)
        z = f * fishing + m
        # Squid that will survive spawning, or have done so, die at the rate z alone.
        survivors, dying = spent + r * unspawned, (1 - r) * unspawned
        mean_number = survivors * mean_survival(z) + dying * mean_survival(z + s)
        mean_biomass = survivors * mean_survival(z - g) + dying * mean_survival(z + s - g)
        caught += fishing * mean_number
        caught_weight += fishing * weight * mean_biomass
        spawned_weight += weight * unspawned * (1 if np.isinf(s) else s * mean_survival(z + s - g))
        unspawned = unspawned * np.exp(-z - s)
        spent = survivors * np.exp(-z) - r * unspawned
        weight *= np.exp(g)
    if not np.all(caught > 0):
        raise InputError("Every squid has spawned and died before fishing starts. Fish earlier.")
    return Cohort(f * caught, caught_weight / caught, spawned_weight)


def equilibrium_recruitment(
    spawning: ArrayLike, shape: float, equilibrium: Equilibrium = "exact"
) -> Floats:
    """Beverton-Holt recruitment relative to an unfished stock's (the paper's equation 13).

    `spawning` is spawned weight per recruit, relative to unfished. `shape` is the paper's A:
    at 1 recruitment is independent of spawning, at 0 it is proportional to it.
    """
    p = np.asarray(spawning, dtype=float)
    if not 0 <= shape <= 1:
        raise InputError(f"shape = {shape}: give a value from 0 to 1.")
    if shape == 1:
        return np.ones_like(p)
    if equilibrium == "one-percent":
        return _recruitment_by_one_percent_rule(p, shape)
    if shape == 0:
        return np.where(p >= 1, 1.0, 0.0)
    return np.divide(p - 1 + shape, shape * p, out=np.zeros_like(p), where=p > 1 - shape)


def _recruitment_by_one_percent_rule(p: Floats, shape: float) -> Floats:
    """The first generation that the next is within 1% of, or 0 for a stock that collapses."""
    recruits = np.ones_like(p)
    # Below this, every generation is more than 1% smaller than the last.
    collapses = p <= 0.99 * (1 - shape)
    for _ in range(_MAX_GENERATIONS):
        following = p * recruits / (1 + shape * (p * recruits - 1))
        moving = ~collapses & (np.abs(following - recruits) >= 0.01 * recruits)
        if not moving.any():
            break
        recruits = np.where(moving, following, recruits)
    return np.where(collapses | moving, 0.0, recruits)


def yield_curve(
    schedule: Schedule, f: ArrayLike, shape: float = 1, equilibrium: Equilibrium = "exact"
) -> pd.DataFrame:
    """Equilibrium yield at each multiple of the fishing schedule (the paper's equations 1-13).

    Parameters
    ----------
    schedule : Schedule
        The cohort's monthly rates.
    f : array_like
        Multipliers of `schedule.fishing`.
    shape : float, default 1
        The Beverton-Holt shape A, from 0 (recruitment is proportional to spawning) to 1 (it is
        independent of spawning).
    equilibrium : {"exact", "one-percent"}, default "exact"
        "one-percent" is the paper's rule: stop at the first generation that the next is within 1%
        of.

    Returns
    -------
    DataFrame
        A row for each `f`, with the exploitation rate `E`, relative recruitment `R`, the catch's
        mean weight `W_g` in grams, and yield in numbers `YN` and kilograms `Y_kg` per 1000 recruits
        to the unfished stock.

    Raises
    ------
    InputError
        If `shape` is out of range, or no squid lives to be fished.
    """
    f = np.atleast_1d(np.asarray(f, dtype=float))
    cohort = follow_cohort(schedule, f)
    spawning = cohort.spawned_weight / follow_cohort(schedule, 0).spawned_weight
    recruitment = equilibrium_recruitment(spawning, shape, equilibrium)
    numbers = RECRUITS * recruitment * cohort.exploitation
    return pd.DataFrame(
        {
            "f": f,
            "E": cohort.exploitation,
            "R": recruitment,
            "YN": numbers,
            "Y_kg": numbers * cohort.mean_weight / 1000,
            "W_g": cohort.mean_weight,
        }
    )


def maximum_yield(
    schedule: Schedule, shape: float = 1, equilibrium: Equilibrium = "exact"
) -> pd.Series:
    """The maximum sustainable yield, and its exploitation rate Emsy.

    Parameters
    ----------
    schedule, shape, equilibrium
        As in `yield_curve`.

    Returns
    -------
    Series
        The row of `yield_curve` with the greatest `Y_kg`. All NaN if yield never stops rising.
    """
    curve = yield_curve(schedule, multipliers(schedule, 4000), shape, equilibrium)
    if curve.Y_kg.iloc[-1] >= curve.Y_kg.max() * (1 - 1e-9) > 0:
        return curve.iloc[-1] * np.nan
    # A grid search, since the 1% rule gives the curve many local maxima.
    for _ in range(3):
        best = curve.Y_kg.argmax()
        low, high = curve.f.iloc[np.clip([best - 1, best + 1], 0, len(curve) - 1)]
        curve = yield_curve(schedule, np.linspace(low, high, 101), shape, equilibrium)
    return curve.iloc[curve.Y_kg.argmax()]


def multipliers(schedule: Schedule, points: int) -> Floats:
    """Values of f from none to far more than any fishery exerts."""
    return np.append(0, np.geomspace(_MIN_F, _MAX_F, points - 1)) / np.max(schedule.fishing)


def multiplier_for(
    schedule: Schedule, quantity: Literal["exploitation", "mean_weight"], values: ArrayLike
) -> Floats:
    """The multiplier f of the fishing schedule that gives an exploitation rate or a mean weight.

    Parameters
    ----------
    schedule : Schedule
        The cohort's monthly rates.
    quantity : {"exploitation", "mean_weight"}
        What `values` are.
    values : array_like
        Shares of a cohort that are caught, or mean weights of the catch in grams.

    Returns
    -------
    ndarray
        The f for each value; NaN where no f gives it, or several do.
    """

    def excess(f: ArrayLike, value: float) -> Floats:
        return getattr(follow_cohort(schedule, f), quantity) - value

    grid = multipliers(schedule, 400)

    def solve(value: float) -> float:
        crossings = np.flatnonzero(np.diff(excess(grid, value) > 0))
        if len(crossings) != 1:
            return np.nan
        return brentq(excess, grid[crossings[0]], grid[crossings[0] + 1], args=(value,))

    return np.vectorize(solve, otypes=[float])(values)
