"""The functions that run work from Python."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from teuthis.analyses.escapement.loading import job_work, study_work
from teuthis.analyses.escapement.runner import Runner
from teuthis.batch.clusters import Placement
from teuthis.batch.plan import work_of
from teuthis.files import user_path
from teuthis.inputs.escapement.job import Job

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
    work, folder = work_of(job) if isinstance(job, Job) else job_work(job), user_path(out)
    Runner(Placement(client=client), overwrite=overwrite).run(work, folder, report=report)
    return folder


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
) -> Path:
    """Run a study file, as `run` does a job."""
    work, folder = study_work(study), user_path(out)
    Runner(Placement(client=client), overwrite=overwrite).run(work, folder, report=report)
    return folder
