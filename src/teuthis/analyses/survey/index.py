"""`teuthis survey index`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.catch_table import read_catches
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import IndexJob
from teuthis.inputs.survey.swept_area import SWEPT_AREA, standard_tows
from teuthis.inputs.survey.tows import WEIGHT, read_areas, read_stratified_tows
from teuthis.report.formats import FOUR_DIGITS, rounded
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.series import index_chart
from teuthis.survey.stratified import escapement_table, stratified_index

_RULES = {
    "omit": "Unsampled strata add no biomass",
    "expand": "Unsampled strata take the mean density of the rest",
    "zero": "One-tow strata add no variance",
    "borrow": "One-tow strata borrow the CV of the rest",
}


def analyse(job: IndexJob, inputs: Inputs) -> Result:
    areas = read_areas(job.table("strata", inputs), job.selection.strata)
    clock = job.clock if job.daytime else None
    source, tows = read_stratified_tows(
        job.table("tows", inputs),
        areas,
        [WEIGHT],
        job.selection,
        job.vessel_factor,
        clock,
        job.row_rules(inputs),
        [SWEPT_AREA],
    )
    tows, swept_area = standard_tows(source, tows, areas, job.swept_area)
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
    return Result(
        _latest(surveys),
        details=[
            f"Surveys: {len(surveys)}. Tows: {surveys['tows'].sum():,}. Strata: {len(areas)}.",
            *(
                f"Catches by {name} are divided by {by:g}."
                for name, by in job.vessel_factor.items()
            ),
            *_coverage(surveys, job),
        ],
        tables=tables,
        charts=[index_chart(surveys, job.min_coverage)],
    )


def _name(survey: dict) -> str:
    return f"{survey.get('season', '')} {survey['year']}".strip()


def _latest(surveys: pd.DataFrame) -> str:
    given = surveys[~surveys["withheld"]]
    if given.empty:
        return "Every survey is withheld."
    estimates = (
        f"{rounded(survey['biomass'])} t in {_name(survey)} "
        f"(CV {FOUR_DIGITS.text(round(survey['cv'], 2))})"
        for survey in given[given["year"] == given["year"].max()].to_dict("records")
    )
    return f"The latest swept-area biomass is {' and '.join(estimates)}."


def _coverage(surveys: pd.DataFrame, job: IndexJob) -> Iterator[str]:
    given = surveys[~surveys["withheld"]]
    for rule, column in ((job.unsampled, "unsampled_strata"), (job.one_tow, "one_tow_strata")):
        if given[column].any():
            some, most = (given[column] > 0).sum(), given[column].max()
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
