"""The job of `teuthis inseason advise`."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from teuthis.biology.inseason.remaining_catch import Threshold
from teuthis.inputs.biology.inseason.fit import DepletionJob
from teuthis.inputs.biology.inseason.fleet_tables import FleetSeason
from teuthis.inputs.plausible_range import A_SQUID
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import OneOrMore, Section

_LONGEST_SEASON_WEEKS = 104
_Escapement = Annotated[float, Field(gt=0, lt=1)]


class SeasonThresholds(Section):
    escapement: Annotated[list[_Escapement], OneOrMore] = []
    biomass: Annotated[list[PositiveFloat], OneOrMore] = []

    def listed(self) -> list[Threshold]:
        escapements = [Threshold("escapement", each) for each in dict.fromkeys(self.escapement)]
        return escapements + [Threshold("biomass", each) for each in dict.fromkeys(self.biomass)]


class SeasonRiskPolicy(Section):
    p_star: float = Field(ge=0.001, le=0.5, description="the risk that is accepted, as in 0.05")


class AdviceJob(DepletionJob):
    method: Literal["likelihood"] = "likelihood"
    season_end: int | date = Field(description="the season's last week or day")
    through: int | date | None = None
    thresholds: SeasonThresholds = Field(
        description="[thresholds] with escapement = 0.4, or biomass = 10000 in tonnes"
    )
    risk_policy: SeasonRiskPolicy = Field(description="[risk_policy] with p_star = 0.05")
    mean_weight_g: Annotated[PositiveFloat | None, A_SQUID] = None
    future_recruitment: float = Field(0, ge=0, le=2)

    @property
    def knows_weights(self) -> bool:
        return bool(self.weight or self.mean_weight_g or self.is_catch_by_weight)

    @model_validator(mode="after")
    def _check_advice_keys(self) -> Self:
        if not self.thresholds.listed():
            raise ValueError("thresholds: give an escapement, or a biomass in tonnes.")
        if self.has_samples and not self.weight:
            raise ValueError("advice with a `composition` needs 'weight', at age. Add it.")
        if self.thresholds.biomass and not self.knows_weights:
            raise ValueError("thresholds.biomass needs the weight of a squid. Add mean_weight_g.")
        if self.states("growth_per_week") and not self.knows_weights:
            raise ValueError("growth_per_week needs the weight of a squid. Add mean_weight_g.")
        return self


def read_period(job: AdviceJob, season: FleetSeason, inputs: Inputs) -> tuple[int, int]:
    """The numbers of the last step whose data are used, and of the season's last step."""
    steps, calendar = season.steps, season.calendar
    last, end = steps[-1], calendar.number_of_key("season_end", job.season_end, inputs)
    if job.through is not None:
        last = calendar.number_of_key("through", job.through, inputs)
    if last not in steps:
        raise inputs.error(
            f"through = {job.through} is not a {job.step} of the data. "
            f"Use {calendar.as_written(steps[0])} to {calendar.as_written(steps[-1])}."
        )
    if end <= last:
        raise inputs.error(
            f"season_end = {job.season_end}, but the data reach {calendar.name(last)}, so no "
            f"season is left to advise on. Give a later end, or an earlier {job.step} as `through`."
            + (f" {calendar.past_new_year}" if end < steps[0] and not calendar.opening else "")
        )
    if season.fishery.emigration_from > end - steps[0]:
        raise inputs.error(
            f"emigration_from = {job.emigration_from} is after season_end = {job.season_end}. "
            "Give an earlier start, or remove the emigration."
        )
    if end - last > _LONGEST_SEASON_WEEKS * job.steps_a_week:
        raise inputs.error(
            f"season_end = {job.season_end} is over two years away. Number it like the table's "
            f"{job.step}s, which reach {last}."
        )
    return int(last), int(end)
