"""The year x parameter x quota grid, held as its axes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.model import priors

Basis = Literal["end", "start"]
HELD_FIXED = {"end": "end-of-season biomass", "start": "starting biomass"}

# M comes first: with M fixed, every threshold is a threshold on F.
AXES = ("natural_mortality", "catchability", "availability", "survey_error")

# Past this many biomasses, counting tables only q x v and looks up each survey error in turn.
MOST_TABLED = 1 << 23

# A slice of each of the AXES.
Tile = tuple[slice, ...]
WHOLE: Tile = (slice(None),) * len(AXES)


@dataclass(frozen=True, eq=False)
class Grid:
    """One entry a year, and one a point of each axis. A `year` argument is a position."""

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
    season_weeks: float

    quotas: Floats
    basis: Basis

    @property
    def shape(self) -> tuple[int, ...]:
        axes = (self.weekly_mortality, self.catchability, self.availability, self.error_scores)
        return tuple(axis.size for axis in axes)

    @property
    def cells_a_year(self) -> int:
        return math.prod(self.shape)

    @property
    def cells(self) -> int:
        """Every year, parameter cell and catch, the observed catch included."""
        return self.years.size * self.cells_a_year * (1 + self.quotas.size)

    @cached_property
    def mortality(self) -> Floats:
        """M for the whole season."""
        return self.weekly_mortality * self.season_weeks

    @cached_property
    def paired_availability(self) -> Floats:
        """Availability by [catchability, availability] position."""
        if self.rank_correlation:
            return priors.paired(self.availability, self.catchability.size, self.rank_correlation)
        return np.broadcast_to(self.availability, self.shape[1:3])

    def survey_multiplier(self, year: int | slice = slice(None)) -> Floats:
        """The error that multiplies a year's survey biomass, by [year,] survey error."""
        cv = self.fall_cv[year, None]
        if self.lognormal_error:
            variance = np.log1p(cv * cv)
            return np.exp(np.sqrt(variance) * self.error_scores - variance / 2)
        return 1 + cv * self.error_scores

    def surveyed(self, year: int | slice = slice(None)) -> Floats:
        """Survey biomass with its error, by [year,] survey error."""
        return self.fall_biomass[year, None] * self.survey_multiplier(year)

    def seen_share(self, tile: Tile = WHOLE) -> Floats:
        """q * v, the share of the stock that the survey sees, by [catchability, availability]."""
        _, q, v, _ = tile
        return self.catchability[q, None] * self.paired_availability[q, v]

    def biomass(self, year: int, tile: Tile = WHOLE) -> Floats:
        """B by [catchability, availability, survey error]."""
        return self.surveyed(year)[tile[3]] / self.seen_share(tile)[:, :, None]

    def mortality_in(self, tile: Tile = WHOLE) -> Floats:
        """M, shaped to broadcast against `biomass`."""
        return self.mortality[tile[0], None, None, None]
