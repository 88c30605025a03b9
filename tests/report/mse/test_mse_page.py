"""The numbers on a closed-loop test's page, against its tables; and its sentences without a run."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import teuthis
from tests.report.escapement.helpers import HOSTILE, Report
from tests.small_jobs import table, table_bytes
from tests.small_mse import BEFORE, CONSTANT, ILLEX, performance, series_of, write_mse
from teuthis import open_results
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.analyses.mse.results import choose, judge, mse_results
from teuthis.inputs.mse.evaluation import read_evaluation
from teuthis.report.mse import figures, findings, tables
from teuthis.report.mse.caveats import caveats
from teuthis.results.mse import MseResults

MODELS = [{"name": "truth", "A": 1, "uptake": 0.8}, {"name": HOSTILE, "A": 0.8}]
RULES = [
    CONSTANT | {"quota": 30000},
    {"name": "rate", "kind": "harvest-rate", "rate": [0.5, 2, 12]},
    {"name": "ideal", "kind": "perfect", "escapement": 0.5},
]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mse")
    keys = {"replicates": 300, "trajectories": 40, "periods": [[3, 8], [1, 2]]}
    file = write_mse(folder, operating_model=MODELS, rule=RULES, **keys)
    return Report(teuthis.run_mse(file, folder / "out"))


def results_of(page):
    return mse_results(StoredTables(page.folder), read_evaluation(page.folder.parent / "mse.toml"))


def by_model(page, statistic, column="value"):
    """A row for each rule, and a column for each model in the file's order."""
    found = performance(page.folder)[column].xs(statistic, level=2).unstack(0)
    return found[["truth", f"'{HOSTILE}"]]


def test_the_headline_and_the_tuning_state_the_tables_numbers(page):
    catch, risk = by_model(page, "mean_catch").mean(axis=1), by_model(page, "risk").max(axis=1)
    best, richest = "rate (rate = 2)", catch.drop("ideal").idxmax()
    assert risk[best] < 0.2 < risk["rate (rate = 12)"]
    assert catch["ideal"] > catch[best]  # A benchmark is never recommended.
    tonnes = {name: f"{float(f'{value:.3g}'):,.0f} t" for name, value in catch.items()}
    assert (
        "Of the rules that keep the risk of leaving too few spawners in a season within 20%, "
        f"“{best}” lands most: {tonnes[best]} a year."
    ) in page.text
    assert (
        f"Of the 4 rules, 2 keep the promise: “{best}” and “rate (rate = 0.5)”. “{best}” lands "
        f"{1 - catch[best] / catch[richest]:.0%} less than the {tonnes[richest]} of "
        f"“{richest}”, which lands the most of all, but whose risk reaches {risk[richest]:.1%}."
    ) in page.text
    depleted = by_model(page, "risk_1").iloc[:, 1]
    assert (
        f"in {depleted[best]:.1%} of years under “{HOSTILE}”, against "
        f"{depleted['no fishing']:.1%} with no fishing."
    ) in page.text
    assert "These findings leave out “ideal”: no council could know" in page.text
    assert "P* stays at the job's value for B/Bmsy = 0.5" in page.text
    assert "Even with no fishing" not in page.text
    assert "less than 50% of the spawners" in page.text
    assert "judged here over years 3 to 8" in page.text
    assert "300 possible futures of 8 years" in page.text
    assert f"keeps the promise is {tonnes[best]} a year, at rate = 2;" in page.text
    tuning = table(page.folder, "tuning").query("first_year == 3 and statistic == 'risk'")
    cells = np.reshape(page.printed("Table 4")["rate: rate"], (3, -1))
    assert [*cells[:, 0]] == ["truth", HOSTILE, "All together"]
    assert [*cells[:, 2]] == [f"{value:,.0f}" for value in tuning.mean_catch]
    assert [*cells[:, 3]] == [f"{value:.1%}" for value in tuning.risk]


def test_tuning_to_the_worst_year_and_unclear_choices_are_stated(page):
    results = results_of(page)
    tuning = results.tuning.assign(is_clear=[1, 0, 1, 1, 0, 1])
    tuning.loc[("rate", "", "risk_3"), ["rule", "key_value", "mean_catch"]] = "chosen", 0.5, 1234
    results = replace(results, tuning=tuning)
    assert next(findings.tuned(results)).endswith(
        "at most a 5% chance of spawners below 20% of their unfished level is 1,230 t a year, "
        "at rate = 0.5 (the lowest tried)."
    )
    assert "could change 2 of the 6 choices made in tuning" in " ".join(findings.warnings(results))


