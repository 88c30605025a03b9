"""A job's page: its sections, in order."""

from collections.abc import Iterator, Sized
from dataclasses import replace
from functools import partial
from string import ascii_uppercase

from teuthis.report.escapement.assumptions import assumptions, files_to_repeat
from teuthis.report.escapement.calendar import calendar_table
from teuthis.report.escapement.compare_figures import waterfall
from teuthis.report.escapement.job.advice_sheet import (
    catch_options,
    data_charts,
    plain_advice,
    terms,
)
from teuthis.report.escapement.job.bases import (
    advice_tables,
    bases_explained,
    headline_risk,
    second_risk,
    stocks_held_fixed,
)
from teuthis.report.escapement.job.evidence import evidence
from teuthis.report.escapement.job.explorer.context import explorer_context
from teuthis.report.escapement.job.headline import (
    headline,
    since_previous,
    under_each_basis,
    with_limits_on_f,
)
from teuthis.report.escapement.job.history_figures import history_figures
from teuthis.report.escapement.job.season import (
    calendar_chart,
    illustrations_table,
    largest_illustration,
)
from teuthis.report.escapement.job.sensitivity import (
    depends_most_on,
    grid_table,
    sensitivity_table,
)
from teuthis.report.escapement.job.sheet_warnings import place_warnings
from teuthis.report.escapement.job.tables import published_tables
from teuthis.report.escapement.job.year_figures import year_figures
from teuthis.report.layout import EXPLORER
from teuthis.report.parts import Part
from teuthis.report.publish import Page
from teuthis.results.job import JobResults
from teuthis.results.result import Chart


def job_page(results: JobResults, versions: dict[str, str]) -> Page:
    job, since = results.job, results.since_previous
    change = [waterfall(since)] if since and since.is_finite else []
    # The workbook has its sheets in this order.
    sections: dict[str, list[Part]] = {
        "advice": [*advice_tables(results), *grid_table(results)],
        "evidence": [*evidence(results)],
        "tables": [*published_tables(results)],
        "detail": [
            *change,
            calendar_chart(results),
            *illustrations_table(results),
            *sensitivity_table(results),
            *bases_explained(results),
            *second_risk(results),
        ],
        "terms": [*terms(results)],
        "illustration": [*largest_illustration(results)],
        "risk": [headline_risk(results)],
        "options": [catch_options(results), *depends_most_on(results)],
        "data": [*data_charts(results)],
        "year": [*year_figures(results)],
        "history": [*history_figures(results)],
        "calendar": [*calendar_table(job)],
    }
    # Figures are lettered as they are met. A table keeps its letter, which names its sheet.
    letters = iter(ascii_uppercase)
    for name in ("risk", "data", "detail", "evidence"):
        sections[name] = [_lettered(part, letters) for part in sections[name]]
    context = {
        "season": job.season,
        "bases": stocks_held_fixed(results),
        "place_warnings": partial(place_warnings, results),
        "plain_advice": plain_advice(results),
        "further": [*with_limits_on_f(results), *since_previous(results)],
        "headline": headline(results),
        "under_each_basis": under_each_basis(results),
        "focus": results.focus,
        "grid": job.grid,
        "omitted": _omitted(results),
        "assumptions": assumptions(job),
        "data": job.settings.data_name,
        "files": files_to_repeat(job, results.focus.year),
        "versions": versions,
    }
    explorer = {EXPLORER: explorer_context(results)}
    return Page("job.html", job.settings.title or "Catch limits", sections, context, explorer)


def _lettered(part: Part, letters: Iterator[str]) -> Part:
    return replace(part, label=f"Figure {next(letters)}") if isinstance(part, Chart) else part


def _omitted(results: JobResults) -> list[str]:
    """How much the page shows of each list that was thinned."""
    full, shown = results.job.settings, results.shown
    lists: dict[str, tuple[Sized, Sized]] = {
        "quotas": (results.advice.mean_risk, results.job.grid.quotas),
        "percentiles": (shown.percentiles, full.percentiles),
        "criteria": (shown.thresholds.criteria(), full.thresholds.criteria()),
        "values of B/Bmsy": (shown.statuses(), full.statuses()),
    }
    sizes = ((name, len(some), len(every)) for name, (some, every) in lists.items())
    return [f"{some:,} of the {every:,} {name}" for name, some, every in sizes if some < every]
