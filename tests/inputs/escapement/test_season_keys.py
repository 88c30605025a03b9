"""The keys of [season]: what is refused, what is warned of, and how they are changed."""

import re

import pytest

from tests.small_jobs import table, uniform, write_job, write_study
from tests.small_mse import CONSTANT, write_mse
from teuthis import InputError, assess, load_job, run_study
from teuthis.inputs.mse.checks import load_evaluation

END = {"values": [10000], "basis": "end"}
TWO = {"weeks": [0, 10]}
COHORTS = TWO | {"cohort": [{"name": "young", "arrivals": [0, 1]}, {"name": "4.5", "mature": 0.5}]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"season": {"weeks": [0, 12, 6]}}, "'weeks'.*rising order"),
        ({"season": {"weeks": [2, 6]}}, "'weeks'.*Start it at 0"),
        ({"season": {"weeks": []}}, "'weeks'.*Start it at 0"),
        ({"season": {"weeks": [0, 25]}}, "season.weeks opens a period in week 25"),
        ({"season": TWO | {"fishing": [1, 1, 1]}}, "'fishing' has 3 values, and 'weeks' opens 2"),
        ({"season": TWO | {"arrivals": 1}}, "'arrivals' has 1 value"),
        ({"season": TWO | {"cohort": [{"name": "a", "weight": [1, 2]}]}}, "cohort 'a'.*the end"),
        ({"season": {"cohort": [{"weight": [1, 2], "growth": 0.01}]}}, "in place of 'growth'"),
        ({"season": {"cohort": {"mature": 1}}}, r"\[\[season.cohort\]\]"),
        ({"season": {"cohort": [{"name": "a"}, {"name": "a"}]}}, "two cohorts are named 'a'"),
        ({"season": {"cohort": [{"weeks": [0]}]}}, "unknown key 'season.cohort"),
        ({"season": {"growht": 0.01}}, "Did you mean 'growth'"),
        ({"season": {"fishing": -1}}, "season.fishing = -1"),
        ({"season": TWO | {"arrivals": [0, 0]}}, "season.arrivals are all 0"),
        ({"season": {"fishing": 0}}, "season.fishing is 0"),
        ({"season": TWO | {"fishing": [1, 0], "arrivals": [0, 1]}}, "season.fishing is 0"),
        ({"season": {"cohort": [{"mature": 0}]}}, "'mature' above 0"),
        ({"season": {"cohort": [{"surveyed": 0}]}}, "sees nothing"),
        ({"season": TWO | {"arrivals": [0, 1]}, "survey_timing": 9}, "week 9, sees nothing"),
        ({"survey_timing": 26}, "survey_timing = 26 is past season_weeks = 25"),
        ({"survey_timing": -1}, "survey_timing = -1"),
        ({"survey_timing": True}, "survey_timing = True"),
        ({"survey_timing": "during"}, "'after' or 'before'"),
        ({"survey_timing": 18, "quotas": END}, 'fishing after the survey.*basis = "start"'),
        ({"season": {"weeks": [n / 4 for n in range(61)]}}, "limit of 60 periods"),
        ({"season": {"cohort": [{}] * 31}}, "30 cohorts"),
        ({"season": {"growth": 5}}, "season.growth changes the stock"),
        ({"season": TWO, "natural_mortality": uniform(0.01, 0.1, 5001)}, "limit of 5,000"),
    ],
)
def test_a_bad_calendar_is_refused_by_name_before_any_work(teuthis, tmp_path, keys, words):
    with pytest.raises(InputError, match=f"job.toml: .*{words}"):
        load_job(job := write_job(tmp_path, **keys))
    assert teuthis("run", job, "--out", tmp_path / "out").status == 2
    assert not (tmp_path / "out").exists()


def test_the_basis_end_may_have_a_survey_once_the_fishing_is_over(tmp_path):
    season = TWO | {"fishing": [1, 0]}
    early, late = (
        assess(write_job(tmp_path, season=season | own, survey_timing=week, quotas=END))["advice"]
        for own, week in (({}, 10), ({"mortality": [1, 0]}, "after"))
    )
    assert early["break_even_quota"].tolist() == pytest.approx(late["break_even_quota"].tolist())


@pytest.mark.parametrize(
    ("season", "words"),
    [
        ({"growth": 0.13}, "season.growth = 0.13 is unusually large.*a month or a year"),
        (TWO | {"cohort": [{"growth": [0.01, 1.5]}]}, "season.cohort.growth = 1.5"),
        ({"fishing": 2, "cohort": [{"fishing": 1}]}, "season.fishing has no effect"),
        ({"fishing": 2}, "season.fishing has no effect as one number"),
        ({"cohort": [{"arrivals": 999}, {}]}, "'arrivals' of cohort 2 is not given.* 0.1%"),
        ({"cohort": [{"weight": [0.005, 9]}]}, "'weight' of cohort 1 changes by a factor of 1,800"),
    ],
)
def test_an_unlikely_or_unused_key_is_said(teuthis, tmp_path, season, words):
    assert re.search(words, teuthis("plan", write_job(tmp_path, season=season)).out)


