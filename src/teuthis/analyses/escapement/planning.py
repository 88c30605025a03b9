"""`teuthis plan`: what a job or a study would cost."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from teuthis.analyses.escapement.description import describe
from teuthis.batch.clusters import Placement, preview
from teuthis.batch.folder import find_store
from teuthis.batch.job_work import JobWork
from teuthis.batch.plan import USE_COUNT, Plan, check_fits, format_bytes, free_bytes, plan
from teuthis.batch.study import StudyWork
from teuthis.escapement.axes import AXES
from teuthis.report.result import Result
from teuthis.text import counted

_LARGE_CUBE_BYTES = 20 * 10**9
# Dask pauses a worker at this share of its memory limit.
_PAUSE_SHARE = 0.8


def forecast(work: JobWork | StudyWork, folder: Path, placement: Placement) -> Result:
    workers, cost = preview(placement), plan(work)
    memory, threads = cost.memory(workers.threads_per_worker or 1), workers.threads or 1
    time = f"roughly {_in_words(cost.seconds(threads))} on {counted(threads, 'core')}, once running"
    result, free = describe(work), format_bytes(free_bytes(folder))
    details = [
        *result.details,
        *_size(work, cost),
        f"Disk:   {format_bytes(cost.disk_bytes)} in {folder} ({free} free)",
        f"Memory: about {format_bytes(memory)} a worker process",
        f"Time:   {time}",
    ]
    if work.kind == "cube" and cost.disk_bytes > _LARGE_CUBE_BYTES:
        details.append(f"This cube is large: {USE_COUNT}.")
    if workers.script:
        details.append(f"\nBatch script:\n{workers.script}")
    warnings = [*result.warnings]
    if workers.worker_memory and memory > _PAUSE_SHARE * workers.worker_memory:
        warnings.append(
            f"a worker has {format_bytes(workers.worker_memory)}, which may be too little. "
            "Ask for more, or set a smaller block_cells."
        )
    return replace(result, headline="A plan: nothing is run.", details=details, warnings=warnings)


def require_room(work: JobWork | StudyWork, folder: Path) -> None:
    check_fits(work, folder, find_store(folder))


def _size(work: JobWork | StudyWork, cost: Plan) -> Iterator[str]:
    grid, each = work.job.grid, ", in each scenario" if isinstance(work, StudyWork) else ""
    yield f"Method: {work.kind}"
    yield f"Points: {', '.join(f'{n:,} {axis}' for n, axis in zip(grid.shape, AXES, strict=True))}"
    yield (
        f"Cells:  {cost.cells:,} ({grid.cells_a_year:,} a year, for the observed catch and "
        f"{grid.quotas.size:,} quotas{each})"
    )
    yield f"Blocks: {cost.blocks:,}"
    yield f"Files:  {cost.files:,}"


def _in_words(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
