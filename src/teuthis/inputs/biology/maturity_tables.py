"""The inputs of `teuthis maturity`: aged squid, ageing error and fixed parameters."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample, tabulated_ageing_error
from teuthis.errors import InputError
from teuthis.inputs.biology.job_files import JobFiles
from teuthis.inputs.biology.stock_sections import OLDEST_WEEKS, PARAMETERS
from teuthis.inputs.table import Column, Table, read_table

_PLAIN_STAGES = ({"0", "1"}, {"false", "true"}, {"no", "yes"}, {"immature", "mature"})
_PLAIN_MATURE = {"1", "true", "yes", "mature"}
_OLD_FOR_A_SQUID = 3 * 52
_LIMITS = {"Mns": (1e-6, 5), "Msp": (0, 10), "beta": (1e-6, 10)}


def read_sample(
    files: JobFiles, unit: str, mature_stages: Sequence[str], **reading: Any
) -> tuple[AgeSample, float]:
    """The squid of the table `files.job`, whose ages are in `unit`, and the oldest's in days."""
    columns = [
        Column("age", allow_blank=True, minimum=0),
        Column("maturity", "text", aliases=("mature", "stage"), allow_blank=True),
        Column("count", "integer", required=False, minimum=0),
    ]
    table = files.keep(read_table(files.job, columns, **reading))
    rows = table.frame.replace({"maturity": {"": None}}).dropna()
    if blank := len(table.frame) - len(rows):
        files.notes.append(f"{table.path}: left out {blank} rows with no age or no maturity.")
    if "count" in rows:
        rows = rows[rows["count"] > 0]
    if rows.empty:
        raise files.error("no row has both an age and a maturity. Check the columns and --where.")
    weeks = rows.age / (7 if unit == "days" else 1)
    if weeks.max() > OLDEST_WEEKS:
        problem = f"{rows.age.max():g} {unit} is over 10 years. Check it, and --age-unit."
        raise table.error(weeks.idxmax(), "age", problem)
    if weeks.max() > _OLD_FOR_A_SQUID:
        files.notes.append(f"The oldest is {weeks.max() / 52:.1f} years old. Is --age-unit right?")
    stages = rows.maturity.map(_stage)
    mature = _mature_stages(table, stages, mature_stages)
    immature = ", ".join(sorted(set(stages) - mature)) or "none"
    files.notes.append(f"Counted as mature: {', '.join(sorted(mature))}. Immature: {immature}.")
    return AgeSample.tally(weeks, stages.isin(mature), rows.get("count", 1)), 7 * weeks.max()


def _stage(cell: object) -> str:
    """A label without its case, nor the zero decimals of a spreadsheet's number."""
    text = str(cell).strip().casefold()
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if whole.isdigit() and not decimals.strip("0") else text


def _mature_stages(table: Table, stages: pd.Series, given: Sequence[str]) -> set[str]:
    found = set(stages)
    named = {_stage(stage) for listed in given for stage in listed.split(",")}
    if named and named <= found:
        return named
    if not named and any(found <= pair for pair in _PLAIN_STAGES):
        return found & _PLAIN_MATURE
    raise InputError(
        f"{table.path}, column 'maturity': holds the stages {', '.join(sorted(found)[:12])}. "
        "Name those of them that are mature, as in --mature 4,5."
    )


def read_ageing_error(path: Path, ages: Floats, files: JobFiles) -> Floats:
    """The chance of each age as read, given the true one, in weeks."""
    columns = [Column(name, "integer", minimum=0) for name in ("true_age", "read_age")]
    table = files.keep(read_table(path, [*columns, Column("probability", minimum=0, maximum=1)]))
    readings = table.frame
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


def parse_fixed(flags: Sequence[str], gnomonic_m: float | None) -> dict[str, float]:
    """`--fix Mns=0.11`, or `--fix Mns=gnomonic` for the last stage's M."""
    fixed: dict[str, float] = {}
    for flag in flags:
        name, _, text = (part.strip() for part in flag.partition("="))
        if name not in PARAMETERS or name in fixed:
            raise InputError(f"--fix {flag}: name one of {', '.join(PARAMETERS)}, once each.")
        if (name, text) == ("Mns", "gnomonic"):
            if gnomonic_m is None:
                raise InputError(f"--fix {flag}: give --lifespan, --fecundity and --first-stage.")
            fixed[name] = gnomonic_m
            continue
        try:
            fixed[name] = float(text)
        except ValueError:
            raise InputError(f"--fix {flag}: give a number, as in Mns=0.11.") from None
        low, high = _LIMITS.get(name, (-100, 100))
        if not low <= fixed[name] <= high:
            raise InputError(f"--fix {flag}: give a value from {low:g} to {high:g}.")
    return fixed
