"""Evidence: a quantity, at the observed catch, lay in a range."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from teuthis.arrays import Floats, Integers

Quantity = Literal["fishing_mortality", "escapement", "f_over_m", "initial_biomass", "biomass"]
# A grid is too coarse for its evidence below this effective sample size, in sets of q, v and M.
FEWEST_SETS = 400


@dataclass(frozen=True, eq=False)
class EvidenceItem:
    """Both bounds are inclusive. It carries its years' data, which the grid may leave out."""

    name: str
    quantity: Quantity
    low: float
    high: float
    years: Integers
    catch: Floats
    fall_biomass: Floats
    fall_cv: Floats


class Choice(NamedTuple):
    """Some of the items, by their positions. `item` is the one that `kind` speaks of."""

    kind: Literal["none", "alone", "all", "all_but"]
    item: int | None
    chosen: tuple[int, ...]


def choices(count: int) -> list[Choice]:
    """No item, each alone, all of them, and all but each."""
    every = tuple(range(count))
    return [
        Choice("none", None, ()),
        *(Choice("alone", item, (item,)) for item in every),
        Choice("all", None, every),
        *(Choice("all_but", item, every[:item] + every[item + 1 :]) for item in every),
    ]
