"""A study's sentences and captions, from small results that are written out here."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from teuthis.escapement.calendar import Calendar
from teuthis.escapement.criteria import Criterion
from teuthis.inputs.escapement.study_schema import StudySettings
from teuthis.report.escapement.study.alternatives import alternatives
from teuthis.report.escapement.study.checks import year_checks
from teuthis.report.escapement.study.findings import findings, result_warnings
from teuthis.report.escapement.study.scenarios import scenarios
from teuthis.report.escapement.study.sensitivity import tornado
from teuthis.report.escapement.study.sobol import sobol
from teuthis.results.study import OBSERVED, Robustness, StudyResults

NAN, DASH = np.nan, "\N{EN DASH}"
BARE = StudyResults(
    criterion=Criterion(0.5),
    b_over_bmsy=None,
    headline_criterion=Criterion(0.5),
    headline_b_over_bmsy=None,
    reversed_by_grid=pd.DataFrame(),
    p_star=0.2,
    basis="start",
    job_quotas=np.array([1000.0, 2000.0, 3000.0]),
    grid=SimpleNamespace(quotas=[3000], catch=[], calendar=Calendar.steady(25, 25)),
    group_sizes=pd.Series({"named": 25, "sweep": 1200}),
    with_risk=pd.Series({"named": 25, "sweep": 800}),
    job_has_evidence=False,
    any_has_evidence=False,
    fewest_sets=400,
    weak_evidence=pd.DataFrame(),
)


def robustness(quotas, half, most):
    shares = pd.DataFrame({"sweep": 0.5}, pd.Index(quotas, name="quota"))
    largest = pd.DataFrame({0.5: half, 0.75: most, 0.9: most, 1.0: NAN}, ["sweep"])
    return Robustness(pd.Series({"sweep": 1100}), shares, largest)


def texts(table, heading):
    return [list(column.texts()) for column in table.columns if column.heading == heading]


@pytest.mark.parametrize(
    ("half", "most", "words"),
    [
        (3000, 2000, "is 3,000 t, and in 90% of them 2,000 t."),
        (4000, NAN, "is at least 4,000 t. No listed quota meets it in as many as 90% of them."),
    ],
)
def test_the_headline_is_judged_against_the_quotas_of_all_scenarios(half, most, words):
    results = replace(BARE, robustness=robustness([500, 2000, 3000, 4000], half, most))
    assert findings(results) == [
        f"For escapement < 0.5, the largest listed quota that meets P* in half of the scenarios "
        f"of the sweep {words}"
    ]


@pytest.mark.parametrize(
    ("advice", "break_even", "words"),
    [
        (2000, 2345.6, "is 2,000 t for escapement < 0.5. Its break-even quota is 2,346 t."),
        (
            3000,
            6001,
            "is at least 3,000 t for escapement < 0.5. Its break-even quota is 6,001 t (an",
        ),
        (NAN, 800, "is none (even 1,000 t is too much) for escapement < 0.5. Its break-even quota"),
        (NAN, NAN, "Unchanged, the job has no advice: its evidence keeps nothing."),
    ],
)
def test_the_unchanged_job(advice, break_even, words):
    base = pd.Series({"max_quota": advice, "break_even_quota": break_even})
    (sentence,) = findings(replace(BARE, base=base))
    assert words in sentence
    assert "conditioned" not in sentence


@pytest.mark.parametrize("job_has_evidence", [True, False])
def test_only_a_job_with_evidence_of_its_own_is_called_conditioned(job_has_evidence):
    base = pd.Series({"max_quota": 1000, "break_even_quota": 1500})
    results = replace(BARE, base=base, job_has_evidence=job_has_evidence, any_has_evidence=True)
    (headline,) = findings(results)
    assert ("basis “start” and conditioned on its evidence" in headline) == job_has_evidence
    assert headline.endswith("Advice is conditioned on the evidence that each scenario has.")


def test_warnings_count_the_scenarios_with_weak_evidence():
    weak = {"scenarios": [1, 1200], "first_names": [["a"], ["b", "c", "d"]]}
    results = replace(BARE, weak_evidence=pd.DataFrame(weak, ["empty", "coarse"]))
    empty, coarse = result_warnings(results)
    assert empty.startswith("The evidence keeps nothing in 1 scenario ('a').")
    assert coarse.startswith(
        "The grid is too coarse for the evidence in 1,200 scenarios ('b', 'c', 'd', ...): "
        "fewer than 400 sets"
    )


def test_a_long_list_of_quotas_is_thinned_and_the_varied_ranges_are_stated():
    quotas = np.arange(1.0, 1002)
    rows = pd.MultiIndex.from_product([["sweep"], quotas], names=["group", "quota"])
    spread = pd.DataFrame(0.1, rows, [0, 5, 25, 50, 75, 95, 100])
    results = replace(BARE, robustness=robustness(quotas, 1001, 20), risk_spread=spread)
    vary = {"season_weeks": {"min": 20, "max": 30}, "survey_error.points": [3, 5]}
    settings = StudySettings(job="job.toml", sample={"size": 2, "vary": vary})
    remark, largest, _, _, shares = alternatives(results, settings)
    assert remark.text.endswith("from season_weeks (20 to 30) and survey_error.points (3 or 5).")
    assert list(next(largest.panels()).rows()) == [
        ("sweep: 1,100 scenarios", "≥ 1,001", "20", "20", "none")
    ]
    assert list(shares.columns[0].values) == list(range(1, 1002, 10))
    assert shares.caption.endswith("shows 101 of the 1,001 quotas in robustness.csv.")


def test_scenarios_say_why_they_have_no_advice_and_how_many_are_shown():
    rows = [
        (2000, 2500, 0.2, 3000),
        (2000, 7000, 0.2, 2000),
        (NAN, 900, 0.2, 3000),
        (NAN, NAN, 0.2, 3000),
        *[(NAN, NAN, NAN, 3000)] * 18,
    ]
    columns = ["max_quota", "break_even_quota", "p_star", "top_quota"]
    listed = pd.DataFrame(rows, [f"s{n}" for n in range(22)], columns)
    results = replace(BARE, scenarios=listed.assign(group="named", changes=[{}] * 22))
    chart, table = scenarios(results)
    (advice,) = texts(table, "Advice (t)")
    assert advice[:5] == ["2,000", "≥ 2,000", "none", "evidence keeps nothing", "other thresholds"]
    assert texts(table, "Break-even (t)")[0][:4] == ["2,500", "7,000†", "900", DASH]
    assert table.caption.endswith("shows the first 22 of 25 in advice.csv.")
    assert chart.caption.endswith("shows the first 20 of 25.")
    assert "is 900 to 7,000 t. Part of that is an extrapolation: above 6,000 t," in chart.finding


def test_a_tornado_of_many_keys_draws_the_widest():
    swings = pd.Series(range(2200, 100, -100), [f"key{n}" for n in range(21)], float)
    keys = {"low": False, "high": 2, "at_low": 3000, "at_high": 3000 - swings, "swing": swings}
    chart, table = tornado(replace(BARE, tornado=pd.DataFrame(keys)), 2900)
    assert chart.caption.endswith("shows the 20 widest swings of 21.")
    assert chart.finding.endswith("is 800 to 3,000 t.")
    assert texts(table, "Low") == [["false"] * 21]


def test_a_year_with_no_row_differs_from_a_year_whose_advice_is_none():
    columns = pd.MultiIndex.from_product(
        [["leave_one_out", "as_added"], ["max_quota", "break_even_quota"]], names=["check", "value"]
    )
    rows = [(NAN, NAN, NAN, NAN), (NAN, 900, NAN, NAN), (3000, 3500, 2000, 2500)]
    results = replace(BARE, year_checks=pd.DataFrame(rows, [2001, 2002, 2003], columns))
    _, table = year_checks(results, 2500)
    assert texts(table, "Year") == [["2002", "2003"]]
    assert texts(table, "Advice (t)") == [["none", "≥ 3,000"], [DASH, "2,000"]]


def test_the_sobol_finding_is_the_first_order_index_of_the_first_catch_that_has_one():
    labels = [[OBSERVED, 1000, 2000, 3000], ["escapement"], ["catchability", "availability"]]
    rows = pd.MultiIndex.from_product(labels, names=["catch", "output", "input"])
    means = {
        ("first_order", "mean"): [NAN, NAN, 0.3, 0.4, 0.9, 0.1, 0.9, 0.1],
        ("total", "mean"): [NAN, NAN, 0.7, 0.6, 0.9, 0.1, 0.9, 0.1],
        ("first_order", "count"): 1,
    }
    chart, table = sobol(replace(BARE, sobol=pd.DataFrame(means, rows), any_has_evidence=True))
    assert chart.finding == (
        "Availability explains the most of escapement's variance: 40% (quota 1,000 t)."
    )
    assert chart.caption.endswith("starting biomass fixed. Table S6 has the other quotas too.")
    assert "evidence" not in chart.caption + table.caption


def test_the_spread_counts_only_the_scenarios_that_have_a_risk():
    index = pd.MultiIndex.from_product([["sweep"], [1000.0]], names=["group", "quota"])
    results = replace(BARE, risk_spread=pd.DataFrame(0.1, index, [0, 5, 25, 50, 75, 95, 100]))
    settings = StudySettings(job="job.toml", sweep={"season_weeks": [24, 26]})
    *_, chart = alternatives(results, settings)
    chart.draw(figure := Figure())
    assert figure.axes[0].get_title() == "sweep: 800 scenarios"
