"""The settings of `teuthis maturity`, whose keys are also flags, and its tables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample, tabulated_ageing_error
from teuthis.errors import InputError
from teuthis.inputs.biology.stock_sections import OLD_FOR_A_SQUID, OLDEST_WEEKS, PARAMETERS
from teuthis.inputs.flag_job import CommaList, FlagJob, as_number, pairs
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.toml_file import OneOrMore
from teuthis.text import counted, listed

_A_LIFESPAN = PlausibleRange("Give it in days.", 60, 7 * OLD_FOR_A_SQUID)
_FOR_READING = ("age_unit", "mature")
_FOR_FITTING = ("recruited_age", "fix", "form", "ageing_error", "ageing_cv", "bootstrap")
_PLAIN_STAGES = ({"0", "1"}, {"false", "true"}, {"no", "yes"}, {"immature", "mature"})
_PLAIN_MATURE = {"1", "true", "yes", "mature"}
_FEW_ROWS, _YOUNG_FOR_A_SQUID = 10, 6
_LIMITS = {"Mns": (1e-6, 5), "Msp": (0, 10), "beta": (1e-6, 10)}


def _check_fixed(fixed: dict[str, Any]) -> dict[str, float | Literal["gnomonic"]]:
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
    dict[str, Any], BeforeValidator(partial(pairs, form="Mns=0.11")), AfterValidator(_check_fixed)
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

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        yield from super().unused_keys()
        if self.table is None:
            yield _FOR_READING + _FOR_FITTING, "without a table"
        if self.fecundity is None:
            yield ["stages"], "without fecundity and first_stage"

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        gnomonic = (self.fecundity, self.first_stage)
        is_gnomonic = gnomonic != (None, None) or self.fix.get("Mns") == "gnomonic"
        if is_gnomonic and None in (*gnomonic, self.lifespan):
            raise ValueError(
                "Gnomonic M needs --lifespan, --fecundity and --first-stage. Give all."
            )
        eggs, first, lifespan = (each or 0 for each in (*gnomonic, self.lifespan))
        if is_gnomonic and not (self.stages >= 2 and eggs > 2 and 0 < first < lifespan):
            raise ValueError(
                "Gnomonic M needs --stages of at least 2, a --fecundity above 2, and a "
                "--first-stage above 0 and below --lifespan."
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


def read_sample(
    table: InputTable, unit: str, mature_stages: Sequence[str]
) -> tuple[AgeSample, pd.Series]:
    """The sample in a table whose ages are in `unit`, and each row's age in that unit."""
    columns = [
        Column("age", allow_blank=True, minimum=0, unit=unit, unit_key="--age-unit"),
        Column("maturity", "text", allow_blank=True),
        Column("count", "integer", required=False, minimum=0),
    ]
    every_row = table.read(columns)
    rows = every_row.replace({"maturity": {"": None}}).dropna()
    if blank := len(every_row) - len(rows):
        table.note(f"left out {counted(blank, 'row')} with no age or no maturity.")
    if "count" in rows:
        _refuse_serial_numbers(table, every_row["count"])
        rows = rows[rows["count"] > 0]
    if rows.empty:
        raise InputError(f"{table.path}: no row has both an age and a maturity. Check the columns.")
    weeks = rows.age / (7 if unit == "days" else 1)
    if weeks.max() > OLDEST_WEEKS:
        problem = f"{rows.age.max():g} {unit} is over 10 years. Check it, and --age-unit."
        raise table.error(weeks.idxmax(), "age", problem)
    if weeks.max() > OLD_FOR_A_SQUID:
        table.warn(f"the oldest squid is {weeks.max() / 52:.1f} years old. Is --age-unit right?")
    if weeks.max() < _YOUNG_FOR_A_SQUID:
        table.warn(f"the oldest squid is {weeks.max():.1f} weeks old. Is --age-unit right?")
    stages = rows.maturity.map(_stage)
    mature = _mature_stages(table, stages, mature_stages)
    names, others = ", ".join(sorted(mature)), ", ".join(sorted(set(stages) - mature))
    table.inputs.notes.append(f"Counted as mature: {names}. Immature: {others or 'none'}.")
    return AgeSample.tally(weeks, stages.isin(mature), rows.get("count", 1)), rows.age


def _refuse_serial_numbers(table: InputTable, counts: pd.Series) -> None:
    """Refuse a column such as "Number" that may identify each squid, and not count them."""
    chosen, header = table.source.columns.get("count"), table.table.headers["count"]
    is_named = (chosen and chosen.name) or header.casefold() == "count"
    if not is_named and len(counts) >= _FEW_ROWS and counts.is_unique:
        raise table.error(
            counts.index[0],
            "count",
            "every value is different, so this may number the squid and not count them. If so, "
            f"rename it; if it counts them, say so: {table.hints.header('count', header)}.",
        )


def _stage(cell: object) -> str:
    """A maturity stage in lower case, without the ".0" that a spreadsheet adds to a number."""
    text = str(cell).strip().casefold()
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if whole.isdigit() and not decimals.strip("0") else text


def _mature_stages(table: InputTable, stages: pd.Series, given: Sequence[str]) -> set[str]:
    found = set(stages)
    named = set(map(_stage, given))
    if named and named <= found:
        return named
    if not named and any(found <= pair for pair in _PLAIN_STAGES):
        return found & _PLAIN_MATURE
    raise InputError(
        f"{table.path}, column 'maturity': holds the stages {listed(sorted(found))}. "
        "Name the stages that are mature, as in --mature 4,5."
    )


def read_ageing_error(table: InputTable, ages: Floats) -> Floats:
    """The probability of each read age (columns) given the true age (rows), in weeks."""
    weeks = [Column(name, "integer", minimum=0, unit="weeks") for name in ("true_age", "read_age")]
    readings = table.read([*weeks, Column("probability", minimum=0, maximum=1, unit="fraction")])
    totals = readings.groupby("true_age").probability.transform("sum")
    for row in readings.index[(totals - 1).abs() > 0.02]:
        problem = f"the probabilities of true age {readings.true_age[row]} sum to {totals[row]:g}."
        raise table.error(row, "probability", f"{problem} Make them sum to 1.")
    if not readings.true_age.isin(ages).any():
        raise InputError(
            f"{table.path}: no true_age is among the sample's ages. Give ages in weeks."
        )
    return tabulated_ageing_error(ages, readings)
