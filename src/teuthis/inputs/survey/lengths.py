"""Reading tows and their numbers at length, and filling in the zeros."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.reading import InputTable, joint_key, user_column
from teuthis.inputs.survey.clock import TimeAndPlaceFormat
from teuthis.inputs.survey.columns import DEPTH, LENGTH, TEMPERATURE
from teuthis.inputs.survey.ranges import LabelSet
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.stations import TOW_SCOPE, tow_labels
from teuthis.inputs.survey.tows import NUMBER, SEASON, STRATUM, TowFilter, require_one_season
from teuthis.inputs.table import Column
from teuthis.inputs.table.vocabulary import SUBSAMPLE_WORDS
from teuthis.text import listed

_TOW_COLUMNS = with_zenith_columns(
    [
        YEAR,
        SEASON,
        DEPTH,
        replace(TEMPERATURE, required=False),
        Column("region", "text", required=False, allow_blank=True),
    ]
)
_LENGTH_COLUMNS = (
    LENGTH,
    NUMBER,
    Column(
        "raising",
        aliases=("raising_factor", "SubFactor"),
        required=False,
        minimum=1,
        keywords=SUBSAMPLE_WORDS,
    ),
)
_MAX_LENGTHS = 100


def read_catch_at_length(
    tow_source: InputTable,
    length_source: InputTable,
    key: Sequence[str],
    tow_filter: TowFilter,
    regions: Mapping[str, LabelSet],
    length_range: tuple[float, float] | None,
    clock: TimeAndPlaceFormat,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The selected tows, and their counts with a column for each length, joined by `key`."""
    columns = [*_TOW_COLUMNS, STRATUM] if tow_filter.strata or regions else _TOW_COLUMNS
    every_tow = _read_keyed(tow_source, columns, key)
    tows = tow_filter.apply(tow_source, every_tow)
    require_one_season(tow_source, tows)
    tow_source.refuse_repeats(tows, ["tow"], "Give --key the columns that together name one tow.")
    if regions:
        tows = tows.assign(region=_regions(tow_source, tows["stratum"], regions))
    elif "region" in tows:
        tow_source.refuse_lookalikes(tows["region"])
    tows = tow_source.complete(tows, ["depth", "temperature", "region"])
    tows = with_zenith(tow_source, tows, clock)

    rows = _read_keyed(length_source, _LENGTH_COLUMNS, key)
    rows = _raised(length_source, rows)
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
    if length_range:
        rows = rows[rows["length"].between(*length_range)]
    counts = rows.pivot(index="tow", columns="length", values="number")
    return tows, counts.reindex(
        index=tows["tow"], columns=_length_classes(length_source, rows)
    ).fillna(0)


def read_lengths_of(
    tows: pd.DataFrame, source: InputTable, key: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `tows`, and the numbers at length measured in them, each with its `tow`."""
    shared = [replace(column, required=False) for column in (YEAR, SEASON, STRATUM)]
    rows = _raised(source, _read_keyed(source, [*_LENGTH_COLUMNS, *shared], key))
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


def _raised(source: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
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


def _regions(source: InputTable, strata: pd.Series, regions: Mapping[str, LabelSet]) -> pd.Series:
    in_region = pd.DataFrame({name: members.contains(strata) for name, members in regions.items()})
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
