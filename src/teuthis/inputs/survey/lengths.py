"""Reading tows and their numbers at length, and filling in the zeros."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.reading import Inputs, InputTable, joint_key, user_column
from teuthis.inputs.survey.columns import (
    DEPTH,
    LENGTH,
    NUMBER,
    SEASON,
    STRATUM,
    TEMPERATURE,
    optional_column,
)
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.ranges import in_list
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.stations import ONE_TOW_HINT, TOW_SCOPE, tow_labels
from teuthis.inputs.survey.tows import choose_tows, require_one_season
from teuthis.inputs.table import Column
from teuthis.inputs.table.vocabulary import SUBSAMPLE_WORDS
from teuthis.text import listed

_COVARIATES = (DEPTH, replace(TEMPERATURE, required=False), optional_column("region", "text"))
_TOW_COLUMNS = with_zenith_columns([YEAR, SEASON, *_COVARIATES])
_RAISING = Column(
    "raising",
    aliases=("raising_factor", "SubFactor"),
    required=False,
    minimum=1,
    keywords=SUBSAMPLE_WORDS,
)
_MAX_LENGTHS = 100


def read_catch_at_length(job: DielJob, inputs: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The chosen tows, and their counts with a column for each length."""
    tow_source, length_source = job.table("tows", inputs), job.table("lengths", inputs)
    key = job.key or ["tow"]
    columns = [*_TOW_COLUMNS, STRATUM] if job.strata_set or job.region else _TOW_COLUMNS
    every_tow = _read_keyed(tow_source, columns, key)
    tows = choose_tows(tow_source, every_tow, job)
    require_one_season(tow_source, tows)
    tow_source.refuse_repeats(tows, ["tow"], ONE_TOW_HINT)
    if job.region:
        tows = tows.assign(region=_regions(tow_source, tows["stratum"], job.region))
    elif "region" in tows:
        tow_source.refuse_lookalikes(tows["region"])
    tows = tow_source.complete(tows, ["depth", "temperature", "region"])
    tows = with_zenith(tow_source, tows, job)

    rows = _read_raised(length_source, key)
    if not tow_source.source.where:
        unmatched = ~rows["tow"].isin(every_tow["tow"])
        fault = f"the tow table has no tow {listed(rows['tow'][unmatched].unique())}"
        rows = length_source.drop_or_refuse(rows, unmatched, fault, "Check --key, or add the tows")
    rows = rows[rows["tow"].isin(tows["tow"]) & (rows["number"] != 0)]
    measured = length_source.complete(rows, ["length", "number"])
    # A catch that was not measured is not a zero, so its whole tow is left out.
    tows = tows[~tows["tow"].isin(rows["tow"].drop(measured.index))]
    rows = measured[measured["tow"].isin(tows["tow"])]
    _refuse_repeats(length_source, rows)
    if job.length_range:
        rows = rows[rows["length"].between(*job.length_range)]
    counts = rows.pivot(index="tow", columns="length", values="number")
    lengths = _length_classes(length_source, rows)
    return tows, counts.reindex(index=tows["tow"], columns=lengths).fillna(0)


def read_lengths_of(
    tows: pd.DataFrame, source: InputTable, key: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `tows`, and the numbers at length measured in them, each with its `tow`."""
    shared = [replace(column, required=False) for column in (YEAR, SEASON, STRATUM)]
    rows = _read_raised(source, key, *shared)
    within = [name for name in TOW_SCOPE if name in tows and name in rows]
    tows, rows = (each.assign(tow=tow_labels(each, key, within)) for each in (tows, rows))
    if tows["tow"].duplicated().any():
        raise InputError(
            f"{source.path}: --key {','.join(key)} does not tell the tows apart. "
            "Give this table the tows' year, season and stratum too."
        )
    rows = rows[rows["tow"].isin(tows["tow"]) & rows["length"].notna() & (rows["number"] != 0)]
    _refuse_repeats(source, rows)
    return tows, source.complete(rows, ["number"])


def _read_raised(source: InputTable, key: Sequence[str], *more: Column) -> pd.DataFrame:
    """The numbers at length, raised from any subsample to the whole catch."""
    rows = _read_keyed(source, [LENGTH, NUMBER, _RAISING, *more], key)
    if "raising" not in rows:
        return rows
    source.note("each number is multiplied by its raising factor.")
    return rows.assign(number=(rows["number"] * rows["raising"]).round())


def _refuse_repeats(source: InputTable, rows: pd.DataFrame) -> None:
    hint = f"Add them up, or choose one species: {source.hints.where()}."
    source.refuse_repeats(rows, ["tow", "length"], hint)


def _read_keyed(source: InputTable, columns: Sequence[Column], key: Sequence[str]) -> pd.DataFrame:
    rows = source.complete(source.read(columns, key), map(user_column, key))
    return rows.assign(tow=joint_key(rows, key))


def _regions(source: InputTable, strata: pd.Series, regions: Mapping[str, str]) -> pd.Series:
    in_region = pd.DataFrame({name: in_list(strata, text) for name, text in regions.items()})
    count = in_region.sum(axis=1)
    source.refuse(count == 0, strata, "{} is in no --region. Add it, or narrow --strata-set.")
    source.refuse(count > 1, strata, "{} is in more than one --region. Keep it in one.")
    return in_region.idxmax(axis=1)


def _length_classes(source: InputTable, rows: pd.DataFrame) -> list[float]:
    """The lengths caught and, if they lie on an even grid, those between that were never caught."""
    lengths = np.unique(rows["length"].to_numpy(float))
    if len(lengths) < 2:
        raise InputError(
            f"{source.path}: fewer than two lengths in the selected tows. "
            "Check --key, --where and --length-range."
        )
    step = np.diff(lengths).min()
    steps = (lengths - lengths[0]) / step
    on_grid = np.allclose(steps, steps.round())
    count = round(steps[-1]) + 1 if on_grid else len(lengths)
    if count > _MAX_LENGTHS:
        raise InputError(
            f"{source.path}: {count:,} length classes from {lengths[0]:g} to {lengths[-1]:g}, and "
            f"the most is {_MAX_LENGTHS}. Use wider classes, or narrow --length-range."
        )
    never_caught = np.setdiff1d(np.arange(count), steps.round()) if on_grid else np.empty(0)
    return sorted([*lengths, *(lengths[0] + step * never_caught)])
