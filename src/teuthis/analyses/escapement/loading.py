"""From the file of a job, a study or a closed-loop test to its work."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from teuthis.batch.clusters import Placement, local_pool
from teuthis.batch.clusters.pool import Results
from teuthis.batch.folder import open_store
from teuthis.batch.job_work import JobWork
from teuthis.batch.mse import MseWork
from teuthis.batch.plan import work_of
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.errors import InputError, blaming
from teuthis.files import user_path
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_file import load_job
from teuthis.inputs.escapement.study_checks import load_study
from teuthis.inputs.mse.checks import load_evaluation
from teuthis.inputs.mse.functions import Rules
from teuthis.inputs.toml_file import read_toml
from teuthis.progress import Progress
from teuthis.report.record import sha256

# Checking holds the GIL. This many of its tasks repay the spawning of processes.
_TASKS_FOR_PROCESSES = 10


def job_with_previous(path: str | os.PathLike[str]) -> Job:
    """A job file's job, with the earlier job that its report is to be compared with."""
    job = load_job(path)
    if not (named := job.settings.report.previous):
        return job
    with blaming(f"{job.source}: report.previous"):
        previous = job_or_results(user_path(path).parent / user_path(named))
    return replace(job, previous=previous, digests=job.digests | previous.digests)


def job_or_results(path: Path) -> Job:
    """The job of a job file, or the job that a results folder was run from."""
    if not path.is_dir():
        return load_job(path)
    store = open_store(path)
    if not isinstance(store.work, JobWork):
        raise InputError(
            f"{path} does not hold a job's results. Give a job, or its results folder."
        )
    metadata = store.path / "zarr.json"
    return replace(
        store.work.job, source=str(path), previous=None, digests={metadata: sha256(metadata)}
    )


def job_work(path: str | os.PathLike[str], method: str | None = None) -> JobWork:
    job = job_with_previous(path)
    return work_of(job.with_method(method) if method else job)


def study_work(
    path: str | os.PathLike[str], progress: Progress, placement: Placement, may_fork: bool = False
) -> StudyWork:
    """A study's work, once its scenarios have been checked on this machine's cores."""

    def run(task: Callable[[Any], Any], items: Sequence[Any]) -> Results:
        is_long = len(items) >= _TASKS_FOR_PROCESSES
        with local_pool(placement, len(items), may_fork, spawn=is_long) as pool:
            yield from pool.run(task, items)

    return StudyWork(load_study(path, progress, run))


def mse_work(path: str | os.PathLike[str], rules: "Rules | None" = None) -> MseWork:
    return MseWork(load_evaluation(path, rules))


def any_work(
    path: Path, method: str | None, progress: Progress, placement: Placement, rules: str | None
) -> Work:
    """The work of any kind of file, for the command line."""
    keys = read_toml(path)
    is_study = not keys.keys() & {"operating_model", "rule"}
    if rules and is_study:
        raise InputError(f"{path} is no closed-loop test, so it has no rules. Omit --rules.")
    if "job" not in keys:
        return job_work(path, method)
    if method == "cube":
        what = "study" if is_study else "closed-loop test"
        raise InputError(f"{path}: a {what} is always counted. Omit --method.")
    return (
        study_work(path, progress, placement, may_fork=True) if is_study else mse_work(path, rules)
    )
