"""The compiled years of the closed loop. The last axis of every array is the replicate.

Each step is its own short loop over replicates, so that it runs in vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import curves, replicates, solver
from teuthis.escapement.compiled import compiled_with, inlined
from teuthis.escapement.replicates import ReplicateSeasons, catch_within, take_catch
from teuthis.escapement.solver import exponential

_compiled = compiled_with(solver, curves, replicates)

# How a quota is set. Under GIVEN, it has been written in before the year is run.
GIVEN, CONSTANT, HARVEST_RATE, INDEX_RATIO, PERFECT = range(5)
# A collapsed stock stays at this biomass (t), so that no ratio is ever 0 / 0.
_LEAST_BIOMASS = 1e-100


class Truth(NamedTuple):
    """One batch of simulated futures: the parameters and random numbers that all rules share."""

    is_ricker: bool
    shape: float  # As in OperatingModel.curve.
    is_survey_before: bool  # Whether it comes before any fishing.
    seasons: ReplicateSeasons
    r0: Floats  # In tonnes.
    factors: Floats  # exp(deviation), by year.
    uptake: Floats  # The catch tried for over the quota, by year; or one row for all years.
    seen: Floats  # By year, the survey over B0, were there no fishing before it; NaN if none.
    real_surveys: int  # The number of past years whose surveys are not yet seen in year 1.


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


class Scores(NamedTuple):
    """The limits that a rule is judged by, and the sums to which each year adds."""

    most_f: Floats  # The most F and the least X (t) that are not at risk.
    least: Floats
    undepleted: Floats  # The least X (t) that is not depleted.
    periods: Integers  # Each one's first and last year, counted from 0.
    sums: Floats  # The MEASURES and then the first year's catch, by [period, that, replicate].
    depleted: Floats  # The number of replicates depleted, by year.


class Future(NamedTuple):
    """One rule's future, by [year, replicate], in tonnes. `surveys` may start with real ones.

    An array with too few rows is a ring buffer of the latest years, which stays in the cache.
    `latest` has the latest surveys that took place and that the rule has seen, newest first.
    """

    initial: Floats
    quota: Floats
    catch: Floats
    f: Floats
    spawners: Floats
    surveys: Floats
    latest: Floats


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
def run_years(
    truth: Truth, rule: RuleValues, future: Future, scores: Scores, first: int, stop: int
) -> None:
    """Run the years from `first` up to `stop`, counted from 0.

    Each sets a quota, fishes it, and recruits the next year's stock. So `first` must already have
    its B0, and its survey if that is before the season.
    """
    years, size = truth.factors.shape
    state, spare, lanes = np.empty((5, size)), np.empty((5, size)), np.empty(size, np.intp)
    for i in range(size):
        state[1, i] = truth.seasons.mortality[i]
    # A survey is made only if the rule reads it, or it is kept.
    is_surveyed = len(future.latest) > 0 or len(future.quota) == years
    for year in range(first, stop):
        if truth.is_survey_before or year:
            _see(_row(future.surveys, year - (not truth.is_survey_before)), future.latest)
        _set_quota(truth, rule, future, year)
        spawners, survey = _row(future.spawners, year), truth.real_surveys + year
        initial, catch, f = (
            _row(future.initial, year),
            _row(future.catch, year),
            _row(future.f, year),
        )
        _multiply(_row(future.quota, year), _row(truth.uptake, year), catch)
        left = take_catch(truth.seasons, initial, catch, f, spawners, state, spare, lanes)
        _score(future, scores, year)
        if is_surveyed and not truth.is_survey_before:
            _multiply(left, truth.seen[year], _row(future.surveys, survey))
        if year + 1 < years:
            initial, factor = _row(future.initial, year + 1), truth.factors[year + 1]
            recruit(truth.is_ricker, truth.shape, spawners, truth.r0, factor, initial)
            if is_surveyed and truth.is_survey_before:
                _multiply(initial, truth.seen[year + 1], _row(future.surveys, survey + 1))


@inlined
def _row(ring: Floats, number: int) -> Floats:
    return ring[number % len(ring)]


@inlined
def _multiply(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = a[i] * b[i]


@_compiled
def _see(survey: Floats, latest: Floats) -> None:
    """Put a survey in front of the `latest`, in each replicate in which it took place."""
    for age in range(len(latest) - 1, -1, -1):
        older, newer = latest[age], latest[age - 1] if age else survey
        for i in range(survey.size):
            older[i] = older[i] if math.isnan(survey[i]) else newer[i]


@_compiled
def _set_quota(truth: Truth, rule: RuleValues, future: Future, year: int) -> None:
    quota, last, change = _row(future.quota, year), _row(future.quota, year - 1), rule.max_change
    size, index = quota.size, future.latest[0] if len(future.latest) else quota
    if year % rule.every:
        for i in range(size):
            quota[i] = last[i]
        return
    if rule.kind == CONSTANT:
        quota.fill(rule.quota)
    elif rule.kind == HARVEST_RATE:
        if len(future.latest) > 1:
            index = np.zeros(size)
            for survey in future.latest:
                for i in range(size):
                    index[i] += survey[i] / len(future.latest)
        for i in range(size):
            quota[i] = rule.rate * index[i]
    elif rule.kind == INDEX_RATIO:
        second, third = future.latest[1], future.latest[2]
        for i in range(size):
            quota[i] = min(max(2 * index[i] / (second[i] + third[i]), 1 - change), 1 + change)
        for i in range(size):
            quota[i] *= last[i] if year else rule.quota
    elif rule.kind == PERFECT:
        _perfect_quota(rule, _row(future.initial, year), truth.seasons, quota)
    if rule.trigger:
        for i in range(size):
            quota[i] *= min(1.0, index[i] / rule.trigger)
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
def _perfect_quota(
    rule: RuleValues, initial: Floats, seasons: ReplicateSeasons, quota: Floats
) -> None:
    """The catch (t) that leaves exactly the rule's escapement, or its biomass at the end."""
    for i in range(quota.size):
        if rule.escapement:
            quota[i] = abs(math.log(rule.escapement))
        else:
            quota[i] = max(math.log(initial[i] / rule.biomass) + seasons.log_survival[i], 0.0)
    catch_within(seasons, initial, quota)  # Until now, `quota` has held F.


