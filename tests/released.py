"""The commands in the manual of each release, and a digest of what they write.

`python -m tests.released COMMIT FOLDER` unpacks that release in FOLDER, runs its commands on its
own inputs, and writes its fixture. A fixture is a record of its release, and is written only once.
"""

import io
import json
import os
import shlex
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

FIRST, SECOND, THIRD = "1a135b0", "87cb9dd", "9b52dd8"
ROOT = Path(__file__).parent.parent
_FOLDER = ROOT / "tests" / "fixtures" / "released"
FIXTURES = {FIRST: _FOLDER / "outputs.json"}
FIXTURES |= {commit: _FOLDER / f"outputs-{commit}.json" for commit in (SECOND, THIRD)}
INIT = "init demo"
_ROWS_KEPT = 7

# These read the same inputs in every release, so one run of today's code is held to all.
_SAME_INPUTS = """
run demo/job.toml --method count
study jobs/study-alternatives.toml
study jobs/study-drivers.toml
yield jobs/yield-1976.toml
per-recruit jobs/per-recruit.toml
per-recruit jobs/per-recruit-fitted.toml
maturity data/examples/simulated-maturity.csv --age-unit days --recruited-age 81 --fix Mns=0.06
maturity --lifespan 221 --fecundity 200000 --first-stage 2
survey index simulated-tows.csv --strata simulated-strata.csv --swept-area 0.0112 \
    --catch simulated-catch.csv --out results/index.csv
survey zenith simulated-tows.csv --keep tow --out results/zenith.csv
survey daytime simulated-tows.csv --strata simulated-strata.csv --out results/daytime
survey consumption simulated-diet.csv --catch simulated-catch.csv --out results/consumption
"""
# Each release changed the jobs of these.
_CHANGED_INPUTS = """
inseason fit jobs/inseason-weights.toml
inseason fit jobs/inseason-ages.toml
inseason fit jobs/inseason-lengths.toml
"""
# Only the second release changed the jobs of these, or the headers of their tables.
_CHANGED_ONCE = """
inseason simulate jobs/inseason-sarc42.toml
survey diel simulated-tows.csv --lengths simulated-lengths.csv --vessel-factor 1.4093 \
    --out results/diel
survey depth simulated-commercial.csv --daytime 43-80 --min-catch 2500 --out results/depth
survey calibrate simulated-pairs.csv --by season --size-breaks 8 --series simulated-series.csv \
    --model logistic --out results/calibration
"""
_NEW_IN_THE_SECOND = """
run jobs/illex-2023-evidence.toml
run jobs/pre-season.toml
study jobs/study-if-known.toml
study jobs/study-robustness.toml
inseason selectivity jobs/inseason-selectivity.toml
inseason simulate jobs/inseason-pulses.toml
"""
_NEW_IN_THE_SECOND_AND_CHANGED = """
inseason advise jobs/inseason-advise.toml
inseason fit jobs/inseason-fleets.toml
"""
_NEW_IN_THE_THIRD = """
mse jobs/mse-illex.toml
mse jobs/mse-pre-season.toml
compare jobs/illex-2022.toml jobs/illex-2023-evidence.toml
inseason simulate jobs/inseason-departures.toml
"""
# Jobs that are too slow at full size, and the change that shortens each.
SHORTENED = {
    "jobs/inseason-sarc42.toml": ("replicates = 200", "replicates = 5"),
    "jobs/inseason-pulses.toml": ("replicates = 200", "replicates = 5"),
    "jobs/inseason-departures.toml": ("replicates = 100", "replicates = 1"),
    "jobs/study-robustness.toml": ("size = 10000", "size = 32"),
}


class Case(NamedTuple):
    """A command, and the releases that it is held to. It runs on the inputs of the first."""

    command: str
    commits: tuple[str, ...]


CASES = [
    Case(" ".join(line.split()), commits)
    for lines, commits in (
        (_SAME_INPUTS, (FIRST, SECOND, THIRD)),
        (_CHANGED_INPUTS + _CHANGED_ONCE, (FIRST,)),
        (_CHANGED_INPUTS + _NEW_IN_THE_SECOND_AND_CHANGED, (SECOND,)),
        (_CHANGED_ONCE + _NEW_IN_THE_SECOND, (SECOND, THIRD)),
        (_CHANGED_INPUTS + _NEW_IN_THE_SECOND_AND_CHANGED + _NEW_IN_THE_THIRD, (THIRD,)),
    )
    for line in filter(None, lines.splitlines())
]


def as_written(command, commit):
    """The first release took day 84 for the whole of week 12, which opens on day 81."""
    return command.replace("-age 81", "-age 84") if commit == FIRST else command


def working_folder(command, root):
    return root / "data/examples/survey" if command.startswith("survey") else root


def unpack(commit, folder, *paths):
    """Lay out a release's files, with slow jobs shortened. False without the git history."""
    try:
        archive = subprocess.check_output(["git", "archive", commit, *paths], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for name, (full, short) in SHORTENED.items():
        if (job := folder / name).exists():
            assert full in job.read_text()
            job.write_text(job.read_text().replace(full, short))
    return True


def files_under(folder):
    """Every visible file. A store counts as one."""
    paths = (path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*.*"))
    return {path for path in paths if ".zarr/" not in path}


def digest(path):
    """A table's length, some of its rows, and the sum of each column of numbers."""
    table = pd.read_csv(path)
    rows = table.iloc[np.unique(np.linspace(0, len(table) - 1, _ROWS_KEPT).astype(int))]
    numbers = table.select_dtypes("number").replace([np.inf, -np.inf], np.nan)
    return {
        "rows": len(table),
        "sample": rows.to_csv(index=False, lineterminator="\n").splitlines(),
        "sums": numbers.abs().sum().to_dict(),
    }


def run(command, root):
    """The digest of each file that a command of the release unpacked in `root` writes."""
    environment = os.environ | {"PYTHONPATH": str(root / "src")}
    here = working_folder(command, root)
    before = files_under(here)
    words = [sys.executable, "-m", "teuthis", *shlex.split(command)]
    subprocess.run(words, cwd=here, env=environment, check=True)
    written = sorted(name for name in files_under(here) - before if not name.startswith("src/"))
    return {name: digest(here / name) if name.endswith(".csv") else None for name in written}


def record(commit, root):
    unpack(commit, root)
    commands = [INIT, *(as_written(each, commit) for each, commits in CASES if commit in commits)]
    found = {command: run(command, root) for command in commands}
    with FIXTURES[commit].open("x") as fixture:
        fixture.write(json.dumps(found, indent=0) + "\n")


if __name__ == "__main__":
    record(sys.argv[1], Path(sys.argv[2]).absolute())
