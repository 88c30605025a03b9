"""The weight of each cell under the evidence, as docs/evidence.md defines it.

The parameters t = (M, q, v) hold in all years, and survey errors z are independent between years.
With in(y, t, z) 1 where a cell meets all evidence on its year, and s(y, t) its mean over z:

    weight(y, t, z) = in(y, t, z) * product of s(y', t) over the other years
    share kept      = mean over t of the product of s(y, t) over all years

A pair is one combination of q and v. For a given year and M, an item of evidence allows an interval
of the surveyed biomass. So with the pairs in order of 1 / (q*v), the cells that meet the item are
one contiguous range of pairs for each M and z.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.calendar import Place
from teuthis.escapement.evidence import EvidenceItem
from teuthis.escapement.grid import Grid

# A year's weights are whole numbers that add up to about this. Their sums are then exact in any
# order, so that results depend on neither the method nor the blocks.
_TOTAL = 2.0**52
# Bounds are inclusive, and rounding must not drop a cell that lies on one.
_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class YearWeights:
    """One year's weights: `by_pair[M, pair]` where `first[M, z] <= pair < end[M, z]`, else 0."""

    by_pair: Floats
    first: Integers
    end: Integers
    pair: Integers  # The index of each pair, by [q, v].
    total: float

    def at(self, positions: tuple[Integers, ...]) -> Floats:
        m, q, v, z = positions
        pair = self.pair[q, v]
        return self.by_pair[m, pair] * ((self.first[m, z] <= pair) & (pair < self.end[m, z]))


class EvidenceSupport(NamedTuple):
    """How much of the prior agrees with the evidence.

    `share` is the prior probability of the evidence. `effective_sample_size` is the number of
    equally weighted sets of (M, q, v) that the posterior is worth, by Kish's formula: (sum of
    weights)^2 / (sum of squared weights).
    """

    log_share: float
    effective_sample_size: float

    @property
    def share(self) -> float:
        return math.exp(self.log_share)


class Weights:
    """Posterior weight of each (M, q, v) under the evidence, with survey error summed out by year.

    Use `weights_of`, which caches it.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        inverse_qv = 1 / grid.qv
        order = np.argsort(inverse_qv, axis=None, stable=True)
        # 1 / (q * v) in ascending order, and each pair's index in that order.
        self.inverse_qv = inverse_qv.take(order)
        self._pair = np.argsort(order).reshape(inverse_qv.shape)
        self._ranges: dict[int, tuple[Integers, Integers]] = {}
        for item in grid.evidence:
            self._narrow_ranges(item)

        # Logarithms, since a product over many years can underflow.
        errors = grid.error_scores.size
        logs = np.zeros((grid.weekly_mortality.size, inverse_qv.size))
        with np.errstate(divide="ignore"):
            log_shares = np.log(np.arange(errors + 1) / errors)
        for ranges in self._ranges.values():
            logs += log_shares[self._errors_meeting(*ranges)]
        peak = logs.max()
        # The posterior weight of each parameter set, by [M, pair], scaled so that the most is 1.
        self.posterior = np.exp(logs - peak) if peak > -np.inf else np.zeros(logs.shape)
        self._is_possible = np.isfinite(logs)
        total = self.posterior.sum()
        self.support = EvidenceSupport(-np.inf, 0.0)
        if total:
            sets = total**2 / np.square(self.posterior).sum()
            self.support = EvidenceSupport(float(peak + np.log(total / logs.size)), float(sets))

    def of_year(self, year: int) -> YearWeights:
        ranges = self._ranges.get(int(self._grid.years[year]))
        return self._of_other_years if ranges is None else self._year_weights(*ranges)

    def marginals(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """For q, v and weekly M: the distinct values, and their prior and posterior shares."""
        grid, shares = self._grid, self.posterior / self.posterior.sum()
        by_pair = shares.sum(axis=0)[self._pair]
        by_dimension = shares.sum(axis=1), by_pair.sum(axis=1), by_pair.sum(axis=0)
        found: dict[str, Any] = {}
        for name in PRIOR_KEYS:
            points, after = grid.points(name), by_dimension[grid.dimension(name)]
            if name == "availability" and not grid.joined:
                points, after = grid.paired_availability.ravel(), by_pair.ravel()
            values, place, count = np.unique(points, return_inverse=True, return_counts=True)
            found[name] = values, count / points.size, np.bincount(place, after)
        return found

    def share_below(self, limits: Floats) -> Floats:
        """Each set's chance that the surveyed biomass is below `limits[year, M]` (t), by [M, pair].

        It is a weighted mean over years, and over the survey errors that the evidence allows.
        """
        grid, years = self._grid, self._grid.years.tolist()
        scaled = (limits * grid.qv_by_m).T[:, :, None] / grid.surveyed()
        below, weights = np.searchsorted(self.inverse_qv, scaled), grid.weights / grid.weights.sum()
        # Years with no evidence of their own allow every error, and are counted together.
        others = [at for at, year in enumerate(years) if year not in self._ranges]
        ends = below[:, others].reshape(len(below), -1)
        each = np.repeat(weights[others], grid.error_scores.size) / grid.error_scores.size
        shares = self._errors_meeting(np.zeros_like(ends), ends, np.tile(each, len(ends)))
        for at in set(range(len(years))) - set(others):
            first, end = self._ranges[years[at]]
            at_risk = self._errors_meeting(first, below[:, at].clip(first, end))
            shares = shares + weights[at] * at_risk / np.maximum(
                self._errors_meeting(first, end), 1
            )
        return shares

    @cached_property
    def _of_other_years(self) -> YearWeights:
        shape = (self._grid.weekly_mortality.size, self._grid.error_scores.size)
        return self._year_weights(np.zeros(shape, np.int64), np.full(shape, self.inverse_qv.size))

    def _year_weights(self, first: Integers, end: Integers) -> YearWeights:
        errors = first.shape[1]
        unit = 2.0 ** math.floor(math.log2(_TOTAL / (errors * self.posterior.sum())))
        meeting = self._errors_meeting(first, end)
        by_pair = self.posterior * (unit * errors) / np.maximum(meeting, 1)
        # No positive weight may round to 0, since the 0th and 100th percentiles depend on it.
        by_pair = np.maximum(by_pair.round(), self._is_possible)
        # Ranges are cut to the pairs that every year allows, so that few of their cells weigh 0.
        low = self._is_possible.argmax(axis=1)[:, None]
        high = self.inverse_qv.size - self._is_possible[:, ::-1].argmax(axis=1)[:, None]
        high = np.where(self._is_possible.any(axis=1, keepdims=True), high, low)
        total = float((by_pair * meeting).sum())
        return YearWeights(by_pair, first.clip(low, high), end.clip(low, high), self._pair, total)

    def _narrow_ranges(self, item: EvidenceItem) -> None:
        seasons = self._grid.in_years_of(item)
        for at, year in enumerate(item.years.tolist()):
            allowed = _allowed_biomass(item, item.catch[at], self._grid) * self._grid.qv_by_m
            low, high = allowed[:, :, None] / seasons.surveyed(at)
            first = np.searchsorted(self.inverse_qv, low * (1 - _TOLERANCE))
            end = np.searchsorted(self.inverse_qv, high * (1 + _TOLERANCE), side="right")
            known_first, known_end = self._ranges.get(year, (first, end))
            first = np.maximum(first, known_first)
            self._ranges[year] = first, np.maximum(first, np.minimum(end, known_end))

    def _errors_meeting(self, first: Integers, end: Integers, weights: Floats | None = None) -> Any:
        """How many of the ranges `first[M, z] <= pair < end[M, z]` hold each pair, by [M, pair].

        With a flat array of `weights`, one for each range, it is their sum.
        """
        shape = (len(first), self.inverse_qv.size + 1)
        rows = shape[1] * np.arange(len(first))[:, None]
        steps = np.bincount((rows + first).ravel(), weights, math.prod(shape))
        np.subtract.at(steps, (rows + end).ravel(), 1 if weights is None else weights)
        return steps.reshape(shape).cumsum(axis=1)[:, :-1]


@lru_cache(maxsize=2)
def weights_of(grid: Grid) -> Weights:
    return Weights(grid)


@lru_cache(maxsize=2)
def year_weights(grid: Grid, year: int) -> YearWeights | None:
    """The weights of one year's cells. None without evidence, when every cell weighs 1."""
    return weights_of(grid).of_year(year) if grid.evidence else None


