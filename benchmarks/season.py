"""A season with a calendar, against the same work with none.

Usage: python -m benchmarks.season
It needs 11 GB in the temporary folder.
"""

import tempfile
import tomllib
from pathlib import Path

from benchmarks.measure import JOBS, median, once, variant, verdict

WORKERS, REPEATS, SCENARIOS = 2, 3, 2000
FULL = tomllib.loads((JOBS / "illex-2023-calendar.toml").read_text())["season"]
WEEKLY = {
    "weeks": list(range(25)),
    "growth": 0.03,
    "cohort": [{"arrivals": [int(week == first) for week in range(25)]} for first in (0, 3, 6, 12)],
}


def compare(name: str, most: float, command: str, plain: Path, **others: Path) -> None:
    """Run each file in turn, and give the others' times over that of `plain`."""
    costs = {file: [] for file in (plain, *others.values())}
    for file in [*costs] * (1 + REPEATS):  # The first round compiles.
        line = command, file, "--workers", WORKERS, "--no-report"
        costs[file].append(once(*line, out=file.with_name("out"))[0])
    seconds = {file: median(own[1:]).seconds for file, own in costs.items()}
    for calendar, file in others.items():
        ratio = seconds[file] / seconds[plain]
        print(
            f"{name}, {calendar} calendar: {seconds[file]:.1f} s against {seconds[plain]:.1f} s, "
            f"{ratio:.2f} times as long  at most {most}: {verdict(ratio <= most)}",
            flush=True,
        )


def main(scratch: Path) -> None:
    def job(source: str, name: str, **changes: object) -> Path:
        return variant(source, scratch / f"{name}.toml", changes)

    calendars = {"full": FULL, "weekly": WEEKLY}
    dense = {name: job("illex-dense", name, season=keys) for name, keys in calendars.items()}
    compare("Dense cube", 1.25, "run", job("illex-dense", "dense"), **dense)

    # Every scenario of this study has its own M, and half have each basis.
    size = {"sample.size": SCENARIOS, "job": str(JOBS / "illex-2023.toml")}
    full = size | {"job": str(JOBS / "illex-2023-calendar.toml")}
    studies = job("study-robustness", "plain", **size), job("study-robustness", "study", **full)
    compare(f"{SCENARIOS:,} scenarios", 2, "study", studies[0], full=studies[1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
