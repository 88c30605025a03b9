"""An operating model and a harvest rule, as plain values. Biomass and catch are in tonnes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from teuthis.arrays import Floats, Integers
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid

RuleKind = Literal["constant", "model", "harvest-rate", "index-ratio", "perfect", "function"]

# What is kept of every replicate, of each of its periods under each rule, and of each year of a
# replicate that is kept whole. The statistics are over replicates.
PARAMETERS = ("qv", "natural_mortality", "unfished_biomass", "draws")
MEASURES = ("mean_catch", "catch_variation", "years_at_risk", "years_depleted", "years_closed")
INDICATORS = (
    *("initial_biomass", "biomass", "depletion", "fishing_mortality"),
    *("quota", "catch", "survey", "survey_cv"),
)
STATISTICS = ("mean_catch", "risk", "risk_1", "risk_2", "risk_3", "catch_variation", "closed")


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """One hypothesis about the truth. Its `grid` gives q, v, M, the survey's error and the past.

    `reported_cv` is the survey's CV in each of the grid's years, which an assessment may use even
    if the truth has no survey error. `real` has what a rule may see of the real past: by year, the
    survey, its CV and the catch (t), each of which may be NaN.
    """

    grid: Grid
    reported_cv: Floats
    real: dict[int, tuple[float, float, float]]
    steepness: float
    recruitment: Literal["beverton-holt", "ricker"]
    unfished_biomass: float | None
    deviations: Literal["resampled", "lognormal"]
    autocorrelation: float
    sd: float | None
    uptake: float
    catch_cv: float
    max_f: float
    availability_cv: float
    survey_trend: float
    survey_missing: float
    lag: int  # The age of the latest survey when a quota is set: 0 if it precedes the fishing.

    @property
    def curve(self) -> tuple[bool, float]:
        """Whether the curve is Ricker's, and its parameter: 1.25 ln(5h), or Beverton-Holt's A."""
        if self.recruitment == "ricker":
            return True, 1.25 * math.log(5 * self.steepness)
        return False, 1.25 - 0.25 / self.steepness

    @property
    def has_coming_season(self) -> bool:
        """Whether the last year has a survey and no catch yet. It is then the test's first."""
        return self.grid.coming_season is not None

    @property
    def first_year(self) -> int:
        """The calendar year of the test's year 1."""
        return int(self.grid.years[-1]) + (not self.has_coming_season)

    @cached_property
    def surveys_seen_first(self) -> list[float]:
        """The surveys of past years that a rule has seen in year 1, newest first."""
        years = sorted(year for year in self.real if year <= self.first_year - max(self.lag, 1))
        return [each for year in years[::-1] if not math.isnan(each := self.real[year][0])]

    @cached_property
    def inverse_errors(self) -> Floats:
        """The survey over the true swept-area biomass, by [past year, point of survey error]."""
        return 1 / self.grid.survey_multiplier()

    @property
    def past_years(self) -> Integers:
        return self.grid.years[self.grid.years < self.first_year]


@dataclass(frozen=True, eq=False)
class Assessment:
    """The job that a `model` rule runs: its grid, its headline criterion and its P*."""

    grid: Grid
    criterion: Criterion
    p_star: float


@dataclass(frozen=True, eq=False)
class HarvestRule:
    """A rule for setting each year's quota. Each kind uses only its own keys (docs/mse.md)."""

    kind: RuleKind
    quota: float = 0.0
    rate: float = 0.0
    trigger: float = 0.0
    escapement: float = 0.0
    biomass: float = 0.0
    every: int = 1
    average: int = 1
    assessment: Assessment | None = None
    min_quota: float = 0.0
    max_quota: float = math.inf
    max_change: float = math.inf

    @property
    def surveys_read(self) -> int:
        """How many of the latest surveys a built-in rule needs."""
        return {"harvest-rate": self.average, "index-ratio": 3}.get(self.kind, 0)
