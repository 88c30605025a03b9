"""Survey tows and the strata they belong to."""

from collections.abc import Sequence

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.labels import normalised_codes, season_name
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.columns import SEASON, STRATUM
from teuthis.inputs.survey.jobs import JobWithFilter, JobWithStrata
from teuthis.inputs.survey.ranges import in_list, parse_list
from teuthis.inputs.survey.stations import read_tows, tow_labels
from teuthis.inputs.table import Column, ColumnSource
from teuthis.inputs.table.headers import candidates, is_label_of, parse_header, season_in
from teuthis.inputs.table.numbers import is_blank
from teuthis.inputs.table.vocabulary import VESSEL_WORDS
from teuthis.survey.conversion import (
    in_reference_units,
    measures_in,
    needed_measure,
    numbers_from_weights,
)
from teuthis.text import counted, listed, percent, quoted

SURVEY_COLUMNS = (YEAR, STRATUM, SEASON)
_VESSEL = Column("vessel", "text", allow_blank=True)


def choose_tows(source: InputTable, tows: pd.DataFrame, job: JobWithFilter) -> pd.DataFrame:
    """The tows of the job's season, years and strata, with their labels in standard form."""
    if "season" in tows:
        tows = tows.assign(season=season_name(tows["season"]))
    if "stratum" in tows:
        tows = tows.assign(stratum=normalised_codes(tows["stratum"]))
    if job.season:
        season = season_name(pd.Series([job.season]))[0]
        if "season" not in tows:
            source.note(f"no column 'season', so every tow is taken as {season}.")
            tows = tows.assign(season=season)
        tows = _keep_rows(source, tows, "season", tows["season"] == season, f"--season {season}")
    tows = _keep_listed(source, tows, "year", "--years", job.years)
    return _keep_listed(source, tows, "stratum", "--strata-set", job.strata_set)


def read_areas(source: InputTable, strata_set: str | None) -> pd.Series:
    """The area of each stratum in the set."""
    strata = source.read([STRATUM, Column("area", minimum=0, measures="area")])
    strata["stratum"] = normalised_codes(strata["stratum"])
    if strata.duplicated().any():
        source.note("rows that agree on a stratum and its area are taken as one stratum.")
        strata = strata.drop_duplicates()
    source.refuse_repeats(strata, ["stratum"], "Its area differs. Give each stratum one area.")
    if strata_set and (absent := sorted(set(parse_list(strata_set)[0]) - set(strata["stratum"]))):
        raise InputError(
            f"{source.path}: no stratum {listed(absent)}. Add it, or correct --strata-set."
        )
    strata = _keep_listed(source, strata, "stratum", "--strata-set", strata_set)
    source.refuse(strata["area"] == 0, strata["area"], "an area must be above zero. Correct it.")
    return strata.set_index("stratum")["area"]


def read_stratified_tows(
    job: JobWithStrata,
    inputs: Inputs,
    columns: Sequence[Column],
    measures: Sequence[Column],
    new_vessel: str | None = None,
) -> tuple[InputTable, pd.DataFrame, pd.Series]:
    """The table that lists the tows, the chosen tows, and the area of each stratum.

    The catches, `measures`, are divided by any --vessel-factor. Each vessel that has one, and any
    `new_vessel`, must have made a tow. `columns` must hold those of `SURVEY_COLUMNS`.
    """
    areas = read_areas(job.table("strata", inputs), job.strata_set)
    vessels = [*job.vessel_factor, new_vessel] if new_vessel else list(job.vessel_factor)
    if vessels:
        columns = [*columns, _VESSEL]
    source, tows = read_tows(job, inputs, columns, measures)
    if vessels:
        source.refuse_lookalikes(tows["vessel"])
    for vessel in vessels:
        if not tows["vessel"].eq(vessel).any():
            raise InputError(
                f"{source.path}: no tow by vessel '{vessel}'. "
                f"Name one of: {listed(tows['vessel'].dropna().unique())}."
            )

    tows = choose_tows(source, tows, job)
    unknown = ~tows["stratum"].isin(areas.index)
    fault = f"the strata table has no stratum {listed(tows['stratum'][unknown].unique())}"
    hint = "Add the areas, or choose strata with --strata-set"
    tows = source.drop_or_refuse(tows, unknown, fault, hint)
    tows = source.complete(tows, [needed_measure(tows)], "--blank-is-zero")
    tows = source.complete(tows, ["vessel"])
    _warn_of_mixed_tows(source, tows, vessels)
    if "number" in tows and tows["number"].hasnans:
        tows = _with_estimated_numbers(source, tows)
    if (tows[measures_in(tows)] > 0).any(axis=1).all():
        source.warn(
            "no tow is empty. If those that caught nothing are left out, the index is too high: "
            "give them as zeros, or list every tow with --stations."
        )
    return source, in_reference_units(tows, job.vessel_factor) if vessels else tows, areas


