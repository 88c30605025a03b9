"""Threads that hand their tasks to forks."""

import multiprocessing
import os
import signal

import psutil
import pytest

from tests.batch.clusters.helpers import has_ended, listening, until
from tests.batch.clusters.test_local import start_script
from teuthis.batch.clusters import Placement, open_pool
from teuthis.batch.clusters.forks import as_processes
from teuthis.forking import CAN_FORK

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="only Linux forks")


@pytest.fixture
def pool(tmp_path):
    with open_pool(Placement(workers=2), tmp_path) as threads:
        yield as_processes(threads)
    assert not multiprocessing.active_children()


def test_tasks_run_in_other_processes_with_no_port(pool):
    ports = listening()
    results = dict(pool.run(lambda n: (n * n, os.getpid(), listening()), range(20)))
    assert {n: each[0] for n, each in results.items()} == {n: n * n for n in range(20)}
    assert os.getpid() not in {each[1] for each in results.values()}
    assert all(each[2] <= ports for each in results.values())


def test_a_killed_fork_loses_no_item(pool):
    parent = os.getpid()

    def task(n):
        if n in (3, 9) and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return -n

    assert dict(pool.run(task, range(20))) == {n: -n for n in range(20)}


def test_an_error_is_raised_here_and_once(pool, capfd):
    with pytest.raises(ZeroDivisionError):
        list(pool.run(lambda n: 1 / (n - 5), range(20)))
    assert capfd.readouterr() == ("", "")


def test_busy_forks_end_when_their_parent_is_killed(tmp_path):
    script = """
        from teuthis.batch.clusters.forks import as_processes
        def task(n):
            (here / f"busy{n}").touch()
            time.sleep(600)
        with open_pool(Placement(workers=2), here) as pool:
            list(as_processes(pool).run(task, range(2)))
        """
    with start_script(tmp_path, script) as parent:
        until(lambda: len(list(tmp_path.glob("busy*"))) == 2)
        forks = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(forks) == 2
    until(lambda: all(map(has_ended, forks)), seconds=10)
