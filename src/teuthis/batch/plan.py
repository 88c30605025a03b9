"""Estimates of a job's or study's time, memory and disk, and checks that it fits."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from teuthis.batch.counts import Counts
from teuthis.batch.cube import QUOTA_F, Cube
from teuthis.batch.job_work import JobWork
from teuthis.batch.store import Store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.errors import InputError
from teuthis.escapement.grid import MOST_INDEXED, Grid
from teuthis.inputs.escapement.job import Job
from teuthis.text import format_bytes

MOST_FILES = 1_000_000
MOST_TABLE_ROWS = 10_000_000
USE_COUNT = "--method count writes the same tables exactly, with no cube"

# Rough costs on one core of the benchmark machine.
_START_SECONDS = 2
_SECONDS_A_BLOCK = 0.03
_SECONDS_A_CELL = 10e-9
# The search for one order statistic costs this for each row (each M) that it counts in.
_SECONDS_A_RANK_AND_ROW = 5e-7
_SECONDS_A_RANK_ROW_AND_ERROR = 1e-7
_SECONDS_A_SCENARIO = 2e-3
_SECONDS_A_SCENARIO_ROW = 6e-6
_SECONDS_A_BIOMASS = 5e-9
_SECONDS_A_WEIGHT = 4e-8
_PROCESS_BYTES = 300 * 2**20
# The block itself, and the values that its reduction keeps.
_COPIES_OF_A_BLOCK = 3
_BYTES_A_TILE_CELL = 48
_COUNTING_BYTES = 200 * 2**20
_TABLE_BYTES_A_ROW = 100


@dataclass(frozen=True)
class Plan:
    cells: int
    blocks: int
    files: int
    disk_bytes: int
    bytes_a_thread: int
    core_seconds: float
    blocks_a_task: float = 1

    def memory(self, threads: int) -> int:
        """The peak memory (bytes) of a worker process with this many threads."""
        return _PROCESS_BYTES + threads * self.bytes_a_thread

    def seconds(self, threads: int) -> float:
        return _START_SECONDS + self.core_seconds / min(threads, self.blocks / self.blocks_a_task)


def work_of(job: Job) -> JobWork:
    return Cube(job) if job.settings.method == "cube" else Counts(job)


def plan(work: JobWork | StudyWork) -> Plan:
    """The estimated cost. A study's is as if each scenario had the grid of the job it varies."""
    grid = work.job.grid
    cells, disk, blocks_a_task = grid.cells, _disk_bytes(work), 1.0
    memory = _COUNTING_BYTES + (8 * grid.weights_held if grid.evidence else 0)
    if isinstance(work, StudyWork):
        size = work.study.size
        others = sum(each.size * each.cost for each in work.analyses)
        cells, seconds = size * cells, (size + others) * _seconds_a_scenario(grid)
        disk += size * len(work.study.union.criteria) * _TABLE_BYTES_A_ROW
    elif isinstance(work, Cube):
        spec = work.arrays[QUOTA_F]
        copies = _COPIES_OF_A_BLOCK * math.prod(spec.file) * np.dtype(spec.dtype).itemsize
        memory = max(memory, copies + _BYTES_A_TILE_CELL * work.tile_cells)
        seconds, blocks_a_task = cells * _SECONDS_A_CELL, work.tile_count / len(work.tile_ranges)
    else:
        seconds = grid.years.size * _seconds_to_count_a_year(work)
    seconds += work.blocks * _SECONDS_A_BLOCK
    return Plan(cells, work.blocks, _files(work), disk, memory, seconds, blocks_a_task)


def check_fits(work: Work, folder: Path, found: Store[Work] | None) -> None:
    """Refuse work that is past a limit, or too large for the disk under `folder`.

    The space of the store that is `found` there will be either reused or freed.
    """
    hint = f"{USE_COUNT}; or use fewer points" if isinstance(work, Cube) else "Use a smaller job"
    needed, free = _disk_bytes(work), free_bytes(folder)
    if needed > free and found is not None:
        free += sum(file.stat().st_size for file in found.path.rglob("*") if file.is_file())
    if needed > free:
        raise InputError(
            f"{work.source}: the results need {format_bytes(needed)}, and the disk under "
            f"{folder} has {format_bytes(free)} free. {hint}, or another disk with --out."
        )
    if _files(work) > MOST_FILES:
        raise InputError(
            f"{work.source}: the store needs {_files(work):,} files, past the limit of "
            f"{MOST_FILES:,}. {hint}, or a larger block_cells."
        )
    if isinstance(work, JobWork):
        check_table_rows(work)


def check_table_rows(work: JobWork) -> None:
    if _table_rows(work) > MOST_TABLE_ROWS:
        raise InputError(
            f"{work.source}: a table would have {_table_rows(work):,} rows, past the limit of "
            f"{MOST_TABLE_ROWS:,}. Use fewer quotas, percentiles or thresholds."
        )


def free_bytes(folder: Path) -> int:
    folder = folder.absolute()
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free


def _seconds_to_count_a_year(work: JobWork) -> float:
    mortalities, *others = work.grid.shape
    searches = 2 * work.ranks.size * (1 + work.grid.quotas.size)
    seconds = searches * mortalities * _SECONDS_A_RANK_AND_ROW
    # The ratio to spring biomass has a row for each M and survey error.
    seconds += work.ranks.size * mortalities * others[-1] * _SECONDS_A_RANK_AND_ROW / 2
    if math.prod(others) <= MOST_INDEXED and not work.grid.evidence:
        return seconds + math.prod(others) * _SECONDS_A_CELL
    return seconds + searches * mortalities * others[-1] * _SECONDS_A_RANK_ROW_AND_ERROR


def _seconds_a_scenario(grid: Grid) -> float:
    rows = grid.years.size * grid.weekly_mortality.size
    seconds = _SECONDS_A_SCENARIO + rows * _SECONDS_A_SCENARIO_ROW
    seconds += grid.years.size * math.prod(grid.shape[1:]) * _SECONDS_A_BIOMASS
    if grid.evidence:
        seconds += rows * grid.error_scores.size * _SECONDS_A_SCENARIO_ROW
        seconds += grid.weights_held * _SECONDS_A_WEIGHT
    return seconds


def _files(work: Work) -> int:
    return sum(spec.files for spec in work.arrays.values())


def _disk_bytes(work: Work) -> int:
    tables = _TABLE_BYTES_A_ROW * _table_rows(work) if isinstance(work, JobWork) else 0
    return tables + sum(spec.bytes for spec in work.arrays.values())


def _table_rows(work: JobWork) -> int:
    rows_a_catch = max(len(work.criteria), 3 * len(work.job.settings.percentiles))
    return work.grid.years.size * (1 + work.grid.quotas.size) * rows_a_catch
