"""The functions that run work from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from teuthis.batch.clusters import Placement
from teuthis.batch.plan import work_of
from teuthis.batch.study import StudyWork
from teuthis.inputs.job import Job, load_job
from teuthis.inputs.study import load_study
from teuthis.workflow import Runner

if TYPE_CHECKING:
    from distributed import Client


def run(
    job: Job | str | os.PathLike[str],
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
) -> Path:
    """Solve, reduce and report a job (or a job file) in the folder `out`, and return the folder.

    The work runs on `client`, or else on every core of this machine.
    """
    work = work_of(job if isinstance(job, Job) else load_job(job))
    Runner(Placement(client=client)).run(work, Path(out), overwrite=overwrite, report=report)
    return Path(out)


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
) -> Path:
    """Run a study file, as `run` does a job."""
    work = StudyWork(load_study(study))
    Runner(Placement(client=client)).run(work, Path(out), overwrite=overwrite, report=report)
    return Path(out)
