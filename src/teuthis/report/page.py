"""The report for people: report.html, figures/ and tables.xlsx."""

from pathlib import Path

from teuthis.inputs.job import Job
from teuthis.inputs.study import Study


def write_job_report(folder: Path, job: Job, versions: dict[str, str], year: int | None) -> None:
    raise NotImplementedError


def write_study_report(folder: Path, study: Study, versions: dict[str, str]) -> None:
    raise NotImplementedError
