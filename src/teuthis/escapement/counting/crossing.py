"""Finding where a count of cells passes a given number: an exact, weighted order statistic.

A search narrows a bracket until few cells lie inside, then works those cells out and sorts them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.weighted import WeightedIndex

# A bracket this narrow that still holds many cells holds ties.
_TIED = 1e-10
# The least and the most cells that a search may end by listing.
_LISTED = (128, 1 << 14)
# A turn of the searches costs as much as listing this many more cells in all.
_A_TURN = 4096
# Limits held, or cells listed, at once.
BATCH = 1 << 18

Index = BiomassIndex | WeightedIndex
# (curve[n], x[n]) -> the B at which the quantity is x, by [year, n, row]
BiomassAt = Callable[[Integers, Floats], Floats]
# (curve[n], year[n], row[n], B[n]) -> the quantity
ValueAt = Callable[[Integers, Integers, Integers, Floats], Floats]


@dataclass(frozen=True)
class Curves:
    """Several positive quantities of the same cells. Each rises with B in any one year and row.

    A row fixes what else the quantity depends on: usually M.
    """

    index: Index
    weights: Floats  # Of the years.
    rows: int
    total: float
    biomass_at: BiomassAt
    value_at: ValueAt

    @property
    def batch(self) -> int:
        return max(1, BATCH // (self.weights.size * self.rows))

    @property
    def most_listed(self) -> int:
        """By one search. Listing this many cells costs about as much as one more count."""
        return int(np.clip(self.index.cells_a_limit * self.rows, *_LISTED))

    def below(self, curve: Integers, x: Floats) -> Floats:
        """The cells whose quantity is below x, by [weight or number, n]."""
        parts = (slice(at, at + self.batch) for at in range(0, x.size, self.batch))
        limits = (self.biomass_at(curve[part], x[part]) for part in parts)
        return np.concatenate([self.weigh(each) for each in limits], axis=1)

    def weigh(self, limits: Floats) -> Floats:
        return self.index.below(limits, self.weights).sum(axis=2)


def crossings(curves: Curves, ladder: Floats, below: Floats, wanted: Floats) -> Floats:
    """The least value with more than `wanted[curve, k]` weight at or below it, by [curve, k].

    `below[weight or number, curve, rung]` is of the cells below each rung of the rising `ladder`.
    A value under the first rung is 0, and one over the last is infinite.
    """
    rung = (below[0, :, None, :] <= wanted[:, :, None]).sum(axis=2).reshape(-1)
    curve = np.repeat(np.arange(len(wanted)), wanted.shape[1])
    values = np.where(rung == 0, 0.0, np.inf)
    inside = np.flatnonzero((rung > 0) & (rung < ladder.size))
    step = min(curves.batch, BATCH // curves.most_listed)
    for at in range(0, inside.size, step):
        part = inside[at : at + step]
        ends = np.stack([rung[part] - 1, rung[part]])
        search = _Search(
            curves, curve[part], wanted.reshape(-1)[part], ladder[ends], below[:, curve[part], ends]
        )
        search.narrow()
        values[part] = search.finish()
    return values.reshape(wanted.shape)


class _Search:
    """Brackets `x[side, n]`, with the weight and the cells below each side, and its limits on B."""

    def __init__(
        self, curves: Curves, curve: Integers, wanted: Floats, x: Floats, below: Floats
    ) -> None:
        self.curves, self.curve, self.wanted, self.x = curves, curve, wanted, x
        self.below, self.cells = below
        self.limits = np.empty((2, curves.weights.size, curve.size, curves.rows))
        self.has_limits = np.zeros(x.shape, bool)
        self.most_listed = curves.most_listed

    def narrow(self) -> None:
        turn = 0
        while (open_ := np.flatnonzero(self._is_crowded() & ~self._is_tied())).size:
            if (cells := self.cells[1, open_] - self.cells[0, open_]).sum() <= _A_TURN:
                self.most_listed = int(cells.max())
                return
            turn += 1
            # Interpolation needs two or three turns on a smooth count, but can stall on steps.
            share = 0.5 if turn > 4 and turn % 2 else self._interpolate(open_)
            low, high = self.x[:, open_]
            x = low * (high / low) ** share
            limits = self.curves.biomass_at(self.curve[open_], x)
            below, cells = self.curves.weigh(limits)
            side = (below > self.wanted[open_]).astype(int)
            self.x[side, open_], self.below[side, open_], self.cells[side, open_] = x, below, cells
            self._keep(side, open_, limits)

    def finish(self) -> Floats:
        values = np.sqrt(self.x[0] * self.x[1])
        listed = np.flatnonzero(~self._is_crowded())
        side, missing = np.nonzero(~self.has_limits)
        if missing.size:
            x = self.x[side, missing]
            self._keep(side, missing, self.curves.biomass_at(self.curve[missing], x))
        low, high = self.limits if listed.size == values.size else self.limits[:, :, listed]
        if listed.size:
            values[listed] = self._select(listed, low, high, values[listed])
        return values

    def _select(self, listed: Integers, low: Floats, high: Floats, middles: Floats) -> Floats:
        # With room for cells that rounding moves across an edge.
        most = (
            int(2 * (self.cells[1] - self.cells[0])[listed].sum()) + self.most_listed * listed.size
        )
        biomass, position, weights = self.curves.index.between(low, high, self.curves.weights, most)
        year_and_search = position // low.shape[2]
        year = year_and_search // listed.size
        search, row = (
            year_and_search - year * listed.size,
            position - year_and_search * low.shape[2],
        )
        values = self.curves.value_at(self.curve[listed][search], year, row, biomass)
        still_wanted = (self.wanted - self.below[0])[listed]
        _pick(values, weights, search, still_wanted, middles)
        return middles

    def _interpolate(self, open_: Integers) -> Floats:
        """Where to count next, as a share of the bracket. Log odds are near linear in log x."""
        below, wanted = self.below[:, open_], self.wanted[open_]
        under, over = wanted - below[0], below[1] - wanted
        near, far = np.minimum(under, over), np.maximum(under, over)
        # Aim a little past the crossing, so that the far side of the bracket moves in too.
        a_cell = (below[1] - below[0]) / (self.cells[1, open_] - self.cells[0, open_])
        few = self.most_listed * a_cell
        past = np.minimum(near, few) / 4 + few / 16
        aim = wanted + np.sign(over - under) * np.minimum(past, far / 2)
        low, high, target = self._log_odds(np.array([below[0], below[1], aim]), a_cell)
        return ((target - low) / np.maximum(high - low, 1e-300)).clip(1e-6, 1 - 1e-6)

    def _log_odds(self, below: Floats, a_cell: Floats) -> Floats:
        above = np.maximum(self.curves.total - below, 0)
        return np.log((below + a_cell / 2) / (above + a_cell / 2))

    def _keep(self, side: Integers, search: Integers, limits: Floats) -> None:
        self.limits[side, :, search] = limits.swapaxes(0, 1)
        self.has_limits[side, search] = True

    def _is_crowded(self) -> np.ndarray:
        return self.cells[1] - self.cells[0] > self.most_listed

    def _is_tied(self) -> np.ndarray:
        return self.x[1] <= self.x[0] * (1 + _TIED)


@compiled
def _pick(values: Floats, weights: Floats, group: Integers, wanted: Floats, picked: Floats) -> None:
    """In each group, the least value with more than `wanted` weight at or below it.

    Rounding can move a cell that lies on a bracket's very edge out of it. So a group with too
    little weight gives its greatest value, and an empty one leaves `picked` as it is.
    """
    ends = np.zeros(wanted.size + 1, np.int64)
    for each in group:
        ends[each + 1] += 1
    for each in range(wanted.size):
        ends[each + 1] += ends[each]
    grouped = np.empty((2, values.size))
    for i in range(values.size):
        place = ends[group[i]]
        ends[group[i]], grouped[0, place], grouped[1, place] = place + 1, values[i], weights[i]
    for each in range(wanted.size):
        first, left = ends[each - 1] if each else 0, wanted[each]
        size, value, weight = ends[each] - first, grouped[0, first:], grouped[1, first:]
        while size:
            pivot, under, through = value[size // 2], 0.0, 0.0
            for i in range(size):
                under += weight[i] * (value[i] < pivot)
                through += weight[i] * (value[i] <= pivot)
            picked[each] = pivot
            if under <= left < through:
                break
            is_under, kept = left < under, np.uint64(0)
            left -= 0.0 if is_under else through
            for i in range(size):
                candidate = value[i]
                value[kept], weight[kept] = candidate, weight[i]
                kept += np.uint64(candidate < pivot if is_under else candidate > pivot)
            size = np.int64(kept)
