"""A study's steps, from the plan to the report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from teuthis.analyses.escapement.stages import Stages
from teuthis.batch.clusters import Pool
from teuthis.batch.plan import Plan, plan
from teuthis.batch.solve import solve
from teuthis.batch.store import Store
from teuthis.batch.study import StudyWork
from teuthis.escapement.axes import AXIS_NAMES
from teuthis.inputs.escapement.scenarios import known_inputs
from teuthis.progress import Progress
from teuthis.report.escapement.formats import standing_quota_warnings
from teuthis.report.escapement.study.findings import findings, result_warnings
from teuthis.results.result import Result
from teuthis.results.study import StudyResults
from teuthis.results.tables import Tables
from teuthis.text import series

if TYPE_CHECKING:
    from teuthis.report.publish import Page


class StudyStages(Stages[StudyWork]):
    def warnings(self) -> list[str]:
        grid = self.work.job.grid
        cure = f"For that season alone, set years.first = {grid.coming_season} in the job."
        standing = standing_quota_warnings(grid, "This study's advice is", cure)
        return [*self.work.study.warnings, *standing]

    def introduce(self, of_job: Result) -> Result:
        study = self.work.study
        changes = [f"varying {', '.join(keys)}"] if (keys := study.union.varied_keys) else []
        if known := [AXIS_NAMES[axis].name for axis in known_inputs(study.settings, study.base)]:
            changes.append(f"with {series(known)} {'each ' if known[1:] else ''}fixed in turn")
        how = f", {', and '.join(changes)}" if changes else ""
        details = [f"Scenarios: {study.size:,}{how}"] if changes or study.size > 1 else []
        if tipping := study.settings.tipping:
            details.append(f"Tipping points: sought in {', '.join(tipping.vary)}")
        details.append(f"Job: {of_job.title}")
        title = study.settings.title or study.source
        details, notes = [*details, *of_job.details], [*of_job.notes, *study.notes]
        return replace(of_job, title=title, details=details, notes=notes)

    def cost(self) -> Plan:
        return plan(self.work)

    def size(self, cost: Plan, each: str = ", in each scenario") -> Iterator[str]:
        return super().size(cost, each)

    def tables(
        self, pool: Pool, store: Store[StudyWork], missing: Sequence[int], progress: Progress
    ) -> Tables:
        from teuthis.analyses.escapement.study_tables import study_tables

        solve(pool, store, missing, progress)
        return study_tables(store)

    def summary(self, tables: Tables) -> StudyResults:
        from teuthis.analyses.escapement.study_results import study_results

        return study_results(tables, self.work.study)

    def report(
        self, tables: Tables, versions: dict[str, str], year: int | None
    ) -> tuple[StudyResults, "Page"]:
        from teuthis.report.escapement.study.page import study_page

        results = self.summary(tables)
        return results, study_page(results, self.work.study, versions)

    def conclude(self, described: Result, results: StudyResults) -> Result:
        first, *others = findings(results)
        warnings = [*described.warnings, *result_warnings(results)]
        details = [*others, *described.details]
        return replace(described, headline=first, details=details, warnings=warnings)
