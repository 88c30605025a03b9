"""The standard departures from a fishery's assumptions, under which its advice is tried again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from teuthis.biology.inseason.fishery import Fishery

# Rates are per week. These are the departures whose harm docs/in-season-departures.md measures.
_HYPERSTABILITY, _GROWTH, _EMIGRATION = 0.7, 0.03, 0.08
_MORTALITY_FACTORS = (0.7, 1.3)


class Departure(NamedTuple):
    """A `fishery` with one change: an exponent, a weekly rate, a factor on M or a pulse's step."""

    name: str
    value: float
    fishery: Fishery


def standard_departures(fishery: Fishery, steps_a_week: int, can_grow: bool) -> Iterator[Departure]:
    """Each departure, in place of the fishery's own value or range; but M is multiplied.

    Emigration that the fishery lacks starts with the next step. Growth is tried if `can_grow`.
    """
    yield Departure(
        "hyperstability", _HYPERSTABILITY, _fixing(fishery, "hyperstability", _HYPERSTABILITY)
    )
    for factor in _MORTALITY_FACTORS:
        given, ranges = dict(fishery.given), dict(fishery.ranges)
        for name, rate in fishery.mortality.items():
            given[name] = factor * rate
            if name in ranges:
                ranges[name] = factor * ranges[name][0], factor * ranges[name][1]
        yield Departure("M_factor", factor, replace(fishery, given=given, ranges=ranges))
    if can_grow:
        yield Departure(
            "growth_per_week", _GROWTH, _fixing(fishery, "growth", _GROWTH / steps_a_week)
        )
    start = fishery.steps if fishery.lacks("emigration") else fishery.emigration_from
    leaving = _fixing(fishery, "emigration", _EMIGRATION / steps_a_week)
    yield Departure("emigration_per_week", _EMIGRATION, replace(leaving, emigration_from=start))


def _fixing(fishery: Fishery, name: str, value: float) -> Fishery:
    ranges = {other: ends for other, ends in fishery.ranges.items() if other != name}
    return replace(fishery, given={**fishery.given, name: value}, ranges=ranges)
