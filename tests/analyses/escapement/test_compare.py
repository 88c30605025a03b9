"""`teuthis compare`. Each step is held to a job file that has the changes so far."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import teuthis as api
from tests.report.escapement.helpers import CALENDAR, COHORTS, HOSTILE, Report, fixed
from tests.small_jobs import CATCHES, ROOT, table, uniform, write_job, write_study
from teuthis.analyses.escapement.bridge import compare_jobs
from teuthis.report.escapement.compare import (
    calendar_in_words,
    change_in_advice,
    change_in_break_even,
    change_of_scope,
    terms,
)
from teuthis.report.escapement.compare_figures import risk_curves, waterfall
from teuthis.report.escapement.compare_tables import page_tables

pytestmark = pytest.mark.usefixtures("undrawn")

REVISED = CATCHES.replace("8500,930", "9500,930")
LATER = REVISED + "2005,7000,5200,0.2,90\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def job(name, catches=CATCHES, **keys):
    return write_job(Path(name), catches, **{"method": "count"} | keys)


def break_even(catches=CATCHES, **keys):
    """Of the headline: the last floor, or else escapement below 0.5 at the first B/Bmsy."""
    rows = api.assess(job("scratch", catches, **keys))["summary"].query("is_job_basis")
    query = "biomass_below > 0" if "biomass_below" in rows else "escapement_below == 0.5"
    return rows.query(query)["break_even_quota"].iloc[0]


def compared(old, new):
    return compare_jobs(api.load_job(old), api.load_job(new))


def test_the_published_jobs(teuthis):
    """The break-even quotas are from a plain solve of every cell of each step."""
    outcome = teuthis("compare", ROOT / "jobs/illex-2022.toml", ROOT / "jobs/illex-2023.toml")
    assert (outcome.status, "Warning" in outcome.out) == (0, False)
    page = Report(Path("results/illex-2022-to-illex-2023"))
    steps = page.csv("steps")
    assert list(steps) == ["step", "change", "max_quota", "break_even_quota", "difference"]
    assert steps["break_even_quota"].round().tolist() == [47575, 47575, 48473, 48046, 46669]
    assert steps["max_quota"].tolist() == [47000, 47000, 48000, 48000, 46000]
    assert steps["difference"].round().tolist()[1:] == [0, 898, -427, -1377]
    assert page.csv("revisions").to_numpy().tolist() == [[2021, "catch", 30714, 31421]]
    for text in (outcome.out, page.text):
        assert "The advice goes from 47,000 t to 46,000 t, down 1,000 t (2.1%)." in text
        assert "depends on the order" in text
    why = (
        "from 47,575 t to 46,669 t, down 906 t (1.9%). The largest cause is “survey error added: "
        "normal (interval 0.8, points 25)” (-1,377 t), and the next is "
        "“years added: 2022” (+898 t)."
    )
    assert why in outcome.out
    assert why in page.text.partition("The advice is the largest")[0]
    assert page.printed("steps.csv")["years added: 2022"] == ["48,000", "48,473", "+898"]
    assert page.printed("revisions.csv") == {"2021": ["catch", "30,714", "31,421"]}
    assert "max_quota" not in page.text
    assert [cell.value for cell in page.workbook()["steps"][1]] == list(steps)


def test_another_list_of_quotas_is_named_as_the_cause():
    old, new = ({"values": [100, top], "basis": "end"} for top in (200, 300))
    found = compared(job("old", quotas=old), job("new", quotas=new))
    assert f"The advice moves with “{found.steps['change'][1]}”." in change_in_break_even(found)
    assert [*next(page_tables(found)).columns[1].texts()] == ["≥ 200", "≥ 300"]


def test_each_step_is_the_job_with_the_changes_so_far():
    changes = [
        ("1 revised value", {"catches": REVISED}),
        ("years added: 2005; years dropped: 2001", {"catches": LATER, "years": {"first": 2002}}),
        ("season weeks: 25 to 20", {"season_weeks": 20}),
        ("catchability max: 0.325 to 0.3", {"catchability": uniform(0.078, 0.3, 5)}),
        (
            "availability: uniform (min 0.37, max 0.73, points 4) to fixed",
            {"availability": fixed(0.5)},
        ),
        ("grid points: catchability 5 to 7", {"catchability": uniform(0.078, 0.3, 7)}),
        ("survey error removed", {"survey_error": None}),
    ]
    keys, expected = {}, [break_even()]
    for _, change in changes:
        expected.append(break_even(**(keys := keys | change)))
    found = compared(job("old"), job("new", **keys, title="New", percentiles=[50]))
    assert found.steps["break_even_quota"].tolist() == pytest.approx(expected)
    for words, (start, _) in zip(found.steps["change"][1:], changes, strict=True):
        assert words.startswith(start)

    waterfall(found).draw(figure := Figure())
    bars = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in figure.axes[0].patches]
    assert bars == [pytest.approx(expected[at : at + 2]) for at in range(len(changes))]
    sizes = [float(text.get_text()[:-2].replace(",", "")) for text in figure.axes[0].texts[1::2]]
    assert sizes == pytest.approx([expected[0], *np.diff(expected), expected[-1]], abs=0.5)
    risk_curves(found).draw(figure := Figure())
    for line, path in zip(figure.axes[0].lines, ("old", "new"), strict=False):
        risks = api.assess(f"{path}/job.toml")["mean_risk"]
        risks = risks.query("escapement_below == 0.5 and f_over_m_above.isna()")["probability"]
        assert line.get_ydata().tolist() == pytest.approx(risks.tolist())


def test_a_step_that_cannot_stand_alone_waits_for_the_one_that_it_needs():
    """A minimum above the old maximum, and a basis that the old floor rules out."""
    old = {"thresholds": {"biomass": [3000]}}
    new = {"catchability": uniform(0.4, 0.5, 5), "quotas": {"values": [900], "basis": "end"}}
    steps = compared(job("old", **old), job("new", **new)).steps
    threshold = "risk of biomass left < 3,000 t at B/Bmsy = 0.5 to escapement < 0.5 at B/Bmsy = 0.5"
    starts = ["Old", "catchability max", "catchability min", threshold, "quotas"]
    assert [words.partition(":")[0] for words in steps["change"]] == starts
    ends = steps["break_even_quota"].iloc[[0, -1]].tolist()
    assert ends == pytest.approx([break_even(**old), break_even(**new)])


def test_last_years_coming_season_gains_its_catch_with_the_new_year():
    keys = {"survey_timing": "before", "survey_error": None}
    old, new = "year,catch,biomass\n2001,,2700\n", "year,catch,biomass\n2001,900,2800\n2002,,1500\n"
    steps = compared(job("old", old, **keys), job("new", new, **keys)).steps
    assert steps["change"].tolist()[1:] == [
        "1 revised value",
        "years added: 2002; catch added: 2001",
    ]
    # With a survey before the season, the quota is in proportion to the survey.
    ratios = steps["break_even_quota"] / steps["break_even_quota"][0]
    assert ratios.tolist() == pytest.approx([1, 28 / 27, 15 / 27])


def test_a_change_of_evidence_names_the_item_and_its_key():
    item = {"name": "A", "quantity": "fishing_mortality", "years": [2001], "max": 0.4}
    old, new = [item, item | {"name": "B", "max": 9}], [item | {"max": 0.5}]
    steps = compared(job("old", evidence=old), job("new", evidence=new)).steps
    assert steps["change"].tolist()[1:] == ["evidence: A, max: 0.4 to 0.5; B removed"]


def test_each_step_of_a_new_calendar_is_the_job_with_the_changes_so_far():
    periods = {key: value for key, value in CALENDAR.items() if key != "growth"}
    seasons = [None, periods, CALENDAR]
    expected = [break_even(), *(break_even(survey_timing=18, season=each) for each in seasons)]
    old, new = job("old"), job("new", survey_timing=18, season=CALENDAR)
    found = compared(old, new)
    assert found.steps["change"].tolist()[1:] == [
        "survey timing: after to week 18",
        "calendar added, periods open in weeks: [0] to [0, 6, 12, 15]; fishing: 1 to [1, 1, 1, 0]; "
        "arrivals added: [0.4, 0.3, 0.3, 0]",
        "calendar added, growth: 0 to 0.03",
    ]
    assert found.steps["break_even_quota"].tolist() == pytest.approx(expected)
    assert found.steps["difference"].sum() == pytest.approx(expected[-1] - expected[0])
    was, now = terms(found)[-2:]
    assert was.startswith("The old job's advice assumes that the whole stock is there")
    assert now.endswith("in weeks 0 to 15 only; and that the survey is in week 18.")

    back = compared(new, old).steps
    assert back["change"].iloc[-1] == "calendar removed, growth: 0.03 to 0"
    expected = [break_even(season=CALENDAR), break_even(season={"growth": 0.03}), expected[0]]
    assert back["break_even_quota"].tolist()[1:] == pytest.approx(expected)


YOUNG, OLD = COHORTS["cohort"]
WEEKLY = {"weeks": list(range(24)), "fishing": [0.25] * 24}


@pytest.mark.parametrize(
    ("key", "old", "new", "words"),
    [
        (
            "weeks",
            CALENDAR,
            [0, 5, 12, 15],
            "periods open in weeks: [0, 6, 12, 15] to [0, 5, 12, 15]",
        ),
        ("fishing", WEEKLY, [0.25] * 23 + [0], "fishing, value 24: 0.25 to 0"),
        ("fishing", WEEKLY, [1] * 24, "value 5: 0.25 to 1; and 19 more changes"),
        ("cohort", COHORTS, [YOUNG, OLD | {"mature": 0.5}], "calendar, cohort 2 mature: 1 to 0.5"),
        ("cohort", COHORTS, [YOUNG, OLD | {"name": "b"}], "cohorts added: “b”; cohorts removed: 2"),
    ],
)
def test_a_changed_calendar_names_what_changed(key, old, new, words):
    jobs = (api.load_job(job("a", season=each)) for each in (old, old | {key: new}))
    assert calendar_in_words([key], *jobs).endswith(words)


def test_a_change_from_a_standing_quota_to_one_season_is_said():
    keys = {"survey_timing": "before", "survey_error": None}
    old = "year,catch,biomass\n2001,900,2800\n"
    found = compared(job("old", old, **keys), job("new", old + "2002,,1500\n", **keys))
    (text,) = change_of_scope(found)
    assert text.startswith("The old advice is for a standing quota, and the new for 2002 alone.")
    assert "advice.csv" in text


def test_the_default_folder_keeps_a_comparison_of_other_jobs(teuthis):
    a, b, c = (job(name, title=name) for name in "abc")
    pairs = ((a, b), (a, b), (a, c), (c, b))
    assert [teuthis("compare", *pair, "--no-report").status for pair in pairs] == [0, 0, 2, 2]


def test_advice_at_the_top_of_the_list_has_no_difference():
    top = {"quotas": {"values": [100, 200], "basis": "start"}}
    assert change_in_advice(compared(job("old", **top), job("new"))).endswith("t.")
    assert "from at least 200 t to " in change_in_advice(compared("old/job.toml", "new/job.toml"))
    assert "is again at least 200 t" in change_in_advice(compared(*["old/job.toml"] * 2))


def test_results_folders_stand_for_their_jobs(teuthis):
    for name, catches in (("old", CATCHES), ("new", LATER)):
        api.run(job(name, catches, title=HOSTILE), f"{name}-results", report=False)
    assert (
        teuthis("compare", "old/job.toml", "new/job.toml", "--out", "a", "--no-report").status == 0
    )
    for name in ("old", "new"):
        shutil.rmtree(name)
    assert teuthis("compare", "old-results", "new-results/", "--out", "b").status == 0
    assert table(Path("a"), "steps").equals(table(Path("b"), "steps"))
    assert "<script" not in Report(Path("b")).html
    same = teuthis("compare", "old-results", "old-results", "--out", "c")
    assert (same.status, len(table(Path("c"), "steps"))) == (0, 1)
    assert "The advice stays at" in same.out


def test_what_is_no_job_is_refused(teuthis):
    study = write_study(Path("study"), sweep={"season_weeks": [25]})
    api.run_study(study, "studied", report=False)
    for path, words in (
        (study, "this is a study"),
        ("studied", "a job's results"),
        ("study", "no teuthis results"),
    ):
        outcome = teuthis("compare", path, job("new"))
        assert (outcome.status, words in outcome.err) == (2, True)
    outcome = teuthis("run", job("new", report={"previous": "gone.toml"}))
    assert (outcome.status, "report.previous" in outcome.err) == (2, True)


def test_a_report_says_what_changed_and_needs_the_old_job_only_once(teuthis):
    job("old", title="Last year")
    new = job("new", LATER, report={"previous": "../old/job.toml"})
    outcome = teuthis("run", new, "--out", "out", "--no-report")
    shutil.rmtree("old")
    assert (outcome.status, teuthis("report", "out").status) == (0, 0)
    page = Report(Path("out"))
    for text in (outcome.out, page.text):
        assert "Since “Last year”, the advice" in text
        assert f"goes from {break_even():,.0f} t to {break_even(LATER):,.0f} t" in text
    assert "steps" in page.figures
    assert b"previous" not in page.downloads["job.toml"]


def test_a_job_can_be_compared_with_itself_twice(teuthis, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job, other = write_job(tmp_path), write_job(tmp_path / "other")
    assert [teuthis("compare", job.name, job, "--no-report").status for _ in "12"] == [0, 0]
    assert f"results of {job}, not of {other}" in teuthis("compare", job, other).err
