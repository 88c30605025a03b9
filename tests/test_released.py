"""The manual of each release still holds. Expected values are that release's own output."""

import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests import released
from tests.released import FIRST, INIT, SECOND

pytestmark = pytest.mark.usefixtures("undrawn")

RECORDED = {commit: json.loads(path.read_text()) for commit, path in released.FIXTURES.items()}
# A search stops within its tolerance of the optimum, and where it stops varies with the platform.
TOLERANCE = {"rtol": 1e-5, "atol": 1e-7}
# Figures of one year "by year", which had nothing to show.
EMPTY = re.compile(r"results/pre-season/figures/1[345]_")
# Columns that a release had wrong.
CORRECTED = {
    # It took a parameter that the search had stopped as known, and so understated these errors.
    (FIRST, "results/calibration/factors.csv"): ["se", "station_se"],
    # Its tests had no effect for the tow, and so found terms significant that had no effect.
    (SECOND, "results/diel/terms.csv"): ["chi_square", "test_df", "p_value"],
}
# By table, how the rows begin that no release had.
ADDED_ROWS = {"results/inseason-advise/tables/departures.csv": "pulses,"}


@pytest.mark.parametrize(
    ("command", "commits"),
    released.CASES,
    ids=[f"{'+'.join(commits)} {command}" for command, commits in released.CASES],
)
def test_the_same_files_columns_and_values(
    teuthis, command, commits, tmp_path, tmp_path_factory, monkeypatch
):
    if not released.unpack(commits[0], tmp_path, "jobs", "data"):
        pytest.skip("needs the repository's history")
    monkeypatch.chdir(here := released.working_folder(command, tmp_path))
    for each in (INIT, command):
        outcome = teuthis(*shlex.split(each))
        assert outcome.status == 0, outcome.err
        # The starter job of those releases had the published spacing.
        starter = here / "demo" / "job.toml"
        starter.write_text(starter.read_text().replace('"midpoints"', '"endpoints"'))

    written = released.files_under(here)
    for name in written & ADDED_ROWS.keys():
        lines = (here / name).read_text().splitlines(keepends=True)
        (here / name).write_text("".join(e for e in lines if not e.startswith(ADDED_ROWS[name])))
    for ending in ("report.html", "tables.xlsx", "run.json"):
        assert sum(name.endswith(ending) for name in written) == 1
    for commit in commits:
        its_command = released.as_written(command, commit)
        expected = RECORDED[commit][INIT] | RECORDED[commit][its_command]
        assert not [name for name in expected.keys() - written if not EMPTY.match(name)]
        try:
            assert_same_tables(here, expected, commit)
        except AssertionError:
            # On a flat optimum the release itself stops elsewhere with another kind of processor.
            # The first release's simulation was also recorded at full size, and so comes here.
            released.unpack(commit, root := tmp_path_factory.mktemp("released"))
            demo = released.run(INIT, root) if "demo/" in command else {}
            assert_same_tables(here, demo | released.run(its_command, root), commit)


def sample(digest):
    return pd.read_csv(io.StringIO("\n".join(digest["sample"])))


def assert_same_tables(here, expected, commit):
    for name, old in expected.items():
        if old is not None:
            new, columns = released.digest(here / name), sample(old).columns
            assert new["rows"] == old["rows"], name
            assert sample(new).columns[: len(columns)].tolist() == columns.tolist(), name
            kept = columns.drop(CORRECTED.get((commit, name), []))
            ours, theirs = (sample(digest)[kept] for digest in (new, old))
            pd.testing.assert_frame_equal(ours, theirs, obj=name, **TOLERANCE)
            summed = [column for column in old["sums"] if column in kept]
            sums = ([digest["sums"][column] for column in summed] for digest in (new, old))
            np.testing.assert_allclose(*sums, err_msg=name, **TOLERANCE)
