"""From rows to tows. A tow may stand in several rows, or, if it caught nothing, in none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import code, season_name
from teuthis.inputs.reading import Inputs, InputTable, own
from teuthis.inputs.table import Column
from teuthis.inputs.table.headers import parse_header
from teuthis.inputs.table.unread_columns import is_about
from teuthis.inputs.table.vocabulary import LENGTH_WORDS, SPECIES_WORDS, STATION_WORDS, TRIP_WORDS
from teuthis.text import listed

_WATCHED = (*STATION_WORDS, *TRIP_WORDS, *SPECIES_WORDS, *LENGTH_WORDS)
_LABEL_WORDS = {*STATION_WORDS, *TRIP_WORDS, "id", "no", "nr", "num", "number", "code", "name"}
# Stations are often numbered afresh in each of these.
WITHIN = ("year", "season", "stratum")


@dataclass(frozen=True)
class RowRules:
    """The user's word on what a row is.

    `key` names a tow. Its catch may be split by the columns to `add_over`. `species` is the header
    of a filter that picks a catch, not a tow. `stations` lists every tow.
    """

    key: Sequence[str] = ()
    add_over: Sequence[str] = ()
    species: str | None = None
    blank_is_zero: bool = False
    stations: InputTable | None = None


def read_tows(
    source: InputTable, columns: Sequence[Column], measures: Sequence[Column], rules: RowRules
) -> tuple[InputTable, pd.DataFrame]:
    """A row for each tow, with its `columns` and `measures`, and the table whose rows they are."""
    if rules.stations:
        shared = [replace(column, required=False) for column in columns if column.name in WITHIN]
        catches = _catches(source, shared, measures, rules)
        return rules.stations, _at_stations(source, catches, columns, rules)
    tows = _catches(source, columns, measures, rules)
    if rules.key:
        return source, _with_lost_tows(source, tows, columns, rules, rules.key)
    key = _likely_key(source)
    _notice_repeats(source, tows, key)
    if not key:
        return source, tows
    labels = source.table.watched[key].rename(columns=own)
    return source, _with_lost_tows(source, tows.join(labels), columns, rules, key)


def measures_in(tows: pd.DataFrame) -> list[str]:
    return [name for name in ("number", "weight") if name in tows]


def _catches(
    source: InputTable, columns: Sequence[Column], measures: Sequence[Column], rules: RowRules
) -> pd.DataFrame:
    rows = source.read([*columns, *measures], [*rules.key, *rules.add_over], _WATCHED)
    if not (names := measures_in(rows)):
        raise InputError(
            f"{source.path}: no column 'number' or 'weight'. "
            f"Add one, or name it with {source.hints.header('weight')}."
        )
    if rules.blank_is_zero:
        source.note(f"took {rows[names].isna().any(axis=1).sum():,} blank catches for zeros.")
        rows = rows.fillna(dict.fromkeys(names, 0))
    if not rules.key:
        return rows
    rows = source.complete(rows, map(own, rules.key))
    tow = identity(rows, rules.key)
    part = identity(rows, [*rules.key, *rules.add_over])
    for name in names:
        source.refuse(
            rows[name].groupby(part).transform("nunique", dropna=False) > 1,
            rows[name],
            "{} differs from another row of its tow. Choose one species with --where, add up "
            "parts such as sexes with --add-over HEADER, or give --key more columns.",
        )
    totals = rows[names][~part.duplicated()].groupby(tow).sum(skipna=False)
    if len(totals) < len(rows):
        source.note(f"{len(rows):,} rows make {len(totals):,} tows.")
    return rows.assign(**{name: tow.map(totals[name]) for name in names})[~tow.duplicated()]


def identity(rows: pd.DataFrame, key: Sequence[str], within: Sequence[str] = WITHIN) -> pd.Series:
    """A label that the rows of one tow share."""
    names = [*(name for name in within if name in rows), *map(own, key)]
    texts = {name: rows[name].fillna("").astype(str).str.strip() for name in names}
    first, *others = (
        season_name(text) if name == "season" else code(text) for name, text in texts.items()
    )
    return first.str.cat(others, sep="/") if others else first


def _at_stations(
    source: InputTable, catches: pd.DataFrame, columns: Sequence[Column], rules: RowRules
) -> pd.DataFrame:
    """Every station, with a zero where it has no catch."""
    assert rules.stations
    stations = rules.stations.read(columns, rules.key)
    stations = rules.stations.complete(stations, map(own, rules.key))
    within = [name for name in WITHIN if name in stations and name in catches]
    tow, caught_in = (identity(rows, rules.key, within) for rows in (stations, catches))
    rules.stations.refuse_repeats(
        tow.to_frame("tow"), ["tow"], "Give --key the columns that together name one tow."
    )
    source.refuse_repeats(
        caught_in.to_frame("tow"), ["tow"], "Give the station table the same columns."
    )
    if not rules.stations.source.where:
        stray = ~caught_in.isin(tow)
        fault = f"the station table has no tow {listed(caught_in[stray])}"
        catches = source.without(catches, stray, fault, "Check --key, or add the tows")
    names = measures_in(catches)
    weighed = source.complete(catches, names, "--blank-is-zero")
    # A catch that was not weighed is not a zero: its tow goes.
    stations = stations[~tow.isin(caught_in[catches.index.difference(weighed.index)])]
    found = weighed[names].set_index(caught_in[weighed.index]).reindex(tow[stations.index])
    empty = found.isna().all(axis=1).sum()
    rules.stations.note(
        f"{empty:,} of {len(stations):,} stations have no catch, and count as zeros."
    )
    surveys = identity(stations, (), ("year", "season"))
    absent = surveys[~surveys.isin(surveys[found.notna().any(axis=1).to_numpy()])].unique()
    if len(absent):
        source.warn(
            f"no row is of the survey of {listed(absent)}, so its index is 0. If the table does "
            "not cover it, leave it out with --years."
        )
    return stations.assign(**{name: found[name].fillna(0).to_numpy() for name in names})


def _with_lost_tows(
    source: InputTable,
    tows: pd.DataFrame,
    columns: Sequence[Column],
    rules: RowRules,
    key: Sequence[str],
) -> pd.DataFrame:
    """The tows, and as zeros those that a choice of species has left out."""
    where = source.source.where
    species = [
        header
        for header in where
        if header.casefold() == (rules.species or "").casefold()
        or is_about(parse_header(header), SPECIES_WORDS)
    ]
    if not species:
        return tows
    wanted = {column.name for column in columns} | set(key)
    unfiltered = {
        "where": {header: kept for header, kept in where.items() if header not in species},
        "columns": {name: each for name, each in source.source.columns.items() if name in wanted},
    }
    # What was noted of the table the first time is not noted again.
    again = replace(source, inputs=Inputs(source.inputs.job, units=source.inputs.units))
    again.source = source.source.model_copy(update=unfiltered)
    every_row = again.read(columns, key)
    tow = identity(every_row, key)
    lost = every_row[~tow.isin(identity(tows, key)) & ~tow.duplicated()]
    if lost.empty:
        return tows
    source.warn(
        f"{len(lost):,} tows, known by {listed(key)}, have no row of the chosen {species[0]}, and "
        "count as zeros. Any that caught nothing at all may still be missing, which would make "
        "the index too high: --stations takes a list of every tow."
    )
    return pd.concat([tows, lost.assign(**dict.fromkeys(measures_in(tows), 0.0))]).sort_index()


def _likely_key(source: InputTable) -> list[str]:
    """The headers that seem to name a tow, if one of them is its station."""
    headers = [parse_header(text) for text in source.table.watched]
    labels = [
        h for h in headers if all(word.rstrip("0123456789") in _LABEL_WORDS for word in h.words)
    ]
    has_station = any(is_about(header, STATION_WORDS) for header in labels)
    return [header.text for header in labels] if has_station else []


def _notice_repeats(source: InputTable, rows: pd.DataFrame, key: Sequence[str]) -> None:
    """With no key, each row is a tow. Refuse where that is plainly not so, and warn if in doubt."""
    watched, catch = source.table.watched, rows[measures_in(rows)[-1]]
    tow = identity(rows.join(watched[key].rename(columns=own)), key)
    dividers = [
        text
        for text in watched
        if is_about(parse_header(text), (*SPECIES_WORDS, *LENGTH_WORDS))
        and watched[text].nunique() > 1
    ]
    if key:
        repeated = tow.duplicated()
        is_copy = repeated & pd.concat([tow, catch], axis=1).duplicated() & (catch > 0)
        is_plain = repeated.any() and (
            bool(dividers) or is_copy.sum() > (repeated & (catch > 0)).sum() / 2
        )
    else:
        repeated = (tow == tow.shift()) & (catch == catch.shift()) & (catch > 0)
        is_plain = False
        if not dividers and repeated.sum() < max(3, (catch > 0).sum() / 4):
            return
    cure = (
        f"Name a tow with --key {','.join(key) or 'HEADERS'}, and choose one species with --where."
    )
    if is_plain:
        raise InputError(
            f"{source.path}, row {repeated.idxmax()}: the same tow, by {listed(key)}, as an "
            f"earlier row ({repeated.sum():,} of {len(rows):,} rows). {cure}"
        )
    if repeated.any():
        source.warn(
            f"each row is counted as a tow, but {repeated.sum():,} seem to repeat an earlier one, "
            f"such as row {repeated.idxmax()}. If they do, the CV is too low. {cure}"
        )
    elif species := [text for text in dividers if is_about(parse_header(text), SPECIES_WORDS)]:
        source.warn(f"each row is counted as a tow of squid, whatever its {species[0]}. {cure}")
