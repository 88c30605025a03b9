"""The explorer's numbers, in real Chromium. They are those of `--method count`, or published."""

import random
import re
import tomllib
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
import tomli_w

import teuthis
from tests.reference_season import random_season
from tests.report.escapement.explorer.helpers import (
    EVIDENCE,
    IN_A_BROWSER,
    break_even,
    counted,
    follow,
    saved,
    wait_for_address,
)
from tests.report.escapement.helpers import HOSTILE, fixed
from tests.small_jobs import joint, uniform
from teuthis.analyses.escapement.diagnostics import cell_warnings

pytestmark = IN_A_BROWSER

SHAPED = {
    "catchability": uniform(0.078, 0.325, 7) | {"distribution": "beta", "alpha": 2, "beta": 3},
    "availability": uniform(0.37, 0.73, 5) | {"distribution": "triangular", "mode": 0.5},
    "natural_mortality": uniform(0.01, 0.13, 6) | {"distribution": "loguniform"},
    "survey_error": {"distribution": "lognormal", "interval": 0.9, "points": 5},
    "rank_correlation": 0.5,
    "spacing": "midpoints",
    "years": {"first": 2008, "weights": {"2022": 3}},
}
JOBS = {
    "plain": {"points": 6},
    "evidence": {"points": 7, "evidence": EVIDENCE},
    "shaped": SHAPED | {"evidence": EVIDENCE[:2]},
    "before": {
        "points": 6,
        "survey_timing": "before",
        "quotas": {"min": 1000, "max": 30000, "step": 1000, "basis": "start"},
        "evidence": [
            *EVIDENCE[1:3],
            {"name": "F", "quantity": "fishing_mortality", "years": [2022], "max": 0.5},
        ],
    },
}


def random_settings(chance, keys):
    def between(low, high):
        return round(chance.uniform(low, high), 3)

    settings = {
        "catchability.min": between(0.03, 0.12),
        "catchability.max": between(0.2, 0.5),
        "availability.min": between(0.2, 0.45),
        "availability.max": between(0.55, 1),
        "natural_mortality.min": between(0.005, 0.03),
        "natural_mortality.max": between(0.06, 0.15),
        "season_weeks": between(15, 30),
        "risk_policy.p_star": chance.choice([0, 0.05, 0.2, 0.25, between(0.01, 0.5)]),
        "years.exclude": sorted(chance.sample(range(2008, 2017), chance.randrange(4))),
        "quotas.basis": chance.choice(["end", "start"]),
    }
    settings |= chance.choice(
        [
            {"thresholds.escapement": between(0.2, 0.8)},
            {"thresholds.f_over_m": between(0.2, 1.5)},
            {"thresholds.escapement": between(0.2, 0.8), "thresholds.joint_f_over_m": 0.666},
            {"thresholds.biomass": round(between(500, 9000)), "quotas.basis": "start"},
        ]
    )
    if keys.get("survey_timing") == "before":
        settings["quotas.basis"] = "start"
    return settings, [chance.random() < 0.6 for _ in keys.get("evidence", ())]


@pytest.mark.parametrize("name", JOBS)
def test_random_settings_match_counting_to_the_tonne(explore, tmp_path, name):
    page, chance = explore(**JOBS[name]), random.Random(name)
    for _ in range(6):
        keys = tomllib.loads((tmp_path / "job" / "job.toml").read_text())
        settings, is_on = random_settings(chance, keys)
        link = settings | {f"evidence.{at + 1}": str(on).lower() for at, on in enumerate(is_on)}
        first = keys.setdefault("years", {}).get("first")
        follow(page, urlencode(link | ({"years.first": first} if first else {})))

        keys["thresholds"] = {"escapement": [], "f_over_m": [], "joint_f_over_m": []}
        for key, value in settings.items():
            table, _, inner = key.partition(".")
            value = [value] if table == "thresholds" else value
            keys[table] = keys.get(table, {}) | {inner: value} if inner else value
        keys["evidence"] = [
            item for item, on in zip(keys.get("evidence", ()), is_on, strict=True) if on
        ]
        (tmp_path / "same.toml").write_text(tomli_w.dumps(keys))
        expected = counted(tmp_path / "same.toml")
        assert break_even(page) == pytest.approx(expected.break_even_quota, abs=0.501), link
        advice = "none" if pd.isna(expected.max_quota) else f"{expected.max_quota:,.0f} t"
        assert page.inner_text("#advice").removeprefix("at least ") == advice
    if expected.p_star == 0.2:  # The job's own P* keeps the job's B/Bmsy.
        expected["b_over_bmsy"] = 0.5
    assert counted(saved(page, tmp_path)).equals(expected)


