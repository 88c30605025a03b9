"""What evidence makes each cell weigh.

The parameters t = (M, q, v) hold in all years, and survey errors z are independent between years.
With in(y, t, z) 1 where a cell meets all evidence on its year, and s(y, t) its mean over z:

    weight(y, t, z) = in(y, t, z) * product of s(y', t) over the other years
    share kept      = mean over t of the product of s(y, t) over all years

For a given year and M, a range is an interval of the surveyed biomass. So with the pairs of q and
v in order of that biomass, the cells that meet it are one run of pairs for each M and z.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import carried, catch_share
from teuthis.escapement.evidence import EvidenceItem
from teuthis.escapement.grid import Grid

# A year's weights are whole numbers that add up to about this. Their sums are then exact in any
# order, so that results depend on neither the method nor the blocks.
_TOTAL = 2.0**52
# Bounds are inclusive, and rounding must not drop a cell that lies on one.
_LEEWAY = 1e-11


@dataclass(frozen=True, eq=False)
class YearWeights:
    """A cell weighs `each[M, pair]` if `first[M, z] <= pair < end[M, z]`, and else nothing."""

    each: Floats
    first: Integers
    end: Integers
    pair: Integers  # By [q, v].
    total: float

    def at(self, positions: tuple[Integers, ...]) -> Floats:
        m, q, v, z = positions
        pair = self.pair[q, v]
        return self.each[m, pair] * ((self.first[m, z] <= pair) & (pair < self.end[m, z]))


class EvidenceSupport(NamedTuple):
    """`sets` is how many parameter sets of equal weight these are worth, by Kish's formula."""

    log_share: float
    effective_sample_size: float

    @property
    def share(self) -> float:
        return math.exp(self.log_share)


class Weights:
    """Of a grid's cells, given its evidence. Get them with `weights_of`."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        unseen = 1 / grid.seen_share()
        order = np.argsort(unseen, axis=None, stable=True)
        # 1 / (q * v) in rising order, and the place in it of each pair.
        self.unseen, self._pair = unseen.take(order), np.argsort(order).reshape(unseen.shape)
        self._runs: dict[int, tuple[Integers, Integers]] = {}
        for item in grid.evidence:
            self._narrow_runs(item)

        # Logarithms, since a product over many years can underflow.
        errors, logs = grid.shape[3], np.zeros((grid.shape[0], unseen.size))
        with np.errstate(divide="ignore"):
            log_shares = np.log(np.arange(errors + 1) / errors)
        for runs in self._runs.values():
            logs += log_shares[self._meeting(*runs)]
        peak = logs.max()
        # By [M, pair], with 1 for the heaviest.
        self._of_sets = np.exp(logs - peak) if peak > -np.inf else np.zeros(logs.shape)
        self._is_possible = np.isfinite(logs)
        total = self._of_sets.sum()
        self.kept = EvidenceSupport(-np.inf, 0.0)
        if total:
            sets = total**2 / np.square(self._of_sets).sum()
            self.kept = EvidenceSupport(float(peak + np.log(total / logs.size)), float(sets))

    def of_year(self, year: int) -> YearWeights:
        runs = self._runs.get(int(self._grid.years[year]))
        return self._of_other_years if runs is None else self._given(*runs)

    def marginals(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """For M, q and v: each distinct value, with its share before and after the evidence."""
        grid, shares = self._grid, self._of_sets / self._of_sets.sum()
        by_pair = shares.sum(axis=0)[self._pair]
        axes = {
            "catchability": (grid.catchability, by_pair.sum(axis=1)),
            "availability": (grid.paired_availability.ravel(), by_pair.ravel()),
            "natural_mortality": (grid.weekly_mortality, shares.sum(axis=1)),
        }
        found: dict[str, Any] = {}
        for name, (points, after) in axes.items():
            values, place, count = np.unique(points, return_inverse=True, return_counts=True)
            found[name] = values, count / points.size, np.bincount(place, after)
        return found

    @cached_property
    def _of_other_years(self) -> YearWeights:
        shape = (self._grid.shape[0], self._grid.shape[3])
        return self._given(np.zeros(shape, np.int64), np.full(shape, self.unseen.size))

    def _given(self, first: Integers, end: Integers) -> YearWeights:
        errors = first.shape[1]
        unit = 2.0 ** math.floor(math.log2(_TOTAL / (errors * self._of_sets.sum())))
        meeting = self._meeting(first, end)
        each = self._of_sets * (unit * errors) / np.maximum(meeting, 1)
        # However slight, a weight must not round to nothing: the least and the most depend on it.
        each = np.maximum(each.round(), self._is_possible)
        # Runs are cut to the pairs that any year allows, so that few of their cells are weightless.
        low = self._is_possible.argmax(axis=1)[:, None]
        high = self.unseen.size - self._is_possible[:, ::-1].argmax(axis=1)[:, None]
        high = np.where(self._is_possible.any(axis=1, keepdims=True), high, low)
        total = float((each * meeting).sum())
        return YearWeights(each, first.clip(low, high), end.clip(low, high), self._pair, total)

    def _narrow_runs(self, item: EvidenceItem) -> None:
        seasons = replace(self._grid, fall_biomass=item.fall_biomass, fall_cv=item.fall_cv)
        for at, year in enumerate(item.years.tolist()):
            low, high = _allowed(item, item.catch[at], self._grid)[:, :, None] / seasons.surveyed(
                at
            )
            first = np.searchsorted(self.unseen, low * (1 - _LEEWAY))
            end = np.searchsorted(self.unseen, high * (1 + _LEEWAY), side="right")
            known_first, known_end = self._runs.get(year, (first, end))
            first = np.maximum(first, known_first)
            self._runs[year] = first, np.maximum(first, np.minimum(end, known_end))

    def _meeting(self, first: Integers, end: Integers) -> Integers:
        """How many survey errors meet a year's evidence, by [M, pair]."""
        shape = (len(first), self.unseen.size + 1)
        rows = shape[1] * np.arange(len(first))[:, None]
        steps = np.bincount((rows + first).ravel(), minlength=math.prod(shape))
        np.subtract.at(steps, rows + end, 1)
        return steps.reshape(shape).cumsum(axis=1)[:, :-1]


