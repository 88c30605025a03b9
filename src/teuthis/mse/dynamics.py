"""The compiled years of the closed loop. The last axis of every array is the replicate.

Each step is its own short loop over replicates, so that it runs in vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import solver
from teuthis.escapement.compiled import compiled_with, inlined
from teuthis.escapement.solver import START, exponential, solve_shares

_compiled = compiled_with(solver)

# How a quota is set. Under GIVEN, it has been written in before the year is run.
GIVEN, CONSTANT, HARVEST_RATE, INDEX_RATIO, PERFECT = range(5)
# A collapsed stock stays at this biomass (t), so that no ratio is ever 0 / 0.
_LEAST_BIOMASS = 1e-100


class Truth(NamedTuple):
    """What every rule meets. Biomass is in tonnes, and F and M are per season."""

    is_ricker: bool
    shape: float  # As in OperatingModel.curve.
    max_f: float
    is_survey_before: bool
    mortality: Floats
    r0: Floats
    most_share: Floats  # The share of B0 that max_f catches.
    f_per_share: Floats  # F over the share of B0 caught, as both go to 0.
    factors: Floats  # exp(deviation), by year.
    uptake: Floats  # The catch tried for over the quota, by year; or one row for all years.
    seen: Floats  # By year, the survey over B0 if it is before the season, or else over X.
    latest: Integers  # By year, the row of the latest survey that a rule may see.


class RuleValues(NamedTuple):
    """A HarvestRule in numbers. A key that is not set is 0, or infinite if it is an upper limit."""

    kind: int
    every: int
    quota: float
    rate: float
    trigger: float
    escapement: float
    biomass: float
    min_quota: float
    max_quota: float
    max_change: float


class Future(NamedTuple):
    """One rule's future, by [year, replicate], in tonnes. `surveys` starts with the real ones."""

    initial: Floats
    quota: Floats
    catch: Floats
    f: Floats
    spawners: Floats
    surveys: Floats


@_compiled
def recruit(
    is_ricker: bool, shape: float, spawners: Floats, r0: Floats, factor: Floats, initial: Floats
) -> None:
    """Fill `initial` with B0 = f(X) * factor (t), on either curve of docs/mse.md."""
    if is_ricker:
        for i in range(r0.size):
            expected = spawners[i] * exponential(shape * (1 - spawners[i] / r0[i]))
            initial[i] = max(expected * factor[i], _LEAST_BIOMASS)
    else:
        for i in range(r0.size):
            expected = spawners[i] * r0[i] / ((1 - shape) * r0[i] + shape * spawners[i])
            initial[i] = max(expected * factor[i], _LEAST_BIOMASS)


@_compiled
def run_years(truth: Truth, rule: RuleValues, future: Future, first: int, stop: int) -> None:
    """Run the years from `first` up to `stop`, counted from 0.

    Each sets a quota, fishes it, and recruits the next year's stock. So `first` must already have
    its B0, and its survey if that is before the season.
    """
    years, size = future.quota.shape
    state, spare, lanes = np.empty((5, size)), np.empty((5, size)), np.empty(size, np.intp)
    for i in range(size):
        state[1, i] = truth.mortality[i]
    survey = future.surveys[len(future.surveys) - years :]
    for year in range(first, stop):
        _set_quota(truth, rule, future, year)
        spawners = future.spawners[year]
        _fish(truth, future, year, state, spare, lanes)
        if not truth.is_survey_before:
            _multiply(spawners, truth.seen[year], survey[year])
        if year + 1 < years:
            initial, factor = future.initial[year + 1], truth.factors[year + 1]
            recruit(truth.is_ricker, truth.shape, spawners, truth.r0, factor, initial)
            if truth.is_survey_before:
                _multiply(initial, truth.seen[year + 1], survey[year + 1])


