"""Choosing the warnings that go beside a headline: results that would reverse it or halve it."""

from collections.abc import Iterable
from typing import NamedTuple

# A headline's figure is gutted if it may be this many times too hopeful.
GUTTED = 2


class Caveat(NamedTuple):
    """A `text` that counts against a headline if a `value` is above the `limit` that it can bear.

    For a risk the limit is P*. For an amount, `value` is the headline's own figure, and `limit` is
    GUTTED times the figure that the tables also allow.
    """

    value: float
    limit: float
    text: str


def serious(caveats: Iterable[Caveat]) -> list[str]:
    """The texts of the caveats that count, most serious first. They open a result's warnings."""
    counted = (each for each in caveats if each.value > each.limit)
    return [each.text for each in sorted(counted, key=lambda each: each.limit / each.value)]
