"""Gathering what the tables need from a year's solved cells."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats, Integers
from teuthis.model.catch_equation import initial_biomass
from teuthis.model.compiled import compiled
from teuthis.model.criteria import FLimits
from teuthis.model.grid import Grid, Tile
from teuthis.model.percentiles import QUANTITIES
from teuthis.model.selection import Selection

# Each call yields every tile of a year once, with its F.
Tiles = Callable[[], Iterable[tuple[Tile, NDArray[np.floating]]]]


def quantity_count(grid: Grid, year: int, *, observed: bool) -> int:
    """How many of the QUANTITIES exist."""
    if not observed:
        return 2
    return 5 if grid.spring_biomass[year] > 0 else 4


def summarise(
    tiles: Tiles,
    grid: Grid,
    year: int,
    limits: FLimits,
    ranks: Integers,
    *,
    observed: bool,
    capacity: int,
) -> tuple[Floats, Floats]:
    """Cells at risk by criterion, and order statistics by [quantity, rank], of one catch.

    At most `capacity` values of a quantity are held at once.
    """
    count = quantity_count(grid, year, observed=observed)
    selections = [Selection(grid.cells_a_year, ranks, capacity) for _ in range(count)]
    above = np.zeros(limits.distinct.shape)
    is_first_pass = True
    while unfinished := [number for number in range(count) if selections[number].values is None]:
        for tile, f in tiles():
            if is_first_pass:
                above[:, tile[0]] += _above(f.reshape(len(f), -1), limits.distinct[:, tile[0]])
            for number in unfinished:
                selections[number].add(*_quantity(QUANTITIES[number], grid, year, tile, f))
        for number in unfinished:
            selections[number].end_pass()
        is_first_pass = False
    statistics = np.full((len(QUANTITIES), ranks.size), np.nan)
    statistics[:count] = [selection.values for selection in selections]
    return limits.by_criterion(above), statistics


def _quantity(
    name: str, grid: Grid, year: int, tile: Tile, f: NDArray[np.floating]
) -> tuple[NDArray[np.floating], Floats]:
    """A quantity in one tile, as a row for each M and a scale for each row."""
    values, scales = f, np.ones(len(f))
    if name == "f_over_m":
        scales = 1 / grid.mortality[tile[0]]
    elif name == "catch_over_biomass":
        values = np.full(f.shape, grid.catch[year] / grid.biomass(year, tile))
    elif name == "initial_biomass":
        values = initial_biomass(grid.biomass(year, tile), f, grid.mortality_in(tile))
    elif name == "initial_over_spring":
        # q * v divides both surveys, and cancels.
        fall_over_spring = grid.surveyed(year)[tile[3]] / grid.spring_biomass[year]
        values = initial_biomass(fall_over_spring, f, grid.mortality_in(tile))
    return values.reshape(len(f), -1), scales


def _above(rows: NDArray[np.floating], limits: Floats) -> Floats:
    """Count each row's values above each of its limits, by [limit, row]."""
    # Rounding a limit down to the values' type changes no comparison, and doubles the speed.
    rounded = np.array(limits, rows.dtype, order="C")
    rounded = np.where(rounded > limits, np.nextafter(rounded, -1), rounded)
    counts = np.empty(limits.shape)
    _count_above(rows, rounded, counts)
    return counts


@compiled
def _count_above(rows: NDArray[np.floating], limits: NDArray[np.floating], counts: Floats) -> None:
    for row in range(len(rows)):
        values = rows[row]
        for k in range(len(limits)):
            limit, count = limits[k, row], np.int32(0)
            for i in range(values.size):
                count = np.int32(count + (values[i] > limit))
            counts[k, row] = count
