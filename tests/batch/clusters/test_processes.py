"""The local pool's processes, forked and spawned."""

import json
import logging
import os
import signal
import sys
import warnings
from contextlib import closing

import psutil
import pytest

from tests.batch.clusters.helpers import has_ended, listening, until
from tests.batch.clusters.test_local import start_script
from tests.small_jobs import table_bytes, write_job
from teuthis.batch.clusters.local import LocalPool
from teuthis.processes import TaskProcess

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_spawned_processes_outlive_errors_and_lose_no_item_when_killed(capfd, caplog):
    parent, ports = os.getpid(), listening()

    def square(n):
        os.write(1, b"noise among the messages")
        logging.getLogger("library").warning("a warning about %d", n)
        if not n:
            warnings.warn("a raised warning", stacklevel=1)
        return n * n, os.getpid(), psutil.Process().net_connections()

    def die(n):
        if n in (3, 9) and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGTERM)
        return -n

    with LocalPool(2, spawn=True) as pool:
        until(lambda: len({pid for _, pid in pool.run(lambda _: os.getpid(), range(9))}) == 2)
        with pytest.raises(ZeroDivisionError):
            list(pool.run(lambda n: 1 / (n - 5), range(20)))
        squares, pids, sockets = zip(
            *dict(sorted(pool.run(square, range(20)))).values(), strict=True
        )
        assert squares == tuple(n * n for n in range(20))
        assert parent not in pids
        assert not any(sockets)
        assert listening() <= ports
        assert dict(pool.run(die, range(20))) == {n: -n for n in range(20)}
    assert not any(map(psutil.pid_exists, pids))
    assert {f"a warning about {n}" for n in range(20)} <= set(caplog.messages)
    assert "a raised warning" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_a_process_is_sent_a_task_once_and_never_does_the_last_in_its_place():
    class Counter:
        calls = 0

        def __call__(self, _):
            self.calls += 1
            return self.calls

    class Unreadable(Counter):
        def __reduce__(self):
            return int, ("not a number",)

    first, second, unreadable = Counter(), Counter(), Unreadable()
    tasks = [first, first, second, second, unreadable, unreadable, second]
    with closing(TaskProcess(fork=False)) as process:
        replies = [process.call(task, None) for task in tasks]
    assert replies == [(1,), (2,), (1,), (2,), (), (), (1,)]


def test_threads_do_the_work_where_no_process_can_start(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with LocalPool(2, spawn=True) as pool:
        assert dict(pool.run(lambda _: os.getpid(), [0])) == {0: os.getpid()}


@only_linux
def test_a_command_forks_only_while_it_has_one_thread(tmp_path, clean_tables):
    script = start_script(
        tmp_path,
        f"""
        import json, threading, warnings
        from matplotlib.figure import Figure
        from teuthis.cli.app import execute

        warnings.filterwarnings("always", ".*use of fork")  # From Python 3.12.
        threads_at_fork = []
        os.register_at_fork(before=lambda: threads_at_fork.append(threading.active_count()))
        Figure.savefig = lambda _, path, **more: path.write_text(str(os.getpid()))
        Figure.get_layout_engine = lambda _: None
        run = ["run", {str(write_job(tmp_path))!r}, "--workers", "2"]
        assert not execute([*run, "--out", "out"])
        # Zarr's thread is still there.
        assert not execute([*run, "--out", "again", "--no-report"])
        (here / "threads").write_text(json.dumps(threads_at_fork))
        """,
    )
    errors = script.communicate(timeout=200)[1]
    assert script.returncode == 0, errors
    assert json.loads((tmp_path / "threads").read_text()) == [1, 1]
    assert "use of fork" not in errors
    drawn_by = [int(figure.read_text()) for figure in tmp_path.glob("out/figures/*.svg")]
    assert len(set(drawn_by) - {script.pid}) == len(set(drawn_by)) == 2
    steps = len(drawn_by) + 1  # The workbook is one.
    assert f"Reporting: {steps} of {steps}" in errors
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "again") == clean_tables


@pytest.mark.parametrize("start", [pytest.param("fork", marks=only_linux), "spawn"])
@pytest.mark.parametrize("stop", ["kill", "interrupt"])
def test_busy_processes_end_with_an_unguarded_script(tmp_path, start, stop):
    script = f"""
        from teuthis.batch.clusters.local import LocalPool
        def task(n):
            (here / f"busy{{n}}").touch()
            time.sleep(600)
        with LocalPool(2, {start}=True) as pool:
            list(pool.run(task, range(2)))
        """
    with start_script(tmp_path, script) as parent:
        until(lambda: len(list(tmp_path.glob("busy*"))) == 2)
        processes = psutil.Process(parent.pid).children()
        parent.kill() if stop == "kill" else parent.send_signal(signal.SIGINT)
        parent.communicate(timeout=60)
    assert len(processes) == 2
    until(lambda: all(map(has_ended, processes)), seconds=10)


@only_linux
@pytest.mark.parametrize(("hard", "processes"), [(64, 0), (146, 3), (368, 40)])
def test_a_pool_leaves_the_run_its_open_files(tmp_path, hard, processes):
    """The manual's rule is six a worker and 128 more. The last limit is the one that is advised."""
    script = f"""
        import psutil, resource
        from teuthis.batch.clusters.local import LocalPool
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, {hard}))
        for _ in range(2):
            with LocalPool(40, fork=True) as pool:
                list(pool.run(abs, range(40)))
                files = [open(os.devnull) for _ in range(20)]
                print(len(psutil.Process().children()))
        """
    printed, said = start_script(tmp_path, script).communicate(timeout=60)
    assert printed.split() == [str(processes)] * 2, said
    advice = (
        f"Using {processes or 1} of 40 workers, since too few files may be open at once. "
        "To use them all, have `ulimit -n` raised to 368.\n"
    )
    assert said == (advice if processes < 40 else "")


@pytest.mark.parametrize("start", [pytest.param("fork", marks=only_linux), "spawn"])
def test_each_process_has_one_blas_thread(tmp_path, start):
    """A fork has NumPy's BLAS already, and loads SciPy's own later."""
    script = f"""
        os.environ["OPENBLAS_NUM_THREADS"] = "2"
        import numpy, threadpoolctl
        from teuthis.processes import TaskProcess
        def threads(module):
            __import__(module)
            return {{each["num_threads"] for each in threadpoolctl.threadpool_info()}}
        before = threads("numpy")
        process = TaskProcess(fork={start == "fork"})
        print(*process.call(threads, "scipy.linalg")[0], threads("numpy") == before)
        """
    printed, said = start_script(tmp_path, script).communicate(timeout=60)
    assert printed.split() == ["1", "True"], said
