"""Jobs that allow for departures from the plain model, and the warnings of those that do not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("undrawn", "examples")

THOUSANDS = 'catch_unit = "thousands"\nmean_weight_g = 100\n'
ADVICE = "season_end = 20\nthresholds.escapement = 0.4\nrisk_policy.p_star = 0.05\n"
# Simulated from 400 million squid at M = 0.06 a week, with a CV of 0.1 on catch.
HYPERSTABLE = {
    "catch": [32875, 23751, 23102, 26071, 22283, 19501, 14839, 12049],
    "effort": [110.0, 91.2, 99.4, 119.2, 118.5, 109.0, 101.6, 91.1],
}
PULSE_IN_WEEK_6 = {
    "catch": [28285, 25595, 25614, 21360, 14733, 24727, 17579, 16585],
    "effort": [93.8, 100.4, 115.6, 111.0, 92.7, 117.0, 98.8, 107.8],
}
THIN_WEEK = {
    "catch": [22509, 32006, 19936, 18297, 20459, 16007, 12251, 12649, 198],
    "effort": [80.1, 118.9, 91.9, 92.6, 115.7, 103.4, 98.9, 110.9, 1],
}


@pytest.fixture
def run(teuthis):
    def run(command, rows, keys, step="week", m=0.06, rule=ADVICE):
        pd.DataFrame(rows).to_csv("s.csv", index=False)
        head = f'data = "s.csv"\nstep = "{step}"\nmethod = "likelihood"\nM_per_week = {m}\n'
        Path("job.toml").write_text(head + keys + (rule if command == "advise" else ""))
        outcome = teuthis("inseason", command, "job.toml", "--out", "out")
        return " ".join((outcome.out + outcome.err).split())

    return run


def table(name):
    return pd.read_csv(f"out/tables/{name}.csv")


def estimate(parameter):
    return table("estimates").set_index("parameter").estimate[parameter]


def test_each_row_of_departures_is_the_advice_of_the_job_that_states_it(run):
    said = run("advise", HYPERSTABLE, THOUSANDS)
    assert "takes hyperstability, growth and emigration as absent" in said
    departures, as_given = table("departures"), table("advice").most_further_catch[0]
    stated = [
        ("hyperstability = 0.7", 0.06),
        ("", 0.042),
        ("", 0.078),
        ("growth_per_week = 0.03", 0.06),
        ("emigration_per_week = 0.08\nemigration_from = 9", 0.06),
        ("pulses = [4]", 0.06),
    ]
    for row, (keys, m) in zip(departures.itertuples(), stated, strict=True):
        run("advise", HYPERSTABLE, f"{THOUSANDS}{keys}\n", m=m)
        most = table("advice").most_further_catch[0]
        assert row.most_further_catch == pytest.approx(most)
        assert row.change_percent == pytest.approx(100 * (most / as_given - 1))
    # This season's exponent is 0.7, and its true remaining catch 938 t.
    assert departures.most_further_catch[0] < 938 < as_given
    assert "= 0.05. Warning: If one assumption were changed, the most to take would be" in said


def test_the_pulse_that_fits_best_is_a_standard_departure(run):
    said = run("advise", {**PULSE_IN_WEEK_6, "week": range(11, 19)}, THOUSANDS)
    row = table("departures").iloc[-1]
    assert (row.departure, row.value) == ("pulses", 16)
    assert "with a pulse of recruits in week 16" in said


def test_the_offered_emigration_is_as_cautious_as_the_standard_departure(run):
    """Emigration all season would not be, since it would explain the fall in catch rate."""
    rows, keys = {**HYPERSTABLE, "week": range(21, 29)}, THOUSANDS + "through = 27\n"
    floor = "season_end = 40\nthresholds.biomass = 3000\nrisk_policy.p_star = 0.05\n"
    note = run("advise", rows, keys, rule=floor).partition("as absent")[2]
    offered = re.findall(r"emigration_\w+ = (?:\[.*?]|\d+)", note)
    assert offered == ["emigration_per_week = [0, 0.08]", "emigration_from = 28"]
    departure = table("departures").set_index("departure").most_further_catch["emigration_per_week"]
    assert "Say when" not in run("advise", rows, keys + "\n".join([*offered, ""]), rule=floor)
    assert table("advice").most_further_catch[0] == pytest.approx(departure, rel=0.02)
    said = run("advise", rows, f"{keys}emigration_per_week = 0.01\n", rule=floor)
    assert "Say when they start to leave, as in emigration_from = 28." in said


@pytest.mark.parametrize("start", [8, 9])
def test_a_fit_says_if_emigration_starts_too_late_to_change_it(run, start):
    keys = f'catch_unit = "thousands"\nemigration_per_week = 0.1\nemigration_from = {start}\n'
    assert ("emigration does not change this fit" in run("fit", HYPERSTABLE, keys)) == (start > 8)


def test_a_pulse_is_named_as_the_table_numbers_it_until_the_job_has_it(run):
    rows = {**PULSE_IN_WEEK_6, "week": range(21, 29)}
    assert "set pulses = [26]." in run("fit", rows, 'catch_unit = "thousands"\n')
    assert "A pulse" not in run("fit", rows, 'catch_unit = "thousands"\npulses = [26]\n')


def test_a_thin_week_is_named_until_effort_weights_it(run):
    said = run("fit", THIN_WEEK, 'catch_unit = "thousands"\n')
    assert "in week 9 is out of line with the rest, and drives the result" in said
    assert "Warning" not in run(
        "fit", THIN_WEEK, 'catch_unit = "thousands"\nweight_by_effort = true\n'
    )
    # From a separate fit of the gamma deviance, weighted by effort.
    assert (estimate("N0"), estimate("F_TOT")) == pytest.approx((425e6, 0.60), rel=0.01)


@pytest.mark.parametrize("more", [{}, {"mean_weight": 80}], ids=["no weights", "one weight"])
def test_tonnes_that_grow_are_a_depletion_in_biomass(run, more):
    """The catch equation for 1,000 t at F = 0.2, M = 0.01 and growth of 0.03, each by the day."""
    kg = 1e6 * np.exp(-0.18 * np.arange(6)) * 0.2 / 0.18 * (1 - np.exp(-0.18))
    rows, keys = {"catch": kg, "effort": 1, **more}, 'catch_unit = "kg"\ngrowth_per_week = 0.21\n'
    assert "B0 in tonnes is 1" in run("fit", rows, keys, "day", 0.07)
    assert (estimate("B0"), estimate("F_TOT")) == pytest.approx((1000, 1.2), rel=1e-4)
    assert table("steps").M.tolist() == pytest.approx([0.01] * 6)


def test_a_depletion_in_biomass_warns_of_growth_and_takes_a_survey_in_tonnes(run):
    keys = 'catch_unit = "t"\npreseason = { biomass = 5e5, cv = 0.001 }\n'
    assert "Growth is left out, which overstates the stock" in run("advise", HYPERSTABLE, keys)
    assert estimate("B0") == pytest.approx(5e5, rel=1e-3)
    assert table("advice").catch_so_far[0] == sum(HYPERSTABLE["catch"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('catch_unit = "t"\nmean_weight_g = 100\n', "has no use for 'mean_weight_g'"),
        ('catch_unit = "numbers"\ngrowth_per_week = 0.03\n', "needs the weight of a squid"),
        (f"{THOUSANDS}emigration_per_week = 0.1\nemigration_from = 21\n", "after season_end"),
        (f"{THOUSANDS}emigration_per_week = 0.1\nemigration_from = 0\n", "before the data start"),
    ],
)
def test_a_key_with_no_meaning_is_refused(run, keys, message):
    assert message in run("advise", HYPERSTABLE, keys)


def test_a_season_of_one_row_has_no_step_for_a_pulse(run):
    said = run("fit", {"catch": [5], "effort": [1]}, 'catch_unit = "numbers"\npulses = [2]\n')
    assert "The data have only one week, so remove it." in said


def test_the_simulated_departures_mislead_only_the_fits_that_are_not_told(teuthis):
    job = Path("jobs/inseason-departures.toml")
    text = job.read_text().replace("replicates = 100", "replicates = 0")
    for ends, truth in (
        ("0.7, 1", 0.7),
        ("0, 0.03", 0.03),
        ("0.06, 0.11", 0.06),
        ("0, 0.08", 0.08),
    ):
        text = text.replace(f"[{ends}]", str(truth))
    job.write_text(text)
    assert teuthis("inseason", "simulate", job, "--out", "out", "--workers", 1).status == 0
    errors = (
        table("replicates").set_index("scenario")[["N0_error", "F_TOT_error"]].abs().max(axis=1)
    )
    for name in ("hyperstability", "a pulse", "growth", "lower M", "emigration"):
        assert errors[f"{name}, allowed for"] < 0.1 < 10 < errors[name]


def test_the_page_gives_no_risk_more_finely_than_a_thousandth(run):
    run("advise", HYPERSTABLE, THOUSANDS)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert table("advice")["risk_now"].item() < 1e-9
    assert ">under 0.1%<" in page
    assert not re.search(r">[\d.]+e-\d+<", page)
