"""Every number that a study's page states or draws, against its CSV tables as pandas reads them.

The focus is neither the first criterion nor the first B/Bmsy, so a wrong row would show.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import teuthis
from tests.small_jobs import table, write_study
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.analyses.escapement.study_results import study_results
from teuthis.inputs.escapement.study_checks import load_study
from teuthis.report.escapement.study.answers import SCENARIOS_OF
from teuthis.report.escapement.study.findings import findings
from teuthis.report.escapement.study.page import study_page

FOCUS = "F/M > 0.666 at B/Bmsy = 1.5"
GROUPS = {"sweep": 4, "named": 3, "sample": 16}
INPUTS = ["catchability", "availability", "natural_mortality", "survey_error"]
JOB = {
    "quotas": {"min": 2000, "max": 200000, "step": 2000, "basis": "end"},
    "thresholds": {"escapement": [0.5], "f_over_m": [0.666], "b_over_bmsy": [0.5, 1.5]},
    "risk_policy": {"b_over_bmsy": [0.5, 1.5], "p_star": [0.2, 0.45]},
}
STUDY = {
    "focus": {"f_over_m_above": 0.666, "b_over_bmsy": 1.5},
    "sweep": {"quotas.basis": ["end", "start"], "catchability.max": [0.2, 0.4]},
    "scenario": [
        {"name": "=long", "season_weeks": 30},
        {"name": "short", "season_weeks": 15},
        {"name": "as it is"},
    ],
    "sample": {"size": 16, "vary": {"natural_mortality.max": {"min": 0.05, "max": 0.2}}},
    "tornado": {"availability.min": [0.35, 0.4], "catchability.max": [0.2, 0.4]},
    "convergence": {"points": [8, 3]},
    "years": {"leave_one_out": True, "as_added": True},
    "sobol": {"quotas": [40000]},
    "if_known": {"inputs": ["availability", "natural_mortality", "catchability"]},
}


class Run:
    """A study's page before it is written, and its tables."""

    def __init__(self, path):
        self.folder, study = (
            teuthis.run_study(path, path.parent / "out", report=False),
            load_study(path),
        )
        page = study_page(study_results(StoredTables(self.folder), study), study, {})
        self.findings, self.context = page.context["findings"], page.context
        self.parts = {getattr(p, "label", ""): p for parts in page.sections.values() for p in parts}

    def csv(self, name):
        """The rows in focus."""
        rows = table(self.folder, name)
        if "f_over_m_above" in rows:
            rows = rows.query("f_over_m_above == 0.666 and escapement_below.isna()")
        return rows.query("b_over_bmsy == 1.5") if "b_over_bmsy" in rows else rows

    @property
    def base(self):
        return self.csv("advice").set_index("scenario").loc["base"]

    def table(self, label):
        """A column is named by its heading, after its group if it has one."""
        columns = self.parts[label].columns
        return pd.DataFrame({f"{c.group} {c.heading}".strip(): list(c.values) for c in columns})

    def panels(self, label):
        figure = Figure()
        self.parts[label].draw(figure)
        return figure.axes


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(write_study(tmp_path_factory.mktemp("numbers"), JOB, **STUDY))


def span(quotas):
    assert max(quotas) > min(quotas) + 1
    return f"the break-even quota is {min(quotas):,.0f} to {max(quotas):,.0f} t."


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def assert_same(found, expected):
    np.testing.assert_allclose(np.array(found, float), np.array(expected, float), rtol=1e-9)


def assert_marks_base(run, axes, name):
    quota = run.base["break_even_quota"]
    assert_same(lines(axes)[f"{name}, {quota:,.0f} t"].get_ydata(), [quota, quota])


def largest_quota(run, group, scenarios):
    """The largest quota that so many of a group's scenarios advise or exceed, from advice.csv."""
    quotas = run.csv("advice").merge(run.csv("scenarios")).query("group == @group")["max_quota"]
    assert len(quotas) == GROUPS[group]
    return quotas.nlargest(scenarios).min()


def test_the_page_states_the_focus_and_the_number_of_scenarios(run):
    results = run.context["results"]
    assert (results.focus, results.p_star) == (FOCUS, 0.45)
    assert run.context["scenarios_run"] == f"{len(run.csv('scenarios'))} scenarios"


