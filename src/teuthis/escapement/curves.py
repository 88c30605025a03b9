"""A calendar's catch equation as curves, so that a cell costs one look-up whatever the calendar.

For each natural mortality, three quantities rise together with the multiplier on fishing: the catch
over B0, the catch over the surveyed biomass, and F (docs/season.md). Growth can make the first two
fall again. They are then held at their greatest so far, so a look-up finds the least F that serves.

All three share their knots. Between two knots each is a ratio of linear functions, through its
value at the middle. Such curves never turn back, and map onto each other exactly, in either
direction, with one division.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Calendar, from_each_on
from teuthis.escapement.compiled import bits_of, compiled, float_of, formula

# The columns of a knot. Column ODDS + n has curve n's rise in the first half of the segment that
# ends at the knot, over its rise in the second half.
OF_START, OF_SURVEY, F, ODDS = range(4)

# A step is halved once it passes, which divides this relative error by about eight.
_TOLERANCE = 2e-6
_ROUNDING = 1e-13
_LARGEST_MULTIPLIER, _LARGEST_SHARE = 1e9, 1e300
# No catch is this many times a survey's biomass, so the curves need no accuracy there.
_UNREAL_SHARE = 1e9
_MOST_KNOTS = 1 << 15
# An index finds a value's knot by the leading bits of its float: 64 buckets to each power of 2.
_SHIFT, _FIRST_BUCKET, _BUCKETS = 46, (1023 - 12) << 6, 18 << 6
_BITS_OF_ONE = 1023 << 52
_CELLS_AT_ONCE = 1024


class SeasonCurves(NamedTuple):
    """A calendar's catch equation, tabulated for `look_up`."""

    # The knots of every natural mortality M in turn, each M's ending in a row of infinities.
    knots: Floats
    # By [curve, M, bucket]: the first knot that is not below the bucket. The last is the M's end.
    buckets: NDArray[np.uint32]


def tabulate(calendar: Calendar, weekly_mortality: Floats) -> SeasonCurves:
    """The curves of a calendar, at each weekly natural mortality."""
    season = calendar.split_at(calendar.survey_week)
    effort, survey = season.effort, int(np.searchsorted(season.edges, season.survey_week))
    spawners = season.left(weekly_mortality, season.edges[-1]) * season.mature[:, None]
    # What becomes of each arrival that spawns depends only on the effort that it meets.
    spawns = season.arrivals * season.mature[:, None] > 0
    exposure, spawners = from_each_on(effort)[spawns], spawners[:, spawns]
    periods = np.array([effort, season.arrivals, season.steps, np.zeros(effort.shape)])
    scratch, parts, size = np.empty((_MOST_KNOTS, 2 * ODDS)), [], 0
    buckets = np.empty((ODDS, weekly_mortality.size, _BUCKETS + 1), np.uint32)
    for m, loss in enumerate(season.loss(weekly_mortality)):
        periods[-1] = loss
        arrivals = np.array([exposure, spawners[m] / spawners[m].sum()])
        knots = scratch[: _march(periods, season.surveyed, survey, arrivals, scratch)].copy()
        _fill_buckets(knots, size, buckets, m)
        parts.append(knots)
        size += len(knots)
    return SeasonCurves(np.concatenate(parts), buckets)


@formula
def _project(
    multiplier: float, periods: Floats, surveyed: Floats, survey: int, arrivals: Floats
) -> tuple[float, float, float]:
    """The three curves' own values at a multiplier. The survey is as period `survey` opens.

    `periods` holds effort, arrivals, steps and loss, by [that, cohort, period]. `arrivals` holds
    the effort that each arrival meets, and its share of the unfished spawners.
    """
    catch = seen = 0.0
    for cohort in range(surveyed.size):
        biomass = 0.0
        for period in range(periods.shape[2]):
            biomass += periods[1, cohort, period]
            if period == survey:
                seen += surveyed[cohort] * biomass
            f = multiplier * periods[0, cohort, period]
            z = f + periods[3, cohort, period]
            survival = math.exp(-z)
            dying = 1 - survival if abs(z) > 0.03 else -math.expm1(-z)
            catch += biomass * f * (dying / z if z else 1.0)
            biomass *= survival * periods[2, cohort, period]
        if survey == periods.shape[2]:
            seen += surveyed[cohort] * biomass
    # The least effort is taken out of the sum, which would otherwise underflow at a large F.
    least, escaping = np.inf, 0.0
    for each in arrivals[0]:
        least = min(least, each)
    for at in range(arrivals.shape[1]):
        escaping += arrivals[1, at] * math.exp(multiplier * (least - arrivals[0, at]))
    return catch, min(catch / seen, _LARGEST_SHARE), multiplier * least - math.log(escaping)


