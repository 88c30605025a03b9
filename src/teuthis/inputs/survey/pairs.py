"""Paired tows, and a series to calibrate."""

from collections.abc import Sequence

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.catch_table import YEAR
from teuthis.inputs.reading import InputTable, own
from teuthis.inputs.table import Column
from teuthis.inputs.table.sheet import listed
from teuthis.survey.calibration import CalibrationModel

_FRACTIONS = ("new_subsample", "reference_subsample")
_PAIR_COLUMNS = (
    Column(
        "station",
        "text",
    ),
    Column("length", required=False, allow_blank=True, minimum=0),
    Column("new", allow_blank=True, minimum=0),
    Column("reference", allow_blank=True, minimum=0),
    *(Column(name, required=False, allow_blank=True, minimum=0, maximum=1) for name in _FRACTIONS),
)
_TAKEN = {*(column.name for column in _PAIR_COLUMNS), "number", "factor", "se", "calibrated"}


def read_pairs(source: InputTable, by: Sequence[str]) -> pd.DataFrame:
    """A row for each station and length. The columns in `by` keep the user's headers."""
    if taken := _TAKEN.intersection(by):
        raise InputError(f"--by {taken.pop()}: group by another column, or rename this one.")
    pairs = source.read(_PAIR_COLUMNS, by)
    pairs = source.complete(pairs, pairs.columns)
    for name in map(own, by):
        source.refuse_lookalikes(pairs[name])
        source.refuse(
            pairs[name] != pairs.groupby("station")[name].transform("first"),
            pairs[name],
            "this station is in another group too. Give each pair of tows its own label.",
        )
    for gear in ("new", "reference"):
        source.refuse(
            pairs[gear] % 1 != 0,
            pairs[gear],
            f"{{}} is not a count. Give the number measured, and its share in {gear}_subsample.",
        )
    for name in pairs.columns.intersection(_FRACTIONS):
        source.refuse(pairs[name] == 0, pairs[name], "must be above zero. Write 1 for all.")
    source.refuse_repeats(
        pairs,
        [name for name in ("station", "length") if name in pairs],
        "Give each pair of tows its own label, and one row a length.",
    )
    return pairs.rename(columns={own(name): name for name in by})


def read_series(source: InputTable, model: CalibrationModel) -> pd.DataFrame:
    """The new gear's `number` by `year`, and by whatever else `model` needs."""
    length = Column("length", required=False, minimum=0)
    group = [Column(model.by, "text", required=False)] if model.by not in (None, "year") else []
    series = source.read([YEAR, length, Column("number", minimum=0), *group])
    for name in (None if model.curve == "constant" else "length", model.by):
        if name and name not in series:
            raise InputError(
                f"{source.path}: no column '{name}', which the model {model.name} needs. "
                "Add it, or choose another with --model."
            )
    if model.by:
        source.refuse(
            ~series[model.by].astype("str").isin(model.fits),
            series[model.by],
            f"no paired tow is in the group {{}}. Use one of: {listed(model.fits)}.",
        )
    if model.curve != "constant":
        lows, highs = zip(*(fit.length_range for fit in model.fits.values()), strict=True)
        if beyond := (~series["length"].between(max(lows), min(highs))).sum():
            source.note(
                f"{beyond:,} rows lie outside the paired tows' lengths, {max(lows):g} to "
                f"{min(highs):g}. The factor is held at its last value there."
            )
    return series
