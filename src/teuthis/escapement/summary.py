"""Gathering what the tables need from a year's solved cells: chunk, combine, finalize.

`begin` starts a Summary for each catch. A pass over any of the year's tiles gives a Tally, and the
tallies of all of them take the Summary on, until it is done. Usually one pass does.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.escapement.cells import GridCells
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid, Tile
from teuthis.escapement.limits import Limits
from teuthis.escapement.order_statistics import Haul, Selection
from teuthis.escapement.percentiles import QUANTITIES, Percentiles, quantity_count
from teuthis.escapement.weights import year_weights
from teuthis.escapement.window_filter import Sieve, Sifted

_LARGEST_SAMPLE = 1 << 18


class Solved(NamedTuple):
    """A tile with its F. A floor may need the observed catch's F too: see `needs_observed_f`."""

    tile: Tile
    f: NDArray[np.floating]
    observed_f: NDArray[np.floating] | None = None


class Tally(NamedTuple):
    at_risk: Floats  # The weight, by criterion.
    hauls: dict[int, Haul]  # By the number of each quantity that is still sought.


@dataclass(frozen=True)
class Summary:
    """Of one catch in one year. Catch 0 is the observed one, and the quotas follow."""

    year: int
    catch: int
    selections: list[Selection]  # One for each of the QUANTITIES that exists.
    mean_weight: float
    cells_at_risk: Floats | None = None  # With weights scaled to a mean of 1.

    @property
    def is_done(self) -> bool:
        return all(selection.is_done for selection in self.selections)

    @property
    def order_statistics(self) -> Floats:
        """By [quantity, rank]."""
        statistics = np.full((len(QUANTITIES), self.selections[0].ranks.size), np.nan)
        statistics[: len(self.selections)] = [selection.values for selection in self.selections]
        return statistics

    def after(self, tallies: Sequence[Tally]) -> Self:
        """`tallies` must cover each tile once."""
        selections = list(self.selections)
        for number in tallies[0].hauls:
            haul = Haul.combine([tally.hauls[number] for tally in tallies])
            selections[number] = selections[number].after(haul)
        at_risk = np.sum([tally.at_risk for tally in tallies], axis=0) / self.mean_weight
        return replace(self, selections=selections, cells_at_risk=at_risk)


def begin(grid: Grid, year: int, catches: range, percentiles: Percentiles) -> Iterator[Summary]:
    """Solve a sample of the year's cells, to learn where its order statistics lie."""
    # At this size, sorting the sample costs about as much as sorting what its windows keep.
    cells = GridCells.sample(grid, year, min(int(5 * grid.cells_a_year**0.625), _LARGEST_SAMPLE))
    weights = year_weights(grid, year)
    total = grid.cells_a_year if weights is None else weights.total
    ranks = percentiles.ranks_among(total).astype(float)
    sample_weights = None if cells.weights is None else cells.weights.ravel()
    quota_f = iter(cells.quota_f(grid.quotas[[catch - 1 for catch in catches if catch]]))
    for catch in catches:
        f = next(quota_f) if catch else cells.observed_f
        others = QUANTITIES[2 : quantity_count(grid, year, observed=catch == 0)]
        samples = [f, f * (1 / cells.mortality), *(cells.observed(name, f) for name in others)]
        selections = [
            Selection.guided_by(sample.ravel(), sample_weights, ranks, total) for sample in samples
        ]
        yield Summary(year, catch, selections, total / grid.cells_a_year)


