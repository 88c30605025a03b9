"""Tipping points: the value of an input at which a quota stops meeting P*."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.criteria import passes

# Where a quota passes: on one side of the tipping point, or else over the whole range or nowhere.
PASSES = ("below", "above", "always", "never")
# A bisection stops at this share of its first bracket, which is within a table's ten digits.
_RESOLVED = 1e-11


def crossings(break_even: Floats, quota: float) -> list[tuple[int, int]]:
    """Each pair of neighbours that differ in whether a quota passes. Those with NaN are skipped."""
    known, verdicts = np.flatnonzero(~np.isnan(break_even)).tolist(), passes(break_even, quota)
    return [(a, b) for a, b in pairwise(known) if verdicts[a] != verdicts[b]]


def tipping_point(
    break_even_at: Callable[[float], float], values: Floats, quota: float, near: float
) -> tuple[float, str | None]:
    """The crossing nearest to `near`, or NaN; and which of PASSES holds, or None if unknown.

    Crossings are sought between the ascending `values`. If those are integers, so is the result: it
    is then the last at which the quota passes.
    """
    curve = np.array([*map(break_even_at, values.tolist())])
    if np.isnan(quota) or np.isnan(curve).all():
        return np.nan, None

    def holds(value: float) -> bool:
        return bool(passes(np.array(break_even_at(value)), quota))

    found = []
    for pair in crossings(curve, quota):
        low, high = values[list(pair)].tolist()
        inside, outside, side = (low, high, "below") if holds(low) else (high, low, "above")
        found.append((boundary(holds, inside, outside), side))
    uncrossed = np.nan, "always" if passes(curve, quota).any() else "never"
    return min(found, key=lambda each: abs(each[0] - near), default=uncrossed)


def boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisect between a value that `holds` and one that does not, for the last that does."""
    is_whole = isinstance(inside, int)
    resolved = 1 if is_whole else _RESOLVED * max(abs(outside), abs(inside))
    while abs(outside - inside) > resolved:
        middle = (inside + outside) // 2 if is_whole else (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
