"""This tree against an earlier release and against a lower bound on its time, in one run.

Usage: python -m benchmarks.side_by_side [CASE ...]
It needs Linux, git, make, and 11 GB in the temporary folder. Memory is summed over processes.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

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
from teuthis.batch.cube import Cube

WORKERS = 2
PUBLISHED, DENSE = JOBS / "illex-2023.toml", JOBS / "illex-dense.toml"
# A case with no target of its own may be a tenth slower.
NO_SLOWER = 0.9


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.out, root = scratch, scratch / "out", JOBS.parent
        unpack_release(scratch)
        self.then, self.now = (
            {"PYTHONPATH": str(tree / "src"), "NUMBA_CACHE_DIR": str(scratch / name)}
            for tree, name in ((scratch, "then"), (root, "now"))
        )
        print(f"{'':36}{RELEASE:>17}{'this tree':>17}{'times as fast':>15}")
        self._warm("run", PUBLISHED)

    def compare(
        self, name: str, least: float, *arguments: object, repeats: int = 5, cold: bool = False
    ) -> Cost:
        """Run both trees in turn with no rest, and return this one's cost."""
        runs = []
        for env in [self.then, self.now] * repeats:
            if cold:
                shutil.rmtree(env["NUMBA_CACHE_DIR"])
            runs.append(once(*arguments, "--workers", WORKERS, out=self.out, env=env))
        then, now = (median([cost for cost, _ in runs[first::2]]) for first in (0, 1))
        ratio, tables = then.seconds / now.seconds, runs[1][1]
        is_same = all(tables.get(table) == content for table, content in runs[0][1].items())
        costs = "".join(f"{cost.seconds:6.1f} s{cost.summed_mib:5.0f} MiB" for cost in (then, now))
        target = f"  at least {least}: {verdict(ratio >= least)}"
        print(f"{name:36}{costs}{ratio:15.2f}{target}  same tables: {verdict(is_same)}", flush=True)
        return now

    def install(self) -> None:
        """`make run` in a fresh clone of the last commit, with pip and then with any uv."""
        cases = [(RELEASE, ""), ("HEAD", ""), ("HEAD", shutil.which("uv") or "")]
        runs = {case: [] for case in cases}
        for commit, uv in [*runs] * 3:
            subprocess.run(["git", "clone", "-q", JOBS.parent, self.out], check=True)
            subprocess.run(["git", "checkout", "-q", commit], cwd=self.out, check=True)
            started = time.perf_counter()
            subprocess.run(
                ["make", "run", f"UV={uv}"], cwd=self.out, check=True, capture_output=True
            )
            runs[commit, uv].append(time.perf_counter() - started)
            shutil.rmtree(self.out)
        then, *others = map(statistics.median, runs.values())
        for tool, now in zip(("pip", "uv"), others, strict=False):
            print(
                f"{'make run with ' + tool:36}{then:6.1f} s{now:15.1f} s{then / now:24.2f}"
                f"  at least 1.5: {verdict(then / now >= 1.5)}"
            )

    def first(self) -> None:
        self.compare("first run, which compiles", NO_SLOWER, "run", PUBLISHED, cold=True)

    def published(self) -> None:
        self.compare("published job with its report", NO_SLOWER, "run", PUBLISHED)

    def count(self) -> None:
        run = ("run", PUBLISHED, "--method", "count")
        self._warm(*run)
        self.compare("the same by counting", 1.15, *run, repeats=21)

    def study(self) -> None:
        for basis, least, size, repeats in (("end", 1.3, 10_000, 7), ("start", NO_SLOWER, 4000, 3)):
            changes = {"sample.size": size, "sample.vary.quotas.basis": [basis]}
            study = variant("study-robustness", self.scratch / "study.toml", changes)
            name = f"{size:,} scenarios under {basis}"
            self.compare(name, least, "study", study, "--no-report", repeats=repeats)

    def dense(self) -> None:
        cube, run = Cube(load_job(DENSE)), ("run", DENSE, "--no-report")
        cost = self.compare("dense cube, start to tables", 1.25, *run, repeats=3)
        floor = statistics.median(lower_bound(cube, self.out) for _ in range(3))
        read = cost.read_mib * 2**20 / sum(spec.bytes for spec in cube.arrays.values())
        print(
            f"  Kernel and plain write: {floor:.1f} s. This tree takes {cost.seconds / floor:.2f} "
            f"times that; the aim is 1.5.\n  All that it reads, libraries too, is {read:.1%} of "
            f"the cube  under 10%: {verdict(read < 0.1)}"
        )

    def uncached(self) -> None:
        with evicting(self.out):
            run = ("run", DENSE, "--no-report")
            self.compare("dense cube, out of the page cache", 1.25, *run, repeats=3)

    def large_year(self) -> None:
        """A year too large for its percentiles' values to be kept, which is read back once."""
        run = ("run", self._job(90, {"years.first": 2022}), "--no-report")
        self.compare("one year of 2.5e9 cells", NO_SLOWER, *run, repeats=3)
        with evicting(self.out):
            self.compare("the same, out of the page cache", NO_SLOWER, *run, repeats=3)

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
        plain, given = PUBLISHED, JOBS / "illex-2023-evidence.toml"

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


@contextmanager
def evicting(folder: Path) -> Iterator[None]:
    """Drop a cube's files from the page cache as they appear, as if it were larger than memory."""
    ended, dropped = threading.Event(), set()

    def evict() -> None:
        while not ended.wait(0.1):
            with suppress(OSError):  # The folder is removed after each run.
                for path in folder.glob("grid.zarr/*/c/**/*"):
                    if path.is_file() and (key := (path, path.stat().st_mtime_ns)) not in dropped:
                        dropped.add(key)
                        with path.open("rb") as file:
                            os.fdatasync(file)
                            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(evict)
        try:
            yield
        finally:
            ended.set()
        running.result()


def lower_bound(cube: Cube, folder: Path) -> float:
    """Seconds to solve and write every block, with no start-up, format, checksum or reduction."""
    folder.mkdir()
    cube.compute(0)

    def write(block: int) -> None:
        with (folder / str(block)).open("wb") as file:
            file.writelines(values.data for values in cube.compute(block).values())

    os.sync()
    with ThreadPoolExecutor(WORKERS) as threads:
        started = time.perf_counter()
        list(threads.map(write, range(cube.blocks)))
        seconds = time.perf_counter() - started
    shutil.rmtree(folder)
    return seconds


CASES = (
    *("install", "first", "published", "count", "study"),
    *("dense", "uncached", "large_year", "year", "evidence"),
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        raise SystemExit(f"No case {unknown.pop()}. The cases are {', '.join(CASES)}.")
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(Path(temporary))
        for case in sys.argv[1:] or CASES:
            getattr(bench, case)()
