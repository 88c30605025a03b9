"""This tree against an earlier release and against a lower bound on its time, in one run.

Usage: python -m benchmarks.side_by_side [CASE ...]
It needs git, and 11 GB in the temporary folder.
"""

import math
import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from teuthis.batch.drafts import WRITE_BYTES

from benchmarks.measure import (
    AXES,
    JOBS,
    RELEASE,
    Cost,
    command,
    median,
    once,
    unpack_release,
    variant,
    verdict,
)
from teuthis import load_job
from teuthis.batch.cube import QUOTA_F, Cube

WORKERS = 2
# A case with no target of its own may be a tenth slower.
NO_SLOWER = 0.9
# On a virtual machine, a large write is quicker while memory that was just freed is still at hand.
SECONDS_TO_SETTLE = 25


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.out, root = scratch, scratch / "out", JOBS.parent
        unpack_release(scratch)
        self.then, self.now = (
            {"PYTHONPATH": str(tree / "src"), "NUMBA_CACHE_DIR": str(scratch / name)}
            for tree, name in ((scratch, "then"), (root, "now"))
        )
        print(f"{'':36}{RELEASE:>16}{'this tree':>16}{'times as fast':>15}")
        self._warm("run", JOBS / "illex-2023.toml")

    def compare(
        self,
        name: str,
        least: float,
        *arguments: object,
        repeats: int = 5,
        cold: bool = False,
        pause: float = 0,
    ) -> float:
        """Run both trees in turn, and return this one's seconds."""
        runs = []
        for env in [self.then, self.now] * repeats:
            time.sleep(pause)
            if cold:
                shutil.rmtree(env["NUMBA_CACHE_DIR"])
            runs.append(once(*arguments, "--workers", WORKERS, out=self.out, env=env))
        then, now = (median([cost for cost, _ in runs[first::2]]) for first in (0, 1))
        ratio, tables = then.seconds / now.seconds, runs[1][1]
        is_same = all(tables.get(table) == content for table, content in runs[0][1].items())
        costs = "".join(f"{cost.seconds:6.1f} s{cost.peak_mib:4.0f} MiB" for cost in (then, now))
        target = f"  at least {least}: {verdict(ratio >= least)}"
        print(f"{name:36}{costs}{ratio:15.2f}{target}  same tables: {verdict(is_same)}", flush=True)
        return now.seconds

    def first(self) -> None:
        self.compare("first run, which compiles", 1.4, "run", JOBS / "illex-2023.toml", cold=True)

    def published(self) -> None:
        job = JOBS / "illex-2023.toml"
        self.compare("published job with its report", NO_SLOWER, "run", job)

    def count(self) -> None:
        run = ("run", JOBS / "illex-2023.toml", "--method", "count", "--no-report")
        self._warm(*run)
        self.compare("published job by counting", NO_SLOWER, *run)

    def study(self) -> None:
        changes = {"sample.size": 4000, "sample.vary.quotas.basis": ["start"]}
        study = variant("study-robustness", self.scratch / "study.toml", changes)
        self.compare(
            "4,000 scenarios under start", NO_SLOWER, "study", study, "--no-report", repeats=1
        )

    def dense(self) -> None:
        job = JOBS / "illex-dense.toml"
        run, name = ("run", job, "--no-report"), "dense cube, start to tables"
        seconds = self.compare(name, 1.25, *run, repeats=3, pause=SECONDS_TO_SETTLE)
        writing, reading = lower_bound(Cube(load_job(job)), self.out)
        print(
            f"  Lower bound: kernel and plain write {writing:.1f} s, plain read {reading:.1f} s. "
            f"This tree takes {seconds / (writing + reading):.2f} times that; the aim is 2."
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
        """Compile the kernels that a command needs."""
        for env in (self.then, self.now):
            once(*arguments, out=self.out, env=env)


def lower_bound(cube: Cube, folder: Path) -> tuple[float, float]:
    """Seconds to solve and write every block, and to read them back, with no format or checks."""
    folder.mkdir()
    cube.compute(0)

    def write(block: int) -> None:
        with (folder / str(block)).open("wb") as file:
            for values in cube.compute(block).values():
                content = values.data.cast("B")
                for start in range(0, len(content), WRITE_BYTES):
                    file.write(content[start : start + WRITE_BYTES])

    def read(buffer: np.ndarray, blocks: range) -> None:
        for block in blocks:
            with (folder / str(block)).open("rb", buffering=0) as file:
                while file.readinto(buffer.data):
                    pass

    os.sync()
    time.sleep(SECONDS_TO_SETTLE)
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


CASES = ("first", "published", "count", "study", "dense", "year", "evidence")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        raise SystemExit(f"No case {unknown.pop()}. The cases are {', '.join(CASES)}.")
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(Path(temporary))
        for case in sys.argv[1:] or CASES:
            getattr(bench, case)()