@lru_cache(maxsize=256)
def _support_of(items: tuple[EvidenceItem, ...], grid: Grid) -> EvidenceSupport:
    return Weights(replace(grid, evidence=items)).support


def evidence_support(grid: Grid, chosen: tuple[int, ...] | None = None) -> EvidenceSupport:
    """The prior's support for all the grid's evidence, or for the items at `chosen` indices."""
    if chosen is None or len(chosen) == len(grid.evidence):
        return weights_of(grid).support
    return _support_of(grid.given(chosen).evidence, grid)


def keeps_anything(grid: Grid) -> bool:
    """Whether any cell meets the grid's evidence, if it has any."""
    return not grid.evidence or bool(evidence_support(grid).effective_sample_size)


def in_conflict(grid: Grid) -> list[EvidenceItem]:
    """A minimal set of evidence items that no cell meets. Empty if some cell meets them all."""
    chosen = tuple(range(len(grid.evidence)))
    if not chosen or evidence_support(grid).effective_sample_size:
        return []
    for spare in chosen:
        rest = tuple(item for item in chosen if item != spare)
        chosen = chosen if evidence_support(grid, rest).effective_sample_size else rest
    return [grid.evidence[item] for item in chosen]


def _allowed_biomass(item: EvidenceItem, catch: float, grid: Grid) -> Floats:
    """The least and the most surveyed biomass (t) that meet an item, by [2, M]."""
    season, mortality = grid.season, grid.mortality
    bounds = np.array([[item.low], [item.high]]) + np.zeros_like(mortality)
    is_open = (bounds == 0) | np.isinf(bounds)
    if item.quantity in ("initial_biomass", "biomass"):
        known: Place = "end" if item.quantity == "biomass" else "start"
        biomass = season.convert(
            known, "survey", catch, np.where(is_open, 1, bounds), season.every_m
        )
        return np.where(is_open, bounds, biomass)

    with np.errstate(divide="ignore", invalid="ignore"):
        if item.quantity == "escapement":
            f = -np.log(np.minimum(bounds, 1))[::-1]
        else:
            f = bounds * (mortality if item.quantity == "f_over_m" else 1)
        if catch == 0:  # F is 0, whatever the biomass.
            return np.where(f[0] == 0, [[0.0], [np.inf]], np.inf)
        biomass = catch / season.share("survey", f, season.every_m)
    return np.select([f == 0, np.isinf(f)], [np.inf, 0], biomass)[::-1]
