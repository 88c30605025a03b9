"""The job of `teuthis inseason fit`."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from teuthis.biology.inseason.depletion import Method
from teuthis.inputs.biology.stock_sections import LifeHistorySection, Selectivity
from teuthis.inputs.table import TableSource
from teuthis.inputs.toml_file import OneOrMore, Section


class Growth(Section):
    smallest: PositiveFloat = Field(description="the smallest length that the fishery keeps")
    class_width: PositiveFloat = 1
    b: PositiveFloat = Field(description="b in length = asymptote exp(-b exp(-k days))")
    k: PositiveFloat = Field(description="k in length = asymptote exp(-b exp(-k days))")
    asymptote: PositiveFloat | None = None


class PenaltySection(Section):
    prior: PositiveFloat
    weight: NonNegativeFloat


class AlphaPenalty(Section):
    """Its prior is the life history's alpha."""

    weight: NonNegativeFloat = 10


class Penalties(Section):
    N0: PenaltySection | None = None
    F_TOT: PenaltySection | None = None
    alpha: AlphaPenalty | None = None


class DepletionJob(Section):
    title: str = ""
    data: TableSource = Field(description="the path of a table of catch and effort")
    step: Literal["week", "day"] = Field(description='"week" or "day", the time that a row covers')
    catch_unit: Literal["numbers", "thousands", "millions", "kg", "t"] = Field(
        description='"numbers", "thousands", "millions", "kg" or "t"'
    )
    mean_weight_unit: Literal["g", "kg"] | None = None
    penalties: Penalties = Field(default_factory=Penalties)
    method: Method = "pooled"

    M_per_week: float | None = Field(None, ge=0, le=2)
    pulses: Annotated[list[int], OneOrMore] = Field(default_factory=list)

    composition: TableSource | None = None
    life_history: LifeHistorySection | None = None
    selectivity: Selectivity | None = None
    growth: Growth | None = None

    @model_validator(mode="after")
    def _suits_its_data(self) -> Self:
        if self.catch_unit in ("kg", "t") and self.mean_weight_unit is None:
            raise ValueError('a catch in weight needs mean_weight_unit. Add it: "g" or "kg".')
        kind, needed, unused = (
            ("with", {"life_history", "selectivity"}, {"M_per_week", "pulses"})
            if self.composition
            else ("without", {"M_per_week"}, {"life_history", "selectivity", "growth"})
        )
        for key in sorted(needed - self.model_fields_set):
            raise ValueError(f"a fit {kind} a `composition` needs '{key}'. Add it.")
        for key in sorted(unused & self.model_fields_set):
            raise ValueError(f"a fit {kind} a `composition` has no use for '{key}'. Remove it.")
        if self.composition and self.step != "week":
            raise ValueError('a composition needs step = "week". Sum the days into weeks.')
        return self
