"""What `plan` and `status` say."""

from pathlib import Path

from teuthis.batch.clusters import Preview
from teuthis.batch.folder import find_store, is_live, open_store
from teuthis.batch.job_work import JobWork
from teuthis.batch.plan import USE_COUNT, check_fits, free_bytes, in_units, plan
from teuthis.cli.console import say
from teuthis.cli.summary import show_job
from teuthis.model.grid import AXES
from teuthis.report.outputs import PAGE, table_path

_LARGE_CUBE_BYTES = 20 * 10**9
# Dask pauses a worker at this share of its memory limit.
_PAUSE_SHARE = 0.8


def show_plan(work: JobWork, folder: Path, workers: Preview) -> None:
    cost, grid = plan(work), work.grid
    memory, threads = cost.memory(workers.threads_per_worker or 1), workers.threads or 1
    show_job(work.job)
    say(f"\nMethod: {work.kind}")
    say(f"Points: {', '.join(f'{n:,} {axis}' for n, axis in zip(grid.shape, AXES, strict=True))}")
    say(
        f"Cells:  {cost.cells:,} ({grid.cells_a_year:,} a year, for the observed catch and "
        f"{grid.quotas.size:,} quotas)"
    )
    say(f"Blocks: {cost.blocks:,}")
    say(f"Files:  {cost.files:,}")
    say(f"Disk:   {in_units(cost.disk_bytes)} in {folder} ({in_units(free_bytes(folder))} free)")
    say(f"Memory: about {in_units(memory)} a worker process")
    say(f"Time:   roughly {_in_words(cost.seconds(threads))} on {threads:,} core(s), once running")
    if workers.worker_memory and memory > _PAUSE_SHARE * workers.worker_memory:
        say(
            f"Warning: a worker has {in_units(workers.worker_memory)}, which may be too little. "
            "Ask for more, or set a smaller block_cells."
        )
    if work.kind == "cube" and cost.disk_bytes > _LARGE_CUBE_BYTES:
        say(f"This cube is large: {USE_COUNT}.")
    if workers.script:
        say(f"\nBatch script:\n{workers.script}")
    check_fits(work, folder, find_store(folder))


def show_status(folder: Path) -> None:
    store = open_store(folder)
    folder, total = store.path.parent, store.work.blocks
    done = total - len(store.missing())
    has_tables = table_path(folder, "advice").exists()
    if is_live(folder):
        state = "running"
    elif done < total:
        state = "incomplete, and stopped: run the same command again to resume"
    else:
        state = "complete" if has_tables else "solved: `teuthis reduce` writes the tables"
    say(f"Store:  {store.path}")
    say(f"State:  {state}")
    say(f"Blocks: {done:,} of {total:,} ({100 * done // total}%)")
    say(f"Tables: {'written' if has_tables else 'not written'}")
    say(f"Report: {'written' if (folder / PAGE).exists() else 'not written'}")


def _in_words(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