@_compiled
def _score(future: Future, scores: Scores, year: int) -> None:
    """Add a year to the sums of its periods, and turn them into MEASURES in a period's last."""
    f, spawners, quota = _row(future.f, year), _row(future.spawners, year), _row(future.quota, year)
    catch, before, size = _row(future.catch, year), _row(future.catch, year - 1), f.size
    most_f, least, undepleted, count = scores.most_f, scores.least, scores.undepleted, 0
    for i in range(size):
        count += spawners[i] < undepleted[i]
    scores.depleted[year] += count
    for period in range(len(scores.periods)):
        first, last = scores.periods[period, 0], scores.periods[period, 1]
        if not first <= year <= last:
            continue
        sums = scores.sums[period]
        at_risk, depleted, closed = sums[2], sums[3], sums[4]
        # The first year's catch is kept apart, as catch_variation divides by the later years'.
        total, change, opening = sums[0], sums[1], sums[5]
        for i in range(size):
            at_risk[i] += 1.0 if (f[i] > most_f[i]) | (spawners[i] < least[i]) else 0.0
            depleted[i] += 1.0 if spawners[i] < undepleted[i] else 0.0
        for i in range(size):
            closed[i] += 1.0 if quota[i] == 0 else 0.0
        if year == first:
            for i in range(size):
                opening[i] = catch[i]
        else:
            for i in range(size):
                total[i] += catch[i]
                change[i] += abs(catch[i] - before[i])
        if year == last:
            for i in range(size):
                change[i] /= total[i]
                total[i] = (total[i] + opening[i]) / (last - first + 1)
