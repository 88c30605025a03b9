"""What a fit is told of the stock and the fishery. Each number may be a value or a range."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from teuthis.inputs.plausible_range import A_WEEKLY_M
from teuthis.inputs.toml_file import OneOrMore, Section

# The job key of each input of a `Fishery` that the job gives per week, and the fishery per step.
WEEKLY_KEYS = {"M": "M_per_week", "growth": "growth_per_week", "emigration": "emigration_per_week"}

WeeklyRate = Annotated[float, Field(ge=0, le=2)]
GrowthRate = Annotated[float, Field(ge=0, le=0.5)]
Exponent = Annotated[float, Field(ge=0.1, le=1.5)]
Correlation = Annotated[float, Field(ge=0, le=0.95)]
NonSpawningRate = Annotated[float, Field(gt=0, le=5)]
SpawningRate = Annotated[float, Field(ge=0, le=10)]


def _check_range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError("give a range as two numbers: its lower and then its upper end.")
    return ends


_Range = AfterValidator(_check_range)


class Ranges(Section):
    M_per_week: Annotated[list[WeeklyRate], _Range] | None = None
    Mns: Annotated[list[NonSpawningRate], _Range] | None = None
    Msp: Annotated[list[SpawningRate], _Range] | None = None
    hyperstability: Annotated[list[Exponent], _Range] | None = None
    growth_per_week: Annotated[list[GrowthRate], _Range] | None = None
    emigration_per_week: Annotated[list[WeeklyRate], _Range] | None = None
    autocorrelation: Annotated[list[Correlation], _Range] | None = None


class Assumptions(Section):
    M_per_week: Annotated[WeeklyRate | None, A_WEEKLY_M] = None
    pulses: Annotated[list[int | date], OneOrMore] = []
    hyperstability: Exponent | None = None
    growth_per_week: GrowthRate | None = None
    emigration_per_week: WeeklyRate | None = None
    emigration_from: int | date | None = None
    autocorrelation: Correlation | None = None
    weight_by_effort: bool = False
    ranges: Ranges = Field(default_factory=Ranges)

    def states(self, key: str) -> bool:
        """Whether `key` is given, as a value or as a range."""
        return getattr(self, key) is not None or getattr(self.ranges, key) is not None

    def fishery_fields(self, steps_a_week: int = 1) -> dict[str, Any]:
        """These assumptions as fields of a `Fishery`, other than those that name a step."""
        names = {key: name for name, key in WEEKLY_KEYS.items()}
        given, ranges = {}, {}
        for key, ends in self.ranges:
            name, steps = (names[key], steps_a_week) if key in names else (key, 1)
            if ends:
                ranges[name] = ends[0] / steps, ends[1] / steps
            elif (value := getattr(self, key, None)) is not None:
                given[name] = value / steps
        # A higher autocorrelation only widens the intervals, so a range's upper end spans it all.
        rho = max(ranges.pop("autocorrelation", [given.pop("autocorrelation", 0.0)]))
        noise = {"autocorrelation": rho, "weight_by_effort": self.weight_by_effort}
        return {"given": given, "ranges": ranges, **noise}

    @model_validator(mode="before")
    @classmethod
    def _move_ranges(cls, given: Any) -> Any:
        """Move each number given as [least, most] to `ranges`, and leave its midpoint."""
        if not isinstance(given, Mapping) or not isinstance(given.get("ranges", {}), Mapping):
            return given
        keys, found = dict(given), {}
        tables = [keys]
        if isinstance(keys.get("life_history"), Mapping):
            keys["life_history"] = dict(keys["life_history"])
            tables.append(keys["life_history"])
        for table in tables:
            for name in table.keys() & Ranges.model_fields:
                ends = table[name]
                if isinstance(ends, list) and ends and set(map(type, ends)) <= {int, float}:
                    found[name], table[name] = ends, sum(ends) / len(ends)
        return {**keys, "ranges": {**keys.get("ranges", {}), **found}} if found else keys

    @model_validator(mode="after")
    def _check_emigration(self) -> Self:
        if self.emigration_from is not None and not self.states("emigration_per_week"):
            raise ValueError("emigration_from needs 'emigration_per_week'. Add it.")
        return self
