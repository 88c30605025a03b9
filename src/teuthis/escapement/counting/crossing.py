"""Exact weighted order statistics, found as the value at which a count of cells passes a target.

A bracketing search (regula falsi, safeguarded by bisection) narrows an interval until few cells
lie inside. Those cells are then listed and solved, and a weighted quickselect picks the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.compiled import compiled, formula
from teuthis.escapement.counting.index import BiomassIndex
from teuthis.escapement.counting.weighted import WeightedIndex

# A bracket this narrow that still holds many cells holds ties.
_TIED = 1e-10
# Bounds on the number of cells in a bracket at which a search stops narrowing and lists them.
_LISTED = (128, 1 << 14)
# One iteration of a batch of searches costs about as much as listing this many cells.
_CELLS_PER_ITERATION = 4096
# The most biomass limits, or listed cells, that are in memory at once.
BATCH = 1 << 18

Index = BiomassIndex | WeightedIndex
# (curve[n], x[n]) -> the surveyed biomass at which the curve's quantity is x, by [year, n, row]
BiomassAt = Callable[[Integers, Floats], Floats]
# (curve[n], year[n], row[n], surveyed biomass[n]) -> the curve's quantity, by [n]
ValueAt = Callable[[Integers, Integers, Integers, Floats], Floats]


@dataclass(frozen=True)
class Curves:
    """Several positive quantities of the same cells. Each rises with B in any one year and row.

    A row fixes what else the quantity depends on: usually M.
    """

    index: Index
    weights: Floats  # The weight of each year.
    rows: int
    total: float  # The weight of all cells.
    biomass_at: BiomassAt
    value_at: ValueAt

    @property
    def batch(self) -> int:
        """How many values of x are counted at once, to keep memory bounded."""
        return max(1, BATCH // (self.weights.size * self.rows))

    @property
    def most_listed(self) -> int:
        """The most cells that one search lists: about as costly as one more count."""
        fewest, most = _LISTED
        return int(min(max(self.index.cells_per_lookup * self.rows, fewest), most))

    def below(self, curve: Integers, x: Floats) -> Floats:
        """The weight and the number of cells whose quantity is below x, by [2, n]."""
        parts = (slice(at, at + self.batch) for at in range(0, x.size, self.batch))
        limits = (self.biomass_at(curve[part], x[part]) for part in parts)
        return np.concatenate([self.weigh(each) for each in limits], axis=1)

    def weigh(self, limits: Floats) -> Floats:
        """The weight and the number of cells below `limits[year, n, row]`, by [2, n]."""
        return self.index.below(limits, self.weights).sum(axis=2)


def crossings(curves: Curves, edges: Floats, below: Floats, wanted: Floats) -> Floats:
    """The least value with more than `wanted[curve, k]` weight at or below it, by [curve, k].

    The ascending `edges` give the first brackets. `below[weight or number, curve, edge]` counts the
    cells below each edge. A value under the first edge is returned as 0, and one over the last as
    infinity.
    """
    edge = (below[0, :, None, :] <= wanted[:, :, None]).sum(axis=2).reshape(-1)
    curve = np.repeat(np.arange(len(wanted)), wanted.shape[1])
    values = np.where(edge == 0, 0.0, np.inf)
    inside = np.flatnonzero((edge > 0) & (edge < edges.size))
    step = min(curves.batch, BATCH // curves.most_listed)
    for at in range(0, inside.size, step):
        part = inside[at : at + step]
        ends = np.array([edge[part] - 1, edge[part]])
        search = _Search(
            curves, curve[part], wanted.reshape(-1)[part], edges[ends], below[:, curve[part], ends]
        )
        search.narrow()
        values[part] = search.finish()
    return values.reshape(wanted.shape)


class _Search:
    """A batch of n bracketing searches.

    `x[side, n]` holds each bracket's lower and upper end. `below` and `cells` are the weight and
    the number of cells below each end, and `limits` are the biomass limits that the ends imply.
    """

    def __init__(
        self, curves: Curves, curve: Integers, wanted: Floats, x: Floats, below: Floats
    ) -> None:
        self.curves, self.curve, self.wanted, self.x = curves, curve, wanted, x
        self.below, self.cells = np.ascontiguousarray(below)
        self.limits = np.empty((2, curves.weights.size, curve.size, curves.rows))
        self.has_limits = np.zeros(x.shape, bool)
        self.most_listed = curves.most_listed

    def narrow(self) -> None:
        """Shrink each bracket until its cells are few enough to list, or are all tied."""
        searches, trials = np.empty(self.wanted.size, np.int64), np.empty(self.wanted.size)
        brackets = self.x, self.below, self.cells, self.wanted, self.curves.total, self.most_listed
        for iteration in count(1):
            # Interpolation needs two or three iterations on a smooth count, but stalls on steps.
            bisects = iteration > 4 and iteration % 2 == 1
            found, inside, most = _next_trials(*brackets, bisects, searches, trials)
            if inside <= _CELLS_PER_ITERATION:
                self.most_listed = max(self.most_listed, int(most))
                return
            active, x = searches[:found], trials[:found]
            limits = self.curves.biomass_at(self.curve[active], x)
            below, cells = self.curves.weigh(limits)
            side = (below > self.wanted[active]).astype(int)
            moved = side, active
            self.x[moved], self.below[moved], self.cells[moved] = x, below, cells
            self._save_limits(side, active, limits)

    def finish(self) -> Floats:
        """Each search's answer: selected from its listed cells, or the value of its ties."""
        values = np.sqrt(self.x[0] * self.x[1])
        listed = np.flatnonzero(self.cells[1] - self.cells[0] <= self.most_listed)
        side, missing = np.nonzero(~self.has_limits)
        if missing.size:
            x = self.x[side, missing]
            self._save_limits(side, missing, self.curves.biomass_at(self.curve[missing], x))
        low, high = self.limits if listed.size == values.size else self.limits[:, :, listed]
        if listed.size:
            values[listed] = self._select(listed, low, high, values[listed])
        return values

    def _select(self, listed: Integers, low: Floats, high: Floats, middles: Floats) -> Floats:
        inside = int((self.cells[1] - self.cells[0])[listed].sum())
        # Leave room for cells that rounding moves across an edge.
        most = 2 * inside + self.most_listed * listed.size
        biomass, position, weights = self.curves.index.between(low, high, self.curves.weights, most)
        year_and_search = position // low.shape[2]
        year = year_and_search // listed.size
        search = year_and_search - year * listed.size
        row = position - year_and_search * low.shape[2]
        values = self.curves.value_at(self.curve[listed][search], year, row, biomass)
        still_wanted = (self.wanted - self.below[0])[listed]
        _select_in_groups(values, weights, search, still_wanted, middles)
        return middles

    def _save_limits(self, side: Integers, search: Integers, limits: Floats) -> None:
        self.limits[side, :, search] = limits.swapaxes(0, 1)
        self.has_limits[side, search] = True