ELICITED = uniform(0.02, 0.5, 6) | {"distribution": "beta", "percentiles": {"2.5": 0.1, "95": 0.3}}


@pytest.mark.parametrize(
    ("changes", "link"),
    [
        (joint() | {"evidence": EVIDENCE[1:2]}, {"season.growth": 0.02}),
        (joint("catchability", "availability"), {"natural_mortality.max": 0.09}),
        (joint("catchability", "natural_mortality"), {"availability.max": 0.6}),
        ({"catchability": ELICITED | {"factor_from": {"2009": 1.25}}}, {"availability.max": 0.6}),
    ],
)
def test_joint_elicited_and_changing_priors_match_counting(explore, tmp_path, changes, link):
    page = explore(points=5, **changes)
    assert page.is_disabled("[id='catchability.max']")
    follow(page, urlencode(link := link | {"quotas.basis": "start"}))
    advice = teuthis.assess(tmp_path / "job" / "job.toml", link)["advice"]
    expected = advice.query("escapement_below == 0.5")["break_even_quota"].iloc[0]
    assert break_even(page) == pytest.approx(expected, abs=0.501)
    assert counted(saved(page, tmp_path)).break_even_quota == pytest.approx(expected)


def test_the_published_job_opens_on_its_advice_and_its_controls_move_it(explore, tmp_path):
    page = explore()
    assert (page.inner_text("#advice"), break_even(page)) == ("46,000 t", 46669)
    assert page.is_visible("#own-view")
    assert not page.is_visible("#changed-view")
    own, shown = (page.get_attribute(f"polyline.{kind}", "points") for kind in ("own", "shown"))
    for ours, theirs in zip(
        shown.replace(" ", ",").split(","), own.replace(" ", ",").split(","), strict=True
    ):
        assert float(ours) == pytest.approx(float(theirs))
    assert page.locator("#by-year rect").count() == 24

    page.check("[value=start]")
    assert (page.inner_text("#advice"), break_even(page)) == ("30,000 t", 30208)
    assert "not the job's advice" in page.inner_text("#changed-view")

    page.focus("[type=range][data-key='catchability.max']")
    page.keyboard.press("ArrowLeft")
    assert page.input_value("[id='catchability.max']") == "0.324"
    page.fill("[id='catchability.max']", "0.25")
    page.select_option("#criterion", "biomass")
    page.fill("[id='thresholds.biomass']", "10000")
    page.uncheck("[value='2004']")
    found = break_even(page)
    assert found == round(counted(saved(page, tmp_path)).break_even_quota)
    wait_for_address(
        page, "catchability.max=0.25&quotas.basis=start&thresholds.biomass=10000&years.exclude=2004"
    )
    page.reload()
    assert break_even(page) == found

    page.click("#reset")
    assert (break_even(page), page.is_visible("#own-view")) == (46669, True)
    assert "season" not in tomllib.loads(saved(page, tmp_path).read_text())
    # From a plain projection of every cell, good to 2 t.
    page.fill("[id='season.growth']", "0.03")
    assert break_even(page) == pytest.approx(29360, abs=2)
    assert page.inner_text("#calendar").endswith("growth of 0.03 a week.")
    page.fill("[id='season.growth']", "0.3")
    assert "Growth of 0.3 a week is unlikely" in page.inner_text("#cautions")
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_what_cannot_be_honoured_is_disabled_and_a_large_grid_is_thinned(explore, tmp_path):
    normal = uniform(0.078, 0.325, 90) | {"distribution": "normal", "mean": 0.2, "sd": 0.05}
    priors = {"catchability": normal, "availability": fixed(0.5)}
    page = explore(natural_mortality=uniform(0.01, 0.13, 90), **priors)
    assert page.is_disabled("[id='catchability.max']")
    assert "cannot redraw a prior" in page.inner_text("#controls")
    assert "The grid is thinned from 202,500 cells" in page.inner_text("#view")
    page.fill("[id='availability.value']", "0.6")
    again = counted(saved(page, tmp_path))
    assert break_even(page) == round(again.break_even_quota)