@lru_cache(maxsize=2)
def weights_of(grid: Grid) -> Weights:
    return Weights(grid)


@lru_cache(maxsize=2)
def year_weights(grid: Grid, year: int) -> YearWeights | None:
    """None if there is no evidence, and every cell weighs 1."""
    return weights_of(grid).of_year(year) if grid.evidence else None


@lru_cache(maxsize=256)
def _kept(items: tuple[EvidenceItem, ...], grid: Grid) -> EvidenceSupport:
    return Weights(replace(grid, evidence=items)).kept


def evidence_support(grid: Grid, chosen: tuple[int, ...] | None = None) -> EvidenceSupport:
    """What the grid's evidence keeps, or the `chosen` items of it."""
    if chosen is None or len(chosen) == len(grid.evidence):
        return weights_of(grid).kept
    return _kept(grid.given(chosen).evidence, grid)


def in_conflict(grid: Grid) -> list[EvidenceItem]:
    """Items that together keep nothing, with none to spare. Empty if anything is kept."""
    chosen = tuple(range(len(grid.evidence)))
    if not chosen or evidence_support(grid).effective_sample_size:
        return []
    for spare in chosen:
        rest = tuple(item for item in chosen if item != spare)
        chosen = chosen if evidence_support(grid, rest).effective_sample_size else rest
    return [grid.evidence[item] for item in chosen]


def _allowed(item: EvidenceItem, catch: float, grid: Grid) -> Floats:
    """The least and the most surveyed biomass that meet an item, by [side, M]."""
    mortality, surveyed = grid.mortality, grid.survey_basis
    bounds = np.array([[item.low], [item.high]]) + np.zeros_like(mortality)
    is_open = (bounds == 0) | np.isinf(bounds)
    if item.quantity in ("initial_biomass", "biomass"):
        known: Basis = "end" if item.quantity == "biomass" else "start"
        biomass = carried(known, surveyed, catch, np.where(is_open, 1, bounds), mortality)
        return np.where(is_open, bounds, biomass)

    with np.errstate(divide="ignore", invalid="ignore"):
        if item.quantity == "escapement":
            f = -np.log(np.minimum(bounds, 1))[::-1]
        else:
            f = bounds * (mortality if item.quantity == "f_over_m" else 1)
        if catch == 0:  # F is 0, whatever the biomass.
            return np.where(f[0] == 0, [[0.0], [np.inf]], np.inf)
        biomass = catch / catch_share(surveyed, f, mortality)
    return np.select([f == 0, np.isinf(f)], [np.inf, 0], biomass)[::-1]
