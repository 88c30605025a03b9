import numpy as np
import pytest

from tests.report.escapement.helpers import HOSTILE, ROOT, Report, run_job, write_job
from tests.report.escapement.test_advice_sheet import first_page
from teuthis import open_results, run
from teuthis.analyses.escapement import comparison_grids

pytestmark = pytest.mark.usefixtures("undrawn")

VESSELS = {
    "name": HOSTILE,
    "quantity": "fishing_mortality",
    "years": 2019,
    "min": 0.082,
    "max": 0.167,
}
SIZE = {"name": "size", "quantity": "initial_biomass", "max": 1e6}
RANGE = {"min": 0.00328, "max": 0.00668}


@pytest.fixture(autouse=True)
def quick_grid_check(monkeypatch):
    monkeypatch.setattr(comparison_grids, "_FINE_POINTS", 12)


def test_conditioned_advice_stands_beside_the_unconditioned(teuthis, tmp_path):
    out = tmp_path / "out"
    quotas = {"min": 10000, "max": 200000, "step": 10000, "basis": "end"}
    keys = {"points": 10, "quotas": quotas, "percentiles": [50]}
    outcome = teuthis("run", write_job(tmp_path, **keys, evidence=[VESSELS, SIZE]), "--out", out)
    page = Report(out)
    rows = page.csv("evidence").query("escapement_below == 0.5 and f_over_m_above.isna()")
    prior, vessels, _, both, *_ = rows.query("p_star == 0.2").itertuples()
    for text in (outcome.out, page.text):
        assert (
            f"is {both.max_quota:,.0f} t. That is conditioned on 2 items of evidence; "
            f"unconditioned, it is {prior.max_quota:,.0f} t."
        ) in text
        assert "The evidence is in conflict" in text
        assert "The evidence rests on few of this grid's values" in text
        assert "too coarse" not in text
    assert f"Without the evidence it would be {prior.max_quota:,.0f} t." in first_page(page)
    assert "The evidence is in conflict" in first_page(page)
    assert "evidence.csv" not in first_page(page)
    # Figures 1 to 3, and the calendar. The prior is uniform from 0.01 to 0.13.
    assert page.text.count("the prior's median natural mortality, 0.07 a week before") == 4
    assert "the median natural mortality" not in page.text
    assert page.printed("Table E")[f"Only {HOSTILE}"][-1] == f"{vessels.break_even_quota:,.0f}"
    assert "evidence" in page.figures
    assert "<script>" not in page.html


@pytest.mark.parametrize(("top", "moves"), [(30000, False), (300000, True)])
def test_the_sheet_calls_the_grid_coarse_only_if_a_finer_one_moves_the_advice(tmp_path, top, moves):
    """The advice is over 30,000 t on either grid, so the shorter list cannot show a move."""
    quotas = {"min": 10000, "max": top, "step": 2000, "basis": "end"}
    keys = {"quotas": quotas, "years": {"first": 2016}, "evidence": [VESSELS]}
    page = run_job(tmp_path, points=5, **keys)
    assert "too coarse for this evidence" in (page.folder / "run.json").read_text(encoding="utf-8")
    assert "too coarse" not in page.text
    assert "The evidence rests on few of this grid's values: in effect" in page.text
    assert ("grid" in first_page(page)) == moves


def test_evidence_that_fits_draws_no_warning(teuthis, tmp_path):
    out = tmp_path / "out"
    job = write_job(tmp_path, points=10, evidence=[VESSELS | {"max": 0.5}, SIZE | {"max": 5e6}])
    outcome = teuthis("plan", job, "--out", out)
    assert outcome.status == 0
    assert "Warning" not in outcome.out


def test_an_independent_range_is_set_against_its_own_year_only(tmp_path):
    solved = run_job(tmp_path, points=5, report=False, years={"first": 2018}, method="cube")
    weekly = open_results(solved.folder)["observed_fishing_mortality"].sel(year=2019).values / 25
    within = np.mean((weekly >= RANGE["min"]) & (weekly <= RANGE["max"]))
    for name, given in (("dated", RANGE | {"year": 2019}), ("undated", [*RANGE.values()])):
        job = write_job(
            tmp_path / name, points=5, years={"first": 2018}, report={"weekly_f_range": given}
        )
        text = Report(run(job, job.parent / "out")).text
        assert (f"{within:.1%} within it" in text) == (name == "dated")
        assert ("Weekly fishing mortality in 2019" in text) == (name == "dated")
        assert ("no check of 2022" in text) == (name == "undated")


def test_the_coming_season_has_advice_and_no_observed_catch(teuthis, tmp_path):
    out = tmp_path / "out"
    outcome = teuthis("run", ROOT / "jobs" / "pre-season.toml", "--out", out)
    page = Report(out)
    (advice,) = page.csv("advice").query("biomass_below == 10000")["max_quota"]
    headline = f"biomass left < 10,000 t within P* = 0.05 is {advice:,.0f} t."
    assert headline in outcome.out
    assert headline in page.text
    (exact,) = page.csv("advice").query("biomass_below == 10000")["break_even_quota"]
    assert exact > advice
    for text in (outcome.out, page.text):
        assert f"The break-even quota is {exact:,.0f} t, under the basis “start”." in text
    assert "fall survey" not in page.text.lower()
    assert "“end”" not in page.text
    assert page.csv("risk")["quota"].notna().all()
    assert page.downloads["catches.csv"].startswith(b"year,catch,biomass,cv\n")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_catches_that_the_survey_cannot_explain_are_warned_of(teuthis, tmp_path):
    out = tmp_path / "out"
    keys = {"survey_timing": "before", "quotas": {"values": [0, 9000], "basis": "start"}}
    keys |= {"risk_policy": {"p_star": 0.05}, "thresholds": {"biomass": 5000, "b_over_bmsy": [2]}}
    job = write_job(
        tmp_path,
        points=3,
        survey_error={"distribution": "normal", "interval": 0.8, "points": 1},
        years={"first": 2018, "last": 2019},
        **keys,
    )
    outcome = teuthis("run", job, "--out", out)
    assert "P* = 0.05 is smaller than the 0.1" in outcome.out
    assert "thresholds.b_over_bmsy has no effect" in outcome.out
    data = np.genfromtxt(ROOT / "data" / "illex-2023.csv", delimiter=",", names=True)
    (year,) = data[data["year"] == 2019]
    initial = year["fall_biomass"] / np.outer([0.078, 0.2015, 0.325], [0.37, 0.55, 0.73])
    for text in (outcome.out, Report(out).text):
        assert f"contradicts the data: {np.mean(initial <= year['catch']):.0%} in 2019." in text
