"""Reducing a year's solved cells to risks and order statistics: chunk, combine, finalize.

`start_summaries` makes a CatchSummary for each catch. A SummaryPass over some of the year's tiles
gives a Tally. The tallies of all the tiles together update the summary, and passes repeat
until it is done. Usually one is enough.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.escapement.cells import GridCells
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid, Tile
from teuthis.escapement.limits import Limits
from teuthis.escapement.order_statistics import RankSearch, WindowCounts
from teuthis.escapement.percentiles import QUANTITIES, Percentiles, quantity_count
from teuthis.escapement.weights import year_weights
from teuthis.escapement.window_filter import FilteredRows, WindowFilter

_LARGEST_SAMPLE = 1 << 18
# Of a sample, in cells times quotas. This bounds memory.
_SOLVED_AT_ONCE = 1 << 20


class SolvedTile(NamedTuple):
    """A tile of cells and their F. A biomass floor may also need F at the observed catch."""

    tile: Tile
    f: NDArray[np.floating]
    observed_f: NDArray[np.floating] | None = None


class Tally(NamedTuple):
    """What one pass found in some of a year's tiles."""

    at_risk: Floats  # The weight of the cells at risk, by criterion. Whole in a first pass only.
    counts: dict[int, WindowCounts]  # By the index in QUANTITIES of each quantity still sought.


@dataclass(frozen=True)
class CatchSummary:
    """The risks and order statistics of one catch in one year, as far as they are known.

    Catch 0 is the observed one, and the quotas follow.
    """

    year: int
    catch: int
    searches: list[RankSearch]  # One for each of the QUANTITIES that exists.
    mean_weight: float
    cells_at_risk: Floats | None = None  # With weights scaled to a mean of 1.

    @property
    def is_done(self) -> bool:
        return all(search.is_done for search in self.searches)

    @property
    def order_statistics(self) -> Floats:
        """The order statistics by [quantity, rank]. NaN for a quantity that does not exist."""
        statistics = np.full((len(QUANTITIES), self.searches[0].ranks.size), np.nan)
        statistics[: len(self.searches)] = [search.values for search in self.searches]
        return statistics

    def after(self, tallies: Sequence[Tally]) -> Self:
        """This summary updated with a pass's `tallies`, which must cover each tile once."""
        searches = list(self.searches)
        for number in tallies[0].counts:
            counts = WindowCounts.combine([tally.counts[number] for tally in tallies])
            searches[number] = searches[number].after(counts)
        if (at_risk := self.cells_at_risk) is None:
            at_risk = np.sum([tally.at_risk for tally in tallies], axis=0) / self.mean_weight
        return replace(self, searches=searches, cells_at_risk=at_risk)


def start_summaries(
    grid: Grid, year: int, catches: range, percentiles: Percentiles
) -> Iterator[CatchSummary]:
    """A summary for each catch, with windows from a solved sample of the year's cells."""
    # At this size, sorting the sample costs about as much as sorting what its windows keep.
    cells = GridCells.sample(grid, year, min(int(5 * grid.cells_a_year**0.625), _LARGEST_SAMPLE))
    weights = year_weights(grid, year)
    total = grid.cells_a_year if weights is None else weights.total
    ranks = percentiles.ranks_among(total).astype(float)
    sample_weights = None if cells.weights is None else cells.weights.ravel()
    quotas = grid.quotas[[catch - 1 for catch in catches if catch]]
    step = _SOLVED_AT_ONCE // cells.size
    quota_f = (f for at in range(0, quotas.size, step) for f in cells.quota_f(quotas[at:][:step]))
    for catch in catches:
        f = next(quota_f) if catch else cells.observed_f
        others = QUANTITIES[2 : quantity_count(grid, year, observed=catch == 0)]
        samples = [f, f * (1 / cells.mortality), *(cells.observed(name, f) for name in others)]
        searches = [
            RankSearch.from_sample(sample.ravel(), sample_weights, ranks, total)
            for sample in samples
        ]
        yield CatchSummary(year, catch, searches, total / grid.cells_a_year)


