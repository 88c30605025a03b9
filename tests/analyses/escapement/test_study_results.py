"""A study's results where scenarios differ in evidence, thresholds and quotas."""

import pandas as pd
import pytest

import teuthis
from tests.small_jobs import table, write_study
from teuthis.analyses.escapement import stored_tables
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.analyses.escapement.study_results import study_results
from teuthis.inputs.escapement.study_checks import load_study
from teuthis.report.csv_file import write_csv
from teuthis.report.escapement.formats import extrapolated_above

TAGS = {"name": "tags", "quantity": "fishing_mortality", "years": [2001], "max": 10}


class SmallChunks(StoredTables):
    """Reads seven scenarios at a time, so that a small study spans chunks as a large one does."""

    def chunks(self, table, columns, among=()):
        for rows in super().chunks(table, columns, among):
            size = 7 if table == "scenarios" else len(rows)
            yield from (rows.iloc[at : at + size].copy() for at in range(0, len(rows), size))


def run(folder, job, **keys):
    path = write_study(folder, job | {"thresholds": {"escapement": [0.5]}}, **keys)
    out = teuthis.run_study(path, folder / "out", report=False)
    return out, study_results(SmallChunks(out), load_study(path))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """No cell has F below 0.000001, and every cell has F below 10."""
    return run(
        tmp_path_factory.mktemp("mixed"),
        {"evidence": [TAGS], "risk_policy": {"p_star": 0.2}},
        sweep={
            "season_weeks": list(range(15, 50)),
            "evidence.1.max": [1e-6, 0.1, 10],
        },
        scenario=[
            {"name": "other thresholds", "thresholds.escapement": [0.3]},
            {"name": "longer list", "quotas.max": 70000},
        ],
        sample={"size": 2, "vary": {"evidence.1.max": [1e-6]}},
        tornado={"evidence.1.max": [1e-6, 10], "years.exclude": [[2001], [2002]]},
    )


def test_scenarios_with_weak_evidence_are_counted_across_chunks(mixed):
    out, results = mixed
    assert (
        results.group_sizes.to_dict() == table(out, "scenarios")["group"].value_counts().to_dict()
    )
    # A third of the sweep, the sample and one end of the tornado keep nothing. The grid has only
    # 60 sets, so it is too coarse wherever the evidence keeps under half of the prior.
    coarse = list(table(out, "scenarios").query("0 < share_kept < 0.5")["scenario"])
    assert len(coarse) > 3
    assert results.weak_evidence.to_dict("index") == {
        "empty": {"scenarios": 35 + 2 + 1, "first_names": ["sweep 1", "sweep 4", "sweep 7"]},
        "coarse": {"scenarios": len(coarse), "first_names": coarse[:3]},
    }


def test_shares_count_only_scenarios_with_a_risk_for_the_focus(mixed):
    _, results = mixed
    assert results.robustness.scenarios.to_dict() == {"sweep": 70, "named": 1}
    assert list(results.risk_spread.index.unique("group")) == ["sweep", "named"]


def test_the_first_hundred_of_a_sweep_are_listed_with_their_own_quotas(mixed):
    _, results = mixed
    names = [*(f"sweep {number}" for number in range(1, 101)), "other thresholds", "longer list"]
    assert list(results.scenarios.index) == names
    assert list(results.scenarios["top_quota"]) == [50000] * 101 + [70000]
    assert results.job_quotas.max() == 50000
    assert extrapolated_above(results.grid) == 2 * 70000


@pytest.mark.parametrize("first", ['="a,\nb"', "\ufeffa"])
def test_adjacent_rows_are_found_without_parsing_the_rest(tmp_path, monkeypatch, first):
    monkeypatch.setattr(stored_tables, "CHUNK_ROWS", 2)
    monkeypatch.setattr(stored_tables, "_CHUNK_BYTES", 5)
    names = [f"{first} 2", first, "NA", "no such quota", "after", "far after"]
    rows = {"scenario": names, "quota": [1, 1, 1, 2, 1, 1], "risk": ["?", 0.1, 0.2, 0.3, 0.4, "?"]}
    (tmp_path / "tables").mkdir()
    write_csv(tmp_path / "tables/advice.csv", pd.DataFrame(rows))
    found = StoredTables(tmp_path).select(
        "advice", "risk", optional=True, adjacent=True, scenario=names[1:4], quota=1
    )
    assert found["risk"].fillna(-1).tolist() == [0.1, 0.2, -1]


def test_a_key_with_no_swing_comes_last_in_the_tornado(mixed):
    _, results = mixed
    assert results.tornado["low"].to_dict() == {"years.exclude": [2001], "evidence.1.max": 1e-6}
    assert list(results.tornado["swing"].isna()) == [False, True]


def test_a_known_input_that_the_evidence_rules_out_raises_no_warning(tmp_path):
    job = {"evidence": [TAGS | {"max": 0.04}], "risk_policy": {"p_star": 0.2}}
    out, results = run(tmp_path, job, if_known={"inputs": "catchability"})
    known = table(out, "if_known").query("f_over_m_above.isna()").drop_duplicates("value")
    assert known["break_even_quota"].isna().any()
    assert "empty" not in results.weak_evidence.index
    expected = known.set_index("value")["break_even_quota"]
    pd.testing.assert_series_equal(results.if_known["catchability"], expected)
    assert results.if_known_swings.loc["catchability", "swing"] == expected.max() - expected.min()


def test_a_job_is_not_said_to_have_the_evidence_of_a_scenario(tmp_path):
    _, results = run(tmp_path, {}, scenario=[{"name": "tagged", "evidence": [TAGS]}])
    assert (results.job_has_evidence, results.any_has_evidence) == (False, True)