def test_the_findings_give_the_quotas_that_half_and_90_percent_of_scenarios_allow(run):
    """Groups as small as these have such a sentence only in tables that have no outcomes."""
    counts = {"sweep": (2, 4), "named": (2, 3), "sample": (8, 15)}
    said = " ".join(findings(replace(run.context["results"], outcomes=None)))
    for group, (half, most) in counts.items():
        half, most = largest_quota(run, group, half), largest_quota(run, group, most)
        assert half > most
        assert (
            f"For {FOCUS}, the largest listed quota that meets P* in half of the "
            f"{SCENARIOS_OF[group]} is {half:,.0f} t, and in 90% of them {most:,.0f} t."
        ) in said


def test_the_largest_quota_for_each_share(run):
    rows = run.table("Table S1").set_index("Group")
    assert list(rows.index) == [f"{group}: {size} scenarios" for group, size in GROUPS.items()]
    expected = [largest_quota(run, "sample", scenarios) for scenarios in (8, 12, 15, 16)]
    assert len(set(expected)) == 4
    headings = [f"Share of the scenarios {share}" for share in ("Half", "75%", "90%", "All")]
    assert list(rows.loc["sample: 16 scenarios", headings]) == expected


def test_the_shares_that_meet_p_star(run):
    (axes,), shown = run.panels("Figure S1"), run.table("Table S2")
    for group, rows in run.csv("robustness").groupby("group"):
        name, shares = f"{group}: {GROUPS[group]} scenarios", rows["share_meeting_p_star"]
        assert_same(lines(axes)[name].get_data(), [rows["quota"], 100 * shares])
        assert_same([shown["Quota (t)"], shown[name]], [rows["quota"], shares])
    sweep = run.csv("robustness").query("group == 'sweep'").set_index("quota")
    low, high = 100 * sweep.loc[[2000, 200000], "share_meeting_p_star"]
    assert low > high
    assert run.parts["Figure S1"].finding == (
        f"The share of scenarios that meet P* is {low:.0f}% at 2,000 t and {high:.0f}% at "
        "200,000 t (sweep: 4 scenarios)."
    )


def test_the_spread_of_risk(run):
    rows = run.csv("risk_spread")
    for axes, (group, size) in zip(run.panels("Figure S2"), GROUPS.items(), strict=True):
        risk = rows[rows["group"] == group].pivot(index="quota", columns="percentile")[
            "probability"
        ]
        assert axes.get_title() == f"{group}: {size} scenarios"
        assert_same(lines(axes)["Median"].get_data(), [risk.index, risk[50]])
        assert [0.45, 0.45] in [list(line.get_ydata()) for line in axes.lines]
        bands = {band.get_label(): band.get_paths()[0].vertices for band in axes.collections}
        edges = {"25 to 75%": [25, 75], "5 to 95%": [5, 95], "All scenarios": [0, 100]}
        for label, percentiles in edges.items():
            drawn = pd.DataFrame(bands[label]).groupby(0)[1].agg(["min", "max"])
            assert_same(drawn, risk[percentiles])
    top = rows.query("quota == 200000")["probability"]
    assert run.parts["Figure S2"].finding.startswith(
        f"At 200,000 t the risk is {top.min():.2f} to {top.max():.2f},"
    )


def test_the_named_scenarios(run):
    advice = run.csv("advice").set_index("scenario").loc[["'=long", "short", "as it is"]]
    quotas, shown, (axes,) = (
        advice["break_even_quota"],
        run.table("Table S3"),
        run.panels("Figure S3"),
    )
    assert list(shown["Scenario"]) == ["=long", "short", "as it is"]
    assert list(shown["Changes"]) == ["season_weeks = 30", "season_weeks = 15", "none"]
    assert_same(shown[["Advice (t)", "Break-even (t)"]], advice[["max_quota", "break_even_quota"]])
    assert [name.get_text() for name in axes.get_yticklabels()] == list(shown["Scenario"])
    assert_same([bar.get_width() for bar in axes.patches], quotas)
    assert [text.get_text() for text in axes.texts] == [f"{quota:,.0f}" for quota in quotas]
    assert run.parts["Figure S3"].finding == f"Over the scenarios shown, {span(quotas)}"