def test_the_shaded_tables_hold_each_statistic_and_darken_with_harm(page):
    for label, model in (("Table 5", 0), ("Table 6", 1)):
        value = {
            name: by_model(page, name).iloc[:, model]["constant"]
            for name in table(page.folder, "performance").statistic.unique()
        }
        error = [by_model(page, name, "standard_error").iloc[:, model] for name in value]
        shares = ("risk_1", "risk_3", "risk_2", "catch_variation", "closed")
        assert page.printed(label)["constant"] == [
            *(f"{value['mean_catch']:,.0f}", f"{float(f'{error[0].constant:.2g}'):,g}"),
            *(f"{value['risk']:.1%}", f"{error[1].constant:.1%}"),
            *(f"{value[name]:.1%}" for name in shares),
        ]
        most = max(error[at].max() for at in (2, 3, 4, 6))
        assert re.search(rf"{label}\. [^±]*± [^±]* at most {100 * most:.1f} percentage", page.text)
    row = re.findall('<th scope="row">constant</th>(.*?)</tr>', page.html)[2]
    catch, risk = map(int, re.findall(r"--shade: (\d+)%", row)[:2])
    assert risk == round(100 * value["risk"])
    assert catch == round(
        100 - 100 * value["mean_catch"] / by_model(page, "mean_catch").max(axis=None)
    )


def test_the_cautions_and_the_models_state_their_numbers(page):
    pasts = table(page.folder, "operating_models")
    assert "shares the assessment's assumptions, so it may be kinder" in page.text
    assert "How recruitment depends on spawners is not known." in page.text
    # A smaller take can raise the long-run catch, so only the risk is called overstated.
    assert "the risk is overstated here, and the catch would differ too." in page.text
    assert "tries for 80% to 100% of it every year" in page.text
    assert "is {:.2f} to {:.2f}.".format(*sorted(pasts.deviation_sd)) in page.text
    assumed, impossible = page.printed("Table 3")[HOSTILE]
    assert "steepness 0.56, from A = 0.8" in assumed  # 0.2 / (1 - 0.8 * 0.8)
    assert impossible == f"{pasts.share_impossible[1]:.1%}"
    assert "rate takes 3 values from 0.5 to 12" in page.printed("Table 2")["rate"][0]
    assert "<script" not in page.html


def test_the_figures_draw_the_tables_numbers(page):
    results = results_of(page)
    assert page.figures == ["trade_off", "biomass", "catch"]
    figures.trade_off(results).draw(figure := Figure())
    point = figure.axes[1].containers[0].lines[0].get_xydata()[0]
    expected = [by_model(page, name).iloc[:, 1]["constant"] for name in ("risk", "mean_catch")]
    assert point == pytest.approx(expected)
    for chart, indicator in zip(figures.trajectories(results), ("depletion", "catch"), strict=True):
        chart.draw(figure := Figure())
        values = series_of(page.folder, "constant")[indicator].unstack(0).reindex(range(2001, 2016))
        first, _, _, median = (line.get_ydata() for line in figure.axes[0].lines[:4])
        np.testing.assert_allclose([first, median], [values[1], values.median(axis=1)])
        band = np.concatenate([path.vertices for path in figure.axes[0].collections[0].get_paths()])
        edges = sorted(set(band[band[:, 0] == 2010, 1]))
        assert [edges[0], edges[-1]] == pytest.approx(
            values.loc[2010].quantile([0.1, 0.9]).tolist()
        )
    assert "the median of 40 replicates, and the band holds the middle 80%" in page.text


def test_the_narrow_figures_name_each_panel_and_draw_what_the_wide_ones_do(page):
    results = results_of(page)
    for chart in figures.trajectories(results):
        chart.draw(wide := Figure())
        chart.narrow.draw(narrow := Figure())
        rules = [axes.texts[0].get_text().replace("\n", " ") for axes in wide.axes[1::2]]
        assert narrow.subfigs[0].get_suptitle() == "truth"
        for column, block in enumerate(narrow.subfigs):
            panels = [axes for axes in block.axes if axes.axison]
            assert [axes.get_title().split() for axes in panels] == [*map(str.split, rules)]
            for own, other in zip(panels, wide.axes[column::2], strict=True):
                np.testing.assert_array_equal(own.lines[3].get_ydata(), other.lines[3].get_ydata())
                assert own.get_ylim() == other.get_ylim()


def test_the_pages_own_files_repeat_the_run(page, tmp_path):
    for name, content in page.downloads.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "catches.csv").write_bytes((page.folder.parent / "catches.csv").read_bytes())
    again = teuthis.run_mse(tmp_path / "mse.toml", tmp_path / "out", report=False)
    assert table_bytes(again) == table_bytes(page.folder)


