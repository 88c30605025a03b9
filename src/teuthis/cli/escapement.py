"""The commands of the escapement model, and `init`. A docstring is its command's help."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import typer

from teuthis.catalogue import EXAMPLES
from teuthis.cli.commands import Command, example_of, with_flags
from teuthis.cli.console import say, show
from teuthis.cli.options import (
    NO_REPORT,
    OUT,
    OVERWRITE,
    PLACEMENT,
    TO_FOLDER,
    Flag,
    argument,
    switch,
)
from teuthis.files import user_path
from teuthis.progress_display import shown_progress
from teuthis.report.layout import results_folder

if TYPE_CHECKING:
    from teuthis.analyses.escapement.runner import Runner
    from teuthis.batch.work import Work
    from teuthis.results.result import Result

# Each scenario holds the GIL for a while, which only many scenarios make worth processes.
_SCENARIOS_FOR_PROCESSES = 1000
# So does each simulated year. This is the estimated time on one core.
_SECONDS_FOR_PROCESSES = 3

_JOB, _STUDY = argument("JOB", "A job file."), argument("STUDY", "A study file.")
_FOLDER = argument("DIR", "A results folder.")
_ANY = argument("JOB", "A job, a study or a closed-loop test.")
_PART = Flag("--part K/N", "Solve only share K of N, such as 3/100. Parts may run at once.")
_RULES = Flag("--rules FILE", "A Python file with the functions that rules name. It runs as you.")
_ARRAY = [
    Flag("--cluster PROFILE", "The batch system, and what each job is given.", default=...),
    Flag("--parts N", "How many parts (default: from the plan and the walltime).", int, least=1),
    switch("--dry-run", "Print the scripts, and submit nothing."),
]
_EXAMPLE = Flag("--example KIND", f"One of: {', '.join(EXAMPLES)}.", str, "job")
_METHOD = Flag(
    "--method",
    "Store every cell, or count: the same tables with no cube.",
    Literal["cube", "count"],
)
_YEAR = Flag("--year YEAR", "The year in focus.", int)
_START_AGAIN = switch("--overwrite", "Start again, replacing whatever stands in the results' way.")


def register(app: typer.Typer) -> None:
    def add(body: Callable[..., None], flags: list[Flag], *example: str) -> None:
        epilog, declared = example_of(*example), with_flags(body, flags)
        app.command(cls=Command, epilog=epilog, rich_help_panel="Catch limits")(declared)

    demo, study_demo = "init demo", "init demo --example study"
    solving = [OUT, _METHOD, *PLACEMENT]
    add(init, [argument("DIR", "Where to put them."), _EXAMPLE], study_demo)
    add(run, [_JOB, *solving, NO_REPORT, _START_AGAIN], demo, "run demo/job.toml")
    add(plan, [_ANY, *solving, _RULES], demo, "plan demo/job.toml")
    add(solve, [_ANY, *solving, _PART, _RULES, _START_AGAIN], demo, "solve demo/job.toml")
    add(reduce, [_FOLDER, *PLACEMENT, OVERWRITE], "reduce results/job")
    add(report, [_FOLDER, _YEAR, OVERWRITE], "report results/job --year 2019")
    old, new = argument("OLD", "A job or its results."), argument("NEW", "The same, but later.")
    add(
        compare,
        [old, new._replace(name="new"), *TO_FOLDER],
        "compare jobs/illex-2022.toml jobs/illex-2023.toml",
    )
    add(
        submit,
        [_ANY, *_ARRAY, OUT, _METHOD, _RULES, NO_REPORT, _START_AGAIN],
        *(demo, "init demo --example slurm", "submit demo/job.toml --cluster demo/slurm.toml"),
    )
    add(status, [_FOLDER], "status results/job")
    add(cancel, [_FOLDER], "cancel results/job")
    scripts = example_of("submit demo/job.toml --cluster demo/slurm.toml --dry-run")
    app.command("array-task", cls=Command, epilog=scripts, hidden=True)(array_task)
    add(verify, [_FOLDER, *PLACEMENT], "verify results/job")
    flags = [_STUDY, OUT, *PLACEMENT, NO_REPORT, _START_AGAIN]
    add(study, flags, study_demo, "study demo/study.toml")
    flags = [argument("FILE", "A file of operating models and rules."), _RULES, *flags[1:]]
    add(mse, flags, "init demo --example mse", "mse demo/mse.toml")


def init(source: str, example: str) -> None:
    """Write a commented example and its data, ready to run."""
    from teuthis.inputs.examples import write_example

    command = write_example(user_path(source), example)
    say(f"Wrote the example and its data in {user_path(source)}. Next: {command}")


def run(source: str, out: str | None, method: str | None, no_report: bool, **flags: Any) -> None:
    """Solve, reduce and report a job. Run it again to resume."""
    from teuthis.analyses.escapement.loading import job_work

    work = job_work(source, method)
    folder = results_folder(out, Path(source), overwrite=flags["overwrite"])
    _show(lambda runner: runner.run(work, folder, report=not no_report), **flags)


def plan(
    source: str, out: str | None, method: str | None, rules: str | None, **placement: Any
) -> None:
    """Show what a job, a study or a closed-loop test would cost, and run nothing."""
    from teuthis.analyses.escapement.loading import any_work
    from teuthis.analyses.escapement.planning import forecast, require_room
    from teuthis.analyses.placing import placement_of
    from teuthis.batch.clusters import preview

    workers = placement_of(**placement)
    with shown_progress() as advance:
        work = any_work(user_path(source), method, advance, workers, rules)
    folder = results_folder(out, Path(source), overwrite=True)  # A plan replaces nothing.
    show(forecast(work, folder, workers))
    if script := preview(workers).script:
        say(f"\nBatch script:\n{script}")
    require_room(work, folder)


def solve(
    source: str,
    out: str | None,
    method: str | None,
    part: str | None,
    rules: str | None,
    **flags: Any,
) -> None:
    """Solve the missing blocks, or one part of them, and write no tables."""
    from teuthis.analyses.escapement.loading import any_work
    from teuthis.analyses.escapement.parts import solve_part
    from teuthis.batch.parts import Part

    share = None if part is None else Part.parse(part)
    folder = results_folder(out, Path(source), overwrite=flags["overwrite"])

    def solve_blocks(runner: "Runner") -> "Result":
        work = any_work(user_path(source), method, runner.progress, runner.placement, rules)
        runner = _suited(runner, work)
        return solve_part(runner, work, folder, share) if share else runner.solve(work, folder)

    _show(solve_blocks, **flags)


def reduce(source: str, **flags: Any) -> None:
    """Write the tables from a solved folder."""
    _show(lambda runner: runner.reduce(user_path(source)), **flags)


def report(source: str, year: int | None, overwrite: bool) -> None:
    """Write report.html, its figures and tables.xlsx from a folder's tables."""
    _show(lambda runner: runner.report(user_path(source), year), overwrite)