def test_the_sweep(run):
    advice = run.csv("advice").merge(run.csv("scenarios")).query("group == 'sweep'")
    columns = ["scenario", "quotas.basis", "catchability.max", "max_quota", "break_even_quota"]
    assert run.table("Table S4").to_numpy().tolist() == advice[columns].to_numpy().tolist()


def test_the_tornado_table_and_sentences(run):
    rows, shown = run.csv("tornado"), run.table("Table S5")
    # The study lists the narrower key first.
    assert list(shown.pop("Key")) == list(rows["key"]) == ["catchability.max", "availability.min"]
    assert list(shown)[2:] == [f"Break-even quota (t) {x}" for x in ("At low", "At high", "Swing")]
    assert_same(shown, rows[["low", "high", "at_low", "at_high", "swing"]])
    widest = rows.set_index("key").loc["catchability.max"]
    # The first two scenarios of the sweep make the same changes, low and then high.
    swept = run.csv("advice").set_index("scenario").loc[["sweep 1", "sweep 2"], "break_even_quota"]
    assert_same(widest[["at_low", "at_high"]], swept)
    assert run.parts["Table S5"].caption.endswith(f"breaks even at {widest['base']:,.0f} t.")
    assert run.parts["Figure S4"].finding == (
        f"Over catchability.max, which has the widest swing, {span(widest[['at_low', 'at_high']])}"
    )
    assert (
        f"For {FOCUS}, the upper limit of catchability moves the break-even quota most, "
        f"by {widest['swing']:,.0f} t."
    ) in run.findings


def test_the_tornado_bars_run_from_the_unchanged_job(run):
    rows, (axes,) = run.csv("tornado"), run.panels("Figure S4")
    assert [name.get_text() for name in axes.get_yticklabels()] == list(rows["key"])
    bars = {bars.get_label(): bars for bars in axes.containers}
    for end in ("low", "high"):
        drawn = [
            (bar.get_x(), bar.get_x() + bar.get_width()) for bar in bars[f"At the {end} value"]
        ]
        assert_same(drawn, rows[["base", f"at_{end}"]])
    assert [text.get_text() for text in axes.texts] == ["0.2", "0.35", "0.4", "0.4"]
    base = run.base["break_even_quota"]
    assert_same(lines(axes)[f"Unchanged, {base:,.0f} t"].get_xdata(), [base, base])


def sobol_rows(run):
    """For each row of Table S6: its name, and its indices grouped by input."""
    rows = run.csv("sobol").dropna(subset="total").fillna({"quota": 0})
    outputs = {"escapement": "escapement", "f_over_m": "F/M", "overfishing": "whether F/M > 0.666"}
    for quota, catch in ((0, "Observed catch"), (40000, "Quota 40,000 t")):
        for output, name in outputs.items():
            own = rows[(rows["quota"] == quota) & (rows["output"] == output)]
            yield f"{catch}: {name}", own[["input", "first_order", "total"]].groupby("input")


def test_the_sobol_table_has_means_over_the_years_with_an_index(run):
    shown = run.table("Table S6").set_index("Catch and output")
    assert list(shown.index) == [name for name, _ in sobol_rows(run)]
    # The year with no catch has no index for its observed catch.
    assert list(shown["Years"]) == [2, 2, 2, 3, 3, 3]
    for row, by_input in sobol_rows(run):
        for key, means in by_input.mean().iterrows():
            name = key.replace("_", " ").capitalize()
            assert_same(shown.loc[row, [f"{name} First", f"{name} Total"]], means)


def test_the_sobol_figure(run):
    for axes, (name, by_input) in zip(run.panels("Figure S5"), sobol_rows(run), strict=True):
        assert axes.get_title().replace("\n", " ") == name
        bars = {bars.get_label(): bars.datavalues for bars in axes.containers}
        kinds = {"first_order": "First order", "total": "Total"}
        for ranges, (kind, label) in zip(axes.collections, kinds.items(), strict=True):
            expected = by_input[kind].agg(["mean", "min", "max"]).loc[INPUTS]
            assert_same(bars[label], expected["mean"])
            assert_same(np.array(ranges.get_segments())[..., 0], expected[["min", "max"]])
    names = [name.get_text() for name in run.panels("Figure S5")[0].get_yticklabels()]
    assert names == ["Catchability", "Availability", "Natural mortality", "Survey error"]
    first, total = dict(sobol_rows(run))["Observed catch: escapement"].mean().loc[INPUTS[2]]
    assert f"{first:.0%}" != f"{total:.0%}"
    assert run.parts["Figure S5"].finding == (
        f"Natural mortality explains the most of escapement's variance: {first:.0%} "
        "(observed catch)."
    )
    assert "Quotas hold end-of-season biomass fixed." in run.parts["Figure S5"].caption


