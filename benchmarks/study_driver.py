"""The work that a study leaves to the command's own machine, which a cluster cannot shorten.

Usage: python -m benchmarks.study_driver [checking | whole] [SCENARIOS]

`checking` runs 10,000 scenarios of the published job, in this tree and in a release that checked
only some of them alone. `whole` runs a million scenarios from start to report. By default both are
run. It needs git, Linux, and 11 GB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measure import (
    AXES,
    JOBS,
    median,
    once,
    peak_bytes,
    unpack_release,
    variant,
    verdict,
)

WORKERS = 2
PEER, MOST_RATIO, REPEATS = "9b52dd8", 1.1, 3


def checking(scratch: Path, size: int = 10_000) -> None:
    unpack_release(scratch, PEER)
    trees = {PEER: environment(scratch), "this tree": environment(JOBS.parent)}
    costs, tables = {name: [] for name in trees}, {}
    for scenarios in (64, *[size] * REPEATS):  # The first compiles.
        study = variant("study-robustness", scratch / "study.toml", {"sample.size": scenarios})
        for name, env in trees.items():
            line = "study", study, "--workers", WORKERS, "--no-report"
            cost, tables[name] = once(*line, out=scratch / "results", env=env)
            costs[name].append(cost)
    then, now = (median(own[1:]).seconds for own in costs.values())
    print(
        f"{size:,} scenarios: {then:.1f} s at {PEER}, {now:.1f} s now, {now / then:.2f} times as "
        f"long  at most {MOST_RATIO}: {verdict(now <= MOST_RATIO * then)}  "
        f"same tables: {verdict(tables[PEER] == tables['this tree'])}"
    )


def whole(scratch: Path, size: int = 1_000_000) -> None:
    warm = command(sample(scratch, 64), scratch / "warm")
    subprocess.run(warm, check=True, capture_output=True)  # To compile.
    line, peak = command(sample(scratch, size), scratch / "whole"), 0
    started = time.perf_counter()
    driver = psutil.Popen(line, stdout=subprocess.DEVNULL)
    # A process that has ended keeps its times until it is waited for.
    while not os.waitid(os.P_PID, driver.pid, os.WEXITED | os.WNOWAIT | os.WNOHANG):
        peak = max(peak, peak_bytes(driver))
        time.sleep(0.1)
    seconds, times = time.perf_counter() - started, driver.cpu_times()
    if driver.wait():
        raise SystemExit("The study failed.")
    own, workers = times.user + times.system, times.children_user + times.children_system
    print(f"{size:,} scenarios from start to report, on {WORKERS} workers: {seconds:,.0f} s")
    print(f"The driver: {own:,.1f} s of processor time, {own / (own + workers):.1%} of the whole")
    print(f"The workers, which also check and draw: {workers:,.1f} s")
    print(f"The driver's peak memory: {peak / 2**20:.0f} MiB")


def sample(scratch: Path, size: int) -> Path:
    changes = {"job": small_job(scratch), "sample.size": size}
    return variant("study-robustness", scratch / "study.toml", changes)


def small_job(scratch: Path) -> str:
    """The published job, with all its years, quotas and thresholds, at two points an axis."""
    return str(variant("illex-2023", scratch / "job.toml", {f"{axis}.points": 2 for axis in AXES}))


def command(study: Path, out: Path) -> list[str]:
    arguments = ["study", study, "--out", out, "--workers", WORKERS]
    return [sys.executable, "-m", "teuthis", *map(str, arguments)]


def environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree / "src")}


if __name__ == "__main__":
    cases = {"checking": checking, "whole": whole}
    sizes = [int(word) for word in sys.argv[1:] if word not in cases]
    for case in [word for word in sys.argv[1:] if word in cases] or cases:
        with tempfile.TemporaryDirectory() as temporary:
            cases[case](Path(temporary), *sizes)
