"""The commands of the first release's manual, and a digest of what they write.

`python -m tests.released FOLDER` runs them with that release, on its own inputs, and writes the
fixture. The fixture is a record of the release: it is never to be written by a later one.
"""

import io
import json
import os
import shlex
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd

COMMIT = "1a135b0"
ROOT = Path(__file__).parent.parent
FIXTURE = ROOT / "tests" / "fixtures" / "released" / "outputs.json"
_ROWS_KEPT = 7

_AT_THE_ROOT = """
init demo
run demo/job.toml --method count
study jobs/study-alternatives.toml
study jobs/study-drivers.toml
yield jobs/yield-1976.toml
per-recruit jobs/per-recruit.toml
per-recruit jobs/per-recruit-fitted.toml
maturity data/examples/simulated-maturity.csv --age-unit days --recruited-age 84 --fix Mns=0.06
maturity --lifespan 221 --fecundity 200000 --first-stage 2
inseason fit jobs/inseason-weights.toml
inseason fit jobs/inseason-ages.toml
inseason fit jobs/inseason-lengths.toml
inseason simulate jobs/inseason-sarc42.toml
"""
_BESIDE_THE_SURVEYS = """
survey index simulated-tows.csv --strata simulated-strata.csv --swept-area 0.0112 \
    --catch simulated-catch.csv --out results/index.csv
survey zenith simulated-tows.csv --keep tow --out results/zenith.csv
survey daytime simulated-tows.csv --strata simulated-strata.csv --out results/daytime
survey diel simulated-tows.csv --lengths simulated-lengths.csv --vessel-factor 1.4093 \
    --out results/diel
survey depth simulated-commercial.csv --daytime 43-80 --min-catch 2500 --out results/depth
survey calibrate simulated-pairs.csv --by season --size-breaks 8 --series simulated-series.csv \
    --model logistic --out results/calibration
survey consumption simulated-diet.csv --catch simulated-catch.csv --out results/consumption
"""
# Each command, and the folder that it runs in.
COMMANDS = {
    " ".join(line.split()): folder
    for folder, lines in ((".", _AT_THE_ROOT), ("data/examples/survey", _BESIDE_THE_SURVEYS))
    for line in lines.strip().splitlines()
}


def unpack(folder, *paths):
    """Lay out the release's files. False where git or its history is not at hand."""
    try:
        archive = subprocess.check_output(["git", "archive", COMMIT, *paths], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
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


def run(command, folder):
    """The digest of each file that the release, unpacked in `folder`, writes."""
    environment = os.environ | {"PYTHONPATH": str(folder / "src"), "PYTHONDONTWRITEBYTECODE": "1"}
    here = folder / COMMANDS[command]
    before = files_under(here)
    words = [sys.executable, "-m", "teuthis", *shlex.split(command)]
    subprocess.run(words, cwd=here, env=environment, check=True)
    written = sorted(name for name in files_under(here) - before if not name.startswith("src/"))
    return {name: digest(here / name) if name.endswith(".csv") else None for name in written}


def record(folder):
    unpack(folder)
    found = {command: run(command, folder) for command in COMMANDS}
    FIXTURE.write_text(json.dumps(found, indent=0) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
