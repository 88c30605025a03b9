"""Running a job, a study or a closed-loop test in its results folder: solve, reduce and report."""

import importlib
import operator
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from teuthis import __version__
from teuthis.analyses.escapement.description import summarise, warnings_of
from teuthis.analyses.escapement.stages import stages_of
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.batch.clusters import Placement, Pool, local_pool, open_pool, preview
from teuthis.batch.clusters.local import LocalPool
from teuthis.batch.cube import Cube
from teuthis.batch.folder import check_reusable, find_store, open_store, prepare_store
from teuthis.batch.lock import locked
from teuthis.batch.parts import refuse_if_queued
from teuthis.batch.plan import check_fits
from teuthis.batch.solve import damaged_blocks, holds_wrong_values, map_tasks, solve, verify
from teuthis.batch.store import DamagedFileError, Store, read_attributes
from teuthis.batch.submission import forget_submission
from teuthis.batch.work import Work
from teuthis.errors import InputError, TeuthisError
from teuthis.progress import Progress, silent
from teuthis.report.outputs import Outputs
from teuthis.report.record import Record
from teuthis.results.result import Result
from teuthis.results.tables import Tables


@dataclass(frozen=True)
class Runner:
    """Runs work on the workers of `placement`. It replaces a user's files only if `overwrite`."""

    placement: Placement
    progress: Progress = silent
    overwrite: bool = False
    # Whether the work holds the GIL for long enough to repay spawning processes.
    processes: bool = False
    # Only the command forks: a user's program may have threads that Python does not know of.
    may_fork: bool = False
    # Whether this is the last job of the folder's job array, which keeps what the parts stored.
    is_last_job: bool = False

    def solve(self, work: Work, folder: Path) -> Result:
        with (
            self.local(work) as local,
            self._claimed("solve", work, folder, local) as (store, outputs),
        ):
            missing = store.missing()
            with self._pool(store, local) as pool:
                solve(pool, store, missing, self.progress)
            return summarise(store, outputs, len(missing), None)

    def run(self, work: Work, folder: Path, *, report: bool = True) -> Result:
        """Compute what is missing or damaged, then write the tables and the report."""
        with (
            self.local(work, draws=report) as local,
            self._claimed(work.command, work, folder, local) as (store, outputs),
        ):
            if report:
                _guard_report(work, outputs)
            missing = store.missing()
            with self._pool(store, local) as pool:
                if self.may_fork and pool is local and isinstance(work, Cube):
                    self._warm_up(local, work)
                try:
                    tables = self._write_tables(pool, store, outputs, missing)
                except DamagedFileError:
                    missing += (damaged := damaged_blocks(pool, store, self.progress))
                    tables = self._write_tables(pool, store, outputs, damaged)
            if report:
                results = self._write_report(local, store, outputs, tables)
            else:
                results = stages_of(work).summary(tables)
            return summarise(store, outputs, len(missing), results)

    @contextmanager
    def prepared(
        self, work: Work, folder: Path, *, report: bool
    ) -> Iterator[tuple[Store[Work], list[str]]]:
        """Hold the folder, ready for others to run `work`. Yield its store, and any warnings."""
        with (
            local_pool(tasks=0) as local,
            self._claimed(work.command, work, folder, local) as (store, outputs),
        ):
            if report:
                _guard_report(work, outputs)
            yield store, outputs.warnings

    def reduce(self, folder: Path) -> Result:
        preview(self.placement)
        with self._reopened("reduce", folder) as (local, store, outputs):
            store.require_complete()
            with self._pool(store, local) as pool:
                try:
                    tables = self._write_tables(pool, store, outputs)
                except DamagedFileError as error:
                    damaged = damaged_blocks(pool, store, self.progress)
                    raise store.block_error(damaged, "are damaged") from error
            return summarise(store, outputs, 0, stages_of(store.work).summary(tables))

    def report(self, folder: Path, year: int | None = None) -> Result:
        with self._reopened("report", folder) as (local, store, outputs):
            if not outputs.layout.table(store.work.main_table).exists():
                raise InputError(f"{folder} has no tables yet. Run `teuthis reduce` on it first.")
            if edited := outputs.edited_tables(outputs.record.files):
                raise TeuthisError(
                    f"{edited[0]} has been changed since teuthis wrote it, so a report could not "
                    f"be trusted. Keep a copy if you need it. "
                    f"`teuthis reduce {folder}` writes it again."
                )
            if year is not None and not stages_of(store.work).has_year_in_focus:
                raise InputError(
                    f"{folder} holds results of `teuthis {store.work.command}`, which have no year "
                    "in focus. Omit --year."
                )
            tables = StoredTables(store.path.parent)
            return summarise(
                store, outputs, 0, self._write_report(local, store, outputs, tables, year)
            )

    def verify(self, folder: Path) -> Result:
        store = open_store(folder)
        # An earlier version's work opens as it was meant then, but is checked as it is meant now.
        asked = {"implied": store.work.job.settings.implied_keys()} | store.work.to_json()
        with self._pool(store) as pool:
            try:
                today = Store(store.path, store.work.from_json(asked, store.work.source))
                verify(pool, today, self.progress)
            except InputError as error:
                raise TeuthisError(
                    f"{error}\nAn earlier version of teuthis misread that, so these results are "
                    "not what was asked. Correct the file, and run it again with --overwrite."
                ) from error
        return Result(
            f"{store.path}: all {store.work.blocks:,} blocks are intact, and their samples agree.",
            notes=[note] if (note := store.work.unverifiable) else [],
        )

    def local(self, work: Work, *, draws: bool = False) -> LocalPool:
        """A pool of local cores. It can fork only before the lock and Zarr start threads."""
        if self.may_fork:  # Loaded once here, and not again in each fork.
            from teuthis.escapement.warm_up import start_numba

            start_numba()
            if draws:
                importlib.import_module("teuthis.report.publish")
        return local_pool(self.placement, work.blocks, self.may_fork, self.processes)

    def _warm_up(self, local: Pool, cube: Cube) -> None:
        """Compile the usual kernels side by side. With a warm cache, nothing is shown."""
        from teuthis.escapement.warm_up import warm_up_tasks

        tasks, shown = warm_up_tasks(cube.grid, cube.criteria), set[str]()

        def progress(stage: str, done: int, total: int) -> None:
            if stage and not done:
                shown.add(stage)
                self.progress(stage, 0, 1)

        list(map_tasks(local, operator.call, tasks, "", progress))
        for stage in shown:
            self.progress(stage, 1, 1)

    def _pool(self, store: Store[Any], local: Pool | None = None) -> AbstractContextManager[Pool]:
        needs_folder = store.work.needs_folder
        return open_pool(self.placement, store.path.parent, local, needs_folder=needs_folder)

    @contextmanager
    def _claimed(
        self, command: str, work: Work, folder: Path, local: Pool
    ) -> Iterator[tuple[Store[Work], Outputs]]:
        """Lock the folder, and make its store ready for `work`."""
        preview(self.placement)
        check_fits(work, folder, check_reusable(folder, work, overwrite=self.overwrite))
        with self._held(folder):
            outputs = self.outputs(command, work, folder)
            is_stale = False
            if not self.is_last_job:
                is_stale = self.overwrite or self._was_miscomputed(work, outputs, local)
                forget_submission(folder)
            store = prepare_store(folder, work, overwrite=is_stale, remove_outputs=outputs.clear)
            outputs.write_record()
            yield store, outputs

    @contextmanager
    def _held(self, folder: Path) -> Iterator[None]:
        """Lock the folder, unless another command or a job array is at work in it."""
        with locked(folder):
            if not self.is_last_job:
                refuse_if_queued(folder)
            yield

    def _was_miscomputed(self, work: Work, outputs: Outputs, local: Pool) -> bool:
        """Whether another version stored blocks of this work that this one finds to be wrong."""
        found = check_reusable(outputs.layout.folder, work, overwrite=False)
        if found is None or found.contents != (store := Store(found.path, work)).contents:
            return False
        if (version := read_attributes(found.path)["versions"]["teuthis"]) == __version__:
            return False
        with self._pool(store, local) as pool:
            is_wrong = holds_wrong_values(pool, store, self.progress)
        if is_wrong:
            outputs.warnings.append(
                f"{store.path} held wrong values from teuthis {version}. All were computed again."
            )
        return is_wrong

    @contextmanager
    def _reopened(self, command: str, folder: Path) -> Iterator[tuple[Pool, Store[Work], Outputs]]:
        found = open_store(folder)
        folder = found.path.parent
        with self.local(found.work, draws=command == "report") as local, self._held(folder):
            store = open_store(folder)
            yield local, store, self.outputs(command, store.work, folder)
            forget_submission(folder)  # Or `status` would go on telling of a last job that failed.

    def outputs(self, command: str, work: Work, folder: Path) -> Outputs:
        stored = work.to_json()
        own = stored.get(work.command)  # A job has no settings but its own.
        settings = {**own, "job": stored["job"]} if own else stored["job"]
        record = Record(command, settings, work.job.digests or None, warnings_of(work))
        has_store = find_store(folder) is not None
        return Outputs.beside_store(folder, record, overwrite=self.overwrite, has_store=has_store)

    def _write_tables(
        self, pool: Pool, store: Store[Any], outputs: Outputs, missing: Sequence[int] = ()
    ) -> Tables:
        tables = stages_of(store.work).tables(pool, store, missing, self.progress)
        outputs.write_tables(tables.rows)
        return tables

    def _write_report(
        self,
        local: Pool,
        store: Store[Any],
        outputs: Outputs,
        tables: Tables,
        year: int | None = None,
    ) -> Any:
        """Work out all that the report shows, write it, and return those results."""
        # Imported here so that a run with no report does not wait for Matplotlib.
        from teuthis.report.publish import write_report

        self.progress("Reporting", 0, 1)
        versions = read_attributes(store.path)["versions"]
        results, page = stages_of(store.work).report(tables, versions, year)
        run = partial(map_tasks, local, stage="Reporting", progress=self.progress)
        write_report(page, outputs, run=run)
        return results


def _guard_report(work: Work, outputs: Outputs) -> None:
    """Refuse now, and not after hours of solving, if a user's file stands in the report's way."""
    pages = [outputs.layout.folder / name for name in stages_of(work).companions]
    outputs.guard(outputs.layout.page, outputs.layout.workbook, *pages)
