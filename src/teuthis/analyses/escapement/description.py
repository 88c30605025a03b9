"""What is known of a job or a study before it runs."""

import numpy as np

from teuthis.analyses.escapement.diagnostics import cell_warnings
from teuthis.batch.job_work import JobWork
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.escapement.axes import HELD_FIXED
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.assumptions import left_out
from teuthis.report.result import Result


def job_of(work: Work) -> Job:
    """The work's job. For a study, that is the job that it varies."""
    if isinstance(work, StudyWork):
        return work.study.base
    assert isinstance(work, JobWork)
    return work.job


def warnings_of(work: Work) -> list[str]:
    of_inputs = work.study.warnings if isinstance(work, StudyWork) else job_of(work).warnings
    return [*of_inputs, *cell_warnings(job_of(work))]


def describe(work: Work) -> Result:
    """The title, details, notes and warnings of the work. The headline is left empty."""
    job = job_of(work)
    title, grid = job.settings.title or job.source, job.grid
    details = [
        f"Years: {grid.years.size} from {grid.years[0]} to {grid.years[-1]}",
        f"Left out: {left_out(job)}",
        f"Basis: {grid.basis} ({HELD_FIXED[grid.basis]} is held fixed as the quota changes)",
        f"M over the season: {grid.mortality.min():.3g} to {grid.mortality.max():.3g}",
    ]
    if coming := grid.years[np.isnan(grid.catch)].tolist():
        details.append(f"No catch yet: {', '.join(map(str, coming))}")
    if grid.evidence:
        details.append(f"Conditioned on: {', '.join(item.name for item in grid.evidence)}")
    if isinstance(work, StudyWork):
        study, varied = work.study, ", ".join(work.study.union.varied_keys) or "nothing"
        details = [f"Scenarios: {study.size:,}, varying {varied}", f"Job: {title}", *details]
        title = study.settings.title or study.source
    return Result("", title, details, notes=job.all_notes, warnings=warnings_of(work))
