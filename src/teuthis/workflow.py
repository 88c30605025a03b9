"""The way from a checked job or study to a finished folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.batch.clusters import Placement, Pool, open_pool, preview
from teuthis.batch.folder import check_reusable, claim, locked, open_store
from teuthis.batch.job_work import JobWork
from teuthis.batch.plan import check_fits
from teuthis.batch.reduce import reduce
from teuthis.batch.solve import damaged_blocks, solve, verify
from teuthis.batch.store import DamagedPieceError, Store, read_attributes
from teuthis.batch.study import StudyWork
from teuthis.batch.tasks import Progress, silent
from teuthis.batch.work import Work
from teuthis.errors import InputError
from teuthis.report.job_tables import write_job_tables
from teuthis.report.outputs import remove_outputs, table_path

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Runner:
    """Where work runs, and who is told how it is going."""

    placement: Placement = field(default_factory=Placement)
    progress: Progress = silent
    # Worker processes re-import a script that has no __main__ guard, so only the command asks.
    processes: bool = False

    def solve(self, work: Work, folder: Path, *, overwrite: bool = False) -> "Outcome":
        with self._solved(work, folder, overwrite) as (_, store, computed):
            return Outcome(store, computed)

    def run(
        self, work: Work, folder: Path, *, overwrite: bool = False, report: bool = True
    ) -> "Outcome":
        """Compute what is missing or damaged, then write the tables and the report."""
        with self._solved(work, folder, overwrite) as (pool, store, computed):
            try:
                tables = self._write_tables(pool, store)
            except DamagedPieceError:
                damaged = damaged_blocks(pool, store, self.progress)
                solve(pool, store, damaged, self.progress)
                computed, tables = computed + len(damaged), self._write_tables(pool, store)
            outcome = Outcome(store, computed, tables)
        if report:
            self.report(folder)
        return outcome

    def reduce(self, folder: Path) -> "Outcome":
        preview(self.placement)
        folder = open_store(folder).path.parent
        with locked(folder):
            store = open_store(folder)
            store.require_complete()
            with open_pool(self.placement, folder) as pool:
                try:
                    return Outcome(store, 0, self._write_tables(pool, store))
                except DamagedPieceError as error:
                    damaged = damaged_blocks(pool, store, self.progress)
                    raise store.refusal(damaged, "are damaged") from error

    def verify(self, folder: Path) -> Store[Work]:
        store = open_store(folder)
        with open_pool(self.placement, store.path.parent) as pool:
            verify(pool, store, self.progress)
        return store

    def report(self, folder: Path, year: int | None = None) -> Path:
        from teuthis.report.page import write_job_report, write_study_report

        folder = open_store(folder).path.parent
        with locked(folder):
            store = open_store(folder)
            if not table_path(folder, "advice").exists():
                raise InputError(f"{folder} has no tables yet. Run `teuthis reduce` on it first.")
            versions = read_attributes(store.path)["versions"]
            self.progress("Reporting", 0, 1)
            if isinstance(store.work, JobWork):
                write_job_report(folder, store.work.job, versions, year)
            elif year is not None:
                raise InputError(
                    f"{folder} holds a study, which has no year in focus. Omit --year."
                )
            elif isinstance(store.work, StudyWork):
                write_study_report(folder, store.work.study, versions)
            self.progress("Reporting", 1, 1)
        return folder

    @contextmanager
    def _solved(
        self, work: Work, folder: Path, overwrite: bool
    ) -> Iterator[tuple[Pool, Store[Work], int]]:
        """Yield a live pool, the complete store, and the number of blocks that were missing."""
        preview(self.placement)
        check_fits(work, folder, check_reusable(folder, work, overwrite=overwrite))
        with locked(folder):
            store = claim(
                folder, work, overwrite=overwrite, remove_outputs=partial(remove_outputs, folder)
            )
            missing = store.missing()
            with open_pool(self.placement, folder, processes=self.processes) as pool:
                solve(pool, store, missing, self.progress)
                yield pool, store, len(missing)

    def _write_tables(self, pool: Pool, store: Store[Any]) -> Tables:
        folder = store.path.parent
        if isinstance(store.work, StudyWork):
            from teuthis.report.study_tables import write_study_tables

            return write_study_tables(folder, store)
        reduction = reduce(pool, store, self.progress)
        return {"advice": write_job_tables(folder, store.work.job, reduction)}


@dataclass(frozen=True)
class Outcome:
    store: Store[Work]
    blocks_computed: int
    tables: Tables = field(default_factory=dict)
