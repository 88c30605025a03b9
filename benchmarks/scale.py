"""Dense grids, counting and studies, each against the published cube run.

Usage: python -m benchmarks.scale [dense] [year] [count] [slice] [study] [study-memory]
The dense cube needs 11 GB in the temporary folder.
"""

import shutil
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import teuthis
from benchmarks.measure import AXES, JOBS, Cost, command, variant, verdict


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.out = scratch, scratch / "out"
        self.published = command("run", JOBS / "illex-2023.toml", out=self.out, repeats=5)
        print(f"{'':44}{'seconds':>9}{'/ published':>13}{'peak MiB':>10}")
        self.show("published cube", self.published)

    def show(self, name: str, cost: Cost, most_times: float = 0, most_mib: float = 0) -> None:
        ratio, targets = cost.seconds / self.published.seconds, ""
        if most_times:
            targets += f"  at most {most_times} times: {verdict(ratio <= most_times)}"
        if most_mib:
            targets += f"  at most {most_mib:.0f} MiB: {verdict(cost.peak_mib <= most_mib)}"
        print(
            f"{name:44}{cost.seconds:9.1f}{ratio:13.1f}{cost.peak_mib:10.0f}{targets}", flush=True
        )

    def dense(self) -> None:
        job = JOBS / "illex-dense.toml"
        one, two = (command("run", job, "--workers", n, out=self.out) for n in (1, 2))
        self.show("ten times the grid, 2 workers", two, 11, 2048)
        self.show("ten times the grid, 1 worker", one)
        print(f"Speed-up from one worker to two: {one.seconds / two.seconds:.2f}")

    def year(self) -> None:
        profile = self.scratch / "profile.toml"
        profile.write_text('kind = "local"\njobs = 2\n[options]\ncores = 1\nmemory = "1GiB"\n')
        changes = {"years.first": 2022, "quotas": {"values": [40000, 60000], "basis": "end"}}
        job = self._job(120, changes)
        cost = command("run", job, "--cluster", profile, out=self.out)
        self.show("one year of 2e8 cells, 1 GiB workers", cost, most_mib=1024)

    def count(self) -> None:
        for basis in ("end", "start"):
            job = self._job(200, {"quotas.basis": basis})
            cost = command("run", job, "--method", "count", out=self.out)
            self.show(f"counting 1.5e12 cells, {basis}", cost, 5)

    def slice(self) -> None:
        job = self._job(200, {"method": "count", "quotas.basis": "start"})
        folder = teuthis.run(job, self.out, report=False)
        cube = teuthis.open_results(folder)
        one_quota, middle = {"year": -1, "quota": 16}, dict.fromkeys(AXES, 100)
        for name, at in {
            "q by M": one_quota | {"availability": 100, "survey_error": 100},
            "year by quota": middle,
        }.items():
            seconds = min(
                timeit.repeat(lambda at=at: cube["escapement"].isel(at).compute(), number=1)
            )
            ratio = seconds / self.published.seconds
            print(f"{'a slice of 1.5e12 cells, ' + name:44}{seconds:9.1f}{ratio:13.1f}")
        shutil.rmtree(folder)

    def study(self) -> None:
        for bases in (["end"], ["end", "start"], ["start"]):
            self.show(f"10,000 scenarios, {' and '.join(bases)}", self._study(10_000, bases), 10)

    def study_memory(self) -> None:
        small, large = (self._study(size, ["end"]) for size in (10_000, 100_000))
        self.show("10,000 scenarios, end", small)
        self.show("100,000 scenarios, end", large, most_mib=1.2 * small.peak_mib)

    def _job(self, points: int, changes: dict[str, object]) -> Path:
        changes = changes | {f"{axis}.points": points for axis in AXES}
        return variant("illex-2023", self.scratch / "job.toml", changes)

    def _study(self, size: int, bases: list[str]) -> Cost:
        changes = {"sample.size": size, "sample.vary.quotas.basis": bases}
        study = variant("study-robustness", self.scratch / "study.toml", changes)
        return command("study", study, out=self.out)


CASES: dict[str, Callable[[Bench], None]] = {
    "dense": Bench.dense,
    "year": Bench.year,
    "count": Bench.count,
    "slice": Bench.slice,
    "study": Bench.study,
    "study-memory": Bench.study_memory,
}

if __name__ == "__main__":
    cases = [CASES[name] for name in sys.argv[1:] or CASES]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for case in cases:
            case(bench)
