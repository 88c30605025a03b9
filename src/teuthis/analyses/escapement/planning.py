"""`teuthis plan`: what a piece of work would cost."""

from dataclasses import replace
from pathlib import Path

from teuthis.analyses.escapement.description import describe
from teuthis.analyses.escapement.stages import stages_of
from teuthis.analyses.escapement.table_as_read import table_as_read
from teuthis.batch.clusters import Placement, preview
from teuthis.batch.folder import find_store
from teuthis.batch.plan import USE_COUNT, check_fits, free_bytes
from teuthis.batch.work import Work
from teuthis.results.result import Result
from teuthis.text import counted, format_bytes

_LARGE_CUBE_BYTES = 20 * 10**9
# Dask pauses a worker at this share of its memory limit.
_PAUSE_SHARE = 0.8


def forecast(work: Work, folder: Path, placement: Placement) -> Result:
    stages = stages_of(work)
    workers, cost = preview(placement), stages.cost()
    memory, threads = cost.memory(workers.threads_per_worker or 1), workers.threads or 1
    time = f"roughly {in_words(cost.seconds(threads))} on {counted(threads, 'core')}, once running"
    result, free = describe(work), format_bytes(free_bytes(folder))
    details = [
        *result.details,
        *table_as_read(work.job),
        f"Method: {work.kind}",
        *stages.size(cost),
        f"Blocks: {cost.blocks:,}",
        f"Files:  {cost.files:,}",
        f"Disk:   {format_bytes(cost.disk_bytes)} in {folder} ({free} free)",
        f"Memory: about {format_bytes(memory)} a worker process",
        f"Time:   {time}",
    ]
    if work.kind == "cube" and cost.disk_bytes > _LARGE_CUBE_BYTES:
        details.append(f"This cube is large: {USE_COUNT}.")
    warnings = [*result.warnings]
    if workers.worker_memory and memory > _PAUSE_SHARE * workers.worker_memory:
        warnings.append(
            f"a worker has {format_bytes(workers.worker_memory)}, which may be too little. "
            "Ask for more, or set a smaller block_cells."
        )
    return replace(result, headline="A plan: nothing is run.", details=details, warnings=warnings)


def require_room(work: Work, folder: Path) -> None:
    check_fits(work, folder, find_store(folder))


def in_words(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