class SummaryPass:
    """One pass over some tiles, for one CatchSummary.

    For each quantity it keeps up to about `capacity` exact values, and a quantile sketch of more.
    """

    def __init__(
        self, summary: CatchSummary, grid: Grid, criteria: Sequence[Criterion], capacity: int
    ) -> None:
        self._grid, self._year, self._capacity = grid, summary.year, capacity
        self._sought = {n: each for n, each in enumerate(summary.searches) if not each.is_done}
        self._limits = Limits(criteria, grid.season)
        # Only a first pass counts the floors. A later one could not rely on finding F at the
        # observed catch, which another task may have yet to store.
        self._floors = self._limits.floors if summary.cells_at_risk is None else np.empty(0)
        self._at_risk = np.zeros((self._limits.count, grid.mortality.size))
        self._exact: dict[int, list[WindowCounts]] = {number: [] for number in self._sought}
        self._sketched: dict[int, list[WindowCounts]] = {number: [] for number in self._sought}
        self._held = dict.fromkeys(self._sought, 0)

        # At one M, the criteria's limits and the windows of F and of F/M are all windows on F.
        ones, limits = np.ones(grid.mortality.size), np.nextafter(self._limits.f, np.inf)
        self._scales = {n: ones if n == 0 else 1 / grid.mortality for n in self._sought if n < 2}
        of_ranks = [_window_filter(self._sought[n], scale) for n, scale in self._scales.items()]
        of_limits = WindowFilter(limits, limits, np.ones(limits.shape), np.zeros(len(limits), bool))
        self._f_filter = WindowFilter.concatenate(*of_ranks, of_limits)

    @property
    def needs_observed_f(self) -> bool:
        return bool(self._floors.size) and self._grid.season.needs_catch("start")

    def add(self, solved: SolvedTile) -> None:
        tile, f, observed_f = solved
        cells = GridCells.of_tile(self._grid, self._year, tile)
        weights = None if cells.weights is None else cells.weights.reshape(len(f), -1)
        self._filter_f(tile[0], f.reshape(len(f), -1), weights)
        for number in self._sought.keys() - self._scales:
            self._filter_other(number, cells.observed(QUANTITIES[number], f), len(f), weights)
        for component, floor in enumerate(self._floors, start=len(self._limits.f)):
            is_below = cells.is_below(floor, f, observed_f).reshape(len(f), -1)
            below = is_below.sum(axis=1) if weights is None else weights.sum(1, where=is_below)
            self._at_risk[component, tile[0]] += below

    def tally(self) -> Tally:
        """What the pass found in the tiles that were added."""
        counts = {}
        for number, search in self._sought.items():
            found = WindowCounts.combine([*self._sketched[number], *self._exact[number]])
            counts[number] = search.sketch(found) if self._sketched[number] else found
        return Tally(self._limits.by_criterion(self._at_risk), counts)

    def _filter_f(self, ms: slice, rows: NDArray[np.floating], weights: Floats | None) -> None:
        filtered, first = self._f_filter.apply(rows, weights, ms), 0
        for number in self._scales:
            first = self._add(number, filtered, first)
        whole = rows.shape[1] if weights is None else weights.sum(axis=1)
        self._at_risk[: len(self._limits.f), ms] += whole - filtered.below[first:]

    def _filter_other(self, number: int, values: Floats, ms: int, weights: Floats | None) -> None:
        rows = values.reshape(len(values), -1)
        if len(rows) < ms:  # The same at every M, so one row stands for them all.
            weights = np.full(rows.shape, float(ms)) if weights is None else weights.sum(0)[None]
        windows = _window_filter(self._sought[number], np.ones(len(rows)))
        self._add(number, windows.apply(rows, weights, slice(None)), 0)

    def _add(self, number: int, filtered: FilteredRows, first: int) -> int:
        """Record a quantity's windows, which start at index `first`, and return their end."""
        search, whole = self._sought[number], self._exact[number]
        end = first + search.low.size
        kept = slice(filtered.starts[first], filtered.starts[end])
        below, inside = (each[first:end].sum(axis=1) for each in (filtered.below, filtered.inside))
        weights = None if filtered.weights is None else filtered.weights[kept].copy()
        whole.append(WindowCounts(below, inside, filtered.values[kept].copy(), weights))
        self._held[number] += kept.stop - kept.start
        if self._held[number] > self._capacity:
            self._sketched[number].append(search.sketch(WindowCounts.combine(whole)))
            self._exact[number], self._held[number] = [], 0
        return end


def _window_filter(search: RankSearch, scale: Floats) -> WindowFilter:
    low, high, scale = np.broadcast_arrays(search.low[:, None], search.high[:, None], scale)
    return WindowFilter(low, high, scale, search.keeps)