def test_a_relative_index_may_have_a_catchability_above_1(explore, tmp_path):
    page = explore(points=3, relative_index=True, catchability=uniform(2, 4, 3), availability=None)
    follow(page, "catchability.max=5&risk_policy.p_star=0.2")
    again = counted(saved(page, tmp_path))
    assert break_even(page) == round(again.break_even_quota)


def test_an_infinite_break_even_quota_is_said(explore):
    cohorts = [{"arrivals": 4}, {"arrivals": 6, "fishing": 0, "surveyed": 0}]
    page = explore(points=3, season={"cohort": cohorts})
    assert page.inner_text("#break-even") == "\N{INFINITY}"
    assert "No catch is too much" in page.inner_text("#cautions")


YOUNG = {"name": HOSTILE, "arrivals": [0, 2], "weight": [1, 2, 3], "mature": 0.2, "surveyed": 0.5}
OLD = {"arrivals": [3, 1], "fishing": [2, 1], "growth": [0.05, -0.01], "mortality": 0.7}
# Each with words of the page, and the settings that it must lock.
CALENDARS = {
    "cohorts, surveyed in mid-season": (
        {"season": {"weeks": [0, 10], "cohort": [YOUNG, OLD]}, "survey_timing": 15.5},
        "50% of the stock arrives after the season opens, in week 10; there are 2 cohorts; "
        "spawners are 20% to 100% of a cohort; the survey's cover of a cohort is 50% to 100%; some "
        "cohorts are fished harder than others; fishing is uneven through the season; the survey "
        "is in week 15.5; "
        "natural mortality is M, times the calendar's factor of 0.7 to 1; growth by period or "
        "cohort.",
        {"quotas.basis", "season_weeks", "season.growth"},
    ),
    "bounded F": (
        {"season": {"weeks": [0, 10], "fishing": [1, 0], "arrivals": [1, 1]}},
        "fishing is steady in weeks 0 to 10 only; the survey is at the season's end; no growth.",
        {"season_weeks"},
    ),
    "a peak in the catch": ({"season": {"growth": 0.25}}, "growth of 0.25 a week.", set()),
    "a second peak": (
        {"season": {"cohort": [{"growth": 0.15}, {"fishing": 0.01, "arrivals": [12]}]}},
        "the whole stock is there when the season opens",
        {"season.growth"},
    ),
    "a coming season": (
        {"season": {"weeks": [0, 8], "fishing": [0, 1], "growth": -0.02}, "survey_timing": 5},
        "Risk of escapement < 0.5 in 2023",
        {"quotas.basis", "season_weeks"},
    ),
}
FEW_YEARS = """year,catch,fall_biomass,fall_cv
2018,24000,13000,0.13
2019,27000,3300,0.16
2020,0,1400,0.2
2021,30500,3500,0.17
2022,5400,450,0.3
2023,,4800,0.25
"""


def explore_calendar(explore, folder, keys):
    (folder / "few.csv").write_text(FEW_YEARS)
    quotas = {"values": [2000, 9000, 26000, 70000], "basis": "start"}
    evidence = [
        {"name": "left", "quantity": "biomass", "years": [2021], "min": 20000},
        {"name": "start", "quantity": "initial_biomass", "years": [2019], "max": 4e5},
        {"name": "F", "quantity": "fishing_mortality", "years": [2018], "min": 0.02, "max": 0.6},
    ]
    small = {"data": str(folder / "few.csv"), "points": 4, "season_weeks": 20, "report": None}
    return explore(**small, quotas=quotas, evidence=evidence, **keys)


