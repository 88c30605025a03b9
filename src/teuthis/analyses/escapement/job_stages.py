"""A job's steps, from the plan to the report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from teuthis.analyses.escapement.stages import Stages
from teuthis.batch.clusters import Pool
from teuthis.batch.job_work import JobWork
from teuthis.batch.plan import Plan, plan
from teuthis.batch.store import Store
from teuthis.progress import Progress
from teuthis.report.escapement.job.headline import (
    advice_excerpt,
    headline,
    since_previous,
    tables_are_standing,
    under_each_basis,
    with_limits_on_f,
)
from teuthis.report.escapement.job.sensitivity import grid_in_full
from teuthis.report.escapement.job.sheet_warnings import answer_coarse_grid
from teuthis.report.layout import EXPLORER
from teuthis.results.job import JobResults, JobSummary
from teuthis.results.result import Result
from teuthis.results.tables import Tables

if TYPE_CHECKING:
    from teuthis.report.publish import Page


class JobStages(Stages[JobWork]):
    companions, has_year_in_focus = (EXPLORER,), True

    def warnings(self) -> list[str]:
        return [*self.work.job.warnings, *tables_are_standing(self.work.job)]

    def cost(self) -> Plan:
        return plan(self.work)

    def tables(
        self, pool: Pool, store: Store[JobWork], missing: Sequence[int], progress: Progress
    ) -> Tables:
        from teuthis.analyses.escapement.job_tables import job_tables
        from teuthis.batch.reduce import reduce

        return Tables(job_tables(self.work.job, reduce(pool, store, missing, progress)))

    def summary(self, tables: Tables) -> JobSummary:
        from teuthis.analyses.escapement.job_results import job_summary

        return job_summary(tables, self.work.job)

    def report(
        self, tables: Tables, versions: dict[str, str], year: int | None
    ) -> tuple[JobResults, "Page"]:
        from teuthis.analyses.escapement.job_results import job_results
        from teuthis.report.escapement.job.page import job_page

        results = job_results(tables, self.work.job, year)
        return results, job_page(results, versions)

    def conclude(self, described: Result, results: JobSummary) -> Result:
        lead = [under_each_basis(results), *with_limits_on_f(results), *since_previous(results)]
        if isinstance(results, JobResults) and results.finer_grid:
            verdict, warnings = answer_coarse_grid(results, described.warnings)
            if results.finer_grid.moves_any or warnings != described.warnings:
                lead.append(grid_in_full(results, verdict))
            described = replace(described, warnings=warnings)
        table = "coming_season" if results.job.grid.coming_season else "advice"
        about = f"Advice: the largest listed quota (t) that meets P*. {table}.csv has the rest."
        details, excerpts = [*described.details, about], [advice_excerpt(results)]
        return replace(
            described, headline=headline(results), lead=lead, details=details, excerpts=excerpts
        )