def test_convergence(run):
    rows, shown, (axes,) = run.csv("convergence"), run.table("Table S7"), run.panels("Figure S6")
    for spacing, own in rows.groupby("spacing"):
        columns = ["Points", f"{spacing} Advice (t)", f"{spacing} Break-even (t)"]
        assert_same(shown[columns], own[["points", "max_quota", "break_even_quota"]])
        assert_same(lines(axes)[spacing].get_xydata(), own[["points", "break_even_quota"]])
    assert_marks_base(run, axes, "The job's own grid")
    finest = rows.query("points == 8")["break_even_quota"]
    assert run.parts["Figure S6"].finding == f"At 8 points, {span(finest)}"


def test_the_checks_of_years(run):
    checks = {
        "Year left out": run.csv("leave_one_out").set_index("year_left_out"),
        "Last year used": run.csv("as_added").set_index("last_year"),
    }
    shown = run.table("Table S8").set_index("Year")
    for axes, (label, rows) in zip(run.panels("Figure S7"), checks.items(), strict=True):
        quotas = rows["break_even_quota"]
        assert list(shown.index) == list(rows.index)
        assert_same(shown[f"{label} Advice (t)"], rows["max_quota"])
        assert_same(shown[f"{label} Break-even (t)"], quotas)
        assert axes.get_xlabel() == label
        assert_same(axes.lines[0].get_data(), [rows.index, quotas])
        assert_marks_base(run, axes, "All years")
        assert f"Depending on the {label.lower()}, {span(quotas)}" in run.parts["Figure S7"].finding


def test_if_one_input_were_known(run):
    rows, shown = run.csv("if_known"), run.table("Table S9").set_index("Input")
    names = {
        "natural_mortality": "Natural mortality, M (per week)",
        "catchability": "Catchability, q",
        "availability": "Availability, v (share)",
    }
    assert list(shown.index) == list(names.values())
    assert shown["Swing (t)"].is_monotonic_decreasing
    for axes, (key, name) in zip(run.panels("Figure S8"), names.items(), strict=True):
        points = rows[rows["input"] == key][["value", "break_even_quota"]]
        least, *_, most = points.sort_values("break_even_quota").to_numpy()
        assert_same(shown.loc[name, ["Least At", "Least Break-even (t)"]], least)
        assert_same(shown.loc[name, ["Most At", "Most Break-even (t)"]], most)
        assert_same(shown.loc[name, "Swing (t)"], np.ptp(points["break_even_quota"]))
        assert axes.get_xlabel().replace("\n", " ") == name
        assert_same(axes.lines[0].get_xydata(), points)
        assert_marks_base(run, axes, "Unknown")
    quotas = rows.query("input == 'natural_mortality'")["break_even_quota"]
    assert run.parts["Figure S8"].finding == (
        f"Over natural mortality, which has the widest swing, {span(quotas)} Part of that is an "
        "extrapolation: above 400,000 t, twice the largest listed quota or observed catch."
    )
    assert (
        f"For {FOCUS}, knowing natural mortality could move the break-even quota most: to between "
        f"{quotas.min():,.0f} t and {quotas.max():,.0f} t (an extrapolation)."
    ) in run.findings
    assert f"from {run.base['break_even_quota']:,.0f} t." in run.parts["Table S9"].caption


def test_the_unchanged_job(run):
    advice, break_even = run.base[["max_quota", "break_even_quota"]]
    assert advice < break_even - 1
    assert run.findings[-1] == (
        f"Unchanged, with the basis “end”, the job's advice is {advice:,.0f} t for {FOCUS}. "
        f"Its break-even quota is {break_even:,.0f} t."
    )