def locked(page):
    disabled = page.locator("[data-key]:disabled:not([type=checkbox])")
    return set(disabled.evaluate_all("all => all.map(each => each.dataset.key)"))


def drawn_risks(page):
    """The risks of the curve shown, on the scale of the lines at 0 and at P*."""
    zero, acceptable = (
        float(page.locator(f"#by-quota .{kind}").first.get_attribute("y1"))
        for kind in ("grid", "acceptable")
    )
    p_star = float(page.input_value("[id='risk_policy.p_star']"))
    points = page.get_attribute("polyline.shown", "points").split()
    return [p_star * (zero - float(each.split(",")[1])) / (zero - acceptable) for each in points]


def counted_headline(job):
    """The break-even quota and the risk of each quota. A coming season is taken alone."""
    coming = teuthis.load_job(job).grid.coming_season
    tables = teuthis.assess(job, {"years.first": coming} if coming else {})
    return tables["advice"]["break_even_quota"].item(), tables["mean_risk"]["probability"].tolist()


def assert_views_match_counting(page, folder, chance):
    """Each kind of criterion, under each basis allowed, with the sliders moved."""
    locks = locked(page)
    views = [
        # So low a floor is reached only past any peak of the catch.
        {"thresholds.biomass": 100, "evidence.F": "false"},
        {"thresholds.escapement": 0.6, "quotas.basis": "end"},
        {"thresholds.f_over_m": 4, "evidence": "false", "season.growth": 0.09},
    ]
    for view in views:
        view |= {
            "natural_mortality.max": round(chance.uniform(0.04, 0.13), 3),
            "season_weeks": chance.randrange(18, 26),
            "risk_policy.p_star": round(chance.uniform(0.2, 0.5), 3),
        }
        follow(page, urlencode({key: view[key] for key in view if key not in locks}))
        quota, risks = counted_headline(saved(page, folder))
        assert break_even(page) == pytest.approx(quota, abs=0.5 + 2e-6 * quota), view
        assert drawn_risks(page) == pytest.approx(risks, abs=1e-9), view


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_is_described_saved_and_counted(explore, tmp_path, name):
    keys, words, locks = CALENDARS[name]
    page = explore_calendar(explore, tmp_path, keys)
    assert words in page.inner_text("#view")
    assert locked(page) == locks
    own, again = (
        teuthis.load_job(path).settings
        for path in (tmp_path / "job/job.toml", saved(page, tmp_path))
    )
    assert (again.season, again.survey_timing) == (own.season, own.survey_timing)
    assert_views_match_counting(page, tmp_path, random.Random(name))
    for key in locks:
        follow(page, f"{key}=1")
        assert page.inner_text("#problem").partition(": ")[2] in page.inner_text("#controls")
        assert page.is_disabled("#save")


@pytest.mark.parametrize("seed", [1, 4])
def test_a_random_calendar_matches_counting(explore, tmp_path, seed):
    page = explore_calendar(explore, tmp_path, random_season(np.random.default_rng(seed)))
    assert_views_match_counting(page, tmp_path, random.Random(seed))


@pytest.mark.parametrize(
    ("keys", "changes", "words"),
    [
        ({"season": {"growth": 0.05}}, {"season.growth": 0.25}, "less would have caught more"),
        ({"survey_timing": "before"}, {"catchability.max": 0.9}, "was caught"),
        (CALENDARS["bounded F"][0], {"catchability.max": 0.9}, "what was caught"),
    ],
)
def test_warnings_of_impossible_catches_follow_the_sliders(explore, tmp_path, keys, changes, words):
    def shares(text):
        said = re.search(f"(?:{words})[^:]*: (.*?)[.] ", text)
        return re.findall(r"[\d.]+% in \d+", said[1])[:3] if said else []

    page, found = explore_calendar(explore, tmp_path, keys), []
    for link in ({}, changes):
        follow(page, urlencode(link | {"risk_policy.p_star": 0.3}))
        job = teuthis.load_job(saved(page, tmp_path))
        found.append(shares(" ".join(cell_warnings(job))))
        assert shares(page.inner_text("#view")) == found[-1]
    assert found[0] != found[1]
