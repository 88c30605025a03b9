"""Turning rows into tows. A tow may have several rows, or none if it caught nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import normalised_codes, season_name
from teuthis.inputs.reading import Inputs, InputTable, user_column
from teuthis.inputs.survey.columns import NUMBER
from teuthis.inputs.survey.jobs import JobWithStrata
from teuthis.inputs.table import Column
from teuthis.inputs.table.headers import has_keyword, parse_header
from teuthis.inputs.table.vocabulary import (
    LENGTH_WORDS,
    SPECIES_WORDS,
    STATION_WORDS,
    TRIP_WORDS,
    VESSEL_WORDS,
)
from teuthis.survey.conversion import measures_in, needed_measure
from teuthis.text import counted, listed

_STRUCTURE_WORDS = (*STATION_WORDS, *TRIP_WORDS, *SPECIES_WORDS, *LENGTH_WORDS, *VESSEL_WORDS)
_LABEL_WORDS = {*STATION_WORDS, *TRIP_WORDS, "id", "no", "nr", "num", "number", "code", "name"}
# Stations are often numbered afresh in each of these.
TOW_SCOPE = ("year", "season", "stratum")
ONE_TOW_HINT = "Give --key the columns that together name one tow."


def read_tows(
    job: JobWithStrata, inputs: Inputs, columns: Sequence[Column], measures: Sequence[Column]
) -> tuple[InputTable, pd.DataFrame]:
    """The table that lists the tows, and a row for each with its `columns` and `measures`."""
    source = job.table("tows", inputs)
    if job.stations:
        shared = [replace(column, required=False) for column in columns if column.name in TOW_SCOPE]
        catches, table = _catches(source, [*shared, *measures], job), job.table("stations", inputs)
        stations = table.read(columns, job.key, _STRUCTURE_WORDS)
        stations = table.complete(stations, map(user_column, job.key))
        return table, _at_stations(source, catches, table, stations, job.key)
    tows, key = _catches(source, [*columns, *measures], job), job.key
    if not key:
        key = _likely_key(source)
        tows = tows.join(source.table.extra_columns[key].rename(columns=user_column))
        _check_repeats(source, tows, key)
    return source, _with_zero_tows(source, tows, columns, key, job.species) if key else tows


def _catches(source: InputTable, columns: Sequence[Column], job: JobWithStrata) -> pd.DataFrame:
    rows = source.read(columns, [*job.key, *job.add_over], _STRUCTURE_WORDS)
    if not (names := measures_in(rows)):
        raise InputError(
            f"{source.path}: no column 'number' or 'weight'. "
            f"Add one, or name it with {source.hints.header('weight')}."
        )
    if job.blank_is_zero:
        rows = _blanks_as_zeros(source, rows)
    if "number" in rows and "weight" in rows:
        # A catch that has a weight holds squid, so a count of 0 means that none was made.
        rows["number"] = rows["number"].mask((rows["number"] == 0) & (rows["weight"] > 0))
    if not job.key:
        return rows
    rows = source.complete(rows, map(user_column, job.key))
    tow = tow_labels(rows, job.key)
    part = tow_labels(rows, [*job.key, *job.add_over])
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


def _blanks_as_zeros(source: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with zeros for blank catches."""
    if "weight" in rows and rows["weight"].hasnans:
        _warn_of_unweighed(source, rows)
    names = measures_in(rows)
    is_empty = rows[needed_measure(rows)].fillna(0) == 0
    if zeros := (is_empty & rows[names].isna().any(axis=1)).sum():
        source.note(f"took {zeros:,} blank catches for zeros.")
    return rows.fillna(dict.fromkeys(names, 0))


def _warn_of_unweighed(source: InputTable, rows: pd.DataFrame) -> None:
    """Warn of rows whose weight is blank though their number is above 0."""
    try:
        counts = rows if "number" in rows else _read_again(source, [NUMBER], source.source.where)
    except InputError:  # Numbers that were not asked for need not be there, or be readable.
        return
    unweighed = rows.index[rows["weight"].isna()].intersection(counts.query("number > 0").index)
    if len(unweighed):
        source.warn(
            f"squid were counted but not weighed in {counted(len(unweighed), 'row')} (first in row "
            f"{unweighed[0]}). --blank-is-zero gives them no weight, so the biomass is too low. "
            "Fill in those weights."
        )


def _read_again(
    source: InputTable, columns: Sequence[Column], where: Mapping, key: Sequence[str] = ()
) -> pd.DataFrame:
    """Other columns or rows of the table. Fresh Inputs keep its notes from being repeated."""
    wanted = {column.name for column in columns} | set(key)
    chosen = {name: each for name, each in source.source.columns.items() if name in wanted}
    table = replace(source, inputs=Inputs(source.inputs.job, units=source.inputs.units))
    table.source = source.source.model_copy(update={"where": where, "columns": chosen})
    return table.read(columns, key)


def tow_labels(
    rows: pd.DataFrame, key: Sequence[str], within: Sequence[str] = TOW_SCOPE
) -> pd.Series:
    """A label for each row, which the rows of one tow share."""
    names = [*(name for name in within if name in rows), *map(user_column, key)]
    texts = {name: rows[name].fillna("").astype(str).str.strip() for name in names}
    first, *others = (
        season_name(text) if name == "season" else normalised_codes(text)
        for name, text in texts.items()
    )
    return first.str.cat(others, sep="/") if others else first


