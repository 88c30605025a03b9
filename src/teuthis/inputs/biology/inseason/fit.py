"""The job of `teuthis inseason fit`, whose sections the other in-season jobs share."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.biology.inseason.depletion import AnyMethod, Penalty
from teuthis.biology.inseason.fishery import Logistic
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.life_history import LifeHistory
from teuthis.inputs.biology.inseason.assumptions import Assumptions
from teuthis.inputs.biology.stock_sections import LifeHistorySection, Selectivity, Weight
from teuthis.inputs.plausible_range import A_SQUID
from teuthis.inputs.reading import Inputs
from teuthis.inputs.table import TableSource
from teuthis.inputs.toml_file import OneOrMore, Section, sections_in


class Growth(Section):
    smallest: PositiveFloat = Field(description="the smallest length that the fishery keeps")
    class_width: PositiveFloat = 1
    b: PositiveFloat = Field(description="b in length = asymptote exp(-b exp(-k days))")
    k: PositiveFloat = Field(description="k in length = asymptote exp(-b exp(-k days))")
    asymptote: PositiveFloat | None = None
    cv: float | None = Field(None, ge=0, le=0.5)

    def key(self, classes: int) -> LengthKey:
        """The age-length key for this many classes of length, from the smallest."""
        lengths = self.smallest + self.class_width * np.arange(classes, dtype=float)
        return LengthKey(lengths, self.b, self.k, self.asymptote, self.cv)


class FleetSelectivity(Selectivity):
    estimate: bool = False

    @model_validator(mode="after")
    def _check_starting_values(self) -> Self:
        if self.estimate and self.half <= 0:
            raise ValueError("`estimate` starts from half and slope. Give both, above 0.")
        return self

    def curve(self, classes: Floats, inputs: Inputs) -> Logistic | Floats:
        values = self.at(classes, inputs)
        return values if self.values else Logistic(self.half, self.slope, self.estimate)


class PenaltySection(Section):
    prior: PositiveFloat
    weight: NonNegativeFloat


class AlphaPenalty(Section):
    """A penalty that frees the ogive's alpha. Its prior is the life history's alpha."""

    weight: NonNegativeFloat = 10


class Penalties(Section):
    N0: PenaltySection | None = None
    F_TOT: PenaltySection | None = None
    alpha: AlphaPenalty | None = None

    def read(self, life: LifeHistory | None) -> dict[str, Penalty]:
        given = self.model_dump(exclude_none=True)
        if "alpha" in given:
            given["alpha"]["prior"] = getattr(life and life.maturation, "alpha", np.nan)
        return {name: Penalty(**each) for name, each in given.items()}


class PreseasonSection(Section):
    biomass: PositiveFloat = Field(description="the stock's tonnes as the season opens")
    cv: float = Field(gt=0, le=3, description="the biomass's CV, as in 0.25")
    mean_weight_g: Annotated[PositiveFloat | None, A_SQUID] = None


class FleetSection(Section):
    name: str = Field(description="the fleet's name")
    data: TableSource = Field(description="the path of the fleet's table of catch and effort")
    composition: TableSource | None = None
    selectivity: FleetSelectivity | None = None


class DepletionJob(Assumptions):
    title: str = ""
    data: TableSource | None = None
    step: Literal["week", "day"] = Field(description='"week" or "day", the time that a row covers')
    catch_unit: Literal["numbers", "thousands", "millions", "kg", "t"] = Field(
        description='"numbers", "thousands", "millions", "kg" or "t"'
    )
    mean_weight_unit: Literal["g", "kg"] | None = None
    penalties: Penalties = Field(default_factory=Penalties)
    method: AnyMethod = "pooled"

    composition: TableSource | None = None
    life_history: LifeHistorySection | None = None
    selectivity: FleetSelectivity | None = None
    growth: Growth | None = None

    fleet: Annotated[list[FleetSection], OneOrMore] = []
    preseason: PreseasonSection | None = None
    weight: Weight | None = None

    @property
    def fleets(self) -> dict[str, FleetSection]:
        """Each fleet, by the prefix of its job keys. A job without [[fleet]] has one, unnamed."""
        if self.data:
            return {"": FleetSection(name="", data=self.data, composition=self.composition)}
        return {f"fleet[{place}].": each for place, each in enumerate(self.fleet, 1)}

    @property
    def has_samples(self) -> bool:
        return any(each.composition for each in self.fleets.values())

    @property
    def steps_a_week(self) -> int:
        return 7 if self.step == "day" else 1

    @property
    def is_catch_by_weight(self) -> bool:
        return self.catch_unit in ("kg", "t")

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.is_catch_by_weight:
            yield ["mean_weight_unit"], "when the catch is in numbers"
        if self.growth and self.method != "likelihood":
            yield ["growth.cv"], 'without method = "likelihood"'

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not (self.data or self.fleet):
            raise ValueError("'data' is missing. Add it: the path of a table of catch and effort.")
        if self.fleet and (self.data or self.composition):
            raise ValueError(
                "give `data` and `composition` within each [[fleet]], not beside them."
            )
        if len({each.name for each in self.fleet} - {""}) < len(self.fleet):
            raise ValueError("give each fleet a name of its own.")
        if self.has_samples and self.states("growth_per_week"):
            raise ValueError(
                "with a `composition`, squid grow by their weights at age. Remove growth_per_week."
            )
        if self.has_samples:
            kind, needed = "with", {"life_history"}
            if not all(each.selectivity for each in self.fleets.values()):
                needed.add("selectivity")
            if self.preseason:
                needed.add("weight")
            unused = {"M_per_week", "pulses", "ranges.M_per_week"}
            unused |= {"preseason.mean_weight_g", "mean_weight_g"}
        else:
            kind, needed = "without", {"M_per_week"}
            if self.preseason and not self.is_catch_by_weight:
                needed.add("preseason.mean_weight_g")
            unused = {"life_history", "selectivity", "fleet.selectivity", "growth", "weight"}
            unused |= {"ranges.Mns", "ranges.Msp", "future_recruitment"}
        check_keys(self, self.method, f"a fit {kind} a `composition`", needed, unused)
        if self.has_samples and self.step != "week":
            raise ValueError('a composition needs step = "week". Sum the days into weeks.')
        for each in self.fleet:
            curve = each.selectivity or self.selectivity
            if curve and curve.estimate and not each.composition:
                raise ValueError(
                    f"fleet '{each.name}' has no composition from which to estimate its "
                    "selectivity. Give it one, or a selectivity without `estimate`."
                )
        return self


_FOR_LIKELIHOOD = {
    "fleet": "[[fleet]]",
    "ranges": "a range",
    "hyperstability": "hyperstability",
    "growth_per_week": "growth_per_week",
    "emigration_per_week": "emigration_per_week",
    "autocorrelation": "autocorrelation",
    "weight_by_effort": "weight_by_effort",
    "scenario.assumed": "a scenario's `assumed`",
    "preseason": "[preseason]",
    "selectivity.estimate": "selectivity.estimate",
}


def check_keys(job: Section, method: str, subject: str, needed: set[str], unused: set[str]) -> None:
    """Refuse a job that lacks a `needed` key, has an `unused` one, or has another method's."""
    given = {prefix + key for prefix, table in sections_in(job) for key in table.model_fields_set}
    for key in sorted(needed - given):
        raise ValueError(f"{subject} needs '{key}'. Add it.")
    for key in sorted(unused & given):
        raise ValueError(f"{subject} has no use for '{key}'. Remove it.")
    if method != "likelihood":
        for key in sorted(_FOR_LIKELIHOOD.keys() & given):
            raise ValueError(f'{_FOR_LIKELIHOOD[key]} needs method = "likelihood". Set it.')
    elif any(key.startswith("penalties.") for key in given):
        raise ValueError(
            'penalties apply only to chi-square, not to method = "likelihood". Remove them, '
            "and give what is known of the stock as [preseason] biomass and cv."
        )
