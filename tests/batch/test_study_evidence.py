"""Studies of jobs with evidence, floors or one P*. Each scenario's peer is a job of its own."""

import numpy as np
import pytest

import teuthis
from tests.report.escapement.helpers import Report, fixed
from tests.small_jobs import ROOT, table, write_job, write_study

TAGS = {"name": "tags v1.2", "quantity": "fishing_mortality", "years": [2001], "max": 0.3}
MAIN = {"thresholds": {"escapement": [0.5], "f_over_m": [], "joint_f_over_m": []}}
MAIN |= {"risk_policy": {"p_star": 0.2}}


def break_even(folder, **keys):
    job = write_job(folder / "peer", **MAIN | keys, method="count")
    out = teuthis.run(job, folder / "peer" / "out", overwrite=True, report=False)
    return table(out, "advice")["break_even_quota"].iloc[-1]


@pytest.mark.usefixtures("undrawn")
def test_bounds_vary_and_a_scenario_that_keeps_nothing_stops_no_other(teuthis, tmp_path, out):
    study = write_study(
        tmp_path,
        MAIN | {"evidence": [TAGS]},
        sweep={"evidence.tags v1.2.max": [1e-6, 0.2, 0.6]},
        scenario=[
            {"name": "none", "evidence": False},
            {"name": "empty", "evidence.1.max": 1e-6},
            {"name": "floor", "evidence.tags v1.2": False, "thresholds.biomass": [9000]},
        ],
        tornado={"evidence.1.max": [1e-6, 0.6]},
        years={"leave_one_out": True},
        sobol={},
        if_known={"inputs": "natural_mortality"},
    )
    outcome = teuthis("study", study, "--out", out)
    assert outcome.status == 0
    assert "keeps nothing in 3 scenarios ('sweep 1', 'empty'," in outcome.out
    advice = table(out, "advice")
    assert list(advice)[-2:] == ["share_kept", "biomass_below"]
    quotas = advice.drop_duplicates("scenario", keep="last").set_index("scenario")[
        "break_even_quota"
    ]
    floor = {"thresholds": {"biomass": [9000]}}
    assert np.isnan(quotas["sweep 1"])
    assert quotas["sweep 2"] == break_even(tmp_path, evidence=[TAGS | {"max": 0.2}])
    assert quotas["none"] == break_even(tmp_path)
    assert quotas["floor"] == break_even(tmp_path, **floor)
    # A year goes with its evidence.
    assert quotas["without 2001"] == break_even(tmp_path, years={"exclude": [2001]})
    assert quotas["natural_mortality known 2"] == break_even(
        tmp_path, evidence=[TAGS], natural_mortality=fixed(0.07)
    )
    assert set(table(out, "robustness").query("group == 'sweep'")["scenarios"]) == {2}
    assert table(out, "scenarios")["evidence.tags v1.2.max"][:4].tolist() == [0.3, 1e-6, 0.2, 0.6]
    assert teuthis("verify", out).status == 0

    page = Report(out)
    assert page.printed("Table S3")["empty"][-2] == "evidence keeps nothing"
    assert "they are for the prior" in page.text
    assert "if_known" in page.figures


@pytest.mark.usefixtures("undrawn")
def test_a_study_in_which_nothing_is_ever_kept_says_so(teuthis, tmp_path, out):
    keys = {"if_known": {}, "convergence": {"points": [3]}, "tornado": {"season_weeks": [20, 30]}}
    study = write_study(
        tmp_path, {"evidence": [TAGS | {"max": 1e-6}]}, sweep={"spacing": ["midpoints"]}, **keys
    )
    assert teuthis("study", study, "--out", out).status == 0
    assert "the job has no advice" in Report(out).text


def test_a_misspelt_item_is_refused_by_name(teuthis, tmp_path, out):
    study = write_study(tmp_path, {"evidence": [TAGS]}, sweep={"evidence.tag.max": [1]})
    outcome = teuthis("study", study, "--out", out)
    assert outcome.status == 2
    assert "'evidence.tag.max' names no item" in outcome.err
    assert "tags v1.2" in outcome.err


def test_a_known_input_takes_its_correlated_partner_with_it(tmp_path, out):
    """At a rank correlation of 1 on equal axes, each q has one v."""
    axis = {"distribution": "samples", "values": [0.2, 0.4, 0.6]}
    job = MAIN | {"catchability": axis, "availability": axis, "rank_correlation": 1}
    study = write_study(tmp_path, job, if_known={"inputs": ["catchability", "availability"]})
    known = table(teuthis.run_study(study, out, report=False), "if_known").query("value == 0.6")
    expected = break_even(tmp_path, catchability=fixed(0.6), availability=fixed(0.6))
    assert known["break_even_quota"].tolist() == [expected] * 2


def test_knowing_m_in_the_2023_job(tmp_path, out):
    """The figures are from a plain solve of every cell."""
    study = tmp_path / "study.toml"
    job = (ROOT / "jobs" / "illex-2023.toml").as_posix()
    study.write_text(f'job = "{job}"\n[if_known]\ninputs = ["natural_mortality"]\n')
    known = table(teuthis.run_study(study, out, report=False), "if_known")
    known = known.query("escapement_below == 0.5 and f_over_m_above.isna() and p_star == 0.2")
    assert known["value"].iloc[[0, -1]].tolist() == [0.01, 0.13]
    assert known["break_even_quota"].iloc[[0, -1]].round().tolist() == [21_867, 168_716]
