"""The commands of the escapement model."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from teuthis.cli.console import progress, say
from teuthis.cli.options import (
    ClusterOption,
    OutOption,
    SchedulerOption,
    WorkersOption,
    results_folder,
)

if TYPE_CHECKING:
    from teuthis.batch.job_work import JobWork
    from teuthis.workflow import Runner


class Method(StrEnum):
    cube = "cube"
    count = "count"  # type: ignore[assignment]


JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="A job file.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
MethodOption = Annotated[
    Method | None,
    typer.Option("--method", help="Store every cell, or count: the same tables with no cube."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the tables only.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace what teuthis wrote in the folder before.")
]


def register(app: typer.Typer) -> None:
    for command in (init, run, plan, solve, reduce, report, status, verify, study):
        app.command(rich_help_panel="Catch limits")(command)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")]) -> None:
    """Write a commented job and its data, ready to run."""
    from teuthis.inputs.starter import write_starter

    job = write_starter(folder)
    say(f"Wrote {job} and its data. Next: teuthis run {job}")


def run(
    job: JobFile,
    out: OutOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
) -> None:
    """Solve, reduce and report a job. Run it again to resume."""
    work = _load(job, method)
    from teuthis.cli.summary import show_outcome

    with _runner(cluster, scheduler, workers) as runner:
        outcome = runner.run(
            work, results_folder(out, job), overwrite=overwrite, report=not no_report
        )
    show_outcome(outcome)


def plan(
    job: JobFile,
    out: OutOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
) -> None:
    """Show what a job would cost, and run nothing."""
    work = _load(job, method)
    from teuthis.batch.clusters import Placement, preview
    from teuthis.cli.planning import show_plan

    show_plan(work, results_folder(out, job), preview(Placement(cluster, scheduler, workers)))


def solve(
    job: JobFile,
    out: OutOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve a job's missing blocks, and write no tables."""
    work = _load(job, method)
    from teuthis.cli.summary import show_outcome

    with _runner(cluster, scheduler, workers) as runner:
        outcome = runner.solve(work, results_folder(out, job), overwrite=overwrite)
    show_outcome(outcome)


def reduce(
    folder: Folder,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
) -> None:
    """Write the tables from a solved folder."""
    from teuthis.cli.summary import show_outcome

    with _runner(cluster, scheduler, workers) as runner:
        outcome = runner.reduce(folder)
    show_outcome(outcome)


def report(
    folder: Folder,
    year: Annotated[
        int | None, typer.Option("--year", metavar="YEAR", help="The year in focus.")
    ] = None,
) -> None:
    """Write report.html, its figures and tables.xlsx from a folder's tables."""
    from teuthis.report.outputs import PAGE

    with _runner(None, None, None) as runner:
        folder = runner.report(folder, year)
    say(f"Report: {folder / PAGE}")


def status(folder: Folder) -> None:
    """Show how far a run has come, even while it is running."""
    from teuthis.cli.planning import show_status

    show_status(folder)


def verify(
    folder: Folder,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
) -> None:
    """Read every chunk, and solve a sample of each block again."""
    with _runner(cluster, scheduler, workers) as runner:
        store = runner.verify(folder)
    say(f"{store.path}: all {store.work.blocks:,} blocks are intact, and their samples agree.")


def study(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")],
    out: OutOption = None,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
) -> None:
    """Find the advice under many scenarios of a job. Run it again to resume."""
    from teuthis.batch.study import StudyWork
    from teuthis.cli.summary import show_outcome
    from teuthis.inputs.study import load_study

    work = StudyWork(load_study(study))
    # Each scenario holds the GIL for a while, which only many scenarios make worth processes.
    with _runner(cluster, scheduler, workers, processes=work.study.size >= 1000) as runner:
        outcome = runner.run(
            work, results_folder(out, study), overwrite=overwrite, report=not no_report
        )
    show_outcome(outcome)


def _load(path: Path, method: Method | None) -> "JobWork":
    from teuthis.batch.plan import work_of
    from teuthis.inputs.job import load_job

    job = load_job(path)
    return work_of(job.with_method(method.value) if method else job)


@contextmanager
def _runner(
    cluster: Path | None, scheduler: str | None, workers: int | None, *, processes: bool = False
) -> Iterator["Runner"]:
    from teuthis.batch.clusters import Placement
    from teuthis.workflow import Runner

    with progress() as show_progress:
        yield Runner(Placement(cluster, scheduler, workers), show_progress, processes)
