"""Reading paired tows, and a series to calibrate."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.reading import InputTable, user_column
from teuthis.inputs.survey.columns import LENGTH, optional_column
from teuthis.inputs.survey.jobs import CalibrationJob
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.swept_area import SWEPT_WORDS
from teuthis.inputs.table import Column
from teuthis.inputs.table.vocabulary import SUBSAMPLE_WORDS
from teuthis.survey.calibration import CalibrationModel
from teuthis.text import counted, listed, quoted

_GEARS = ("new", "reference")
_LENGTH = replace(LENGTH, required=False)
_PAIR_COLUMNS = [Column("station", "text"), _LENGTH]
_PAIR_COLUMNS += [Column(gear, allow_blank=True, minimum=0) for gear in _GEARS]
for _gear in _GEARS:
    _PAIR_COLUMNS += [
        optional_column(f"{_gear}_subsample", minimum=0, unit="fraction"),
        optional_column(f"{_gear}_raising", minimum=1),
        optional_column(f"{_gear}_swept_area", minimum=0, measures="area"),
    ]
_OUTPUT_COLUMNS = ("number", "factor", "se", "calibrated", "determined", "max_length")
_RESERVED_NAMES = {*(column.name for column in _PAIR_COLUMNS), *_OUTPUT_COLUMNS}


def read_pairs(source: InputTable, by: Sequence[str], job: CalibrationJob) -> pd.DataFrame:
    """A row for each station and length. The columns in `by` keep the user's headers."""
    if taken := _RESERVED_NAMES.intersection(by):
        raise InputError(f"--by {taken.pop()}: group by another column, or rename this one.")
    columns = with_zenith_columns(_PAIR_COLUMNS) if job.daytime else _PAIR_COLUMNS
    pairs = source.read(columns, by, (*SUBSAMPLE_WORDS, *SWEPT_WORDS, "duration", "distance"))
    if job.daytime:
        zenith_columns = [column.name for column in with_zenith_columns([])]
        pairs = _by_day(source, with_zenith(source, pairs, job), job.daytime)
        pairs = pairs.drop(columns=zenith_columns, errors="ignore")
    pairs = source.complete(pairs, pairs.columns)
    for name in map(user_column, by):
        source.refuse_lookalikes(pairs[name])
        source.refuse(
            pairs[name] != pairs.groupby("station")[name].transform("first"),
            pairs[name],
            "this station is in another group too. Give each pair of tows its own label.",
        )
    for gear in _GEARS:
        source.refuse(
            pairs[gear] % 1 != 0,
            pairs[gear],
            f"{{}} is not a count. Give the number measured, and its share in {gear}_subsample.",
        )
    pairs = _with_shares_measured(source, pairs)
    keys = [name for name in ("station", "length") if name in pairs]
    source.refuse_repeats(
        pairs, keys, "Give each pair of tows its own label, and one row a length."
    )
    return pairs.rename(columns={user_column(name): name for name in by})


def _by_day(source: InputTable, pairs: pd.DataFrame, daytime: tuple[float, float]) -> pd.DataFrame:
    by_day = pairs["zenith"].between(*daytime).groupby(pairs["station"]).all()
    window = "a zenith of {:g}-{:g}".format(*daytime)
    if not by_day.any():
        raise InputError(f"{source.path}: no pair has {window}. Check --daytime and the time zone.")
    source.note(f"{by_day.sum():,} of {len(by_day):,} pairs have {window}. The rest are left out.")
    return pairs[pairs["station"].map(by_day)]


def _with_shares_measured(source: InputTable, pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs, with each gear's raising factor and swept area folded into its subsample share."""
    if unread := listed(map(quoted, source.table.extra_columns)):
        source.warn(
            f"did not read {unread}. A gear's subsample, raising factor or swept area changes the "
            f"factors: name it, as in {source.hints.header('new_subsample')}, or as new_raising or "
            "new_swept_area, and so for reference."
        )
    areas = [name for gear in _GEARS if (name := f"{gear}_swept_area") in pairs]
    if len(areas) == 1:
        raise InputError(f"{source.path}: {areas[0]} is the only swept area. Give both gears'.")
    shares = {}
    for gear in _GEARS:
        share, raising, area = (
            pairs.get(f"{gear}_{name}") for name in ("subsample", "raising", "swept_area")
        )
        for given in (share, area):
            if given is not None:
                source.refuse(given == 0, given, "must be above zero. Write 1 for all.")
        if share is not None:
            problem = f"{{}} is above 1. If it is a raising factor, read it as {gear}_raising."
            source.refuse(share > 1, share, problem)
        if share is not None and raising is not None:
            problem = f"{{}} is not one over {gear}_subsample. Keep only one of them."
            source.refuse((share * raising - 1).abs() > 0.01, raising, problem)
        elif raising is not None:
            share = 1 / raising
        if area is not None:
            share = (1 if share is None else share) * area / pairs[areas[1]].mean()
        if share is not None:
            shares[f"{gear}_subsample"] = share
    if areas:
        source.note(
            "the factors compare catches per unit of swept area, so a series to convert must be "
            "per unit of swept area too."
        )
    source.note(f"{pairs['station'].nunique():,} pairs of tows, in {len(pairs):,} rows.")
    return pairs.assign(**shares)


def read_series(source: InputTable, model: CalibrationModel) -> pd.DataFrame:
    """The new gear's `number` by `year`, and by whatever else `model` needs."""
    length = replace(_LENGTH, allow_blank=False)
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
        lows, highs = zip(*(fit.range_used for fit in model.fits.values()), strict=True)
        if beyond := (~series["length"].between(max(lows), min(highs))).sum():
            source.note(
                f"the pairs determine the factor at lengths {max(lows):g} to {min(highs):g}. For "
                f"{counted(beyond, 'row')} outside them, it keeps its value at the nearer end."
            )
    return series