def _at_stations(
    source: InputTable,
    catches: pd.DataFrame,
    table: InputTable,
    stations: pd.DataFrame,
    key: list[str],
) -> pd.DataFrame:
    """The `stations` of `table`, each with its catch from `source`, or else a zero."""
    within = [name for name in TOW_SCOPE if name in stations and name in catches]
    tow, caught_in = (tow_labels(rows, key, within) for rows in (stations, catches))
    table.refuse_repeats(tow.to_frame("tow"), ["tow"], ONE_TOW_HINT)
    hint = "Give the station table the same columns."
    source.refuse_repeats(caught_in.to_frame("tow"), ["tow"], hint)
    if not table.source.where:
        unmatched = ~caught_in.isin(tow)
        fault = f"the station table has no tow {listed(caught_in[unmatched])}"
        catches = source.drop_or_refuse(catches, unmatched, fault, "Check --key, or add the tows")
    names = measures_in(catches)
    weighed = source.complete(catches, [needed_measure(catches)], "--blank-is-zero")
    # A catch that was not weighed is not a zero, so its tow is left out.
    stations = stations[~tow.isin(caught_in[catches.index.difference(weighed.index)])]
    found = weighed[names].set_index(caught_in[weighed.index]).reindex(tow[stations.index])
    empty = found.isna().all(axis=1).sum()
    table.note(f"{empty:,} of {len(stations):,} stations have no catch, and count as zeros.")
    surveys = tow_labels(stations, (), ("year", "season"))
    absent = surveys[~surveys.isin(surveys[found.notna().any(axis=1).to_numpy()])].unique()
    if len(absent):
        source.warn(
            f"there is no row for the survey of {listed(absent)}, so its index is 0. If the "
            "table does not cover that survey, leave it out with --years."
        )
    found = found.mask(found.isna().all(axis=1), 0, axis=0)
    return stations.assign(**{name: found[name].to_numpy() for name in names})


def _with_zero_tows(
    source: InputTable,
    tows: pd.DataFrame,
    columns: Sequence[Column],
    key: Sequence[str],
    species_header: str | None,
) -> pd.DataFrame:
    """The tows, plus a zero catch for each tow that the filter on species removed."""
    where = source.source.where
    species = [
        header
        for header in where
        if header.casefold() == (species_header or "").casefold()
        or has_keyword(parse_header(header), SPECIES_WORDS)
    ]
    if not species:
        return tows
    other_filters = {header: kept for header, kept in where.items() if header not in species}
    every_row = _read_again(source, columns, other_filters, key)
    tow = tow_labels(every_row, key)
    without_species = every_row[~tow.isin(tow_labels(tows, key)) & ~tow.duplicated()]
    if without_species.empty:
        return tows
    source.warn(
        f"counted as zeros the {counted(len(without_species), 'tow')}, identified by "
        f"{listed(key)}, with no row of the chosen {species[0]}. Any that caught nothing at all "
        "may still be missing, which would make the index too high: --stations takes a list of "
        "every tow."
    )
    return pd.concat(
        [tows, without_species.assign(**dict.fromkeys(measures_in(tows), 0.0))]
    ).sort_index()


def _likely_key(source: InputTable) -> list[str]:
    """The headers that seem to name a tow, if one of them is its station."""
    headers = [parse_header(text) for text in source.table.extra_columns]
    labels = [
        h for h in headers if all(word.rstrip("0123456789") in _LABEL_WORDS for word in h.words)
    ]
    has_station = any(has_keyword(header, STATION_WORDS) for header in labels)
    return [header.text for header in labels] if has_station else []


def _check_repeats(source: InputTable, rows: pd.DataFrame, key: Sequence[str]) -> None:
    """Refuse rows that plainly repeat a tow, and warn if in doubt, where no --key names the tows.

    Each row then counts as a tow. `key` has the headers that seem to name one, if there are any.
    """
    extra_columns, catch = source.table.extra_columns, rows[needed_measure(rows)]
    tow = tow_labels(rows, key)
    splitting_columns = [
        text
        for text in extra_columns
        if has_keyword(parse_header(text), (*SPECIES_WORDS, *LENGTH_WORDS))
        and extra_columns[text].nunique() > 1
    ]
    if key:
        repeated = tow.duplicated()
        is_copy = repeated & pd.concat([tow, catch], axis=1).duplicated() & (catch > 0)
        is_certain = repeated.any() and (
            bool(splitting_columns) or is_copy.sum() > (repeated & (catch > 0)).sum() / 2
        )
    else:
        repeated = (tow == tow.shift()) & (catch == catch.shift()) & (catch > 0)
        is_certain = False
        if not splitting_columns and repeated.sum() < max(3, (catch > 0).sum() / 4):
            return
    hint = (
        f"Name a tow with --key {','.join(key) or 'HEADERS'}, and choose one species with --where."
    )
    if is_certain:
        raise InputError(
            f"{source.path}, row {repeated.idxmax()}: the same tow, by {listed(key)}, as an "
            f"earlier row ({repeated.sum():,} of {len(rows):,} rows). {hint}"
        )
    if repeated.any():
        source.warn(
            f"each row is counted as a tow, but {repeated.sum():,} seem to repeat an earlier one, "
            f"such as row {repeated.idxmax()}. If they do, the CV is too low. {hint}"
        )
    elif species := [
        text for text in splitting_columns if has_keyword(parse_header(text), SPECIES_WORDS)
    ]:
        source.warn(f"each row is counted as a tow of squid, whatever its {species[0]}. {hint}")
