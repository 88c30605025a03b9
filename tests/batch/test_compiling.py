import numba

from teuthis.batch.clusters.local import LocalPool
from teuthis.batch.solve import map_tasks
from teuthis.escapement.kernel_cache import keep_on_disk


def one():
    return 1


def test_only_a_task_that_compiles_is_announced(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    told = []
    for _ in range(2):
        keep_on_disk(kernel := numba.njit(one))
        with LocalPool(1) as pool:
            task = lambda _, kernel=kernel: kernel()  # noqa: E731
            list(map_tasks(pool, task, [0], "Solving", lambda *step: told.append(step[:2])))
    compiling = [("Compiling (first run only)", done) for done in (0, 1)]
    assert told == [("Solving", 0), *compiling, ("Solving", 1), ("Solving", 0), ("Solving", 1)]
