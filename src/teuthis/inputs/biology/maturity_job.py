"""The settings of `teuthis maturity`. Each key is also a flag."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from teuthis.inputs.biology.stock_sections import OLD_FOR_A_SQUID, PARAMETERS
from teuthis.inputs.flag_job import CommaList, FlagJob, as_number, pairs
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table import TableSource
from teuthis.inputs.toml_file import OneOrMore

_A_LIFESPAN = PlausibleRange("Give it in days.", 60, 7 * OLD_FOR_A_SQUID)
_FOR_A_TABLE = (
    "age_unit",
    "mature",
    "recruited_age",
    "fix",
    "form",
    "ageing_error",
    "ageing_cv",
    "bootstrap",
)
_LIMITS = {"Mns": (1e-6, 5), "Msp": (0, 10), "beta": (1e-6, 10)}


def _checked(fixed: dict[str, Any]) -> dict[str, float | Literal["gnomonic"]]:
    values = {name: as_number(value) for name, value in fixed.items()}
    for name, value in values.items():
        low, high = _LIMITS.get(name, (-100, 100))
        if name not in PARAMETERS:
            raise ValueError(f"{name}: name one of {', '.join(PARAMETERS)}, once each.")
        if (name, value) == ("Mns", "gnomonic"):
            continue
        if type(value) not in (int, float):
            raise ValueError(f"{name}={value}: give a number, as in Mns=0.11.")
        if not low <= value <= high:
            raise ValueError(f"{name}={value:g}: give a value from {low:g} to {high:g}.")
    return values


_Fixed = Annotated[
    dict[str, Any], BeforeValidator(partial(pairs, form="Mns=0.11")), AfterValidator(_checked)
]


class MaturityJob(FlagJob):
    TABLES = ("table", "ageing_error")

    table: TableSource | None = None
    age_unit: Literal["days", "weeks"] | None = None
    mature: Annotated[list[str], CommaList] = []
    recruited_age: float | None = Field(None, ge=0, le=3650)
    fix: _Fixed = {}
    form: Annotated[list[str], OneOrMore] = []
    ageing_error: TableSource | None = None
    ageing_cv: float | None = Field(None, ge=0, le=1)
    bootstrap: int = Field(200, ge=0)

    lifespan: Annotated[float | None, _A_LIFESPAN] = Field(None, ge=1, le=3650)
    fecundity: float | None = None
    first_stage: float | None = None
    stages: int = Field(7, le=100)

    def idle_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        yield from super().idle_keys()
        if self.table is None:
            yield _FOR_A_TABLE, "without a table"
        if self.fecundity is None:
            yield ["stages"], "without fecundity and first_stage"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        gnomonic = (self.fecundity, self.first_stage)
        is_gnomonic = gnomonic != (None, None) or self.fix.get("Mns") == "gnomonic"
        if is_gnomonic and None in (*gnomonic, self.lifespan):
            raise ValueError(
                "Gnomonic M needs --lifespan, --fecundity and --first-stage. Give all."
            )
        if self.ageing_error and self.ageing_cv is not None:
            raise ValueError("Give --ageing-error or --ageing-cv, not both.")
        if self.table is None and self.lifespan is None:
            raise ValueError("Give a TABLE of aged squid, or --lifespan for mortality alone.")
        if self.table and self.age_unit is None:
            raise ValueError(
                f"{self.table.file}: say whether its ages are in --age-unit days or weeks."
            )
        return self