def _warn_of_mixed_tows(source: InputTable, tows: pd.DataFrame, converted: Sequence[str]) -> None:
    """Warn of tows by several vessels that have no factor, or of seasons that were not read."""
    labels = source.table.extra_columns.reindex(tows.index).dropna()
    if "vessel" in tows:
        labels = labels.assign(vessel=tows["vessel"])
    for header, cells in labels.items():
        own = parse_header(str(header))
        found = [text for text in cells.dropna().str.strip().unique() if not is_blank(text)]
        if is_label_of(own, VESSEL_WORDS) and len(left := sorted({*found} - {*converted})) > 1:
            is_found = candidates(_VESSEL, ColumnSource(), [own])
            flag = "" if is_found else f" {source.hints.header('vessel', own.text)}"
            source.warn(
                f"the tows are by the vessels {listed(left)}, and no factor converts between them. "
                "A change of vessel can pass for a change in the stock. For each but the "
                f"reference, give --vessel-factor VESSEL=FACTOR{flag}, with 1 if they fish alike."
            )
        elif "season" not in tows and len({*map(season_in, found)} - {""}) > 1:
            source.warn(
                f"{quoted(own.text)} names several seasons, whose tows are taken as one survey. "
                f"Keep them apart with {source.hints.where(own.text)}."
            )


def _with_estimated_numbers(source: InputTable, tows: pd.DataFrame) -> pd.DataFrame:
    """The tows, with numbers for those that were only weighed, so that no weight is lost."""
    number = numbers_from_weights(tows)
    if (estimated := tows["number"].isna() & (number > 0)).any():
        share = tows["weight"][estimated].sum() / tows["weight"].sum()
        source.warn(
            f"squid were weighed but not counted in {counted(estimated.sum(), 'tow')}, with "
            f"{percent(share)} of the weight (first in row {estimated.idxmax()}). Their number is "
            "estimated from a squid's mean weight in the survey's other tows."
        )
    if number.hasnans:
        surveys = tow_labels(tows[number.isna()], (), ("year", "season")).unique()
        source.warn(
            f"no catch was both weighed and counted in the survey of {listed(surveys)}, so its "
            "numbers are unknown."
        )
    return tows.assign(number=number)


def require_one_season(source: InputTable, tows: pd.DataFrame) -> None:
    if "season" in tows and tows["season"].nunique() > 1:
        raise InputError(
            f"{source.path}: holds the seasons {listed(tows['season'].unique())}, "
            "which are analysed apart. Choose one with --season."
        )


def _keep_listed(
    source: InputTable, rows: pd.DataFrame, name: str, flag: str, text: str | None
) -> pd.DataFrame:
    """The rows whose `name` is in the list given with `flag`, or all rows if none was."""
    if not text:
        return rows
    return _keep_rows(source, rows, name, in_list(rows[name], text), f"{flag} {text}")


def _keep_rows(
    source: InputTable, rows: pd.DataFrame, name: str, keep: pd.Series, flag: str
) -> pd.DataFrame:
    if not keep.any():
        raise InputError(
            f"{source.path}: {flag} leaves no row. "
            f"Choose from the values of '{name}': {listed(rows[name].unique())}."
        )
    return rows[keep]
