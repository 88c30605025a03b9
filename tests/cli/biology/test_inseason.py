from pathlib import Path

import pandas as pd
import pytest

AGES, LENGTHS, WEIGHTS = (f"jobs/inseason-{kind}.toml" for kind in ("ages", "lengths", "weights"))
CATCHES = "data/examples/simulated-weights.csv"


def estimates():
    return pd.read_csv("out/tables/estimates.csv", index_col="parameter")


@pytest.mark.parametrize(
    ("job", "truth", "tolerance"),
    [
        (AGES, {"N0": 250e6, "F_TOT": 3.8}, 0.15),
        (WEIGHTS, {"N0": 400e6, "F_TOT": 2, "pulse_12": 150e6}, 0.15),
        (LENGTHS, {"N0": 250e6, "F_TOT": 3.8}, 0.5),  # SARC 42's own claim for the estimator
    ],
)
def test_the_examples_recover_their_truth(teuthis, examples, undrawn, job, truth, tolerance):
    assert teuthis("inseason", "fit", job, "--out", "out").status == 0
    assert estimates().estimate[list(truth)].to_dict() == pytest.approx(truth, rel=tolerance)


def test_a_weekly_asymptote_below_the_true_one_is_not_passed_off(teuthis, examples, undrawn):
    outcome = teuthis("inseason", "fit", examples(LENGTHS, "asymptote = 30", ""))
    assert "cannot identify N0" in outcome.out
    assert "Try growth.asymptote" in outcome.out


def test_a_simulated_season_can_be_fitted_from_its_tables(teuthis, examples):
    job = examples("jobs/inseason-sarc42.toml", "replicates = 200", "replicates = 2")
    assert teuthis("inseason", "simulate", job, "--out", "sim", "--workers", 1).status == 0
    assert len(pd.read_csv("sim/tables/replicates.csv")) == 33
    rows = 'where = { scenario = "8 ramp up", replicate = 0 }'
    for old, new in (("season", "season"), ("ages", "composition")):
        table = f'{{ file = "../sim/tables/{new}.csv", {rows} }}'
        examples(AGES, f'"../data/examples/simulated-{old}.csv"', table)
    teuthis("inseason", "fit", examples(AGES, '"thousands"', '"numbers"'), "--out", "out")
    assert estimates().estimate[:2].tolist() == pytest.approx([250e6, 5.7], rel=0.005)
    assert Path("out/figures/profile.png").stat().st_size > 0


def test_falklands_days_are_counted_in_squid(teuthis, examples, field, undrawn):
    path = field / "falklands_loligo_1990.csv"
    Path("job.toml").write_text(
        'step = "day"\ncatch_unit = "kg"\nmean_weight_unit = "kg"\nM_per_week = 0.07\npulses = 40\n'
        f'[data]\nfile = "{path}"\n'
        'columns = { catch = "obscat", effort = "obseff", mean_weight = "obsmbm" }\n'
    )
    outcome = teuthis("inseason", "fit", "job.toml", "--out", "out")
    steps, raw = pd.read_csv("out/tables/steps.csv"), pd.read_csv(path)
    assert steps.catch.tolist() == pytest.approx((raw.obscat / raw.obsmbm).tolist())
    assert steps.M.tolist() == pytest.approx([0.01] * 120)
    assert "cannot identify N0: they set no upper limit" in outcome.out


@pytest.mark.parametrize(
    ("job", "path", "old", "new", "message"),
    [
        (WEIGHTS, WEIGHTS, 'mean_weight_unit = "g"', "", "needs mean_weight_unit"),
        (WEIGHTS, WEIGHTS, "M_per_week = 0.06", "", "needs 'M_per_week'"),
        (WEIGHTS, WEIGHTS, "[12]", "[40]", "Use 2 to 22"),
        (WEIGHTS, WEIGHTS, "[12]", "[12]\npenalties.alpha = {}", "needs a composition"),
        (WEIGHTS, WEIGHTS, '"week"', '"day"', "numbers its rows by 'week'"),
        (WEIGHTS, CATCHES, "\n3,", "\n2,", "2 stands twice"),
        (WEIGHTS, CATCHES, ",65,", ",0,", "column 'effort': is 0, yet there is catch"),
        (WEIGHTS, CATCHES, ",64\n", ",\n", "column 'mean_weight': is needed"),
        (AGES, "data/examples/simulated-ages.csv", "\n1,", "\n44,", "44 has no catch"),
        (LENGTHS, LENGTHS, "smallest = 13", "smallest = 130", "Use one unit"),
        (LENGTHS, LENGTHS, "step =", 'method = "by-age"\nstep =', "needs a composition by age"),
    ],
)
def test_bad_input_is_explained(teuthis, examples, job, path, old, new, message):
    examples(path, old, new)
    outcome = teuthis("inseason", "fit", job)
    assert outcome.status == 2
    assert message in outcome.err
