import itertools
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from tests.batch.clusters.helpers import until
from teuthis.batch.clusters import Placement, open_pool
from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.errors import TeuthisError

MEETING = threading.Barrier(2)


def meet(_):
    MEETING.wait(timeout=60)
    return threading.get_ident()


@pytest.fixture(params=["threads", "served"])
def pool(request, tmp_path):
    if request.param == "served":
        yield request.getfixturevalue("served")
    else:
        with open_pool(Placement(workers=2), tmp_path) as opened:
            yield opened


def tasks_on(pool):
    return pool.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def test_every_item_comes_back_once_with_its_own_result(pool):
    assert sorted(pool.run(partial(pow, 2), range(50))) == [(n, 2**n) for n in range(50)]
    assert list(pool.run(abs, [])) == []


def test_items_are_data_even_if_they_repeat_or_look_like_dask_graphs(pool):
    items = [(abs, -1), (abs, -1), {"a": [1]}, None]
    assert sorted(result for _, result in pool.run(repr, items)) == sorted(map(repr, items))


def test_tasks_run_only_a_window_ahead_of_the_caller(pool, tmp_path):
    (tmp_path / "ran").mkdir()
    results = pool.run(Path.touch, (tmp_path / f"ran/{n}" for n in itertools.count()))
    assert len(list(itertools.islice(results, 40))) == 40
    time.sleep(0.2)
    results.close()
    assert len(list(tmp_path.glob("ran/*"))) <= 40 + 3 * 2


def test_the_scheduler_forgets_tasks_that_were_finished_or_dropped(served):
    results = served.run(abs, itertools.count())
    assert len(list(itertools.islice(results, 40))) == 40
    results.close()
    until(lambda: tasks_on(served) == 0)


def test_the_driver_keeps_no_record_of_each_task(served):
    def records(dask_scheduler):
        spans = dask_scheduler.extensions["spans"].spans.values()
        (to_worker,) = dask_scheduler.stream_comms.values()
        notes = sum(len(span.metadata["collections"]) for span in spans)
        return notes + len(to_worker.recent_message_log)

    assert len(list(served.run(abs, range(120)))) == 120
    assert served.client.run_on_scheduler(records) <= 10


def test_two_workers_run_two_tasks_at_once(pool):
    assert len({thread for _, thread in pool.run(meet, range(2))}) == 2


def test_a_tasks_own_error_is_raised_and_the_pool_goes_on(pool):
    def fail(_):
        raise TimeoutError("the disk is slow")

    with pytest.raises(TimeoutError, match="the disk is slow"):
        list(pool.run(fail, range(20)))
    assert list(pool.run(abs, [-1])) == [(-1, 1)]


def test_the_watch_can_end_a_wait_for_a_long_task(served):
    calls = itertools.count()

    def watch():
        if next(calls):
            raise TeuthisError("no worker is left")

    with pytest.raises(TeuthisError, match="no worker is left"):
        list(ClientPool(served.client, watch=watch).run(meet, [0]))
    MEETING.wait(timeout=60)