@inlined
def _multiply(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = a[i] * b[i]


@_compiled
def _set_quota(truth: Truth, rule: RuleValues, future: Future, year: int) -> None:
    quota, last, change = future.quota[year], future.quota[year - 1], rule.max_change
    row, size = truth.latest[year], quota.size
    if year % rule.every:
        for i in range(size):
            quota[i] = last[i]
        return
    if rule.kind == CONSTANT:
        quota.fill(rule.quota)
    elif rule.kind == HARVEST_RATE:
        latest = future.surveys[row]
        for i in range(size):
            quota[i] = rule.rate * latest[i]
    elif rule.kind == INDEX_RATIO:
        latest, second, third = (
            future.surveys[row],
            future.surveys[row - 1],
            future.surveys[row - 2],
        )
        for i in range(size):
            quota[i] = min(max(2 * latest[i] / (second[i] + third[i]), 1 - change), 1 + change)
        for i in range(size):
            quota[i] *= last[i] if year else rule.quota
    elif rule.kind == PERFECT:
        _perfect_quota(rule, future.initial[year], truth.mortality, quota)
    if rule.trigger:
        latest = future.surveys[row]
        for i in range(size):
            quota[i] *= min(1.0, latest[i] / rule.trigger)
    # The index ratio has been limited before its trigger, as ICES does it. A closed fishery may
    # reopen at any quota, since no share of zero would let it.
    if year and change < np.inf and rule.kind != INDEX_RATIO:
        for i in range(size):
            within = min(max(quota[i], last[i] * (1 - change)), last[i] * (1 + change))
            quota[i] = within if last[i] > 0 else quota[i]
    if rule.min_quota or rule.max_quota < np.inf:
        for i in range(size):
            quota[i] = min(max(quota[i], rule.min_quota), rule.max_quota)


@_compiled
def _perfect_quota(rule: RuleValues, initial: Floats, mortality: Floats, quota: Floats) -> None:
    """The catch (t) that leaves exactly the rule's escapement, or its biomass at the end."""
    for i in range(quota.size):
        if rule.escapement:
            f = abs(math.log(rule.escapement))
        else:
            f = max(math.log(initial[i] / rule.biomass) - mortality[i], 0.0)
        quota[i] = initial[i] * f / (f + mortality[i]) * -math.expm1(-f - mortality[i])


@_compiled
def _fish(
    truth: Truth, future: Future, year: int, state: Floats, spare: Floats, lanes: Integers
) -> None:
    """Take the catch, up to what max_f allows, and find F and the spawners X = B0 exp(-F)."""
    quota, uptake = future.quota[year], truth.uptake[year % len(truth.uptake)]
    initial, catch, f = future.initial[year], future.catch[year], future.f[year]
    share, solved, most, spawners = state[0], state[2], truth.most_share, future.spawners[year]
    size, is_fished = quota.size, False
    for i in range(size):
        catch[i] = min(quota[i] * uptake[i], most[i] * initial[i])
        is_fished |= catch[i] > 0
    if not is_fished:
        for i in range(size):
            f[i], spawners[i] = 0.0, initial[i]
        return
    # At the cap F is known, so the solver is given a share of 0 there, which costs it least.
    for i in range(size):
        is_capped = catch[i] >= most[i] * initial[i]
        share[i] = 0.0 if is_capped else catch[i] / initial[i]
        f[i] = truth.max_f if is_capped else 0.0
    solve_shares(START, state, truth.f_per_share, spare, lanes)
    for i in range(size):
        f[i] += solved[i]
        spawners[i] = initial[i] * exponential(-f[i])


@_compiled
def sum_period(future: Future, limits: Floats, first: int, stop: int, sums: Floats) -> None:
    """Fill `sums[measure, replicate]` with the MEASURES of the years from `first` up to `stop`.

    The rows of `limits` are the most F and the least X (t) that are not at risk, and the least X
    that is not depleted.
    """
    sums.fill(0.0)
    total, change, at_risk, depleted, closed = sums[0], sums[1], sums[2], sums[3], sums[4]
    most_f, least, undepleted = limits[0], limits[1], limits[2]
    for year in range(first, stop):
        f, spawners, quota = future.f[year], future.spawners[year], future.quota[year]
        for i in range(total.size):
            at_risk[i] += 1.0 if (f[i] > most_f[i]) | (spawners[i] < least[i]) else 0.0
            depleted[i] += 1.0 if spawners[i] < undepleted[i] else 0.0
        for i in range(total.size):
            closed[i] += 1.0 if quota[i] == 0 else 0.0
        if year > first:
            now, before = future.catch[year], future.catch[year - 1]
            for i in range(total.size):
                total[i] += now[i]
                change[i] += abs(now[i] - before[i])
    opening = future.catch[first]
    for i in range(total.size):
        change[i] /= total[i]
        total[i] = (total[i] + opening[i]) / (stop - first)


@_compiled
def count_below(values: Floats, limits: Floats, counts: Floats) -> None:
    """Add to each year's count the replicates whose value is below their limit."""
    for year in range(len(values)):
        own, below = values[year], 0
        for i in range(limits.size):
            below += own[i] < limits[i]
        counts[year] += below
