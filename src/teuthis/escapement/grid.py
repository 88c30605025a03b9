"""The year x parameter x quota grid, held as its axes."""

import math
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

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.points(axis).size for axis in AXES)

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

    def surveyed(self, year: int | slice = slice(None)) -> Floats:
        """Swept-area biomass (t) times its survey error, by [year,] survey error."""
        return self.fall_biomass[year, None] * self.survey_multiplier(year)

    def qv(self) -> Floats:
        """q * v, the share of the stock that the survey sees, by [catchability, availability]."""
        return self.catchability[:, None] * self.paired_availability

    def points(self, axis: str) -> Floats:
        """The points of one of the AXES. Mortality is weekly, and survey error a normal score."""
        return getattr(self, AXIS_NAMES[axis].field)

    def years_where(self, chosen: np.ndarray) -> str:
        """The years at which `chosen` is true, as a list for a message."""
        return ", ".join(map(str, self.years[chosen]))

    def given(self, chosen: tuple[int, ...]) -> Self:
        """This grid with only the evidence items at the `chosen` indices."""
        return replace(self, evidence=tuple(self.evidence[item] for item in chosen))

    def knowing(self, axis: str, point: float) -> Self:
        """This grid with one of the AXES fixed at `point`.

        If q and v are correlated, fixing one leaves the other only the values paired with it.
        """
        changes: dict = {AXIS_NAMES[axis].field: np.array([point])}
        if self.rank_correlation and axis in AXES[1:3]:
            pairs = np.broadcast_arrays(self.catchability[:, None], self.paired_availability)
            own = AXES.index(axis) - 1
            partners = np.sort(pairs[1 - own][pairs[own] == point])
            changes |= {AXES[2 - own]: partners, "rank_correlation": 0.0}
        return replace(self, **changes)
