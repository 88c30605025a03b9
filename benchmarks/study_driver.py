"""The work that a study leaves to its driver, which more workers cannot shorten.

Usage: python -m benchmarks.study_driver [compare | whole] [SCENARIOS]

`compare` times the checking and the tables of 100,000 scenarios, in this tree and in an earlier
release. `whole` runs a million scenarios from start to report. By default both are run.
It needs git, Linux, and 11 GB in the temporary folder.
"""

import filecmp
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import tomli_w

from benchmarks.measure import AXES, JOBS, RELEASE, peak_bytes, unpack_release, variant, verdict

WORKERS = 2
LEAST_RATIO = 5

# Run in each tree, with the modules that hold `load_study` and `study_tables` there.
TIMED = """
import sys, time
import numba  # The command loads it in both trees, so both peaks should count it.
from pathlib import Path
from teuthis.batch.folder import open_store
from teuthis.report.csv_file import write_csv
from teuthis.{} import load_study
from teuthis.{} import study_tables

study, results, out = map(Path, sys.argv[1:])
started = time.process_time()
load_study(study)
checked = time.process_time()
for name, rows in study_tables(open_store(results)).items():
    write_csv(out / (name + ".csv"), rows)
print(checked - started, time.process_time() - checked)
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
MODULES_THEN = ("inputs.study", "report.study_tables")
MODULES_NOW = ("inputs.escapement.study", "analyses.escapement.study_tables")


def compare(scratch: Path, size: int = 100_000) -> None:
    unpack_release(scratch)
    trees = {RELEASE: (scratch, MODULES_THEN), "this tree": (JOBS.parent, MODULES_NOW)}
    for design in (sample, sweep):
        study, results = design(scratch, size), scratch / "results"
        subprocess.run(command(study, results, "--no-report"), check=True, capture_output=True)
        print(f"A {design.__name__} of {size:,} scenarios, in seconds of processor time")
        print(f"{'':12}{'checking':>10}{'tables':>10}{'both':>10}{'peak MiB':>10}")
        then, now = (timed(name, *tree, study, results) for name, tree in trees.items())
        is_same = have_the_same_files(*(results / name for name in trees))
        print(
            f"{then / now:.1f} times as fast  at least {LEAST_RATIO}: "
            f"{verdict(then >= LEAST_RATIO * now)}  same tables: {verdict(is_same)}",
            flush=True,
        )
        shutil.rmtree(results)


def timed(name: str, tree: Path, modules: tuple[str, str], study: Path, results: Path) -> float:
    """Print and return a tree's seconds. Its tables go into the folder `name` of the results."""
    (out := results / name).mkdir()
    line = [sys.executable, "-c", TIMED.format(*modules), study, results, out]
    output = subprocess.check_output(line, env=environment(tree))
    checking, tables, peak_kib = map(float, output.split())
    print(
        f"{name:12}{checking:10.2f}{tables:10.2f}{checking + tables:10.2f}{peak_kib / 1024:10.0f}"
    )
    return checking + tables


def have_the_same_files(one: Path, other: Path) -> bool:
    names = sorted({path.name for folder in (one, other) for path in folder.iterdir()})
    return filecmp.cmpfiles(one, other, names, shallow=False)[0] == names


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
    print(f"The workers, which also draw the figures: {workers:,.1f} s")
    print(f"The driver's peak memory: {peak / 2**20:.0f} MiB")


def sample(scratch: Path, size: int) -> Path:
    changes = {"job": small_job(scratch), "sample.size": size}
    return variant("study-robustness", scratch / "study.toml", changes)


def sweep(scratch: Path, size: int) -> Path:
    """Both bases and four bounds. The size is rounded down to a multiple of 1,000, from 2,000."""
    swept = {
        "catchability.max": {"min": 0.25, "max": 0.355, "points": max(2, size // 1000)},
        "availability.min": {"min": 0.31, "max": 0.45, "points": 5},
        "availability.max": {"min": 0.46, "max": 0.8, "points": 10},
        "natural_mortality.max": {"min": 0.1, "max": 0.16, "points": 10},
        "quotas.basis": ["end", "start"],
    }
    (path := scratch / "study.toml").write_text(
        tomli_w.dumps({"job": small_job(scratch), "sweep": swept})
    )
    return path


def small_job(scratch: Path) -> str:
    """The published job, with all its years, quotas and thresholds, at two points an axis."""
    return str(variant("illex-2023", scratch / "job.toml", {f"{axis}.points": 2 for axis in AXES}))


def command(study: Path, out: Path, *flags: str) -> list[str]:
    arguments = ["study", study, "--out", out, "--workers", WORKERS, *flags]
    return [sys.executable, "-m", "teuthis", *map(str, arguments)]


def environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree / "src")}


if __name__ == "__main__":
    cases = {"compare": compare, "whole": whole}
    sizes = [int(word) for word in sys.argv[1:] if word not in cases]
    for case in [word for word in sys.argv[1:] if word in cases] or cases:
        with tempfile.TemporaryDirectory() as temporary:
            cases[case](Path(temporary), *sizes)
