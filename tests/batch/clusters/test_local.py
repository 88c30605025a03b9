"""Threads and processes on this machine."""

import asyncio
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from contextlib import suppress

import dask
import psutil
import pytest
from dask.callbacks import Callback

from tests.batch.clusters.helpers import has_ended, listening, placed, run_one, until
from tests.small_jobs import write_job
from teuthis.batch.clusters import Placement, launch, open_pool
from teuthis.errors import TeuthisError

PREAMBLE = """
import os, pathlib, sys, time
from teuthis.batch.clusters import Placement, open_pool
here = pathlib.Path()
"""


def start_script(folder, body):
    """Run `body` as a user's script, which has no __main__ guard."""
    (folder / "script.py").write_text(PREAMBLE + textwrap.dedent(body))
    return subprocess.Popen(
        [sys.executable, "-u", "script.py"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def test_threads_leave_no_trace(tmp_path):
    ports, threads = listening(), set(threading.enumerate())
    with open_pool(Placement(workers=3), tmp_path) as pool:
        unfinished = pool.run(lambda _: os.getpid(), range(100))
        assert next(unfinished)[1] == os.getpid()
        assert listening() <= ports
    assert set(threading.enumerate()) <= threads
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("cause", "waits"), [(KeyboardInterrupt, False), (ValueError, True)])
def test_a_running_task_is_awaited_after_the_callers_error_but_not_ctrl_c(tmp_path, cause, waits):
    started, released, finished = (threading.Event() for _ in range(3))
    threads = set(threading.enumerate())

    def task(is_long):
        if is_long:
            started.set()
            released.wait(0.5 if waits else 30)
            finished.set()

    with suppress(cause), open_pool(Placement(workers=1), tmp_path) as pool:
        for _ in pool.run(task, [False, True]):
            started.wait(30)
            raise cause
    assert finished.is_set() == (set(threading.enumerate()) <= threads) == waits
    released.set()


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_one_signal_ends_a_command_whose_own_thread_is_in_a_block(teuthis, tmp_path, workers, stop):
    """With two workers, each process dies, so that a thread takes over its task."""
    words = ["run", str(write_job(tmp_path)), "--out", str(tmp_path / "out"), "--no-report"]
    script = f"""
        from teuthis.batch.counts import Counts
        from teuthis.cli.app import main

        def compute(*_, command=os.getpid()):
            if os.getpid() != command:
                os._exit(1)
            (here / "busy").touch()
            time.sleep(600)

        Counts.compute = compute
        sys.argv += {words} + ["--method", "count", "--workers", "{workers}"]
        main()
        """
    with start_script(tmp_path, script) as command:
        try:
            until((tmp_path / "busy").exists)
            command.send_signal(stop)
            errors = command.communicate(timeout=30)[1]
        finally:
            command.kill()
    assert command.returncode == 1
    assert errors.splitlines()[-1].startswith("Interrupted. Run the same command again")
    assert teuthis(*words, "--method", "count").status == 0


def test_threads_start_tasks_in_order_and_ignore_the_users_dask_settings(tmp_path):
    seen = []
    with (
        dask.config.set(scheduler="processes", chunksize=50),
        Callback(pretask=lambda *task: seen.append(task)),
        open_pool(Placement(workers=1), tmp_path) as pool,
    ):
        assert [item for item, _ in pool.run(abs, range(600))] == list(range(600))
    assert not seen


def test_commands_without_a_cluster_do_not_import_distributed(tmp_path):
    job = write_job(tmp_path)
    script = start_script(
        tmp_path,
        f"""
        from teuthis.cli.app import execute
        job = {str(job)!r}
        assert not execute(["plan", job])
        assert not execute(["run", job, "--out", "out", "--no-report"])
        assert not execute(["status", "out"])
        assert "distributed" not in sys.modules
        """,
    )
    errors = script.communicate(timeout=200)[1]
    assert script.returncode == 0, errors


def test_threads_work_under_a_running_event_loop_as_in_a_notebook(tmp_path):
    async def cell():
        with open_pool(Placement(), tmp_path) as pool:
            return list(pool.run(abs, [-2]))

    assert asyncio.run(cell()) == [(-2, 2)]


def test_threads_use_no_network_and_stay_quiet_through_an_error_and_ctrl_c(tmp_path):
    script = start_script(
        tmp_path,
        """
        def forbid(event, arguments):
            if event in ("socket.connect", "socket.bind", "socket.getaddrinfo"):
                print(event, file=sys.stderr)
                raise RuntimeError(event)

        sys.addaudithook(forbid)
        try:
            with open_pool(Placement(), here) as pool:
                try:
                    list(pool.run(lambda n: 1 / n, [0]))
                except ZeroDivisionError:
                    pass
                for count, _ in enumerate(pool.run(time.sleep, [0.05] * 5000)):
                    if count == 0:
                        print("working")
        except KeyboardInterrupt:
            print("distributed" in sys.modules)
        """,
    )
    assert script.stdout.readline() == "working\n"
    script.send_signal(signal.SIGINT)
    assert script.communicate(timeout=60) == ("False\n", "")


def test_a_killed_process_is_restarted_and_no_item_is_lost(tmp_path):
    with open_pool(placed(tmp_path, "local", cores=2, memory="1GB"), tmp_path) as pool:
        until(pool.client.nthreads)
        (worker,) = pool.client.scheduler_info()["workers"].values()
        assert (worker["nthreads"], worker["memory_limit"]) == (2, 10**9)
        assert pool.client.scheduler.address.startswith("tls://127.0.0.1:")
        (first,) = pool.client.run(os.getpid).values()
        ports = listening(first) | listening(psutil.Process(first).ppid())
        assert {port.ip for port in ports} == {"127.0.0.1"}

        pids = {}
        for item, pid in pool.run(lambda _: time.sleep(0.02) or os.getpid(), range(30)):
            if not pids:
                os.kill(first, signal.SIGKILL)
            pids[item] = pid
        (second,) = set(pids.values()) - {first}
        assert sorted(pids) == list(range(30))

        # The process that restarts workers is itself replaced.
        psutil.Process(second).parent().kill()
        until(lambda: not pool.client.nthreads())
        third = psutil.Process(dict(pool.run(lambda _: os.getpid(), [0]))[0])
    until(lambda: has_ended(third))


def test_a_task_that_outgrows_the_limit_ends_the_run_instead_of_pausing_it(tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "_LOCAL_DEATHS_A_TASK", 1)

    def hold(share_of_limit):
        sys.hoard = b"x" * int(share_of_limit * 500e6 - psutil.Process().memory_info().rss)
        time.sleep(0.4 if share_of_limit < 1 else 60)

    with open_pool(placed(tmp_path, "local", memory="500MB"), tmp_path) as pool:
        assert list(pool.run(hold, [0.85])) == [(0.85, None)]
        assert list(pool.run(lambda _: delattr(sys, "hoard"), [0])) == [(0, None)]
        with pytest.raises(TeuthisError, match="lack of memory"):
            list(pool.run(hold, [1.1]))


def test_processes_that_cannot_start_show_why(tmp_path, monkeypatch):
    (tmp_path / "distributed.py").write_text("raise SystemExit('a broken environment')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("teuthis.batch.clusters.supervisor._FAILURES_TO_GIVE_UP", 1)
    with pytest.raises(TeuthisError, match="a broken environment"):
        run_one(placed(tmp_path, "local"), tmp_path)


def test_processes_of_an_unguarded_script_end_when_it_is_killed(tmp_path):
    placed(tmp_path, "local", jobs=2)
    script = start_script(
        tmp_path,
        """
        print("started")
        with open_pool(Placement(here / "profile.toml"), here) as pool:
            pool.client.wait_for_workers(2)
            print(len(set(pool.client.run(os.getpid).values())))
            time.sleep(600)
        """,
    )
    try:
        assert [script.stdout.readline() for _ in range(2)] == ["started\n", "2\n"]
        family = psutil.Process(script.pid).children(recursive=True)
    finally:
        script.kill()
    assert script.communicate(timeout=60) == ("", "")
    until(lambda: all(map(has_ended, family)))

    assert list(tmp_path.glob(".pool-*/key.pem"))
    with open_pool(Placement(), tmp_path):
        assert not list(tmp_path.glob(".pool-*"))