def compare(source: str, new: str, out: str | None, no_report: bool, overwrite: bool) -> None:
    """Explain, step by step, why the advice changed from one job to another."""
    from teuthis.analyses.escapement.compare import compare

    paths = user_path(source), user_path(new)
    folder = results_folder(out, *paths, overwrite=overwrite)
    show(compare(paths, folder, overwrite=overwrite, report=not no_report))


def submit(
    source: str,
    cluster: str,
    parts: int | None,
    dry_run: bool,
    out: str | None,
    method: str | None,
    rules: str | None,
    no_report: bool,
    overwrite: bool,
) -> None:
    """Queue the work as a job array that ends with the report, and return at once."""
    from teuthis.analyses.escapement import submitting
    from teuthis.analyses.escapement.loading import any_work
    from teuthis.analyses.placing import placement_of

    request = submitting.ArrayRequest.load(user_path(cluster), parts, report=not no_report)
    folder = results_folder(out, Path(source), overwrite=overwrite)
    with shown_progress() as advance:
        work = any_work(user_path(source), method, advance, placement_of(cluster), rules)
    if dry_run:
        result, scripts = submitting.rehearse(work, folder, request, overwrite)
        show(result)
        say(f"\n{scripts}")
    else:
        _show(lambda runner: submitting.submit(runner, work, folder, request), overwrite)


def cancel(source: str) -> None:
    """Remove the jobs that `submit` queued for a folder, and no others."""
    from teuthis.analyses.escapement.submitting import cancel

    show(cancel(user_path(source)))


def array_task(folder: str, name: str, task: int, rules: str | None = None) -> None:
    """Do one task of a job array. Only the scripts that `submit` writes call this."""
    from teuthis.analyses.escapement.parts import run_task

    _show(lambda runner: run_task(runner, Path(folder), name, task, rules))


def status(source: str) -> None:
    """Show how far a run has come, even while it is running."""
    from teuthis.analyses.escapement.status import status

    show(status(user_path(source)))


def verify(source: str, **placement: Any) -> None:
    """Read every chunk, and solve a sample of each block again."""
    _show(lambda runner: runner.verify(user_path(source)), **placement)


def study(source: str, out: str | None, no_report: bool, **flags: Any) -> None:
    """Find the advice under many scenarios of a job. Run it again to resume."""
    from teuthis.analyses.escapement.loading import study_work

    folder = results_folder(out, Path(source), overwrite=flags["overwrite"])

    def run_study(runner: "Runner") -> "Result":
        work = study_work(source, runner.progress, runner.placement, runner.may_fork)
        return _suited(runner, work).run(work, folder, report=not no_report)

    _show(run_study, **flags)


def mse(source: str, out: str | None, rules: str | None, no_report: bool, **flags: Any) -> None:
    """Test harvest rules over years of simulated fishing. Run it again to resume."""
    from teuthis.analyses.escapement.loading import mse_work

    work = mse_work(source, rules)
    folder = results_folder(out, Path(source), overwrite=flags["overwrite"])
    _show(lambda runner: _suited(runner, work).run(work, folder, report=not no_report), **flags)


def _suited(runner: "Runner", work: "Work") -> "Runner":
    """The runner, with processes for work that holds the GIL for long."""
    from teuthis.analyses.escapement.stages import stages_of
    from teuthis.batch.study import StudyWork

    if isinstance(work, StudyWork):
        return replace(runner, processes=work.study.size >= _SCENARIOS_FOR_PROCESSES)
    is_long = work.kind == "mse" and stages_of(work).cost().core_seconds >= _SECONDS_FOR_PROCESSES
    return replace(runner, processes=is_long)


def _show(task: Callable[["Runner"], "Result"], overwrite: bool = False, **placement: Any) -> None:
    """Do a task on the workers that the `placement` flags ask for, and print its result."""
    from teuthis.analyses.escapement.runner import Runner
    from teuthis.analyses.placing import placement_of

    with shown_progress() as advance:
        result = task(Runner(placement_of(**placement), advance, overwrite, may_fork=True))
    show(result)
