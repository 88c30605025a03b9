"""What each page says and draws of the season, against tests/reference_season.py."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq

import teuthis
from tests.reference_season import project
from tests.report.escapement.helpers import CALENDAR, COHORTS, HOSTILE, Report, fixed
from tests.report.escapement.test_advice_sheet import first_page
from tests.small_jobs import job_keys, table_bytes, write_job, write_study
from tests.small_mse import write_mse
from teuthis.analyses.escapement.job_results import job_results
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.report.escapement.calendar import season_assumed
from teuthis.report.escapement.job.season import calendar_chart

pytestmark = pytest.mark.usefixtures("undrawn")

BARANOV = "F / (F + M)"
# One cell, whose surveyed biomass is 20,000 t, in a season that has no catch yet.
COMING = {
    "catches": "year,catch,biomass\n2024,,10000\n",
    "survey_timing": "before",
    "catchability": fixed(0.5),
    "availability": fixed(1),
    "natural_mortality": fixed(0.07),
    "survey_error": None,
    "quotas": {"min": 1000, "max": 30000, "step": 1000, "basis": "start"},
}


def run(folder, report=True, **keys):
    job = write_job(folder, **{"method": "count"} | keys)
    return Report(teuthis.run(job, folder / "out", report=report))


def test_the_published_first_page_says_what_it_assumes_and_which_way_that_errs(published):
    """The quotas are from a plain projection of every cell."""
    for words in (
        "with no later arrivals (recruitment or migration); that the animals do not grow; that "
        "fishing is steady through the season; and that the survey is at the season's end.",
        "not an estimate: if the animals grew by 3% a week, the advice would be 29,000 t, and the "
        "break-even quota 29,360 t, down 37%.",
        "lower with growth, late fishing, an earlier survey or late arrivals, and higher with "
        "early fishing",
    ):
        assert words in first_page(published)
    rows = published.printed("Table H")
    early = rows["all fishing were in the first 60% of the season"]
    assert early == ["end", "54,000", "54,803", f"{100 * (54803 / 46669 - 1):+.1f}", "too low"]
    basis, advice, *_, verdict = rows["the survey were 80% of the way through the season"]
    assert (basis, advice, verdict) == ("start", "none", "too high")
    assert sorted(published.sheet("Table H")["Break-even (t)"]) == pytest.approx(
        sorted(published.csv("assumptions")["break_even_quota"])
    )
    assert BARANOV in published.text


def test_growth_raises_the_advice_when_the_survey_comes_first(tmp_path):
    """By the Baranov equation at F = ln 2, with M net of growth."""
    f, page = np.log(2), run(tmp_path, **COMING)
    own, grown = (20000 * f / (f + m) * -np.expm1(-f - m) for m in (1.75, 1.0))
    change = f"{100 * (grown / own - 1):+.1f}"
    row = page.printed("Table H")["the animals grew by 3% a week"]
    assert row[2:] == [f"{grown:,.0f}", change, "too low"]
    assert "growth" in first_page(page).partition("higher with")[2].partition("(Table H)")[0]


def test_a_rise_from_no_catch_has_no_percentage(tmp_path):
    """Unfished, 20,000 t falls to 3,475 t, or to 7,358 t with growth."""
    page = run(tmp_path, **COMING, thresholds={"biomass": [7000]})
    rows = page.printed("Table H")
    assert rows["the animals grew by 3% a week"][3:] == ["\N{EN DASH}", "too low"]
    late = rows["all fishing were in the last 60% of the season"]
    assert late[2:] == ["0", "\N{EN DASH}", "the same"]
    assert "nan" not in first_page(page)


def test_an_illustration_that_the_evidence_rules_out_is_blank(tmp_path):
    """With late arrivals the survey sees half of B0, which is then 40,000 t."""
    item = {"name": "small", "quantity": "initial_biomass", "years": [2024], "max": 30000}
    page = run(tmp_path, **COMING, evidence=[item])
    row = page.printed("Table H")["50% of the stock arrived at mid-season"]
    assert row == ["start", "", "\N{EN DASH}", "\N{EN DASH}", ""]
    assert "A row is blank where no value" in page.text
    assert "late arrivals" not in first_page(page)


BOUNDED = {"weeks": [0, 15], "fishing": [1, 0], "arrivals": [1, 1]}


@pytest.mark.parametrize(
    ("keys", "escapement"),
    [
        ({}, 0.5),
        ({"season": CALENDAR, "thresholds": {"headline": "f_over_m"}}, np.exp(-0.33 * 1.75)),
        ({"season": COHORTS}, 0.5),
        (COMING | {"thresholds": {"biomass": [2000]}}, 2000 / 20000 * np.exp(1.75)),
        ({"season": BOUNDED}, None),
    ],
)
def test_the_calendars_figure_agrees_with_small_time_steps(tmp_path, keys, escapement):
    folder = run(tmp_path, report=False, **keys).folder
    chart = calendar_chart(
        job_results(StoredTables(folder), teuthis.load_job(tmp_path / "job.toml"))
    )
    chart.draw(figure := Figure())
    stock, arriving, fishing = figure.axes
    keys, f = job_keys(**keys), 1 / 15
    if escapement:
        limit = escapement * project(keys, 0.07, 0)[2]
        f = brentq(lambda f: project(keys, 0.07, f)[2] - limit, 0, 1)
    assert ("no F just reaches" in chart.caption) == (escapement is None)
    unfished, fished = project(keys, 0.07, np.array([0, f]))[2]
    assert f"{100 * unfished:.3g}% of B0 with no fishing, and {100 * fished:.3g}%" in chart.finding

    # A survey that sees every cohort whole gives the biomass in any week.
    season = keys.get("season", {})
    cohorts = [season | each | {"surveyed": 1} for each in season.get("cohort", [{}])]
    whole = keys | {"season": season | {"cohort": cohorts}}
    for week in (0, 5.75, 6, 12, 15, 20, 25):
        expected = project(whole | {"survey_timing": week}, 0.07, np.array([0, f]))[1]
        drawn = [np.interp(week, *line.get_data()) for line in stock.lines[:2]]
        assert drawn == pytest.approx(expected, rel=1e-8)
    assert stock.lines[-1].get_xdata()[0] == (0 if "survey_timing" in keys else 25)
    weekly_f, edges, _ = fishing.patches[0].get_data()
    assert edges.tolist() == [*season.get("weeks", [0]), 25]
    heaviest = np.max([np.full(weekly_f.size, each.get("fishing", 1)) for each in cohorts], axis=0)
    assert weekly_f == pytest.approx(f * heaviest)
    arrivals = np.sum([each.get("arrivals", [1]) for each in cohorts], axis=0)
    bars = np.array([top for _, top in arriving.collections[0].get_segments()])
    assert bars == pytest.approx(np.c_[edges[:-1], arrivals / arrivals.sum()][arrivals > 0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"season": CALENDAR, "survey_timing": 18},
            "that 60% of the stock arrives after the season opens, in weeks 6 and 12; that the "
            "animals grow by 3% a week; that fishing is steady in weeks 0 to 15 only; and that the "
            "survey is in week 18.",
        ),
        (
            {"season": COHORTS, "survey_timing": "before"},
            "that 25% of the stock arrives after the season opens, in week 12; that the animals "
            "grow by 0% to 2% a week and in steps of mean weight; that there are 2 cohorts; that "
            "spawners are 10% to 100% of a cohort; that the survey's cover of a cohort is 50% to "
            "100%; that some cohorts are fished harder than others; that fishing is uneven "
            "through the season; and that the survey is at the season's opening.",
        ),
        (
            {"season": {"weeks": [*range(20)], "arrivals": [1] * 20, "fishing": [0, 1] * 10}},
            "that 95% of the stock arrives after the season opens, in weeks 1 to 19; that the "
            "animals do not grow; that fishing is steady in 10 spells from week 1 to 25; and that "
            "the survey is at the season's end.",
        ),
    ],
)
def test_a_calendar_in_words(tmp_path, keys, words):
    assert season_assumed(teuthis.load_job(write_job(tmp_path, **keys)).calendar) == words


def test_a_page_with_cohorts_states_them_and_repeats_its_run(tmp_path):
    page = run(tmp_path, season=COHORTS, quotas={"values": [5000, 20000], "basis": "end"})
    assert page.printed("Calendar") == {
        HOSTILE: [
            *("0\N{EN DASH}12", "0%", "1", "0", "1", "1.5", "10%", "0.5"),
            *("12\N{EN DASH}25", "25%", "1", "0", "1", "2", "10%", "0.5"),
        ],
        "2": [
            *("0\N{EN DASH}12", "75%", "2", "0.02", "0.5", "1", "100%", "1"),
            *("12\N{EN DASH}25", "0%", "0.5", "0.02", "1.5", "1", "100%", "1"),
        ],
    }
    name = page.workbook()["Calendar"]["A5"]
    assert (name.data_type, name.value) == ("s", HOSTILE)
    for untrue in (BARANOV, "end-of-season biomass", "whole starting stock", "<script"):
        assert untrue not in page.html
    for words in (
        "the surveyed biomass under “end”, or the biomass of all arrivals under “start”",
        "50% of the stock of spawners",
        "for 25 weeks, times the calendar's factor of 0.5 to 1.5.",
        "of the way through the season, under the basis “start” the advice would be",
    ):
        assert words in first_page(page)

    (again := tmp_path / "again").mkdir()
    for file, content in page.downloads.items():
        (again / file).write_bytes(content)
    repeated = teuthis.run(again / "job.toml", again / "out", report=False)
    assert table_bytes(repeated) == table_bytes(page.folder)


def test_a_job_that_sets_everything_has_no_illustration(tmp_path):
    page = run(tmp_path, season=CALENDAR, survey_timing=18, years={"last": 2001})
    assert "illustration" not in page.text.lower()
    assert "calendar" in page.figures
    assert "Growth, arrivals and timing are taken as certain." in first_page(page)


# Half of the stock arrives after the fishing, and so escapement is never below 0.5. The survey
# sees only the half that is fished, and so under "end" any quota can be caught.
ENDLESS = {
    "season": {"weeks": [0, 15, 20], "fishing": [1, 0, 0], "arrivals": [1, 0, 1]},
    "survey_timing": 18,
    "quotas": {"values": [5000, 20000], "basis": "end"},
}


def test_an_infinite_break_even_quota_is_said_and_has_no_percentage(tmp_path):
    """With growth above M, the half that is fished outweighs the other, and the quota is finite."""
    page = run(tmp_path, **ENDLESS, natural_mortality=fixed(0.001))
    assert "the break-even quota is infinity (no catch is too much)" in first_page(page)
    assert "50% of the stock is never fished" in first_page(page)
    assert "inf t" not in page.text
    assert page.csv("assumptions")["change_percent"].isna().all()
    *_, quota, change, said = page.printed("Table H")["the animals grew by 3% a week"]
    assert (quota != "Inf", change, said) == (True, "\N{EN DASH}", "too high")


def test_one_infinite_break_even_quota_is_no_higher_than_another(tmp_path):
    cohorts = [{"arrivals": 4}, {"arrivals": 6, "fishing": 0, "surveyed": 0}]
    page = run(tmp_path, season={"cohort": cohorts}, quotas=ENDLESS["quotas"])
    row = page.printed("Table H")["the animals grew by 3% a week"]
    assert row[2:] == ["Inf", "\N{EN DASH}", "the same"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("week", "is_drawn"), [(18, False), (25, True)])
def test_a_study_reports_infinite_break_even_quotas(tmp_path, week, is_drawn):
    keys = {
        "scenario": [{"name": "endless", "survey_timing": 16}],
        "tornado": {"survey_timing": [17, 24]},
        "if_known": {},
    }
    study = write_study(tmp_path, ENDLESS | {"survey_timing": week}, **keys)
    page = Report(teuthis.run_study(study, tmp_path / "out"))
    assert "week of the survey moves the break-even quota most, to or from infinity" in page.text
    assert page.printed("Table S3")["endless"][-1] == "Inf"
    assert "Inf means that no catch is too much" in page.text
    assert ("tornado" in page.figures, "if_known" in page.figures) == (is_drawn, is_drawn)


def test_a_comparison_with_an_infinite_break_even_quota(teuthis, tmp_path):
    old = write_job(tmp_path, name="old", **ENDLESS | {"survey_timing": 25})
    ran = teuthis("compare", old, write_job(tmp_path, **ENDLESS), "--out", tmp_path / "out")
    assert "and is now infinity (no catch is too much)" in " ".join(ran.out.split())
    assert "steps" not in Report(tmp_path / "out").figures


@pytest.mark.parametrize("command", ["study", "mse"])
def test_a_study_and_a_closed_loop_test_state_the_calendar_and_its_changes(tmp_path, command):
    change = {"name": "other", "season.cohort": [{"name": "a", "fishing": [1, 0.5]}]}
    if command == "study":
        start, path = (
            teuthis.run_study,
            write_study(tmp_path, {"season": COHORTS}, scenario=[change]),
        )
    else:
        start, path = teuthis.run_mse, write_mse(tmp_path, {"season": COHORTS}, change)
    page = Report(start(path, tmp_path / "out"))
    assert "says otherwise, it is assumed that 25% of the stock arrives after" in page.text
    assert "season.cohort = [(name a, fishing [1, 0.5])]" in page.text
    assert len(page.printed("Calendar")["2"]) == 16
    assert BARANOV not in page.text

    for file, content in page.downloads.items():
        (tmp_path / file).write_bytes(content)
    assert table_bytes(start(path, tmp_path / "again", report=False)) == table_bytes(page.folder)
