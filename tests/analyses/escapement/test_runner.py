"""A run's report is made from its results, and `teuthis report` makes the same from the tables."""

import pytest

from tests.small_jobs import write_job, write_study
from tests.small_mse import write_mse
from teuthis.analyses.escapement.stored_tables import StoredTables

TAGS = {"name": "tags", "quantity": "fishing_mortality", "years": [2001], "max": 0.1}
STUDY = {
    "sweep": {"evidence.1.max": [1e-6, 0.1, 10], "quotas.step": [10000 / 3]},
    "scenario": [{"name": "=1", "thresholds.escapement": [1 / 3]}, {"name": "NA", "points": 2}],
    "tornado": {"season_weeks": [20, 30]},
    "convergence": {"points": [2]},
    "years": {"leave_one_out": True, "as_added": True},
    "sobol": {"quotas": [20000]},
    "if_known": {"inputs": "availability"},
}
RULE = {"name": "=1", "kind": "harvest-rate", "rate": [1 / 3, 5]}
FILES = {
    "run": lambda folder: write_job(folder, evidence=[TAGS], method="count"),
    "study": lambda folder: write_study(folder, {"evidence": [TAGS]}, **STUDY),
    "mse": lambda folder: write_mse(folder, rule=[RULE]),
}


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("command", FILES)
def test_a_run_reads_no_table_back_and_gives_the_page_of_report(
    teuthis, tmp_path, monkeypatch, command
):
    out = tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.delattr(StoredTables, "_read")
        run = teuthis(command, FILES[command](tmp_path), "--out", out)
        assert run.status == teuthis("reduce", out).status == 0, run.err
    page, report = (out / "report.html").read_text("utf-8"), teuthis("report", out)
    assert (out / "report.html").read_text("utf-8") == page
    assert report.out.split("\n\n")[0] == run.out.split("\n\n")[0]
