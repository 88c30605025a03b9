import os
import subprocess
import sys

import pytest

import teuthis as package
from tests.small_jobs import write_job


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from teuthis.cli.app import execute; execute(['--help']); "
        "print(*sorted({'dask', 'numba', 'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Usage" in done.stdout
    assert done.stdout.splitlines()[-1] == ""


def test_the_public_names():
    public = [
        "InputError",
        "TeuthisError",
        "TeuthisWarning",
        "assess",
        "load_job",
        "open_results",
        "run",
        "run_mse",
        "run_study",
    ]
    assert dir(package) == public
    assert all(callable(getattr(package, name)) for name in public)


def test_a_run_ends_on_a_summary(teuthis, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = write_job(tmp_path, name="squid", title="[bold]A\x1b[2J")
    outcome = teuthis("run", job, "--no-report")
    assert outcome.status == 0
    for words in ("[bold]A?[2J", "2003 (no fall survey)", "Basis: start", "escapement < 0.5"):
        assert words in outcome.out
    assert "results/squid/tables" in outcome.out
    assert "Solving: 3 of 3" in outcome.err.splitlines()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_with_no_thread_to_prevent_a_fork():
    script = (
        "import threading\n"
        "from teuthis.progress_display import shown_progress\n"
        "with shown_progress() as show: show('Solving', 2, 2 * threading.active_count())"
    )
    screen, terminal = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    subprocess.run([sys.executable, "-c", script], stderr=terminal, env=environment, check=True)
    shown = os.read(screen, 65536).decode()
    os.close(screen)
    os.close(terminal)
    assert "━" in shown
    assert "100%" in shown


def test_only_debug_shows_a_traceback(teuthis, tmp_path):
    plain = teuthis("run", tmp_path / "none.toml")
    assert (plain.status, len(plain.err.splitlines())) == (2, 1)
    assert "Traceback" in teuthis("run", tmp_path / "none.toml", "--debug").err


@pytest.mark.parametrize("flags", [["--workers", "0"], ["--workers", "1", "--scheduler", "x"]])
def test_bad_flags_are_bad_input(teuthis, tmp_path, flags):
    assert teuthis("run", write_job(tmp_path), "--out", tmp_path / "out", *flags).status == 2
    assert not (tmp_path / "out").exists()


def test_a_key_that_was_added_at_the_end_of_a_job_is_sent_to_the_top(teuthis, tmp_path):
    job = write_job(tmp_path, years={"rank_correlation": 0.3})
    assert "move it above the first [table]" in teuthis("plan", job).err


def test_a_run_with_no_report_does_not_wait_for_matplotlib(tmp_path):
    words = ["run", write_job(tmp_path), "--out", tmp_path / "out", "--no-report"]
    command = [sys.executable, "-X", "importtime", "-m", "teuthis", *words]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert ("numba" in imported, "matplotlib" in imported) == (True, False)


# Notes what stands at each standard descriptor when the lock is taken, by which time a command has
# its pipes too.
WATCHED = """
import os, pathlib, sys
def watch(event, arguments):
    if event == "open" and ".teuthis.lock-" in str(arguments[0]):
        is_null = [os.path.samestat(os.fstat(each), os.stat(os.devnull)) for each in {closed}]
        pathlib.Path("seen").write_text(str(all(is_null)))
sys.addaudithook(watch)
import teuthis.cli.app
"""
COMMAND = (
    "sys.argv += 'run job.toml --out out --no-report --workers 2'.split(); teuthis.cli.app.main()"
)
FUNCTION = "teuthis.run('job.toml', 'out', report=False, progress=True)"


def without(closed, folder, *arguments):
    """Run Python with the `closed` descriptors closed."""
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: [os.close(each) for each in closed],
    )


@pytest.mark.skipif(sys.platform == "win32", reason="closes descriptors after a fork")
@pytest.mark.parametrize(
    ("call", "closed"), [(COMMAND, [0, 1, 2]), (FUNCTION, [2])], ids=["command", "function"]
)
def test_closed_standard_streams_stop_no_run_and_become_no_file(tmp_path, call, closed):
    write_job(tmp_path)
    done = without(closed, tmp_path, "-c", WATCHED.format(closed=closed) + call)
    assert (done.returncode, done.stdout) == (0, "")
    assert (tmp_path / "out" / "tables" / "advice.csv").exists()
    assert (tmp_path / "seen").read_text() == "True"


@pytest.mark.skipif(sys.platform == "win32", reason="closes descriptors after a fork")
def test_a_command_with_no_pool_keeps_errors_from_its_output_and_its_files(tmp_path):
    script = (
        "import atexit, os; from teuthis.cli.app import main; "
        "atexit.register(lambda: print(os.open(os.devnull, os.O_RDONLY) > 2)); main()"
    )
    done = without([2], tmp_path, "-c", script, "init", "demo", "--example", "none", "--debug")
    assert (done.returncode, done.stdout) == (2, "True\n")
