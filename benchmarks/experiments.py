"""A joint sample, tipping points, bounds and a design, each against the work that it is like.

Usage: python -m benchmarks.experiments [joint | answers | design] [ROWS]
By default all are run, and the design has 100,000 rows.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.measure import AXES, JOBS, median, once, variant, verdict

WORKERS, DRAWS = 2, 4000
PUBLISHED = "run", JOBS / "illex-2023.toml", "--method", "count"


def compare(name: str, most: float, peer: tuple, own: tuple, out: Path, repeats: int = 3) -> None:
    """Run both commands in turn, and give the time of `own` over that of `peer`."""
    costs = {peer: [], own: []}
    for line in [*costs] * repeats:
        costs[line].append(once(*line, "--workers", WORKERS, out=out)[0])
    theirs, ours = (median(costs[line]) for line in costs)
    ratio = ours.seconds / theirs.seconds
    print(
        f"{name}: {ours.seconds:.1f} s against {theirs.seconds:.1f} s, {ratio:.2f} times as long; "
        f"{ours.peak_mib:.0f} MiB against {theirs.peak_mib:.0f}  at most {most}: "
        + verdict(ratio <= most),
        flush=True,
    )


def uniform_table(ranges: dict[str, dict], rows: int, path: Path) -> str:
    random = np.random.default_rng(1)
    columns = {key: random.uniform(own["min"], own["max"], rows) for key, own in ranges.items()}
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.15g")
    return path.name


def with_and_without_report(name: str, most: float, own: tuple, out: Path) -> None:
    compare(name, most, (*PUBLISHED, "--no-report"), (*own, "--no-report"), out)
    compare(f"{name}, with reports", most, PUBLISHED, own, out)


def joint(scratch: Path) -> None:
    path = variant("illex-2023", scratch / "joint.toml", {"method": "count"})
    keys = tomllib.loads(path.read_text())
    ranges = {key: keys.pop(key) for key in AXES[:3]}
    file = uniform_table(ranges, DRAWS, scratch / "draws.csv")
    path.write_text(tomli_w.dumps(keys | {"joint": {"file": file, **{k: k for k in ranges}}}))
    with_and_without_report(f"{DRAWS:,} joint draws", 2, ("run", path), scratch / "out")


def answers(scratch: Path) -> None:
    path = variant("study-experiment", scratch / "answers.toml", {})
    keys = tomllib.loads(path.read_text())
    del keys["sample"]
    path.write_text(tomli_w.dumps(keys))
    with_and_without_report("5 tipping points and 4 bounds", 3, ("study", path), scratch / "out")


def design(scratch: Path, rows: int = 100_000) -> None:
    sample = variant("study-experiment", scratch / "sample.toml", {"sample.size": rows})
    keys = tomllib.loads(sample.read_text())
    job, file = {"job": keys["job"]}, uniform_table(keys["sample"]["vary"], rows, scratch / "d.csv")
    sample.write_text(tomli_w.dumps(job | {"sample": keys["sample"]}))
    (table := scratch / "design.toml").write_text(tomli_w.dumps(job | {"design": {"file": file}}))
    lines = (("study", path, "--no-report") for path in (sample, table))
    compare(f"A design of {rows:,} rows", 1.15, *lines, scratch / "out", repeats=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        once(*PUBLISHED, out=Path(temporary) / "out")  # This compiles.
        for part in [globals()[name] for name in sys.argv[1:2]] or (joint, answers, design):
            part(Path(temporary), *map(int, sys.argv[2:]))