@formula
def _bucket(x: float) -> int:
    return min(max((bits_of(x) >> _SHIFT) - _FIRST_BUCKET, 0), _BUCKETS - 1)


@formula
def _odds(low: float, middle: float, high: float) -> float:
    return min(max((middle - low) / (high - middle), 1e-6), 1e6) if high > low else 1.0


@formula
def _share_of_rise(x: float, low: float, high: float, odds: float, other_odds: float) -> float:
    """How far through its rise another curve is, where one from `low` to `high` is at x."""
    before, after = (x - low) * other_odds, (high - x) * odds
    return before / (before + after) if before else 0.0


@formula
def _error(y: Floats, source: int, target: int) -> float:
    """How far one curve, found from another, misses at the quarters of `y`, over the tolerance."""
    low, high, rise = y[0, source], y[4, source], y[4, target] - y[0, target]
    if high == low or low > _UNREAL_SHARE:
        return 0.0
    odds, other = _odds(low, y[2, source], high), _odds(y[0, target], y[2, target], y[4, target])
    worst, noise = 0.0, _ROUNDING * (rise * high / (high - low) + 0.01)
    for at in (1, 3):
        found = y[0, target] + rise * _share_of_rise(y[at, source], low, high, odds, other)
        worst = max(worst, abs(found - y[at, target]) / (_TOLERANCE * y[at, target] + noise))
    return worst


@compiled
def _march(periods: Floats, surveyed: Floats, survey: int, arrivals: Floats, knots: Floats) -> int:
    """Fill one M's knots, in steps as long as their error allows, and return how many they are."""
    y, multiplier, step, size = np.zeros((5, ODDS)), 0.0, 1e-3, 1
    knots[0] = 0.0
    while multiplier < _LARGEST_MULTIPLIER and size + 3 <= len(knots):
        for at in range(1, 5):
            values = _project(multiplier + step * at / 4, periods, surveyed, survey, arrivals)
            for curve in range(ODDS):
                y[at, curve] = max(values[curve], y[at - 1, curve])
        # B0 must be closer than F, since a quota of nearly all of it magnifies its error.
        error = max(_error(y, OF_START, F), _error(y, OF_SURVEY, F), 1e-3)
        error = max(error, 10 * _error(y, OF_SURVEY, OF_START))
        # A curve has a corner where it passes an earlier peak, which no step is short enough for.
        if error <= 1 or step < 1e-7 * multiplier:
            for at in (2, 4):
                for curve in range(ODDS):
                    knots[size, curve] = y[at, curve]
                    knots[size, ODDS + curve] = _odds(
                        y[at - 2, curve], y[at - 1, curve], y[at, curve]
                    )
                size += 1
            for curve in range(ODDS):
                y[0, curve] = y[4, curve]
            multiplier += step
            error = min(error, 1.0)
        step *= min(max(0.85 / error ** (1 / 3), 0.25), 2.0)
        step = min(step, multiplier / 2) if multiplier else step
    knots[size] = np.inf
    return size + 1


@compiled
def _fill_buckets(knots: Floats, first: int, buckets: NDArray[np.uint32], m: int) -> None:
    """Fill one M's part of `SeasonCurves.buckets`. Its knots start at row `first` of all."""
    for curve in range(ODDS):
        own, filled = buckets[curve, m], 0
        for at in range(1, len(knots)):
            last = _bucket(knots[at, curve]) if at + 1 < len(knots) else _BUCKETS
            while filled <= last:
                own[filled], filled = first + at, filled + 1


