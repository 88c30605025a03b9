"""The sections of a job's page."""

from pathlib import Path

import numpy as np

from teuthis.errors import InputError
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.assumptions import assumptions, files_to_repeat
from teuthis.report.escapement.explorer.context import explorer_context
from teuthis.report.escapement.job.bases import Bases
from teuthis.report.escapement.job.dependence import dependence
from teuthis.report.escapement.job.evidence import evidence
from teuthis.report.escapement.job.focus_year import FocusYear
from teuthis.report.escapement.job.grid_check import grid_check
from teuthis.report.escapement.job.headline import Headline
from teuthis.report.escapement.job.history_figures import history_figures
from teuthis.report.escapement.job.results import Results
from teuthis.report.escapement.job.tables import published_tables
from teuthis.report.escapement.job.year_figures import year_figures
from teuthis.report.layout import EXPLORER
from teuthis.report.parts import Part
from teuthis.report.publish import Page


def job_page(folder: Path, job: Job, versions: dict[str, str], year: int | None) -> Page:
    """`year` is the year in focus; by default the job's choice, or else the last one fished."""
    year = _year_in_focus(folder, job, year)
    results = Results.read(folder, job)
    focus = FocusYear.solve(job.grid, year)
    headline, bases, (verdict, changes) = Headline(folder, job), Bases(results), grid_check(results)
    # In the workbook's order.
    sections: dict[str, list[Part]] = {
        "advice": [*bases.tables(), *filter(None, [changes])],
        "evidence": [*evidence(folder, job)],
        "tables": [*published_tables(results)],
        "decision": [
            *[verdict] * verdict.is_warning,
            bases.chart(),
            *dependence(headline),
            *bases.difference(),
            *[verdict] * (not verdict.is_warning),
        ],
        "year": [*year_figures(results, focus)],
        "history": [*history_figures(results, focus)],
    }
    context = {
        "headline": headline,
        "focus": focus,
        "grid": job.grid,
        "omitted": results.omitted(),
        "assumptions": assumptions(job),
        "data": job.settings.data_name,
        "files": files_to_repeat(job, year),
        "versions": versions,
    }
    explorer = {EXPLORER: explorer_context(results)}
    cautions = [f"{verdict.lead} {verdict.text}"] * verdict.is_warning
    return Page(
        "job.html", job.settings.title or "Catch limits", sections, context, explorer, cautions
    )


def _year_in_focus(folder: Path, job: Job, year: int | None) -> int:
    years = job.grid.years.tolist()
    if year is None:
        fished = job.grid.years[~np.isnan(job.grid.catch)].tolist()
        return (
            (fished or years)[-1] if job.settings.report.year is None else job.settings.report.year
        )
    if year not in years:
        why = f"was left out ({job.left_out[year]})" if year in job.left_out else "has no data"
        raise InputError(
            f"{folder}: --year {year} {why}. Choose one of the years used, "
            f"from {years[0]} to {years[-1]}."
        )
    return year
