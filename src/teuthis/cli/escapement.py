"""The commands of the escapement model, and `init`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from teuthis.catalogue import EXAMPLES
from teuthis.cli.commands import Command, example_of
from teuthis.cli.console import say, show
from teuthis.cli.options import Cluster, Out, Overwrite, Scheduler, Workers, argument, flag, switch
from teuthis.files import user_path
from teuthis.progress_display import shown_progress
from teuthis.report.layout import results_folder

if TYPE_CHECKING:
    from teuthis.analyses.escapement.runner import Runner

# Each scenario holds the GIL for a while, which only many scenarios make worth processes.
_SCENARIOS_FOR_PROCESSES = 1000

Job = Annotated[str, argument("JOB", "A job file.")]
Folder = Annotated[str, argument("DIR", "A results folder.")]
Method = Annotated[
    Literal["cube", "count"] | None,
    flag(None, "Store every cell, or count: the same tables with no cube."),
]
NoReport = Annotated[bool, switch("--no-report", "Write the tables only.")]
StartAgain = Annotated[
    bool, switch("--overwrite", "Start again, replacing whatever stands in the results' way.")
]


def register(app: typer.Typer) -> None:
    demo = "init demo"
    for command, *example in (
        (init, "init demo --example study"),
        (run, demo, "run demo/job.toml"),
        (plan, demo, "plan demo/job.toml"),
        (solve, demo, "solve demo/job.toml"),
        (reduce, "reduce results/job"),
        (report, "report results/job --year 2019"),
        (status, "status results/job"),
        (verify, "verify results/job"),
        (study, "init demo --example study", "study demo/study.toml"),
    ):
        epilog = example_of(*example)
        app.command(cls=Command, epilog=epilog, rich_help_panel="Catch limits")(command)


def init(
    folder: Annotated[str, argument("DIR", "Where to put them.")],
    example: Annotated[str, flag("KIND", f"One of: {', '.join(EXAMPLES)}.")] = "job",
) -> None:
    """Write a commented example and its data, ready to run."""
    from teuthis.inputs.examples import write_example

    command = write_example(user_path(folder), example)
    say(f"Wrote the example and its data in {user_path(folder)}. Next: {command}")


def run(
    job: Job,
    out: Out = None,
    method: Method = None,
    cluster: Cluster = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    no_report: NoReport = False,
    overwrite: StartAgain = False,
) -> None:
    """Solve, reduce and report a job. Run it again to resume."""
    from teuthis.analyses.escapement.loading import job_work

    work, folder = job_work(job, method), results_folder(out, Path(job))
    with _runner(cluster, scheduler, workers, overwrite) as runner:
        result = runner.run(work, folder, report=not no_report)
    show(result)


def plan(
    job: Annotated[str, argument("JOB", "A job or a study.")],
    out: Out = None,
    method: Method = None,
    cluster: Cluster = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Show what a job or a study would cost, and run nothing."""
    from teuthis.analyses.escapement.loading import either_work
    from teuthis.analyses.escapement.planning import forecast, require_room
    from teuthis.analyses.placing import placement_of

    with shown_progress() as advance:
        work = either_work(user_path(job), method, advance)
    folder = results_folder(out, Path(job))
    show(forecast(work, folder, placement_of(cluster, scheduler, workers)))
    require_room(work, folder)


def solve(
    job: Job,
    out: Out = None,
    method: Method = None,
    cluster: Cluster = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: StartAgain = False,
) -> None:
    """Solve a job's missing blocks, and write no tables."""
    from teuthis.analyses.escapement.loading import job_work

    work, folder = job_work(job, method), results_folder(out, Path(job))
    with _runner(cluster, scheduler, workers, overwrite) as runner:
        result = runner.solve(work, folder)
    show(result)


def reduce(
    folder: Folder,
    cluster: Cluster = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the tables from a solved folder."""
    with _runner(cluster, scheduler, workers, overwrite) as runner:
        result = runner.reduce(user_path(folder))
    show(result)


def report(
    folder: Folder,
    year: Annotated[
        int | None, typer.Option("--year", metavar="YEAR", help="The year in focus.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write report.html, its figures and tables.xlsx from a folder's tables."""
    with _runner(overwrite=overwrite) as runner:
        result = runner.report(user_path(folder), year)
    show(result)


def status(folder: Folder) -> None:
    """Show how far a run has come, even while it is running."""
    from teuthis.analyses.escapement.status import status

    show(status(user_path(folder)))


def verify(
    folder: Folder, cluster: Cluster = None, scheduler: Scheduler = None, workers: Workers = None
) -> None:
    """Read every chunk, and solve a sample of each block again."""
    with _runner(cluster, scheduler, workers) as runner:
        result = runner.verify(user_path(folder))
    show(result)


def study(
    study: Annotated[str, argument("STUDY", "A study file.")],
    out: Out = None,
    cluster: Cluster = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    no_report: NoReport = False,
    overwrite: StartAgain = False,
) -> None:
    """Find the advice under many scenarios of a job. Run it again to resume."""
    from teuthis.analyses.escapement.loading import study_work

    folder = results_folder(out, Path(study))
    with _runner(cluster, scheduler, workers, overwrite) as runner:
        work = study_work(study, runner.progress)
        runner = replace(runner, processes=work.study.size >= _SCENARIOS_FOR_PROCESSES)
        result = runner.run(work, folder, report=not no_report)
    show(result)


@contextmanager
def _runner(
    cluster: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
) -> Iterator["Runner"]:
    from teuthis.analyses.escapement.runner import Runner
    from teuthis.analyses.placing import placement_of

    with shown_progress() as advance:
        yield Runner(placement_of(cluster, scheduler, workers), advance, overwrite, may_fork=True)