@compiled
def look_up(
    curves: SeasonCurves,
    source: int,
    target: int,
    x: Floats,
    m: Integers,
    found: NDArray[np.floating],
    places: Integers,
) -> None:
    """Fill `found` with the `target` curve's value where the `source` curve first reaches each x.

    No F takes a share past the source's greatest. F is then infinite, and one share stays in
    proportion to the other. Past the greatest F, a share stays at its greatest. `places` is
    scratch. Three short loops over flat arrays take a third of the time of one plain loop.
    """
    flat, buckets = curves.knots.reshape(-1), curves.buckets[source].reshape(-1)
    own, other, row, one = flat[source:], flat[target:], np.uint64(2 * ODDS), np.uint64(1)
    odds, other_odds = flat[source + ODDS :], flat[target + ODDS :]
    for i in range(x.size):
        places[i] = m[i] * (_BUCKETS + 1) + _bucket(x[i])
    for i in range(x.size):
        at = np.uint64(buckets[np.uint64(places[i])])
        at += np.uint64(own[at * row] < x[i])  # Most buckets hold one knot or none.
        if own[at * row] < x[i]:
            end = np.uint64(buckets[np.uint64(places[i]) + one])
            while at < end:
                middle = (at + end) >> one
                at, end = (middle + one, end) if own[middle * row] < x[i] else (at, middle)
        places[i] = at * row
    for i in range(x.size):
        at = np.uint64(places[i])
        low, high, first = own[at - row], own[at], other[at - row]
        if high < np.inf:
            rise = _share_of_rise(x[i], low, high, odds[at], other_odds[at])
            found[i] = first + (other[at] - first) * rise
        else:  # An x that is NaN comes here too, and gives NaN.
            found[i] = first if source == F else x[i] * (np.inf if target == F else first / low)


@compiled
def look_up_shares(
    curves: SeasonCurves,
    source: int,
    target: int,
    amounts: Floats,
    divisors: Floats,
    m: Integers,
    out: NDArray[np.floating],
) -> None:
    """Fill `out[k, i]` with the `look_up` of `amounts[k] / divisors[i]`, at `m[i]`."""
    shares, places = np.empty(_CELLS_AT_ONCE), np.empty(_CELLS_AT_ONCE, np.int64)
    for first in range(0, m.size, _CELLS_AT_ONCE):
        last = min(first + _CELLS_AT_ONCE, m.size)
        own, x = divisors[first:last], shares[: last - first]
        for k in range(amounts.size):
            amount = amounts[k]
            for i in range(x.size):
                x[i] = amount / own[i] if amount else 0.0
            look_up(curves, source, target, x, m[first:last], out[k, first:last], places)


@formula
def _is_past(is_end: bool, x: float, of_start: float, of_survey: float, f: float) -> bool:
    return of_start * math.exp(f) > x if is_end else of_survey > x * of_start


@formula
def _within(knots: Floats, at: int, curve: int, part: float) -> float:
    """A curve's value `part` of the way through the segment that ends at a knot."""
    low, rise = knots[at - 1, curve], _share_of_rise(part, 0.0, 1.0, 1.0, knots[at, ODDS + curve])
    return low + (knots[at, curve] - low) * rise


@compiled
def bisect_ratios(curves: SeasonCurves, is_end: bool, target: int, x: Floats, m: Integers) -> None:
    """Replace each x with the `target` curve's value where a ratio of the curves passes it.

    The ratio is the catch over B0 exp(-F) if `is_end`, or else B0 over the surveyed biomass.
    """
    knots, buckets = curves.knots, curves.buckets
    for i in range(x.size):
        at: Any = np.int64(buckets[0, m[i], 0])
        end = stop = np.int64(buckets[0, m[i], _BUCKETS])
        while at < end:
            middle = (at + end) // 2
            of_start, of_survey = knots[middle, OF_START], knots[middle, OF_SURVEY]
            is_past = _is_past(is_end, x[i], of_start, of_survey, knots[middle, F])
            at, end = (at, middle) if is_past else (middle + 1, end)
        if at == stop:  # Past the end F is infinite, but B0 keeps its ratio to the survey.
            x[i] = knots[at - 1, target] if is_end else np.inf
            continue
        # On the bits of a float, so that a tiny part is found as precisely as any.
        low, high = 0, _BITS_OF_ONE
        while high - low > 1:
            part = float_of((low + high) // 2)
            of_start, of_survey = _within(knots, at, 0, part), _within(knots, at, 1, part)
            is_past = _is_past(is_end, x[i], of_start, of_survey, _within(knots, at, F, part))
            low, high = (low, (low + high) // 2) if is_past else ((low + high) // 2, high)
        x[i] = _within(knots, at, target, float_of(low))
