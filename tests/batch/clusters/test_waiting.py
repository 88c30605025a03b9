"""What is said, and when a run stops, while no result comes. A minute here is half a second."""

import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from tests.batch.clusters.helpers import run_one, until
from teuthis.batch.clusters import Placement, client_pool, open_pool, waiting
from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.stalls import Stall
from teuthis.errors import TeuthisError

pytestmark = pytest.mark.usefixtures("short_minutes")

GO_ON = threading.Event()


def held(_):
    return GO_ON.wait(60)


def of_tasks(caplog):
    return [notice for notice in caplog.messages if "tasks" in notice]


@pytest.fixture
def released_after_notices(caplog):
    """Holds the task `held` until a wait has been told of twice."""
    GO_ON.clear()
    watcher = threading.Thread(target=lambda: until(lambda: of_tasks(caplog)[1:]) and GO_ON.set())
    watcher.start()
    yield
    watcher.join()


@pytest.mark.parametrize("place", ["here", "cluster"])
def test_a_long_task_is_told_of_and_is_no_fault(
    place, served, tmp_path, caplog, released_after_notices, monkeypatch
):
    monkeypatch.setattr(waiting, "_MINUTES_TO_REPEAT", 3)
    with open_pool(Placement(), tmp_path) as local:
        pool = local if place == "here" else ClientPool(served.client, wait_minutes=1)
        assert list(pool.run(held, [0])) == [(0, True)]
    host = socket.gethostname() if place == "here" else socket.getfqdn("127.0.0.1")
    assert of_tasks(caplog)[:2] == [
        f"No progress for {time}: waiting for tasks that are running on {host}."
        for time in ("1 minute", "3 minutes")
    ]


def test_a_fault_is_timed_from_when_it_began(served, monkeypatch):
    busy, absent = Stall("a long task."), Stall("a worker.", "Start some.")
    stalls = iter([busy, busy, absent, busy, absent, absent, busy])
    monkeypatch.setattr(client_pool, "find_stall", lambda *_: next(stalls))
    GO_ON.clear()
    with pytest.raises(TeuthisError, match=r"after waiting 2 minutes for a worker\.\nStart some"):
        list(ClientPool(served.client, wait_minutes=2).run(held, [0]))
    GO_ON.set()
    assert list(stalls) == [busy]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_frozen_scheduler_stops_a_run_whether_or_not_it_has_connected(
    tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr("teuthis.batch.clusters.servers._SECONDS_TO_CLOSE", 1)
    command = [
        *(sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"),
        *("--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as scheduler:
        try:
            address = next(line for line in scheduler.stderr if "Scheduler at" in line).split()[-1]
            with open_pool(Placement(scheduler=address), tmp_path) as pool:
                monkeypatch.setattr(waiting, "_MINUTES_FOR_THE_SCHEDULER", 2)
                caplog.clear()
                scheduler.send_signal(signal.SIGSTOP)
                with pytest.raises(TeuthisError, match=f"{address} has not answered for 2 minutes"):
                    list(pool.run(time.sleep, [0]))
            with pytest.raises(TeuthisError, match=f"{address} has not answered for 2 minutes"):
                run_one(Placement(scheduler=address), tmp_path)
        finally:
            scheduler.kill()
    assert caplog.messages == 2 * [
        f"No progress for 1 minute: waiting for an answer from the Dask scheduler at {address}."
    ]
