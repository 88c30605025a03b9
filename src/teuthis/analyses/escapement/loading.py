"""From a job or a study file to its work."""

import os
from pathlib import Path

from teuthis.batch.job_work import JobWork
from teuthis.batch.plan import work_of
from teuthis.batch.study import StudyWork
from teuthis.errors import InputError
from teuthis.inputs.escapement.job import load_job
from teuthis.inputs.escapement.study import load_study
from teuthis.inputs.toml_file import read_toml
from teuthis.progress import Progress, silent


def job_work(path: str | os.PathLike[str], method: str | None = None) -> JobWork:
    job = load_job(path)
    return work_of(job.with_method(method) if method else job)


def study_work(path: str | os.PathLike[str], progress: Progress = silent) -> StudyWork:
    return StudyWork(load_study(path, progress))


def either_work(path: Path, method: str | None, progress: Progress) -> JobWork | StudyWork:
    if "job" not in read_toml(path):
        return job_work(path, method)
    if method == "cube":
        raise InputError(f"{path}: a study is always counted. Omit --method.")
    return study_work(path, progress)
