"""An unlikely input is used, and warned of with its likely mistake."""

import json

import pytest

from tests.small_jobs import CATCHES, ROOT, uniform, write_job, write_study
from teuthis import load_job

QUOTAS = {"values": [10000, 50000], "basis": "end"}
LOGNORMAL = uniform(0.078, 0.325, 3) | {"distribution": "lognormal", "sigma": 0.5}


def catches(*rows):
    lines = (f"{2001 + at},{catch},{fall},0.2\n" for at, (catch, fall) in enumerate(rows))
    return f"year,catch,fall_biomass,fall_cv\n{''.join(lines)}"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"natural_mortality": uniform(0.5, 1.9, 3)}, "a rate a week, not a year"),
        ({"natural_mortality": uniform(0.0001, 0.001, 3)}, "a rate a week, not a day"),
        ({"season_weeks": 175}, "season_weeks = 175 is unusually large"),
        ({"catches": catches((25e6, 7100), (28e6, 3300))}, "times the survey's biomass"),
        ({"catches": catches((25000, 2.8), (28000, 1.3))}, "kg a tow"),
        ({"catches": catches((25000, 7.1e6), (28000, 3.3e6))}, "The survey may be in kg"),
        ({"catches": catches((25000, 7100), (28, 3300), (9000, 900))}, "The catch of 2002"),
        ({"catches": catches((25000, 7100), (99999, 3300))}, "a code for a missing value"),
        ({"catches": CATCHES.replace("0.17", "0")}, "CV is 0 in 2001"),
        ({"quotas": QUOTAS | {"values": [10, 60]}}, "far from the catches"),
        ({"risk_policy": {"ofl_cv": [60]}}, "ofl_cv = 60 is unusually large"),
        ({"risk_policy": {"p_star": [0.0, 0.95, 0.95]}}, "not the chance of success"),
        ({"thresholds": {"f_over_m": [66.6]}}, "Is it a percentage?"),
        ({"thresholds": {"b_over_bmsy": [50]}}, "Is it a percentage?"),
        ({"percentiles": [0.05, 0.5, 0.95]}, "the median is 50"),
        ({"catchability": LOGNORMAL | {"median": 20}}, "catchability.median = 20"),
    ],
)
def test_each_mistake_is_named(tmp_path, changes, words):
    assert words in " ".join(load_job(write_job(tmp_path, **changes)).warnings)


@pytest.mark.parametrize("path", sorted((ROOT / "jobs").glob("illex-*.toml")), ids=lambda p: p.stem)
def test_no_shipped_job_draws_a_warning(path):
    assert load_job(path).warnings == []


@pytest.mark.usefixtures("undrawn")
def test_a_warning_is_in_the_plan_the_summary_the_record_and_atop_the_page(teuthis, tmp_path):
    job, out = write_job(tmp_path, catches((25000, 7100), (99999, 3300))), tmp_path / "out"
    steps = (("plan", job), ("run", job, "--out", out, "--no-report"), ("report", out))
    for step in steps:
        outcome = teuthis(*step)
        assert outcome.status == 0
        assert "\nWarning: catches.csv: '99999' under 'catch' looks like" in outcome.out
    page = (out / "report.html").read_text()
    assert (
        page.index("has 1 warning about") < page.index("<figure") < page.index("looks like a code")
    )
    assert len(json.loads((out / "run.json").read_text())["warnings"]) == 1


def test_a_study_warns_of_its_scenarios(teuthis, tmp_path):
    outcome = teuthis("plan", write_study(tmp_path, sweep={"season_weeks": [25, 175, 180]}))
    assert outcome.status == 0
    assert "Warning: 2 of 3 scenarios have an unlikely input, such as 'sweep 2'" in outcome.out


def test_a_key_with_no_effect_is_reported(tmp_path):
    keys = {
        "quotas": QUOTAS | {"column": "AltQuota", "sheet": "Q"},
        "years": {"weights": {"2003": 5}},
        "columns": {"spring_cv": {"scale": 0.01}},
    }
    notes = [
        note for note in load_job(write_job(tmp_path, **keys)).all_notes if "no effect" in note
    ]
    for note, key in zip(
        notes, ("spring_cv", "quotas.column", "quotas.sheet", "2003"), strict=True
    ):
        assert key in note
