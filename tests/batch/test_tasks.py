import itertools
import threading
from functools import partial

import pytest

from tests.batch.clusters.helpers import until
from teuthis.batch.clusters import Placement, Pool, open_pool
from teuthis.batch.tasks import run_tasks
from teuthis.errors import TeuthisError

MEETING = threading.Barrier(2)


def meet(_):
    MEETING.wait(timeout=60)
    return threading.get_ident()


@pytest.fixture
def pool(tmp_path):
    with open_pool(Placement(workers=2), tmp_path) as opened:
        yield opened


def tasks_on(pool):
    return pool.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def test_every_item_comes_back_once_with_its_own_result(pool):
    assert sorted(run_tasks(pool, partial(pow, 2), range(50))) == [(n, 2**n) for n in range(50)]
    assert list(run_tasks(pool, abs, [])) == []
    until(lambda: tasks_on(pool) == 0)


def test_items_are_data_even_if_they_repeat_or_look_like_dask_graphs(pool):
    items = [(abs, -1), (abs, -1), {"a": [1]}, None]
    assert sorted(result for _, result in run_tasks(pool, repr, items)) == sorted(map(repr, items))


def test_an_endless_source_is_drawn_only_a_window_ahead(pool):
    source = itertools.count()
    results = run_tasks(pool, abs, source)
    assert len(list(itertools.islice(results, 40))) == 40
    assert next(source) <= 40 + 3 * 2
    results.close()
    until(lambda: tasks_on(pool) == 0)


def test_the_driver_keeps_no_record_of_each_task(pool):
    def records(dask_scheduler):
        spans = dask_scheduler.extensions["spans"].spans.values()
        (to_worker,) = dask_scheduler.stream_comms.values()
        notes = sum(len(span.metadata["collections"]) for span in spans)
        return notes + len(to_worker.recent_message_log)

    assert len(list(run_tasks(pool, abs, range(120)))) == 120
    assert pool.client.run_on_scheduler(records) <= 10


def test_two_workers_run_two_tasks_at_once(pool):
    assert len({thread for _, thread in run_tasks(pool, meet, range(2))}) == 2


def test_a_tasks_own_error_is_raised_and_the_pool_goes_on(pool):
    def fail(_):
        raise TimeoutError("the disk is slow")

    with pytest.raises(TimeoutError, match="the disk is slow"):
        list(run_tasks(pool, fail, range(20)))
    assert list(run_tasks(pool, abs, [-1])) == [(-1, 1)]


def test_the_watch_can_end_a_wait_for_a_long_task(pool):
    calls = itertools.count()

    def watch():
        if next(calls):
            raise TeuthisError("no worker is left")

    with pytest.raises(TeuthisError, match="no worker is left"):
        list(run_tasks(Pool(pool.client, watch), meet, [0]))
    MEETING.wait(timeout=60)
