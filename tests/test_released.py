"""The first release's manual still holds. Expected values are that release's own output."""

import io
import json
import shlex
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from tests import released

pytestmark = pytest.mark.usefixtures("undrawn")

EXPECTED = json.loads(released.FIXTURE.read_text())
# A search stops within its tolerance of the optimum, and where it stops varies with the platform.
TOLERANCE = {"rtol": 1e-5, "atol": 1e-7}
# Columns that the release had wrong.
CORRECTED = {
    # It took a parameter that the search had stopped as known, and so understated these errors.
    "results/calibration/factors.csv": ["se", "station_se"],
}
# Too slow at full size. The release is run again on the smaller job.
SHORTENED = {"inseason simulate jobs/inseason-sarc42.toml": ("replicates = 200", "replicates = 5")}


def sample(digest):
    return pd.read_csv(io.StringIO("\n".join(digest["sample"])))


@pytest.mark.parametrize("command", [*released.COMMANDS][1:])
def test_the_same_files_columns_and_values(
    teuthis, command, tmp_path, tmp_path_factory, monkeypatch
):
    if not released.unpack(tmp_path, "jobs", "data"):
        pytest.skip("needs the repository's history")
    monkeypatch.chdir(here := tmp_path / released.COMMANDS[command])
    assert teuthis("init", "demo").status == 0
    if is_shortened := command in SHORTENED:
        shorten(command, tmp_path)
    # That release took day 84 for the whole of week 12, which opens on day 81.
    outcome = teuthis(*shlex.split(command.replace("--recruited-age 84", "--recruited-age 81")))
    assert outcome.status == 0, outcome.err

    expected = EXPECTED["init demo"] | EXPECTED[command]
    written = released.files_under(here)
    assert expected.keys() <= written
    for ending in ("report.html", "tables.xlsx", "run.json"):
        assert sum(name.endswith(ending) for name in written) == 1
    # On a flat optimum the release itself stops elsewhere with another kind of processor.
    with suppress(AssertionError):
        if not is_shortened:
            return assert_same_tables(here, expected)
    released.unpack(folder := tmp_path_factory.mktemp("released"), "src", "jobs", "data")
    if is_shortened:
        shorten(command, folder)
    return assert_same_tables(here, released.run(command, folder))


def shorten(command, folder):
    job = folder / command.split()[-1]
    job.write_text(job.read_text().replace(*SHORTENED[command]))


def assert_same_tables(here, expected):
    for name, old in expected.items():
        if old is not None:
            new, columns = released.digest(here / name), sample(old).columns
            assert new["rows"] == old["rows"], name
            assert sample(new).columns[: len(columns)].tolist() == columns.tolist(), name
            kept = columns.drop(CORRECTED.get(name, []))
            ours, theirs = (sample(digest)[kept] for digest in (new, old))
            pd.testing.assert_frame_equal(ours, theirs, obj=name, **TOLERANCE)
            summed = [column for column in old["sums"] if column in kept]
            sums = ([digest["sums"][column] for column in summed] for digest in (new, old))
            np.testing.assert_allclose(*sums, err_msg=name, **TOLERANCE)