@pytest.mark.usefixtures("undrawn")
def test_a_floor_one_replicate_and_a_misplaced_curve_are_reported_and_warned_of(tmp_path):
    file = write_mse(tmp_path, BEFORE, {"unfished_biomass": 100}, replicates=1, years=1)
    with pytest.warns(teuthis.TeuthisWarning) as warned:
        page = Report(teuthis.run_mse(file, tmp_path / "out"))
    mean = table(page.folder, "operating_models").deviation_mean.item()
    for text in (
        "too close to 20% to call",
        f"above the recruitment curve: its mean deviation is {mean:.3g}",
    ):
        assert text in page.text
        assert any(text in str(each.message) for each in warned)
    assert "a season leaves less than 2,000 t" in page.text
    assert "Biomass left after each season" in page.text


@pytest.mark.parametrize(("mean", "sides"), [(0.7, ["above"]), (-0.7, ["below"]), (-0.69, [])])
def test_a_past_more_than_twofold_from_the_curve_is_warned_of_either_way(page, mean, sides):
    results = results_of(page)
    results = replace(results, pasts=results.pasts.assign(deviation_mean=[mean, 0]))
    assert re.findall(r"lies far (\w+)", " ".join(findings.warnings(results))) == sides


def made_up(tmp_path, impossible=0.0, unfished_risk=0.0, **rules):
    """Results under two models. Each rule gives its catch, and then its risk under each."""
    rules["no fishing"] = (0, 0, unfished_risk)
    index = pd.MultiIndex.from_product([["a", "b"], rules])
    rows = [(own[0], own[1 + model]) for model in (0, 1) for own in rules.values()]
    values = pd.DataFrame(rows, index, ["mean_catch", "risk"]).assign(risk_1=0.1)
    errors = values.assign(mean_catch=10.0, risk=0.01)
    verdicts = judge(values, errors, 0.2).drop("no fishing")
    pasts = pd.DataFrame({"share_impossible": [0, impossible], "deviation_mean": 0}, ["a", "b"])
    evaluation, by_period = (
        read_evaluation(write_mse(tmp_path, operating_model=[{"name": n, "A": 1} for n in "ab"])),
        ({(1, 8): a} for a in (values, errors)),
    )
    return MseResults(evaluation, *by_period, verdicts, *choose(verdicts), pasts, None)


def test_when_no_rule_keeps_the_promise_the_closest_is_named(tmp_path):
    results = made_up(tmp_path, x=(900, 0.3, 0.5), y=(700, 0.1, 0.35))
    assert findings.headline(results).startswith("No rule tested keeps the risk")
    assert findings.headline(results).endswith("“y” is closest, at 35.0%.")
    _, lands, *_, never, sometimes = findings.robustness(results)
    assert lands == "“y” lands 700 t a year."
    assert never == "The promise is broken under every operating model by “x”."
    assert "broken under others by “y”" in sometimes
    assert [*findings.warnings(results)] == []


def test_a_promise_that_no_fishing_breaks_is_said_to_be_out_of_reach(tmp_path):
    *_, last = findings.robustness(made_up(tmp_path, unfished_risk=0.25, x=(900, 0.3, 0.5)))
    assert last.startswith("Even with no fishing the risk reaches 25.0% under one operating model")


def test_the_rules_are_described_with_their_list_of_quotas_and_the_order_of_their_limits(tmp_path):
    rules = [
        {"name": "m", "kind": "model", "quotas": {"max": 70000, "basis": "end"}},
        {"name": "i", "kind": "index-ratio", "quota": 100, "trigger": 1000},
    ]
    evaluation = read_evaluation(write_mse(tmp_path / "other", rule=rules))
    results = replace(made_up(tmp_path, x=(900, 0.1, 0.1)), evaluation=evaluation)
    model, ratio, _ = tables.rules(results, "").columns[1].values
    assert "the largest on its list (10,000 to 70,000 t)" in model
    assert model.endswith("left after the season to be the same at any quota (basis “end”).")
    assert ratio.endswith("1,000. Before that cut, it changes by at most 80% of the last quota.")


def test_a_misleading_survey_and_a_function_are_described_with_their_numbers(tmp_path):
    model = {"survey_trend": -0.03, "availability_cv": 0.5, "survey_missing": 0.3}
    rules = [
        {"name": "h", "kind": "harvest-rate", "rate": 5, "average": 3, "every": 2},
        {"name": "f", "kind": "function", "function": "mine", "floor": 7},
    ]
    evaluation = read_evaluation(write_mse(tmp_path / "other", None, model, rule=rules))
    results = made_up(tmp_path, x=(900, 0.1, 0.1))
    results = replace(results, evaluation=evaluation, pasts=results.pasts[:1].set_axis(["truth"]))
    held, own, _ = tables.rules(results, "").columns[1].values
    assert held == "5 times the mean of the latest 3 surveys. It stands for 2 years."
    assert own == "The Python function mine. It is given floor = 7."
    (truth,) = tables.operating_models(results, "").columns[1].values
    assert re.search(r"sees 3% less, .* CV of 50%\. There is no survey in 30% of years", truth)


