"""The job of `teuthis inseason simulate`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.biology.inseason.depletion import AnyMethod, Pulses
from teuthis.biology.inseason.fishery import AgeStructured, Logistic
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.inseason.recovery import Sampling, SimulationScenario, ageless_life
from teuthis.biology.inseason.simulator import Departures
from teuthis.inputs.biology.inseason.assumptions import (
    Assumptions,
    Correlation,
    Exponent,
    GrowthRate,
    NonSpawningRate,
    SpawningRate,
    WeeklyRate,
)
from teuthis.inputs.biology.inseason.fit import FleetSelectivity, Growth, Penalties, check_keys
from teuthis.inputs.biology.sequences import one_for_each
from teuthis.inputs.biology.stock_sections import LifeHistorySection, Weight
from teuthis.inputs.plausible_range import A_WEEKLY_M
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import OneOrMore, Section

_Week = Annotated[str, Field(pattern=r"^[1-9]\d*$")]
_MAX_LENGTH_CLASSES = 200


class AssumedSection(Assumptions):
    """What a scenario's fit is told. By default: the true mortality and pulses, and no more."""

    Mns: NonSpawningRate | None = None
    Msp: SpawningRate | None = None


class ScenarioSection(Section):
    name: str
    F_TOT: float = Field(gt=0, le=40, description="the season's fully selected fishing mortality")
    effort: Literal["constant", "rising", "falling", "peaked"] | list[NonNegativeFloat] = "constant"
    recruitment: Annotated[list[NonNegativeFloat], OneOrMore] = Field([1], min_length=1)
    pulses: dict[_Week, PositiveFloat] = {}
    hyperstability: Exponent = 1
    growth_per_week: GrowthRate = 0
    emigration_per_week: WeeklyRate = 0
    emigration_from: int = 1
    catchability_sd: float = Field(0, ge=0, le=1)
    autocorrelation: Correlation = 0
    effort_response: float = Field(0, ge=0, le=2)
    assumed: AssumedSection = Field(default_factory=AssumedSection)

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.catchability_sd:
            yield ["autocorrelation"], "without catchability_sd"
        if not self.emigration_per_week:
            yield ["emigration_from"], "without emigration_per_week"

    def departing(self, scenario: SimulationScenario) -> SimulationScenario:
        """`scenario` with this section's departures, and with what its fit is told."""
        told, pulses = self.assumed, scenario.pulses
        assumed = told.fishery_fields()
        if isinstance(told.emigration_from, int):
            assumed["emigration_from"] = told.emigration_from - 1
        if pulses and "pulses" in told.model_fields_set:
            weeks = [week for week in told.pulses if isinstance(week, int)]
            pulses = Pulses(pulses.mortality, {f"pulse_{week}": week - 1 for week in weeks})
        departures = Departures(
            hyperstability=self.hyperstability,
            emigration=self.emigration_per_week,
            emigration_from=self.emigration_from - 1,
            effort_response=self.effort_response,
        )
        return replace(
            scenario,
            departures=departures,
            catchability_sd=self.catchability_sd,
            autocorrelation=self.autocorrelation,
            growth=self.growth_per_week,
            pulses=pulses,
            assumed=assumed,
        )

    def weekly_effort(self, weeks: Floats, inputs: Inputs) -> Floats:
        if isinstance(self.effort, list):
            return one_for_each(self.effort, weeks, f"effort of scenario '{self.name}'", inputs)
        return {
            "constant": np.ones_like(weeks),
            "rising": weeks,
            "falling": weeks[::-1],
            "peaked": np.minimum(weeks, weeks[::-1]),
        }[self.effort]

    def weekly_recruitment(self, weeks: Floats, inputs: Inputs) -> Floats:
        if len(self.recruitment) == 1:
            return np.full_like(weeks, self.recruitment[0])
        key = f"recruitment of scenario '{self.name}'"
        return one_for_each(self.recruitment, weeks, key, inputs)