class Pass:
    """One pass of a Summary over some tiles.

    Of each quantity it keeps at most about `capacity` values whole, and sketches any more.
    """

    def __init__(
        self, summary: Summary, grid: Grid, criteria: Sequence[Criterion], capacity: int
    ) -> None:
        self._grid, self._year, self._capacity = grid, summary.year, capacity
        self._sought = {n: each for n, each in enumerate(summary.selections) if not each.is_done}
        self._limits = Limits(criteria, grid.mortality)
        self._at_risk = np.zeros((self._limits.singles, grid.mortality.size))
        self._whole: dict[int, list[Haul]] = {number: [] for number in self._sought}
        self._sketched: dict[int, list[Haul]] = {number: [] for number in self._sought}
        self._held = dict.fromkeys(self._sought, 0)

        # In a row of one M, the limits and the windows of F and of F/M are all windows on F.
        ones, limits = np.ones(grid.mortality.size), np.nextafter(self._limits.f, np.inf)
        self._scales = {n: ones if n == 0 else 1 / grid.mortality for n in self._sought if n < 2}
        self._sieve = Sieve.joining(
            *(_sieve(self._sought[number], scale) for number, scale in self._scales.items()),
            Sieve(limits, limits, np.ones(limits.shape), np.zeros(len(limits), bool)),
        )

    @property
    def needs_observed_f(self) -> bool:
        return bool(self._limits.floors.size) and self._grid.survey_basis == "end"

    def over(self, tiles: Iterable[Solved]) -> Tally:
        for tile, f, observed_f in tiles:
            cells = GridCells.of_tile(self._grid, self._year, tile)
            weights = None if cells.weights is None else cells.weights.reshape(len(f), -1)
            self._sift_f(tile[0], f.reshape(len(f), -1), weights)
            for number in self._sought.keys() - self._scales:
                self._sift_other(number, cells.observed(QUANTITIES[number], f), len(f), weights)
            for single, floor in enumerate(self._limits.floors, start=len(self._limits.f)):
                is_below = cells.is_below(floor, f, observed_f).reshape(len(f), -1)
                self._at_risk[single, tile[0]] += (
                    is_below.sum(axis=1) if weights is None else weights.sum(axis=1, where=is_below)
                )
        for number in self._sought:
            if self._sketched[number] and self._whole[number]:
                self._sketch(number)
        hauls = {
            number: Haul.combine([*self._sketched[number], *self._whole[number]])
            for number in self._sought
        }
        return Tally(self._limits.by_criterion(self._at_risk), hauls)

    def _sift_f(self, ms: slice, rows: NDArray[np.floating], weights: Floats | None) -> None:
        sifted, first = self._sieve.sift(rows, weights, ms), 0
        for number in self._scales:
            first = self._add(number, sifted, first)
        whole = rows.shape[1] if weights is None else weights.sum(axis=1)
        self._at_risk[: len(self._limits.f), ms] += whole - sifted.below[first:]

    def _sift_other(self, number: int, values: Floats, ms: int, weights: Floats | None) -> None:
        rows = values.reshape(len(values), -1)
        if len(rows) < ms:  # The same at every M, so one row stands for them all.
            weights = np.full(rows.shape, float(ms)) if weights is None else weights.sum(0)[None]
        sieve = _sieve(self._sought[number], np.ones(len(rows)))
        self._add(number, sieve.sift(rows, weights, slice(None)), 0)

    def _add(self, number: int, sifted: Sifted, first: int) -> int:
        """Take a quantity's windows, which start at `first`, and return where they end."""
        selection, whole = self._sought[number], self._whole[number]
        end = first + selection.low.size
        kept = slice(sifted.starts[first], sifted.starts[end])
        below, inside = (each[first:end].sum(axis=1) for each in (sifted.below, sifted.inside))
        weights = None if sifted.weights is None else sifted.weights[kept].copy()
        whole.append(Haul(below, inside, sifted.values[kept].copy(), weights))
        self._held[number] += kept.stop - kept.start
        if self._held[number] > self._capacity:
            self._sketch(number)
        return end

    def _sketch(self, number: int) -> None:
        haul = Haul.combine(self._whole[number])
        self._sketched[number].append(self._sought[number].sketch(haul))
        self._whole[number], self._held[number] = [], 0


def _sieve(selection: Selection, scale: Floats) -> Sieve:
    low, high, scale = np.broadcast_arrays(selection.low[:, None], selection.high[:, None], scale)
    return Sieve(low, high, scale, selection.keeps)