@pytest.mark.usefixtures("undrawn")
def test_a_past_of_one_year_and_a_stock_fished_out_at_once_give_no_absurd_number(tmp_path):
    model = {"A": 0.9, "years.first": 2007, "max_f": 100}
    file = write_mse(tmp_path, None, model, rule=[CONSTANT | {"quota": 1e7}], years=2)
    with pytest.warns(teuthis.TeuthisWarning):
        page = Report(teuthis.run_mse(file, tmp_path / "out"))
    assert table(page.folder, "operating_models").deviation_sd.isna().all()
    assert "on the log scale) is unknown." in page.text
    assert page.printed("Table 4")["constant"][-2] == "over 1,000%"


def test_when_every_rule_keeps_the_promise_the_findings_say_so(tmp_path):
    results = made_up(tmp_path, x=(900, 0.1, 0.1), y=(700, 0.1, 0.1))
    assert "Of the 2 rules, 2 keep the promise: “x” and “y”." in findings.robustness(results)


def test_keeping_the_promise_may_cost_nothing(tmp_path):
    results = made_up(tmp_path, x=(900, 0.1, 0.1), y=(700, 0.1, 0.35))
    assert re.fullmatch(r"Only “x” keeps .* It lands 900 t a year\.", findings.headline(results))
    assert "No other rule lands more." in findings.robustness(results)


def test_what_would_gut_the_headline_is_said_most_serious_first(tmp_path):
    results = made_up(tmp_path, x=(900, 0.1, 0.1), y=(700, 0.1, 0.1), z=(950, 0.3, 0.3))
    assert caveats(results) == []
    whole = results.values[1, 8].copy()
    whole.loc[("b", "x"), "risk_1"] = 0.58
    late = whole.assign(risk=[0.1, 0.25, 0.9, 0, 0.28, 0.1, 0.9, 0])
    results = replace(results, values={(1, 8): whole, (6, 8): late})
    depleted, broken = caveats(results)
    assert "in 58.0% of years under “b”, against 10.0% with no fishing" in depleted
    assert "depleted" not in " ".join(findings.robustness(results))
    assert broken == (
        "“x” breaks the promise in years 6 to 8, when its risk is 28.0% under “b”. Its risk has "
        "risen, and may still be rising when the test ends. It is also broken in some period "
        "by “y”."
    )
    early = replace(results, values={(1, 8): whole, (1, 2): late.assign(risk=2 * late.risk)})
    assert caveats(early)[0].startswith(
        "“x” breaks the promise in years 1 to 2, when its risk is 56"
    )
    assert "risen" not in caveats(early)[0]
    # A risk that is higher over all the years than in the middle ones may have fallen.
    middle = replace(results, values={(3, 6): whole, (1, 8): late})
    assert "years 1 to 8" in caveats(middle)[1]
    assert "risen" not in caveats(middle)[1]


def test_a_stock_that_seems_rich_from_absurd_replicates_is_warned_of(teuthis, tmp_path, undrawn):
    models = [{"name": f"A {a}", "A": a} for a in (1, 0.15)]
    rule = {"name": "rate", "kind": "harvest-rate", "rate": 6}
    keys = {"job": ILLEX, "replicates": 300, "trajectories": 300, "years": 2}
    file = write_mse(tmp_path, operating_model=models, rule=[rule], **keys)
    said = " ".join(teuthis("mse", file, "--out", tmp_path / "out").out.split())
    stored = open_results(tmp_path / "out")
    largest = stored.past.sel(indicator="initial_biomass").max("past_year").to_numpy()
    shares = (stored.unfished_biomass.to_numpy() > 3 * largest).mean(axis=1)
    assert [*table(tmp_path / "out", "operating_models").share_far_above_past] == pytest.approx(
        shares
    )
    for text in (said, Report(tmp_path / "out").text):
        assert f"Warning: Under “A 0.15”, {shares[1]:.0%} of the replicates have an unf" in text


def test_only_a_verdict_that_chance_could_change_is_warned_of(tmp_path):
    # x may not be within P* under both, and z may be within it under one.
    results = made_up(tmp_path, 0.6, x=(900, 0.1, 0.19), y=(880, 0.1, 0.17), z=(950, 0.21, 0.3))
    risk, catch, impossible = findings.warnings(results)
    assert "the risk of “x” and “z” is too close to 20% to call" in risk
    assert catch.startswith("The catches of “x” and “y” are close")
    assert impossible.startswith("Under “b”, 60% of the draws")
