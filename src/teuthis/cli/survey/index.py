"""`teuthis survey index`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from teuthis.cli.survey import options
from teuthis.cli.survey.options import check_number, flag
from teuthis.cli.survey.workspace import Workspace, beside
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class OneTow(StrEnum):
    zero = "zero"
    borrow = "borrow"


class Unsampled(StrEnum):
    omit = "omit"
    expand = "expand"


_RULES = {
    "omit": "Unsampled strata add no biomass",
    "expand": "Unsampled strata take the mean density of the rest",
    "zero": "One-tow strata add no variance",
    "borrow": "One-tow strata borrow the CV of the rest",
}


def index(
    tows: options.Tows,
    strata: options.Strata,
    swept_area: Annotated[
        float, flag("--swept-area", "A", "The area one tow sweeps, in the strata's unit.")
    ],
    out: options.OutFile,
    catch: options.Catch = None,
    vessel_factor: options.VesselFactors = None,
    min_coverage: Annotated[
        float, flag("--min-coverage", "SHARE", "Withhold a survey that sampled less of the area.")
    ] = 0.9,
    unsampled: Annotated[
        Unsampled, flag("--unsampled", None, "Leave out unsampled strata, or expand to them.")
    ] = Unsampled.omit,
    one_tow: Annotated[
        OneTow, flag("--one-tow", None, "The variance of a stratum with one tow.")
    ] = OneTow.zero,
    season: options.Season = None,
    years: options.Years = None,
    strata_set: options.StrataSet = None,
    daytime: options.Daytime = None,
    time_zone: options.TimeZone = None,
    time_format: options.TimeFormat = None,
    west_positive: options.WestPositive = False,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: options.Sheets = None,
    table_format: TableFormatOption = None,
    drop_incomplete: options.DropIncomplete = False,
) -> None:
    """Stratified swept-area biomass by year and, with --catch, the table for `teuthis run`."""
    from teuthis.inputs.survey.source import read_catches
    from teuthis.inputs.survey.sun import Clock
    from teuthis.inputs.survey.tows import WEIGHT, read_areas, read_stratified_tows
    from teuthis.report.survey.series import draw_index
    from teuthis.survey.stratified import stratified_index

    check_number(swept_area, "--swept-area")
    check_number(min_coverage, "--min-coverage", zero_allowed=True, most=1)
    window = None if daytime is None else options.daytime_window(daytime)
    clock = Clock(time_zone, time_format, west_positive) if window else None
    selection = options.selection(season, years, strata_set)
    factors = options.vessel_factors(vessel_factor)
    space = Workspace(
        {"tows": tows, "strata": strata, "catch": catch},
        column,
        where,
        sheet,
        table_format,
        drop_incomplete,
    )

    areas = read_areas(space["strata"], selection.strata)
    rows = read_stratified_tows(space["tows"], areas, [WEIGHT], selection, factors, clock)
    result = stratified_index(
        rows,
        areas,
        swept_area,
        one_tow=one_tow.value,
        unsampled=unsampled.value,
        min_coverage=min_coverage,
        daytime=window,
    )
    surveys = result.surveys
    tables = {out: surveys, beside(out, "-strata.csv"): result.strata}
    summary = [
        f"Surveys: {len(surveys)}. Tows: {surveys['tows'].sum():,}. Strata: {len(areas)}.",
        *(f"Catches by {name} are divided by {factor:g}." for name, factor in factors.items()),
        *_coverage(surveys, unsampled, one_tow),
    ]
    if catch:
        job, remarks = _job_table(surveys, read_catches(space["catch"]))
        tables[beside(out, "-job.csv")] = job
        summary += remarks
    space.write(tables)
    draw_index(surveys, min_coverage, space.figure(beside(out, "")))
    space.close(*summary)


def _coverage(surveys: "pd.DataFrame", unsampled: str, one_tow: str) -> list[str]:
    given = surveys[~surveys["withheld"]]
    lines = [
        f"{_RULES[rule]}: {(given[column] > 0).sum()} surveys have some, "
        f"at most {given[column].max()}."
        for rule, column in ((unsampled, "unsampled_strata"), (one_tow, "one_tow_strata"))
        if given[column].any()
    ]
    withheld = [
        f"{row.get('season', '')} {row['year']} ({row['area_sampled']:.1%})".strip()
        for row in surveys[surveys["withheld"]].to_dict("records")
    ]
    if withheld:
        lines.append(f"Withheld, for sampling less than --min-coverage: {', '.join(withheld)}.")
    return lines


def _job_table(surveys: "pd.DataFrame", catches: "pd.Series") -> tuple["pd.DataFrame", list[str]]:
    from teuthis.survey.stratified import escapement_table

    remarks = []
    if "season" not in surveys:
        surveys = surveys.assign(season="fall")
        remarks.append("The tows name no season, so the job table takes them as the fall survey.")
    job = escapement_table(surveys, catches)
    unusable = job.reindex(columns=["catch", "fall_biomass"]).isna().any(axis=1)
    if unusable.all():
        raise InputError(
            "No year has both a catch and a fall biomass, which a job needs. "
            "Check the years of --catch, --season and --min-coverage."
        )
    first = job["year"].min()
    for years, remark in (
        (job["year"][unusable], "A job will leave out, for want of a catch or a fall biomass"),
        (
            sorted(year for year in set(surveys["year"]) - set(job["year"]) if year > first),
            "Surveyed, but not in the catch table",
        ),
    ):
        if len(years):
            remarks.append(f"{remark}: {', '.join(map(str, years))}.")
    return job, remarks
