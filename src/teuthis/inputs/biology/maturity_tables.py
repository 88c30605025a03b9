"""The inputs of `teuthis maturity`: aged squid, and ageing error."""

from collections.abc import Sequence

import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample, tabulated_ageing_error
from teuthis.errors import InputError
from teuthis.inputs.biology.stock_sections import OLD_FOR_A_SQUID, OLDEST_WEEKS
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column

_PLAIN_STAGES = ({"0", "1"}, {"false", "true"}, {"no", "yes"}, {"immature", "mature"})
_PLAIN_MATURE = {"1", "true", "yes", "mature"}
_FEW_ROWS, _YOUNG_FOR_A_SQUID = 10, 6


def read_sample(
    table: InputTable, unit: str, mature_stages: Sequence[str]
) -> tuple[AgeSample, pd.Series]:
    """The squid of a table whose ages are in `unit`, and those ages."""
    columns = [
        Column("age", allow_blank=True, minimum=0, unit=unit, unit_key="--age-unit"),
        Column("maturity", "text", allow_blank=True),
        Column("count", "integer", required=False, minimum=0),
    ]
    every_row = table.read(columns)
    rows = every_row.replace({"maturity": {"": None}}).dropna()
    if blank := len(every_row) - len(rows):
        table.note(f"left out {blank} rows with no age or no maturity.")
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
        table.warn(f"the oldest is {weeks.max() / 52:.1f} years old. Is --age-unit right?")
    if weeks.max() < _YOUNG_FOR_A_SQUID:
        table.warn(f"the oldest is {weeks.max():.1f} weeks old. Is --age-unit right?")
    stages = rows.maturity.map(_stage)
    mature = _mature_stages(table, stages, mature_stages)
    immature = ", ".join(sorted(set(stages) - mature)) or "none"
    table.inputs.notes.append(
        f"Counted as mature: {', '.join(sorted(mature))}. Immature: {immature}."
    )
    return AgeSample.tally(weeks, stages.isin(mature), rows.get("count", 1)), rows.age


def _refuse_serial_numbers(table: InputTable, counts: pd.Series) -> None:
    """A header such as "Number" may name each squid, and not count them."""
    chosen, header = table.source.columns.get("count"), table.table.headers["count"]
    is_named = (chosen and chosen.name) or header.casefold() == "count"
    if not is_named and len(counts) >= _FEW_ROWS and counts.is_unique:
        raise table.error(
            counts.index[0],
            "count",
            "no two rows are alike, so this may number the squid and not count them. If so, "
            f"rename it; if it counts them, say so: {table.hints.header('count', header)}.",
        )


def _stage(cell: object) -> str:
    """A label without its case, nor the zero decimals of a spreadsheet's number."""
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
        f"{table.path}, column 'maturity': holds the stages {', '.join(sorted(found)[:12])}. "
        "Name those of them that are mature, as in --mature 4,5."
    )


def read_ageing_error(table: InputTable, ages: Floats) -> Floats:
    """The chance of each age as read, given the true one, in weeks."""
    columns = [
        Column(name, "integer", minimum=0, unit="weeks") for name in ("true_age", "read_age")
    ]
    readings = table.read([*columns, Column("probability", minimum=0, maximum=1, unit="fraction")])
    totals = readings.groupby("true_age").probability.transform("sum")
    for row in readings.index[(totals - 1).abs() > 0.02]:
        raise table.error(
            row,
            "probability",
            f"those of true age {readings.true_age[row]} sum to {totals[row]:g}. Make it 1.",
        )
    if not readings.true_age.isin(ages).any():
        raise InputError(f"{table.path}: no true_age is near the sample's. Give ages in weeks.")
    return tabulated_ageing_error(ages, readings)
