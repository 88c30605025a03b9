"""The year x parameter x quota grid, held as its axes.

The uncertain inputs are natural mortality M, catchability q, availability v and survey error. Each
is an axis of equally likely points, and a cell is one combination of points in one year.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import priors
from teuthis.escapement.axes import AXES, AXIS_NAMES, Basis
from teuthis.escapement.calendar import Calendar, Place
from teuthis.escapement.evidence import EvidenceItem

if TYPE_CHECKING:
    from teuthis.escapement.season import SeasonModel

# The most biomasses that counting indexes at once. Past this it indexes only the products q * v,
# and looks up each survey error in turn.
MOST_INDEXED = 1 << 23

# A slice of each of the AXES.
Tile = tuple[slice, ...]
WHOLE: Tile = (slice(None),) * len(AXES)


@dataclass(frozen=True, eq=False)
class Grid:
    """The data of each year, and the points of each axis. Catch, biomass and quotas are in tonnes.

    `weights` are the years' weights in the mean risk. A `year` argument is an index into `years`,
    not a calendar year. If no fishing comes before the survey, a catch of NaN means none yet.

    The `joined` axes hold the columns of a joint sample, a value for each draw. They share the
    dimension of the first of them, and the others' own dimensions have a size of 1.
    """

    years: Integers
    weights: Floats
    catch: Floats
    fall_biomass: Floats
    fall_cv: Floats
    spring_biomass: Floats

    weekly_mortality: Floats
    catchability: Floats
    availability: Floats
    error_scores: Floats
    lognormal_error: bool
    rank_correlation: float
    calendar: Calendar

    quotas: Floats
    basis: Basis
    evidence: tuple[EvidenceItem, ...] = ()
    joined: tuple[str, ...] = ()  # In the order of the AXES.
    # From each of these ascending calendar years on, q * v is multiplied by its factor.
    qv_changes: tuple[tuple[int, float], ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(1 if axis in self.joined[1:] else self.points(axis).size for axis in AXES)

    def dimension(self, axis: str) -> int:
        """The dimension of `shape` along which one of the AXES varies."""
        return AXES.index(self.joined[0] if axis in self.joined else axis)

    @property
    def inputs(self) -> dict[str, int]:
        """The dimension of each independent input. A joint sample is one input, named "joint"."""
        return {"joint" if axis in self.joined else axis: self.dimension(axis) for axis in AXES}

    @property
    def cells_a_year(self) -> int:
        return math.prod(self.shape)

    @property
    def cells(self) -> int:
        """The number of combinations of year, cell and catch, the observed catch included."""
        return self.years.size * self.cells_a_year * (1 + self.quotas.size)

    @property
    def weights_held(self) -> int:
        """How many weights counting holds: a table for each year with evidence, and one more."""
        mortalities, catchabilities, availabilities, errors = self.shape
        years = {year for item in self.evidence for year in item.years.tolist()}
        return (1 + len(years)) * mortalities * max(catchabilities * availabilities, errors)

    @property
    def coming_season(self) -> int | None:
        """The last year, if it has had its survey and has no catch yet."""
        return int(self.years[-1]) if np.isnan(self.catch[-1]) else None

    @cached_property
    def for_headline(self) -> Self:
        """The grid that the headline is for: a coming season alone, or else every year."""
        if self.coming_season is None:
            return self
        by_year = ("years", "catch", "fall_biomass", "fall_cv", "spring_biomass")
        return replace(
            self, weights=np.ones(1), **{key: getattr(self, key)[-1:] for key in by_year}
        )

    @cached_property
    def season(self) -> "SeasonModel":
        # Imported here, so that a job is checked and planned without Numba.
        from teuthis.escapement.season import season_of

        return season_of(self.calendar, self.weekly_mortality)

    @property
    def season_weeks(self) -> float:
        return float(self.calendar.edges[-1])

    @property
    def held_fixed(self) -> Place:
        """Where the basis holds the stock fixed as the quota changes."""
        return "survey" if self.basis == "end" else "start"

    @cached_property
    def mortality(self) -> Floats:
        """Natural mortality for the whole season, M = weekly mortality * season_weeks."""
        return self.weekly_mortality * self.season_weeks

    @cached_property
    def paired_availability(self) -> Floats:
        """Availability by [q index, v index]. It varies with q if the two are correlated."""
        if self.rank_correlation:
            return priors.paired(self.availability, self.catchability.size, self.rank_correlation)
        return np.broadcast_to(self.availability, self.shape[1:3])

    def survey_multiplier(self, year: int | slice = slice(None)) -> Floats:
        """The error that multiplies a year's survey biomass, by [year,] normal score z.

        It is 1 + CV * z, or if lognormal exp(s * z - s^2 / 2) with s^2 = ln(1 + CV^2).
        """
        cv = self.fall_cv[year, None]
        if self.lognormal_error:
            variance = np.log1p(cv * cv)
            return np.exp(np.sqrt(variance) * self.error_scores - variance / 2)
        return 1 + cv * self.error_scores

    def qv_factor(self, years: Integers) -> Floats:
        """What `factor_from` multiplies q * v by, in these calendar years."""
        return stepped(self.qv_changes, years)

    @cached_property
    def standard_biomass(self) -> Floats:
        """Each year's swept-area biomass (t), as a survey with a `qv_factor` of 1 would give it."""
        return self.fall_biomass / self.qv_factor(self.years)

    def surveyed(self, year: int | slice = slice(None)) -> Floats:
        """The `standard_biomass` (t) times its survey error, by [year,] survey error."""
        return self.standard_biomass[year, None] * self.survey_multiplier(year)

    @cached_property
    def qv(self) -> Floats:
        """q * v, the share of the stock that the survey sees, by [catchability, availability].

        It lacks any factor that a joint sample ties to M. That is `qv_by_m`.
        """
        if not self.joined:
            return self.catchability[:, None] * self.paired_availability
        apart = [self.points(axis) for axis in AXES[1:3] if self.dimension(axis)]
        return np.reshape(math.prod(apart, start=1.0), self.shape[1:3])

    @cached_property
    def qv_by_m(self) -> Floats:
        """The factor of q * v that a joint sample ties to each M. It is 1 if there is none."""
        tied = [self.points(axis) for axis in AXES[1:3] if not self.dimension(axis)]
        return np.prod([np.ones(self.weekly_mortality.size), *tied], axis=0)

    @property
    def is_m_joined(self) -> bool:
        return AXES[0] in self.joined

    @property
    def mean_qv(self) -> float:
        return float(self.catchability.mean() * self.availability.mean())

    def points(self, axis: str) -> Floats:
        """The points of one of the AXES. Mortality is weekly, and survey error a normal score."""
        return getattr(self, AXIS_NAMES[axis].field)

    def years_where(self, chosen: np.ndarray) -> str:
        """The years at which `chosen` is true, as a list for a message."""
        return ", ".join(map(str, self.years[chosen]))

    def given(self, chosen: tuple[int, ...]) -> Self:
        """This grid with only the evidence items at the `chosen` indices."""
        return replace(self, evidence=tuple(self.evidence[item] for item in chosen))

    def in_years_of(self, item: EvidenceItem) -> Self:
        """This grid with the years and surveys of an item of evidence, which may not be its own."""
        return replace(self, years=item.years, fall_biomass=item.fall_biomass, fall_cv=item.fall_cv)

    def knowing(self, axis: str, point: float) -> Self:
        """This grid with one of the AXES fixed at `point`.

        If q and v are correlated, fixing one leaves the other only the values paired with it. Of a
        joint sample of n draws, the n^(2/3) nearest to the point stand for those at it.
        """
        if axis in self.joined:
            distance = np.abs(self.points(axis) - point)
            count = math.ceil(distance.size ** (2 / 3))
            near = self.with_draws(np.flatnonzero(distance <= np.sort(distance)[count - 1]))
            fixed: dict = {AXIS_NAMES[axis].field: np.full(near.points(axis).size, point)}
            return replace(near, **fixed)
        changes: dict = {AXIS_NAMES[axis].field: np.array([point])}
        if self.rank_correlation and axis in AXES[1:3]:
            pairs = np.broadcast_arrays(self.catchability[:, None], self.paired_availability)
            own = AXES.index(axis) - 1
            partners = np.sort(pairs[1 - own][pairs[own] == point])
            changes |= {AXES[2 - own]: partners, "rank_correlation": 0.0}
        return replace(self, **changes)

    def with_draws(self, draws: Integers) -> Self:
        """This grid with only some draws of its joint sample."""
        changes: dict = {AXIS_NAMES[axis].field: self.points(axis)[draws] for axis in self.joined}
        return replace(self, **changes)

    def typical_draws(self, most: int) -> Integers:
        """At most `most` draws that stand for the whole joint sample, in their own order.

        They are stratified: evenly spaced in the order of q * v, within bands of the first input.
        """
        first, *others = map(self.points, self.joined)
        if first.size <= most:
            return np.arange(first.size)
        bands = np.argsort(np.argsort(first, stable=True)) * math.isqrt(most) // first.size
        order = np.lexsort([np.prod(others, axis=0), bands])
        return np.sort(order[((np.arange(most) + 0.5) * first.size / most).astype(np.int64)])


def stepped(changes: Iterable[tuple[int, float]], years: Integers) -> Floats:
    """A factor in each calendar year: 1 at first, and then each change's from its year on."""
    factors = np.ones(years.shape)
    for first, factor in sorted(changes):
        factors[years >= first] = factor
    return factors