@pytest.mark.parametrize(("spared", "beyond"), [(2, ""), (6, "escapement < 0.5")])
def test_a_threshold_that_no_fishing_reaches_is_warned_of(tmp_path, spared, beyond):
    """Like cohorts die alike, so the least escapement is the share that is never fished."""
    season = {"cohort": [{"arrivals": 10 - spared}, {"arrivals": spared, "fishing": 0}]}
    thresholds = {"escapement": [0.5, 0.7], "f_over_m": [0.1]}
    warnings = load_job(write_job(tmp_path, season=season, thresholds=thresholds)).warnings
    found = [re.search(r"at least (.*) whatever.*reaches (.*)\. The", each) for each in warnings]
    assert [each.groups() for each in found] == [("0.6", beyond)] * bool(beyond)


def test_a_starting_stock_far_beyond_the_survey_and_the_catches_is_warned_of(tmp_path):
    keys = {"natural_mortality": uniform(0.11, 0.2, 3), "survey_error": None}
    catches = "year,catch,fall_biomass\n2020,6000,45000\n2021,8000,60000\n"
    # exp(0.155 * 25) = 48, and 52,500 t / (0.2015 * 0.55) times that is 22.8 million t.
    [warning] = load_job(write_job(tmp_path, catches, **keys)).warnings
    assert "22,82" in warning
    assert "48 times the stock at the survey and 2,853 times the largest catch" in warning
    assert not load_job(write_job(tmp_path, catches, season={"growth": 0.08}, **keys)).warnings


def test_a_study_varies_the_calendar_and_its_cohorts_like_any_key(tmp_path):
    young, old = COHORTS["cohort"]
    same_as = {
        "season.growth": (0.02, COHORTS | {"growth": 0.02}),
        "season.cohort.4.5.mature": (0.9, TWO | {"cohort": [young, old | {"mature": 0.9}]}),
        "season.cohort.1.arrivals": ([1, 1], TWO | {"cohort": [young | {"arrivals": [1, 1]}, old]}),
        "season.cohort.young": (False, TWO | {"cohort": [old]}),
        "season": (False, None),
        "season.weeks": ([0, 12], COHORTS | {"weeks": [0, 12]}),
    }
    scenarios = [{"name": key, key: value} for key, (value, _) in same_as.items()]
    keys = {"scenario": scenarios, "tornado": {"survey_timing": [15, 20]}, "if_known": {}}
    out = run_study(
        write_study(tmp_path, {"season": COHORTS}, **keys), tmp_path / "out", report=False
    )
    quotas = table(out, "advice").groupby("scenario")["break_even_quota"].agg(list)
    alone = {name: {"season": season} for name, (_, season) in same_as.items()}
    alone["survey_timing low"] = {"season": COHORTS, "survey_timing": 15}
    fixed = {"distribution": "fixed", "value": 0.13}
    alone["natural_mortality known 3"] = {"season": COHORTS, "natural_mortality": fixed}
    for name, job in alone.items():
        expected = assess(write_job(tmp_path, **job))["advice"]["break_even_quota"]
        assert quotas[name] == pytest.approx(expected.tolist(), rel=1e-9)
    assert table(out, "scenarios")["season.growth"][:3].tolist() == [0, 0.02, 0]
    assert table(out, "scenarios")["season.weeks"][5:7].tolist() == ["[0.0]", "[0, 12]"]


def test_a_rules_list_is_a_family_unless_the_season_has_periods(tmp_path):
    rules = [
        {"name": "one", "kind": "model", "season.growth": [0, 0.03]},
        {"name": "two", "kind": "model", "season": TWO | {"growth": [0, 0.03], "arrivals": [1, 1]}},
    ]
    names = [each.name for each in load_evaluation(write_mse(tmp_path, rule=rules)).rules]
    assert names == ["one (season.growth = 0)", "one (season.growth = 0.03)", "two", "no fishing"]


def test_the_truth_may_move_its_survey_but_not_to_before_the_fishing(tmp_path):
    def load(week):
        model = {"survey_timing": week}
        return load_evaluation(write_mse(tmp_path, {"quotas": END}, model, rule=[CONSTANT]))

    assert load(18).models[0].model.grid.calendar.survey_week == 18
    with pytest.raises(
        InputError, match="the job has fishing before the survey, and this has none"
    ):
        load(0)
