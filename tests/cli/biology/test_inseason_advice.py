from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("undrawn")

JOB, AGES = "jobs/inseason-advise.toml", "jobs/inseason-ages.toml"
POLICY = "[risk_policy]\np_star = 0.05\n[thresholds]\n"


def table(name):
    return pd.read_csv(f"out/tables/{name}.csv")


def exact_job(keys, thresholds, step="week"):
    """Six steps at F = 0.1 and M = 0.06 on 400 million squid of 50 g, with four more to come."""
    squid = 4e8 * np.exp(-0.16 * np.arange(6)) * 0.1 / 0.16 * (1 - np.exp(-0.16))
    catch = squid * 50 / 1e6 if '"t"' in keys else squid
    rows = {step: range(21, 27), "catch": catch, "effort": 1, "mean_weight": 50}
    pd.DataFrame(rows).to_csv("s.csv", index=False)
    m = 0.06 * (7 if step == "day" else 1)
    head = f'data = "s.csv"\nstep = "{step}"\nM_per_week = {m}\nseason_end = 30\n'
    Path("job.toml").write_text(f"{head}{keys}\n{POLICY}{thresholds}")
    return "job.toml"


def squid_caught(f):
    return 4e8 * np.exp(-0.96) * f / (f + 0.24) * (1 - np.exp(-f - 0.24))


TONNES = 'catch_unit = "t"\nmean_weight_unit = "g"'


@pytest.mark.parametrize(
    ("keys", "step", "each", "unit"),
    [
        (TONNES, "week", 50e-6, "t"),
        (TONNES, "day", 50e-6, "t"),
        (f"{TONNES}\nmean_weight_g = 80", "week", 80e-6, "t"),
        ('catch_unit = "numbers"', "week", 1, "squid"),
    ],
)
def test_exact_data_give_the_catch_equations_advice(teuthis, examples, keys, step, each, unit):
    outcome = teuthis(
        "inseason", "advise", exact_job(keys, "escapement = 0.4", step), "--out", "out"
    )
    (advice,) = table("advice").itertuples()
    assert advice.best_estimate == pytest.approx(each * squid_caught(-np.log(0.4) - 0.6), rel=1e-4)
    assert (advice.status, advice.unit) == ("open", unit)
    assert f"After {step} 26, at most {advice.most_further_catch:,.0f} {unit} more" in outcome.out
    risk = table("risk").set_index("further_catch").risk
    assert risk[advice.most_further_catch] == pytest.approx(0.05, abs=1e-3)
    caught = pd.read_csv("s.csv").catch.cumsum()[-len(table("history")) :]
    assert table("history").catch_so_far.tolist() == pytest.approx(caught.tolist())


def test_the_strictest_threshold_closes_the_fishery(teuthis, examples):
    job = exact_job(TONNES, "escapement = 0.6\nbiomass = 2000")
    outcome = teuthis("inseason", "advise", job, "--out", "out")
    assert "no more may be taken: close the fishery" in outcome.out
    assert table("advice").most_further_catch[0] == 0
    expected = 50e-6 * squid_caught(np.log(2e4 / 2000) - 1.2)
    assert table("advice").best_estimate[1] == pytest.approx(expected, rel=1e-4)
    history = table("history").query("threshold == 'escapement'").set_index("week").status
    assert history[[23, 24, 26]].tolist() == ["cannot tell", "open", "close"]


def test_too_few_weeks_are_said_plainly(teuthis, examples):
    job = examples(JOB, "through = 13", "through = 3")
    outcome = teuthis("inseason", "advise", job, "--out", "out")
    assert "the data cannot yet tell how much more may be taken" in outcome.out
    assert table("advice").most_further_catch.isna().all()


def test_weights_at_age_that_the_catch_belies_are_pointed_out(teuthis, examples):
    season = pd.read_csv("data/examples/simulated-season.csv")
    season.eval("catch = catch / 10\nmean_weight = 100").to_csv(
        "data/examples/simulated-season.csv"
    )
    examples(AGES, '"thousands"', '"t"\nmean_weight_unit = "g"\nseason_end = 19\nthrough = 5')
    weight = f"[weight]\nvalues = {[60] * 25}\n{POLICY}escapement = 0.3\n[selectivity]"
    outcome = teuthis("inseason", "advise", examples(AGES, "[selectivity]", weight))
    assert "in week 5 weighed 60 g, but the table has 100 g" in outcome.out


def test_the_falklands_season_opens_and_then_closes(teuthis, examples, field):
    Path("job.toml").write_text(
        'step = "day"\ncatch_unit = "kg"\nmean_weight_unit = "kg"\nM_per_week = 0.035\n'
        f"pulses = 37\nseason_end = 120\nthrough = 63\n{POLICY}escapement = 0.4\n"
        f'[data]\nfile = "{field / "falklands_loligo_1990.csv"}"\n'
        'columns = { catch = "obscat", effort = "obseff", mean_weight = "obsmbm" }\n'
    )
    teuthis("inseason", "advise", "job.toml", "--out", "out")
    assert table("history").status.unique().tolist() == ["cannot tell", "open", "close"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("season_end = 22", "season_end = 13", "no season is left"),
        ("season_end = 22", "season_end = 2027", "over two years away"),
        ("through = 13", "through = 40", "Use 1 to 22"),
        ("escapement = 0.2", "escapement = 20", "less than 1"),
        ("p_star = 0.05", "p_star = 5", "at most 0.5"),
        ("through = 13", "future_recruitment = 1", "no use for 'future_recruitment'"),
        ("through = 13", 'method = "pooled"', "likelihood"),
    ],
)
def test_bad_jobs_are_explained(teuthis, examples, old, new, message):
    outcome = teuthis("inseason", "advise", examples(JOB, old, new))
    assert outcome.status == 2
    assert message in outcome.err
