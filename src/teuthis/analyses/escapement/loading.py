"""From the file of a job, a study or a closed-loop test to its work."""

import os
from dataclasses import replace
from pathlib import Path

from teuthis.batch.folder import open_store
from teuthis.batch.job_work import JobWork
from teuthis.batch.mse import MseWork
from teuthis.batch.plan import work_of
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.errors import InputError, blaming
from teuthis.files import user_path
from teuthis.inputs.escapement.job import Job, load_job
from teuthis.inputs.escapement.study import load_study
from teuthis.inputs.mse.checks import load_evaluation
from teuthis.inputs.toml_file import read_toml
from teuthis.progress import Progress, silent
from teuthis.report.record import sha256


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


def study_work(path: str | os.PathLike[str], progress: Progress = silent) -> StudyWork:
    return StudyWork(load_study(path, progress))


def mse_work(path: str | os.PathLike[str]) -> MseWork:
    return MseWork(load_evaluation(path))


def any_work(path: Path, method: str | None, progress: Progress) -> Work:
    if "job" not in (keys := read_toml(path)):
        return job_work(path, method)
    is_study = not keys.keys() & {"operating_model", "rule"}
    if method == "cube":
        what = "study" if is_study else "closed-loop test"
        raise InputError(f"{path}: a {what} is always counted. Omit --method.")
    return study_work(path, progress) if is_study else mse_work(path)
