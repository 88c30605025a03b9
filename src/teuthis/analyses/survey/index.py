"""`teuthis survey index`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.factors import calibrated
from teuthis.inputs.survey.jobs import IndexJob
from teuthis.inputs.survey.swept_area import SWEPT_AREA, standard_tows
from teuthis.inputs.survey.tows import NUMBER, WEIGHT, read_areas, read_stratified_tows
from teuthis.report.formats import FOUR_DIGITS
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.index import index_chart, numbers_chart
from teuthis.survey.conversion import as_by_day
from teuthis.survey.solar import SUNRISE_ZENITH
from teuthis.survey.stratified import escapement_table, stratified_index
from teuthis.text import listed, rounded

_MOST_IN_LONE_TOWS = 0.2
_RULES = {
    "omit": "Unsampled strata add no biomass",
    "expand": "Unsampled strata take the mean density of the rest",
    "zero": "One-tow strata add no variance",
    "borrow": "One-tow strata borrow the CV of the rest",
}


def analyse(job: IndexJob, inputs: Inputs) -> Result:
    areas = read_areas(job.table("strata", inputs), job.selection.strata)
    tows, swept_area = _read_tows(job, inputs, areas)
    index = stratified_index(
        tows,
        areas,
        swept_area,
        one_tow=job.one_tow,
        unsampled=job.unsampled,
        min_coverage=job.min_coverage,
        daytime=job.daytime,
    )
    surveys = index.surveys
    tables = [
        ResultTable(
            "index", "Biomass (t), its CV and the mean catch (kg) of each survey.", surveys
        ),
        ResultTable("strata", "Each stratum of each survey.", index.strata),
    ]
    if job.catch:
        table = _job_table(surveys, read_catches(job.table("catch", inputs)), inputs.notes)
        tables.append(ResultTable("job", "The table for an escapement job, in tonnes.", table))
    charts = [index_chart(surveys, job.min_coverage)]
    return Result(
        _latest(surveys),
        details=[
            *(_latest_numbers(surveys) if job.numbers else ()),
            f"Surveys: {len(surveys)}. Tows: {surveys['tows'].sum():,}. Strata: {len(areas)}.",
            *_conversions(job, tows),
            *_coverage(surveys, job),
        ],
        tables=tables,
        charts=[*charts, numbers_chart(surveys)] if job.numbers else charts,
        warnings=list(_doubts(surveys, job)),
    )


def _read_tows(job: IndexJob, inputs: Inputs, areas: pd.Series) -> tuple[pd.DataFrame, float]:
    """The tows, as standard ones by the reference vessel; and the area that those sweep."""
    calibration = job.calibration_rules(inputs)
    # With a factor of 1, the new vessel is looked for among the tows as the others are.
    vessels = job.vessel_factor | ({calibration.vessel: 1.0} if calibration else {})
    source, tows = read_stratified_tows(
        job.table("tows", inputs),
        areas,
        [NUMBER, WEIGHT] if job.numbers else [WEIGHT],
        job.selection,
        vessels,
        job.clock if job.daytime or job.night_factor else None,
        job.row_rules(inputs),
        [SWEPT_AREA],
    )
    if calibration:
        tows = calibrated(tows, calibration)
    if job.night_factor:
        tows = as_by_day(tows, job.night_factor)
    return standard_tows(source, tows, areas, job.swept_area)


def _name(survey: dict) -> str:
    return f"{survey.get('season', '')} {survey['year']}".strip()


def _names(surveys: pd.DataFrame) -> str:
    return listed(map(_name, surveys.to_dict("records")))


def _newest(surveys: pd.DataFrame) -> list[dict]:
    given = surveys[~surveys["withheld"]]
    return given[given["year"] == given["year"].max()].to_dict("records")


def _cv(cv: float) -> str:
    return "CV unknown" if pd.isna(cv) else f"CV {FOUR_DIGITS.text(round(cv, 2) or cv)}"


def _latest(surveys: pd.DataFrame) -> str:
    estimates = " and ".join(
        f"{rounded(survey['biomass'])} t in {_name(survey)} ({_cv(survey['cv'])})"
        for survey in _newest(surveys)
    )
    if not estimates:
        return "Every survey is withheld."
    return f"The latest swept-area biomass is {estimates}."


def _latest_numbers(surveys: pd.DataFrame) -> Iterator[str]:
    for survey in _newest(surveys):
        if survey["abundance"] > 0:
            yield (
                f"In {_name(survey)} that is {rounded(survey['abundance'] / 1e6)} million squid "
                f"({_cv(survey['abundance_cv'])}), of {rounded(survey['mean_weight'])} g each."
            )


def _conversions(job: IndexJob, tows: pd.DataFrame) -> Iterator[str]:
    for name, by in job.vessel_factor.items():
        yield f"Catches by {name} are divided by {by:g}."
    if job.night_factor:
        by_night = (tows["zenith"] > SUNRISE_ZENITH).sum()
        yield f"The {by_night:,} catches after sunset are multiplied by {job.night_factor:g}."
    if job.night_factor or job.calibration:
        yield "The CV leaves out the error of the factors."


def _doubts(surveys: pd.DataFrame, job: IndexJob) -> Iterator[str]:
    given = surveys[~surveys["withheld"]]
    if len(unknown := given[given["cv"].isna()]):
        yield (
            f"The CV is unknown, and left blank, in {_names(unknown)}: no stratum has two tows "
            "that differ. Merge strata to estimate it."
        )
    lone = given[given["cv"].notna() & (given["one_tow_share"] > _MOST_IN_LONE_TOWS)]
    if job.one_tow == "zero" and len(lone):
        yield (
            f"The CV is too low in {_names(lone)}: up to {lone['one_tow_share'].max():.0%} of the "
            "biomass is in strata with one tow, which add no variance. Try --one-tow borrow."
        )


def _coverage(surveys: pd.DataFrame, job: IndexJob) -> Iterator[str]:
    given = surveys[~surveys["withheld"]]
    for rule, column in ((job.unsampled, "unsampled_strata"), (job.one_tow, "one_tow_strata")):
        # Where the CV is unknown, the rule for one tow did nothing.
        counts = given[column][given["cv"].notna() | (column == "unsampled_strata")]
        if counts.any():
            some, most = (counts > 0).sum(), counts.max()
            yield f"{_RULES[rule]}: {some} surveys have some, at most {most}."
    withheld = [
        f"{_name(survey)} ({survey['area_sampled']:.1%})"
        for survey in surveys[surveys["withheld"]].to_dict("records")
    ]
    if withheld:
        yield f"Withheld, for sampling less than --min-coverage: {', '.join(withheld)}."


def _job_table(surveys: pd.DataFrame, catches: pd.Series, notes: list[str]) -> pd.DataFrame:
    if "season" not in surveys:
        surveys = surveys.assign(season="fall")
        notes.append("The tows name no season, so the job table takes them as the fall survey.")
    job = escapement_table(surveys, catches)
    unusable = job.reindex(columns=["catch", "fall_biomass"]).isna().any(axis=1)
    if unusable.all():
        raise InputError(
            "No year has both a catch and a fall biomass, which a job needs. "
            "Check the years of --catch, --season and --min-coverage."
        )
    first = job["year"].min()
    uncaught = sorted(year for year in set(surveys["year"]) - set(job["year"]) if year > first)
    for years, remark in (
        (job["year"][unusable], "A job will leave out, for want of a catch or a fall biomass"),
        (uncaught, "Surveyed, but not in the catch table"),
    ):
        if len(years):
            notes.append(f"{remark}: {', '.join(map(str, years))}.")
    return job
