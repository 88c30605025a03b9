"""Getting Numba ready: its start-up, and tasks on a tiny grid that compile a cube's kernels.

Numba compiles on one core of a process. On a first run, processes that take one task each compile
side by side, and then load each other's kernels from the cache.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from teuthis.escapement.axes import AXES, AXIS_NAMES
from teuthis.escapement.bucket_select import values_at_ranks
from teuthis.escapement.cells import GridCells
from teuthis.escapement.compiled import compiled
from teuthis.escapement.counting.risk import break_even
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.window_filter import WindowFilter


@compiled
def start_numba() -> int:
    """Do what Numba does on its first call in a process, so that forks made later need not."""
    return np.empty(0).size


def warm_up_tasks(grid: Grid, criteria: Sequence[Criterion]) -> list[Callable[[], object]]:
    """The tasks for solving, advising and reducing, with the slowest to compile first."""
    ends = {AXIS_NAMES[axis].field: grid.points(axis)[[0, -1]] for axis in AXES}
    tiny = replace(grid.given(()), rank_correlation=0.0, joined=(), **ends)  # type: ignore[arg-type]
    # Every job's assumptions.csv is counted under calendars.
    with_calendar = replace(tiny, calendar=grid.calendar.split_at(grid.season_weeks / 2))
    ones = np.ones((1, 1))
    return [
        partial(GridCells.of_tile(tiny, 0).quota_f, grid.quotas[:1]),
        partial(break_even, tiny, criteria, np.array([0.5])),
        partial(GridCells.of_tile(with_calendar, 0).quota_f, grid.quotas[:1]),
        partial(WindowFilter(ones, ones, ones, np.ones(1, bool)).apply, ones, None, slice(None)),
        partial(values_at_ranks, np.ones(1), np.zeros(1, np.int64)),
    ]
