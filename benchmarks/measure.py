"""Timing whole commands, as a user runs them."""

import contextlib
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import threading
import time
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import tomli_w

JOBS = Path(__file__).parent.parent / "jobs"
# The release against which this tree is measured.
RELEASE = "9b52dd8"
AXES = ("catchability", "availability", "natural_mortality", "survey_error")


class Cost(NamedTuple):
    seconds: float
    peak_mib: float  # of the largest process
    summed_mib: float  # The peak of all processes together, with shared pages counted once.
    read_mib: float  # by all processes, from files and pipes, and from the cache too


def command(*arguments: object, out: Path, repeats: int = 1, env: dict | None = None) -> Cost:
    """The median cost of a teuthis command with no report, each time into an empty folder."""
    runs = [once(*arguments, "--no-report", out=out, env=env) for _ in range(repeats)]
    return median([cost for cost, _ in runs])


def once(*arguments: object, out: Path, env: dict | None = None) -> tuple[Cost, dict[str, bytes]]:
    """The cost of a teuthis command, and the tables that it wrote."""
    line = [sys.executable, "-m", "teuthis", *map(str, arguments), "--out", str(out)]
    os.sync()
    # An installed package has its bytecode.
    cost = _watch(line, os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (env or {}))
    tables = {path.name: path.read_bytes() for path in (out / "tables").iterdir()}
    shutil.rmtree(out)
    return cost, tables


def median(costs: list[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def variant(name: str, path: Path, changes: dict[str, Any]) -> Path:
    """Write a shipped job or study again at `path`, with changes to its dotted keys."""
    keys = tomllib.loads((JOBS / f"{name}.toml").read_text())
    keys |= {key: str(JOBS / keys[key]) for key in ("data", "job") if key in keys}
    for dotted, value in changes.items():
        *tables, key = dotted.split(".", 2)
        table = keys
        for part in tables:
            table = table.setdefault(part, {})
        table[key] = value
    path.write_text(tomli_w.dumps(keys))
    return path


def unpack_release(folder: Path, commit: str = RELEASE) -> None:
    """Put the source of a release in `folder / "src"`."""
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=JOBS.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def _watch(line: list[str], environment: dict[str, str]) -> Cost:
    started, samples, ended = time.perf_counter(), [(0, 0, 0)], threading.Event()
    process = psutil.Popen(line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def sample() -> None:
        while not ended.wait(0.2):
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peaks, held, read = zip(*map(_bytes_of, family), strict=True)
                samples.append((max(peaks), sum(held), sum(read)))

    sampler = threading.Thread(target=sample)
    sampler.start()
    _, errors = process.communicate()
    seconds = time.perf_counter() - started
    ended.set()
    sampler.join()
    if process.returncode:
        raise SystemExit(errors.decode())
    return Cost(seconds, *(max(each) / 2**20 for each in zip(*samples, strict=True)))


def _bytes_of(process: psutil.Process) -> tuple[int, int, int]:
    """A process's peak memory, its present share of memory, and what it has read."""
    if sys.platform != "linux":
        return peak_bytes(process), process.memory_info().rss, 0
    return peak_bytes(process), process.memory_full_info().pss, process.io_counters().read_chars


def peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak; elsewhere the samples must do."""
    with contextlib.suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    return process.memory_info().rss
