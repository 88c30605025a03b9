"""Evidence: knowledge that a quantity, at the observed catch, lay in a range (docs/evidence.md)."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from teuthis.arrays import Floats, Integers

Quantity = Literal["fishing_mortality", "escapement", "f_over_m", "initial_biomass", "biomass"]
# Below this effective sample size, in sets of q, v and M, a grid is too coarse for its evidence.
LEAST_EFFECTIVE_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class EvidenceItem:
    """One statement that `low <= quantity <= high` in each of `years`.

    The item carries the catch (t) and survey (t) of its years, which the grid may leave out.
    """

    name: str
    quantity: Quantity
    low: float
    high: float
    years: Integers
    catch: Floats
    fall_biomass: Floats
    fall_cv: Floats


class Choice(NamedTuple):
    """A subset of the evidence items, by index. `item` is the one taken alone, or left out."""

    kind: Literal["none", "alone", "all", "all_but"]
    item: int | None
    chosen: tuple[int, ...]


def choices(count: int) -> list[Choice]:
    """The subsets of `count` items that are reported: none, each alone, all, and all but each."""
    every = tuple(range(count))
    return [
        Choice("none", None, ()),
        *(Choice("alone", item, (item,)) for item in every),
        Choice("all", None, every),
        *(Choice("all_but", item, every[:item] + every[item + 1 :]) for item in every),
    ]
