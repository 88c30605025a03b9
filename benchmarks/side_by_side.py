"""This tree against the first release and against a lower bound on its time, in one run.

Usage: python -m benchmarks.side_by_side [CASE ...]
It needs git, and 11 GB in the temporary folder.
"""

import io
import math
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import AXES, JOBS, Cost, command, median, once, variant, verdict
from teuthis import load_job
from teuthis.batch.cube import QUOTA_F, Cube

RELEASE = "1a135b0"
WORKERS = 2


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.out, root = scratch, scratch / "out", JOBS.parent
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=root)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(scratch, filter="data")
        self.then, self.now = (
            {"PYTHONPATH": str(tree / "src"), "NUMBA_CACHE_DIR": str(scratch / name)}
            for tree, name in ((scratch, "then"), (root, "now"))
        )
        print(f"{'':36}{RELEASE:>16}{'this tree':>16}{'times as fast':>15}")
        self.compare("first run, which compiles", 0, "run", JOBS / "illex-2023.toml")

    def compare(self, name: str, least: float, *arguments: object, repeats: int = 1) -> float:
        """Run both trees in turn, and return this one's seconds."""
        runs = [
            once(*arguments, "--workers", WORKERS, out=self.out, env=env)
            for _ in range(repeats)
            for env in (self.then, self.now)
        ]
        then, now = (median([cost for cost, _ in runs[first::2]]) for first in (0, 1))
        ratio, tables = then.seconds / now.seconds, runs[1][1]
        is_same = all(tables.get(table) == content for table, content in runs[0][1].items())
        costs = "".join(f"{cost.seconds:6.1f} s{cost.peak_mib:4.0f} MiB" for cost in (then, now))
        target = f"  at least {least}: {verdict(ratio >= least)}" if least else ""
        print(f"{name:36}{costs}{ratio:15.2f}{target}  same tables: {verdict(is_same)}", flush=True)
        return now.seconds

    def published(self) -> None:
        job = JOBS / "illex-2023.toml"
        self.compare("published job with its report", 1.5, "run", job, repeats=3)

    def count(self) -> None:
        run = ("run", JOBS / "illex-2023.toml", "--method", "count", "--no-report")
        self._warm(*run)
        self.compare("published job by counting", 1.5, *run, repeats=3)

    def study(self) -> None:
        changes = {"sample.size": 4000, "sample.vary.quotas.basis": ["start"]}
        study = variant("study-robustness", self.scratch / "study.toml", changes)
        self.compare("4,000 scenarios under start", 1.3, "study", study, "--no-report")

    def dense(self) -> None:
        job = JOBS / "illex-dense.toml"
        seconds = self.compare("dense cube, start to tables", 2, "run", job, "--no-report")
        writing, reading = lower_bound(Cube(load_job(job)), self.out)
        print(
            f"  Lower bound: kernel and plain write {writing:.1f} s, plain read {reading:.1f} s. "
            f"This tree takes {seconds / (writing + reading):.2f} times that; the aim is 1.3."
        )

    def year(self) -> None:
        changes = {"years.first": 2022, "quotas": {"values": [40000], "basis": "end"}}
        job = self._job(120, changes)
        one, two = (
            command("run", job, "--workers", n, out=self.out, env=self.now, repeats=3)
            for n in (1, 2)
        )
        ratio = one.seconds / two.seconds
        print(
            f"One year of 2e8 cells, one quota: {one.seconds:.1f} s on one worker, "
            f"{two.seconds:.1f} s and {two.peak_mib:.0f} MiB on two, {ratio:.2f} times as fast"
            f"  at least 1.6: {verdict(ratio >= 1.6)}"
        )

    def evidence(self) -> None:
        plain, given = JOBS / "illex-2023.toml", JOBS / "illex-2023-evidence.toml"

        def count(job: Path) -> Cost:
            return command(
                "run", job, "--method", "count", "--workers", WORKERS, out=self.out, env=self.now
            )

        count(given)  # To compile.
        costs = [count(job) for _ in range(3) for job in (plain, given)]
        without, with_it = (median(costs[first::2]).seconds for first in (0, 1))
        print(
            f"Counting with evidence: {with_it:.1f} s, {with_it / without:.2f} times as long as "
            f"without  at most 2: {verdict(with_it <= 2 * without)}"
        )
        fine = count(self._job(100, {}, given.stem))
        print(
            f"The same at 100 points an axis: {fine.seconds:.0f} s and {fine.peak_mib:.0f} MiB"
            f"  under 1 GiB: {verdict(fine.peak_mib < 1024)}"
        )

    def _job(self, points: int, changes: dict[str, object], name: str = "illex-2023") -> Path:
        changes = changes | {f"{axis}.points": points for axis in AXES}
        return variant(name, self.scratch / "job.toml", changes)

    def _warm(self, *arguments: object) -> None:
        """Compile what the first run did not need."""
        for env in (self.then, self.now):
            once(*arguments, out=self.out, env=env)


def lower_bound(cube: Cube, folder: Path) -> tuple[float, float]:
    """Seconds to solve and write every block, and to read them back, with no format or checks."""
    folder.mkdir()
    cube.compute(0)

    def write(block: int) -> None:
        with (folder / str(block)).open("wb") as file:
            for values in cube.compute(block).values():
                file.write(values.data)

    def read(buffer: np.ndarray, blocks: range) -> None:
        for block in blocks:
            with (folder / str(block)).open("rb", buffering=0) as file:
                while file.readinto(buffer.data):
                    pass

    os.sync()
    chunk = math.prod(cube.arrays[QUOTA_F].chunk)
    readers = [partial(read, np.empty(chunk, np.float32)) for _ in range(WORKERS)]
    with ThreadPoolExecutor(WORKERS) as threads:
        started = time.perf_counter()
        list(threads.map(write, range(cube.blocks)))
        written = time.perf_counter()
        list(threads.map(lambda n: readers[n](range(n, cube.blocks, WORKERS)), range(WORKERS)))
        ended = time.perf_counter()
    shutil.rmtree(folder)
    return written - started, ended - written


CASES = ("published", "count", "study", "dense", "year", "evidence")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        raise SystemExit(f"No case {unknown.pop()}. The cases are {', '.join(CASES)}.")
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(Path(temporary))
        for case in sys.argv[1:] or CASES:
            getattr(bench, case)()
