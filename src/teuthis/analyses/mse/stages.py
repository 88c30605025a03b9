"""A closed-loop test's steps, from the plan to the report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from teuthis.analyses.escapement.stages import Stages
from teuthis.analyses.mse.results import mse_results, mse_summary
from teuthis.batch.clusters import Pool
from teuthis.batch.mse import MseWork
from teuthis.batch.plan import Plan
from teuthis.batch.solve import solve
from teuthis.batch.store import Store
from teuthis.progress import Progress
from teuthis.report.mse import findings
from teuthis.report.mse.caveats import caveats
from teuthis.results.mse import MseResults
from teuthis.results.result import Result
from teuthis.results.tables import Tables
from teuthis.text import counted

if TYPE_CHECKING:
    from teuthis.report.publish import Page

# Rough costs on one core of the benchmark machine.
_SECONDS_A_YEAR, _SECONDS_A_LOOKUP, _SECONDS_A_BLOCK, _SECONDS_A_ROW = 6e-8, 1.5e-8, 0.05, 3e-6
_BYTES_A_THREAD, _BYTES_A_ROW = 150 * 2**20, 80


class MseStages(Stages[MseWork]):
    def warnings(self) -> list[str]:
        return self.work.evaluation.warnings

    def introduce(self, of_job: Result) -> Result:
        evaluation, settings = self.work.evaluation, self.work.evaluation.settings
        details = [
            f"Test: {counted(len(evaluation.rules), 'rule')} under "
            f"{counted(len(evaluation.models), 'operating model')}, with "
            f"{counted(settings.replicates, 'replicate')} of {counted(settings.years, 'year')}",
            f"Job: {of_job.title}",
        ]
        title, notes = settings.title or evaluation.source, [*of_job.notes, *evaluation.notes]
        return replace(of_job, title=title, details=details, notes=notes)

    def cost(self) -> Plan:
        work, evaluation, specs = self.work, self.work.evaluation, self.work.arrays.values()
        years = len(evaluation.models) * evaluation.settings.replicates * evaluation.settings.years
        seconds = _SECONDS_A_YEAR * len(evaluation.rules)
        for grid in (each.job.grid for each in evaluation.rules if each.rule.assessment):
            lookups = 2 * grid.quotas.size.bit_length() * grid.weekly_mortality.size
            errors = grid.error_scores.size if grid.evidence else 1
            seconds += _SECONDS_A_LOOKUP * lookups * errors
        rows = evaluation.trajectories * evaluation.rows_a_trajectory
        # Zarr copies a block as it encodes it.
        block_bytes = 3 * sum(math.prod(spec.file) * 8 for spec in specs)
        return Plan(
            cells=years * len(evaluation.rules),
            blocks=work.blocks,
            files=sum(spec.files for spec in specs),
            disk_bytes=sum(spec.bytes for spec in specs) + rows * _BYTES_A_ROW,
            bytes_a_thread=_BYTES_A_THREAD + block_bytes,
            core_seconds=years * seconds + work.blocks * _SECONDS_A_BLOCK + rows * _SECONDS_A_ROW,
        )

    def size(self, cost: Plan, each: str = "") -> Iterator[str]:
        whole = counted(self.work.evaluation.trajectories, "replicate")
        yield f"Years:  {cost.cells:,} simulated, keeping {whole} whole"

    def tables(
        self, pool: Pool, store: Store[MseWork], missing: Sequence[int], progress: Progress
    ) -> Tables:
        from teuthis.analyses.mse.tables import mse_tables

        solve(pool, store, missing, progress)
        return Tables(mse_tables(pool, store, progress))

    def summary(self, tables: Tables) -> MseResults:
        return mse_summary(tables, self.work.evaluation)

    def report(
        self, tables: Tables, versions: dict[str, str], year: int | None
    ) -> tuple[MseResults, "Page"]:
        from teuthis.report.mse.page import mse_page

        results = mse_results(tables, self.work.evaluation)
        return results, mse_page(results, versions)

    def conclude(self, described: Result, results: MseResults) -> Result:
        found = [*findings.robustness(results), *findings.tuned(results)]
        return replace(
            described,
            headline=findings.headline(results),
            warnings=[*caveats(results), *described.warnings, *findings.warnings(results)],
            details=[*described.details, *found, findings.excerpt_caption(results)],
            excerpts=[findings.excerpt(results)],
        )