class SimulationJob(Section):
    title: str = ""
    weeks: int = Field(ge=4, le=520, description="the season's length")
    N0: PositiveFloat = Field(description="the number of squid as the season opens")
    replicates: int = Field(200, ge=0, le=1_000_000)
    noise_cv: float = Field(0.1, ge=0, le=2)
    seed: NonNegativeInt = 1
    method: AnyMethod = "pooled"
    penalties: Penalties = Field(default_factory=Penalties)
    closed: Annotated[list[int], OneOrMore] = []

    M_per_week: Annotated[float | None, A_WEEKLY_M] = Field(None, gt=0, le=2)

    life_history: LifeHistorySection | None = None
    selectivity: FleetSelectivity | None = None
    weight: Weight | None = None
    growth: Growth | None = None
    sample_size: int | None = Field(None, ge=0, le=10**9)
    unsampled: Annotated[list[int], OneOrMore] = []

    scenario: Annotated[list[ScenarioSection], OneOrMore] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if len({each.name for each in self.scenario}) < len(self.scenario):
            raise ValueError("two scenarios have the same name. Rename one.")
        by_age = {"life_history", "selectivity", "weight"}
        if self.M_per_week:
            kind, needed = "with", set()
            unused = by_age | {"growth", "sample_size", "unsampled", "scenario.recruitment"}
            unassumed = ["Mns", "Msp"]
        else:
            kind, unused = "without", {"scenario.pulses", "scenario.growth_per_week"}
            unassumed = ["M_per_week", "pulses", "growth_per_week"]
            needed = by_age | ({"growth.asymptote", "growth.cv"} if self.growth else set())
        for key in unassumed:
            unused |= {f"scenario.assumed.{key}", f"scenario.assumed.ranges.{key}"}
        check_keys(self, self.method, f"a simulation {kind} M_per_week", needed, unused)
        if self.sample_size == 0:
            raise ValueError(
                "sample_size = 0: a fit without samples has no ages. Give M_per_week and pulses "
                "in place of the life history: `teuthis init DIR --example inseason-pulses`."
            )
        listed: dict[str, list] = {"closed": self.closed, "unsampled": self.unsampled}
        listed |= {"pulses": [], "emigration_from": []}
        for each in self.scenario:
            listed["pulses"] += [*map(int, each.pulses), *each.assumed.pulses]
            listed["emigration_from"] += [each.emigration_from, each.assumed.emigration_from or 1]
        for key, weeks in listed.items():
            first = 2 if key == "pulses" else 1
            for week in (week for week in weeks if week not in range(first, self.weeks + 1)):
                raise ValueError(f"{key}: there is no week {week}. Use {first} to {self.weeks}.")
        return self


def read_scenarios(job: SimulationJob, inputs: Inputs) -> list[SimulationScenario]:
    section = job.life_history
    life = section.read(inputs)[0] if section else ageless_life(job.M_per_week or 0)
    stock = AgeStructured(life, _key(job.growth, inputs) if job.growth else None)
    selectivity = job.selectivity or FleetSelectivity(values=[1, 1])
    curve = Logistic(selectivity.half, selectivity.slope, True) if selectivity.estimate else None
    weeks, scenarios = np.arange(1.0, job.weeks + 1), []
    for each in job.scenario:
        effort = each.weekly_effort(weeks, inputs) * ~np.isin(weeks, job.closed)
        if not effort.any():
            raise inputs.error(f"scenario '{each.name}' fishes in no open week. Open one.")
        scenario = SimulationScenario(
            name=each.name,
            life=life,
            selectivity=selectivity.at(stock.classes, inputs),
            effort=effort,
            recruitment=each.weekly_recruitment(weeks, inputs),
            n0=job.N0,
            f_tot=each.F_TOT,
            noise_cv=job.noise_cv,
            seed=job.seed,
            method=job.method,
            sampling=Sampling(job.sample_size, tuple(w - 1 for w in job.unsampled), stock.key),
            penalties=job.penalties.read(life),
            curve=curve,
        )
        if job.M_per_week:
            sizes = {int(week) - 1: size for week, size in each.pulses.items()}
            scenario = scenario.without_ages(job.M_per_week, sizes)
        scenarios.append(each.departing(scenario))
    return scenarios


def _key(growth: Growth, inputs: Inputs) -> LengthKey:
    """The age-length key, with length classes from the smallest up to the asymptote."""
    assert growth.asymptote
    count = int((growth.asymptote - growth.smallest) / growth.class_width) + 1
    if not 3 <= count <= _MAX_LENGTH_CLASSES:
        raise inputs.error(
            f"growth: from smallest to asymptote is {count} classes. Give a class_width that "
            f"makes 3 to {_MAX_LENGTH_CLASSES}, and one unit for all."
        )
    return growth.key(count)
