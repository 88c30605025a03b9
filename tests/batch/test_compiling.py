from contextlib import closing

import numba

from teuthis.batch.clusters.threads import Threads
from teuthis.batch.solve import announcing_compiles


def test_only_a_task_that_compiles_is_announced():
    told, kernel = [], numba.njit(lambda: 1)
    with closing(Threads(1)) as pool, announcing_compiles(pool, lambda *s: told.append(s)) as note:
        for _ in range(2):
            list(pool.run(lambda _: kernel(), [0]))
            note()
    assert told == [("Compiling (first run only)", done, 1) for done in (0, 1)]
