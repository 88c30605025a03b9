"""The sections that the per-recruit and in-season jobs share."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator
from scipy.special import expit

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory, maturation_from
from teuthis.errors import blaming
from teuthis.inputs.biology.sequences import one_for_each
from teuthis.inputs.plausible_range import A_SQUID, A_WEEKLY_M, PlausibleRange
from teuthis.inputs.reading import Inputs
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.toml_file import Section

OLDEST_WEEKS, OLD_FOR_A_SQUID = 520, 3 * 52
_A_WEEKLY_MSP = PlausibleRange(A_WEEKLY_M.mistake, high=3)
PARAMETERS = ("r0", "r1", "r2", "alpha", "beta", "Mns", "Msp")

_Weeks = Annotated[int, PlausibleRange("Is it in days? Give weeks.", high=OLD_FOR_A_SQUID)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class LifeHistorySection(Section):
    """A life history: its parameters, or the table of them that `teuthis maturity` writes."""

    first_age: NonNegativeInt = Field(description="the recruits' age in weeks")
    last_age: _Weeks = Field(le=OLDEST_WEEKS, description="the plus group's age in weeks")
    plus_group: bool = True
    fitted: TableSource | None = None
    Mns: Annotated[PositiveFloat | None, A_WEEKLY_M] = Field(None, le=5)
    Msp: Annotated[NonNegativeFloat | None, _A_WEEKLY_MSP] = Field(None, le=10)
    alpha: float | None = None
    beta: PositiveFloat | None = None
    r0: float | None = None
    r1: float | None = None
    r2: float | None = None

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if self.last_age <= self.first_age:
            raise ValueError("give a last_age above first_age.")
        if self.fitted and self._given():
            raise ValueError(f"give `fitted` or {', '.join(self._given())}, not both.")
        if not self.fitted and (problem := _missing_parameters(self._given())):
            raise ValueError(problem)
        return self

    def read(self, inputs: Inputs) -> list[LifeHistory]:
        """The life history, then each of its bootstrap draws."""
        sets, origin = [self._given()], inputs.job
        if self.fitted:
            columns = [Column(name, required=False) for name in PARAMETERS]
            table = inputs.table("fitted", self.fitted)
            rows = table.read([Column("draw", "integer", minimum=0), *columns])
            if (rows.draw == 0).sum() != 1:
                raise inputs.error(f"{table.path} needs one row of draw 0, the estimate. Add it.")
            sets, origin = rows.sort_values("draw").to_dict("records"), table.path
            if problem := _missing_parameters(sets[0]):
                raise inputs.error(f"in {table.path}, {problem}")
        ages = np.arange(self.first_age, self.last_age + 1, dtype=float)
        with blaming(origin):
            return [
                LifeHistory(ages, maturation_from(each), each["Mns"], each["Msp"], self.plus_group)
                for each in sets
            ]

    def _given(self) -> dict[str, float]:
        return self.model_dump(include=set(PARAMETERS), exclude_none=True)


def _missing_parameters(given: Mapping[str, float]) -> str | None:
    ogive, terms = given.keys() & {"alpha", "beta"}, given.keys() & {"r0", "r1", "r2"}
    if not given.keys() >= {"Mns", "Msp"}:
        return "give both Mns and Msp, per week."
    if len(ogive) != (0 if terms else 2):
        return "give maturation either as alpha and beta, or as any of r0, r1 and r2."
    return None


class _FormulaOrValues(Section):
    """A formula's coefficients, or else `values`, one for each class."""

    @model_validator(mode="after")
    def _check_formula_or_values(self) -> Self:
        fields = type(self).model_fields
        coefficients = [name for name in fields if name not in ("values", "estimate")]
        if self.model_fields_set - {"estimate"} not in ({"values"}, set(coefficients)):
            raise ValueError(f"give either {' and '.join(coefficients)}, or values.")
        return self


class Selectivity(_FormulaOrValues):
    """Selectivity: logistic in age or length, or a value for each class."""

    half: float = 0
    slope: PositiveFloat = 1
    values: list[Fraction] | None = None

    def at(self, classes: Floats, inputs: Inputs) -> Floats:
        if self.values is not None:
            return one_for_each(self.values, classes, "selectivity.values", inputs)
        if self.half > classes[-1]:
            raise inputs.error(
                f"selectivity.half = {self.half:g} is past the last class, {classes[-1]:g}. "
                "Give it in the classes' unit: weeks, for ages."
            )
        return expit(self.slope * (classes - self.half))


class Weight(_FormulaOrValues):
    """Weight in grams: a d^b at d days old, or a value for each age."""

    a: PositiveFloat = 1
    b: float = Field(1, ge=0, le=10)
    values: list[NonNegativeFloat] | None = None

    def at(self, ages: Floats, inputs: Inputs) -> Floats:
        if self.values is not None:
            grams = one_for_each(self.values, ages, "weight.values", inputs)
        else:
            grams = self.a * (7 * ages) ** self.b
        if problem := A_SQUID.warning(most := grams.max()):
            inputs.warnings.append(f"[weight]: the heaviest age, at {most:,.3g} g, {problem}")
        return grams