@formula
def _log_odds(below: float, total: float, cell_weight: float) -> float:
    return math.log((below + cell_weight / 2) / (max(total - below, 0.0) + cell_weight / 2))


@compiled
def _next_trials(
    x: Floats,
    below: Floats,
    cells: Floats,
    wanted: Floats,
    total: float,
    most_listed: int,
    bisects: bool,
    searches: Integers,
    trials: Floats,
) -> tuple[int, float, float]:
    """Fill `searches` with those of a `_Search` that must go on, and `trials` with their next x.

    Returns how many they are, the cells in all their brackets, and the most in any one.
    """
    found, inside, most = 0, 0.0, 0.0
    for n in range(wanted.size):
        held = cells[1, n] - cells[0, n]
        if held <= most_listed or x[1, n] <= x[0, n] * (1 + _TIED):
            continue
        under, over = wanted[n] - below[0, n], below[1, n] - wanted[n]
        cell_weight = (below[1, n] - below[0, n]) / held
        # Aim a little past the crossing, so that the far side of the bracket moves in too.
        few = most_listed * cell_weight
        past = min(min(under, over, few) / 4 + few / 16, max(under, over) / 2)
        aim = wanted[n] + (past if over > under else -past)
        # The log odds are near linear in log x.
        low = _log_odds(below[0, n], total, cell_weight)
        span = max(_log_odds(below[1, n], total, cell_weight) - low, 1e-300)
        share = min(max((_log_odds(aim, total, cell_weight) - low) / span, 1e-6), 1 - 1e-6)
        searches[found] = n
        trials[found] = x[0, n] * (x[1, n] / x[0, n]) ** (0.5 if bisects else share)
        found, inside, most = found + 1, inside + held, max(most, held)
    return found, inside, most


def _select_in_groups(
    values: Floats, weights: Floats, group: Integers, wanted: Floats, picked: Floats
) -> None:
    """Set `picked` to each group's least value with more than `wanted` weight at or below it.

    Rounding can move a cell that lies on a bracket's very edge out of it. So a group with too
    little weight gives its greatest value, and an empty one leaves `picked` as it is.
    """
    ends, grouped = np.zeros(wanted.size + 1, np.int64), np.empty((2, values.size))
    _quickselect(values, weights, group, wanted, picked, ends, grouped)


@compiled
def _quickselect(
    values: Floats,
    weights: Floats,
    group: Integers,
    wanted: Floats,
    picked: Floats,
    ends: Integers,
    grouped: Floats,
) -> None:
    """The kernel of `_select_in_groups`. `ends`, of zeros, and `grouped` are scratch."""
    for each in group:
        ends[each + 1] += 1
    for each in range(wanted.size):
        ends[each + 1] += ends[each]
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
