"""The job of `teuthis inseason simulate`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.biology.inseason.depletion import Method
from teuthis.biology.inseason.recovery import Scenario
from teuthis.inputs.biology.sequences import one_for_each
from teuthis.inputs.biology.stock_sections import LifeHistorySection, Selectivity, Weight
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import OneOrMore, Section


class ScenarioSection(Section):
    name: str
    F_TOT: float = Field(gt=0, le=40, description="the season's fully selected fishing mortality")
    effort: Literal["constant", "rising", "falling", "peaked"] | list[NonNegativeFloat] = "constant"
    recruitment: Annotated[list[NonNegativeFloat], OneOrMore] = Field([1], min_length=1)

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
    method: Method = "pooled"
    life_history: LifeHistorySection
    selectivity: Selectivity
    weight: Weight
    scenario: Annotated[list[ScenarioSection], OneOrMore] = Field(min_length=1)

    @model_validator(mode="after")
    def _named_apart(self) -> Self:
        if len({each.name for each in self.scenario}) < len(self.scenario):
            raise ValueError("two scenarios have the same name. Rename one.")
        return self


def read_scenarios(job: SimulationJob, inputs: Inputs) -> list[Scenario]:
    life = job.life_history.read(inputs)[0]
    weeks = np.arange(1.0, job.weeks + 1)
    return [
        Scenario(
            name=each.name,
            life=life,
            selectivity=job.selectivity.at(life.ages, inputs),
            effort=each.weekly_effort(weeks, inputs),
            recruitment=each.weekly_recruitment(weeks, inputs),
            n0=job.N0,
            f_tot=each.F_TOT,
            noise_cv=job.noise_cv,
            seed=job.seed,
            method=job.method,
        )
        for each in job.scenario
    ]
