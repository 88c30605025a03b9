"""The keys of a closed-loop test's file. docs/mse.md describes each."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from teuthis.inputs.escapement.advice_schema import Share, Tonnes
from teuthis.inputs.plausible_range import A_FRACTION, PlausibleRange
from teuthis.inputs.table.schema import FilePath
from teuthis.inputs.toml_file import Section

MOST_RULES = 500
_MOST_YEARS, _MOST_REPLICATES, _MOST_MODELS, _MOST_PERIODS = 1000, 10_000_000, 50, 20

_Years = Annotated[int, Field(ge=1, le=_MOST_YEARS)]
_Period = Annotated[list[_Years], Field(min_length=2, max_length=2)]
_Name = Annotated[str, Field(description="what the tables call it")]
_Biomass = Annotated[Tonnes, Field(gt=0)]
_NOT_A_PERCENTAGE = PlausibleRange(A_FRACTION, high=2)


class ModelKeys(Section):
    """An [[operating_model]], without its job keys."""

    name: _Name
    recruitment: Literal["beverton-holt", "ricker"] = "beverton-holt"
    A: Annotated[float, Field(ge=0, le=1)] | None = None
    steepness: Annotated[float, Field(ge=0.2, le=100)] | None = None
    unfished_biomass: _Biomass | None = None
    deviations: Literal["resampled", "lognormal"] = "resampled"
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    sd: Annotated[float | None, Field(ge=0, le=10), _NOT_A_PERCENTAGE] = None
    uptake: Annotated[float, Field(ge=0, le=100), _NOT_A_PERCENTAGE] = 1.0
    catch_cv: Annotated[float, Field(ge=0, le=100), _NOT_A_PERCENTAGE] = 0.0
    max_f: Annotated[float, Field(gt=0, le=100)] = 3.0
    lag: _Years | None = None
    availability_cv: Annotated[float, Field(ge=0, le=100), _NOT_A_PERCENTAGE] = 0.0
    survey_trend: Annotated[float, Field(ge=-0.5, le=0.5)] = 0.0
    survey_missing: Annotated[float, Field(ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if (self.A is None) == (self.steepness is None):
            raise ValueError(
                "give 'A' or 'steepness': one of these. At A = 1, Beverton-Holt recruitment does "
                "not depend on spawners."
            )
        if self.recruitment == "beverton-holt" and self.h > 1:
            raise ValueError(f"steepness = {self.h:g}: a Beverton-Holt curve's is at most 1.")
        return self

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.deviations == "resampled":
            yield ["autocorrelation", "sd"], 'unless deviations = "lognormal"'

    @property
    def h(self) -> float:
        """Steepness, 0.2 / (1 - 0.8 A)."""
        return self.steepness or 1 / (5 - 4 * (self.A or 0))


class RuleKeys(Section):
    """What every [[rule]] has. A family is checked member by member."""

    name: _Name
    kind: str
    min_quota: Tonnes | None = None
    max_quota: Tonnes | None = None
    max_change: Annotated[NonNegativeFloat | None, _NOT_A_PERCENTAGE] = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.max_quota is not None and (self.min_quota or 0) > self.max_quota:
            raise ValueError("min_quota is above max_quota. Swap them.")
        return self


class StandingKeys(RuleKeys):
    """A rule whose quota may stand for several years."""

    every: _Years = 1


class ConstantKeys(StandingKeys):
    quota: Annotated[Tonnes, Field(description="the quota of every year, in tonnes")]


class FunctionKeys(StandingKeys):
    """A rule that calls a Python function. Its other keys are the function's keyword arguments."""

    function: Annotated[str, Field(description="the name of a Python function")]


class HarvestRateKeys(StandingKeys):
    rate: Annotated[NonNegativeFloat, Field(description="tonnes of quota for each unit of survey")]
    average: _Years = 1
    trigger: PositiveFloat | None = None


class IndexRatioKeys(StandingKeys):
    quota: Annotated[Tonnes, Field(description="the quota before the first year, in tonnes")]
    trigger: PositiveFloat | None = None
    max_change: Annotated[NonNegativeFloat, _NOT_A_PERCENTAGE] = 0.8


class PerfectKeys(RuleKeys):
    escapement: Annotated[float, Field(gt=0, le=1)] | None = None
    biomass: _Biomass | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if (self.escapement is None) == (self.biomass is None):
            raise ValueError("give 'escapement' or 'biomass': one of these.")
        return self


KEYS_OF_KIND: dict[str, type[RuleKeys]] = {
    "constant": ConstantKeys,
    "model": StandingKeys,
    "harvest-rate": HarvestRateKeys,
    "index-ratio": IndexRatioKeys,
    "perfect": PerfectKeys,
    "function": FunctionKeys,
}


class MseSettings(Section):
    """A closed-loop test's file. Its models and rules hold job keys too, so are checked apart."""

    title: str = ""
    job: Annotated[FilePath, Field(description="the path of the job that gives the stock")]
    years: _Years = 30
    replicates: Annotated[int, Field(ge=1, le=_MOST_REPLICATES)] = 1000
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    depletion_limit: Share = 0.2
    lag: _Years = 1
    periods: Annotated[list[_Period], Field(min_length=1, max_length=_MOST_PERIODS)] | None = None
    trajectories: Annotated[int, Field(ge=0)] | None = None
    operating_model: Annotated[
        list[dict[str, Any]],
        Field(min_length=1, max_length=_MOST_MODELS, description="an [[operating_model]] table"),
    ]
    rule: Annotated[list[dict[str, Any]], Field(min_length=1, description="a [[rule]] table")]

    @model_validator(mode="after")
    def _periods_are_inside(self) -> Self:
        for first, last in self.periods or ():
            if not first <= last <= self.years:
                raise ValueError(
                    f"periods has [{first}, {last}]. Give a first and a last year, in that order, "
                    f"from 1 to years = {self.years}."
                )
        return self

    def spans(self) -> list[tuple[int, int]]:
        """Each period's first and last year. By default: all, the first five and the last ten."""
        years = self.years
        periods = self.periods or [[1, years], [1, min(5, years)], [max(years - 9, 1), years]]
        return [*dict.fromkeys((first, last) for first, last in periods)]
