from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.cli.biology.conftest import ROOT

pytestmark = pytest.mark.usefixtures("undrawn")

AGES, LENGTHS, WEIGHTS, FLEETS, SARC, PULSES = (
    f"jobs/inseason-{kind}.toml"
    for kind in ("ages", "lengths", "weights", "fleets", "sarc42", "pulses")
)
CATCHES, SAMPLES = (f"data/examples/simulated-{kind}.csv" for kind in ("weights", "ages"))
LIKELIHOOD = 'method = "likelihood"'


def table(name):
    return pd.read_csv(f"out/tables/{name}.csv")


def estimates():
    return table("estimates").set_index("parameter")


@pytest.mark.parametrize(
    ("job", "truth"),
    [
        (AGES, {"N0": 250e6, "F_TOT": 3.8}),
        (WEIGHTS, {"N0": 400e6, "F_TOT": 2, "pulse_12": 150e6}),
        (LENGTHS, {"N0": 250e6, "F_TOT": 3.8}),
        (FLEETS, {"N0": 400e6, "F_TOT": 2.3, "F_TOT_trawl": 1.5, "F_TOT_jig": 0.8}),
    ],
)
def test_the_examples_hold_their_truth(teuthis, examples, job, truth):
    outcome = teuthis("inseason", "fit", ROOT / job, "--out", "out")
    assert (outcome.status, "Warning" in outcome.out) == (0, False)
    rows = estimates().loc[list(truth)]
    assert pd.Series(truth).between(rows.lower, rows.upper).all()
    assert rows.estimate.to_dict() == pytest.approx(truth, rel=0.15)


def test_a_weekly_asymptote_below_the_true_one_is_not_passed_off(teuthis, examples):
    examples(LENGTHS, "asymptote = 30", "")
    outcome = teuthis("inseason", "fit", examples(LENGTHS, LIKELIHOOD, ""))
    for words in ("cannot tell the stock's size", "M is overstated", "are too narrow"):
        assert words in outcome.out


def test_the_sources_method_warns_of_a_tiny_sample_and_gives_the_recruits(teuthis, examples):
    samples = pd.read_csv(SAMPLES).query("week != 9 or age == 13").set_index(["week", "age"])
    samples.loc[(9, 13)] = 6
    samples.to_csv(SAMPLES)
    outcome = teuthis("inseason", "fit", examples(AGES, LIKELIHOOD, ""), "--out", "out")
    assert "the sample of week 9 is under a tenth" in outcome.out
    counts = samples["count"].unstack(fill_value=0)
    stock = counts * (1 + np.exp(-0.6 * (counts.columns - 16)))
    assert_allclose(table("recruits").T, [counts.index, stock[12] / stock.sum(axis=1)])


def test_a_fleet_split_in_two_gives_the_same_stock(teuthis, examples):
    season = pd.read_csv("data/examples/simulated-season.csv").query("week <= 8")
    season.query("week <= 4").to_csv("jobs/a.csv")
    season.query("week > 4").eval("effort = 9 * effort").to_csv("jobs/b.csv")
    samples = pd.read_csv(SAMPLES).query("week <= 8")
    samples.assign(by=np.where(samples.week > 4, "b", "a")).to_csv("jobs/ages.csv")
    job = "".join(line for line in Path(AGES).read_text().splitlines(True) if "../" not in line)
    for name in "ab":
        job += f'[[fleet]]\nname = "{name}"\ndata = "{name}.csv"\n'
        job += f'composition = {{ file = "ages.csv", where = {{ by = "{name}" }} }}\n'
    Path(AGES).write_text(job.replace("Mns = 0.06 ", "Mns = [0.05, 0.07] "))
    outcome = teuthis("inseason", "fit", AGES, "--out", "out")
    assert "Fleet 'b' is taken to have fished only from week 5 to 8" in outcome.out
    assert estimates().lower["N0"] < 250e6 < estimates().upper["N0"]
    assert "take Msp, selectivity and maturation as exact" in outcome.out
    assert estimates().status["Mns"] == "in the given range"
    assert table("fleets").groupby("week").catch.sum().tolist() == (1000 * season.catch).tolist()
    seen = table("samples").query("count > 0")
    assert seen[["week", "age", "count"]].to_numpy().tolist() == samples.to_numpy().tolist()
    assert seen.groupby("fleet").week.min().to_dict() == {"a": 1, "b": 5}


def test_a_range_of_m_is_per_week_even_by_the_day(teuthis, examples):
    examples(WEIGHTS, "M_per_week = 0.06", "M_per_week = [0.35, 0.49]")
    examples(CATCHES, "week,", "day,")
    teuthis("inseason", "fit", examples(WEIGHTS, '"week"', '"day"'), "--out", "out")
    assert 0.35 <= estimates().estimate["M_per_week"] <= 0.49
    assert_allclose(table("steps").M, estimates().estimate["M_per_week"] / 7)
    assert estimates().lower["F_TOT"] < 2 < estimates().upper["F_TOT"]


def test_a_simulated_season_can_be_fitted_from_its_tables(teuthis, examples):
    examples(SARC, "replicates = 200", "replicates = 1\nclosed = [5]\nunsampled = [7]")
    job = examples(SARC, "sample_size = 200", "sample_size = 100000")
    head, *scenarios = Path(job).read_text().split("[[scenario]]")
    Path(job).write_text(f"{head}[[scenario]]{scenarios[7]}")
    assert teuthis("inseason", "simulate", job, "--out", "sim", "--workers", 1).status == 0
    assert len(pd.read_csv("sim/tables/replicates.csv")) == 2
    rows = 'where = { scenario = "8 ramp up", replicate = 0 }'
    for old, new in (("season", "season"), ("ages", "composition")):
        source = f'{{ file = "../sim/tables/{new}.csv", {rows} }}'
        examples(AGES, f'"../data/examples/simulated-{old}.csv"', source)
    outcome = teuthis("inseason", "fit", examples(AGES, '"thousands"', '"numbers"'), "--out", "out")
    assert estimates().estimate[:2].tolist() == pytest.approx([250e6, 5.7], rel=0.005)
    assert "no sample in week 7." in outcome.out
    assert table("steps").F[4] == 0


GROWTH = "[growth]\nsmallest = 13\nb = 1.958\nk = 0.01\nasymptote = 30\ncv = 0.05\n[weight]"


@pytest.mark.parametrize(
    ("job", "old", "new", "column"),
    [
        (PULSES, "seed", "seed", "N0_covered"),
        (SARC, "[weight]", GROWTH, "N0_covered"),
        (SARC, LIKELIHOOD, 'method = "by-age"\npenalties.alpha = { weight = 10 }', "alpha"),
    ],
    ids=["without ages", "by length", "alpha fitted"],
)
def test_each_kind_of_simulation_recovers_its_truth(teuthis, examples, job, old, new, column):
    text = Path(job).read_text().replace("replicates = 200", "replicates = 0").replace(old, new)
    head, *scenarios = text.replace("size = 200", "size = 100000").split("[[scenario]]")
    Path(job).write_text(f"{head}[[scenario]]{scenarios[1]}")
    assert teuthis("inseason", "simulate", job, "--out", "out", "--workers", 1).status == 0
    (fit,) = table("replicates").to_dict("records")
    assert max(abs(fit["F_TOT_error"]), abs(fit["N0_error"])) < 1
    assert fit[column] == pytest.approx(-7.93 if column == "alpha" else True, rel=0.005)


def test_selectivity_from_a_table_of_several_years(teuthis, examples):
    counts = pd.read_csv("data/examples/simulated-selectivity.csv")
    pd.concat([counts, counts]).to_csv("two.csv", index=False)
    outcome = teuthis("inseason", "selectivity", "two.csv", "--out", "out")
    assert pd.Series([15.8, 0.82]).between(*table("estimates")[["lower", "upper"]].T.values).all()
    assert table("by_length").survey.tolist() == (2 * counts.survey).tolist()
    assert "summed 21 rows" in outcome.out


def test_falklands_days_are_counted_in_squid(teuthis, examples, field):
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
        (WEIGHTS, WEIGHTS, LIKELIHOOD, "penalties.alpha = {}", "needs a composition"),
        (WEIGHTS, WEIGHTS, '"week"', '"day"', "numbers its rows by 'week'"),
        (WEIGHTS, CATCHES, "\n3,", "\n2,", "2 appears twice"),
        (WEIGHTS, CATCHES, ",65,", ",0,", "column 'effort': is 0, yet there is catch"),
        (WEIGHTS, CATCHES, ",64\n", ",\n", "column 'mean_weight': is needed"),
        (AGES, "data/examples/simulated-ages.csv", "\n1,", "\n44,", "44 has no catch"),
        (LENGTHS, LENGTHS, "smallest = 13", "smallest = 130", "Use one unit"),
        (LENGTHS, LENGTHS, '"likelihood"', '"by-age"', "needs a composition by age"),
        (LENGTHS, LENGTHS, "smallest = 13", "smallest = 12", "Set growth.smallest = 13"),
        (AGES, AGES, "first_age = 12", "first_age = 11", "Set first_age = 12"),
        (AGES, AGES, "[life", "penalties.alpha = {}\n[life", "apply only to chi-square"),
        (AGES, AGES, "[life", "preseason = { biomass = 9, cv = 0.2 }\n[life", "needs 'weight'"),
        (FLEETS, FLEETS, LIKELIHOOD, "", 'needs method = "likelihood"'),
        (FLEETS, FLEETS, "0.05, 0.07", "0.07, 0.05", "its lower and then its upper end"),
        (FLEETS, FLEETS, 'name = "jig"', 'name = "trawl"', "a name of its own"),
        (FLEETS, FLEETS, "step =", 'data = "x.csv"\nstep =', "within each [[fleet]]"),
        (SARC, SARC, "sample_size = 200", "sample_size = 0", "Give M_per_week and pulses"),
        (SARC, SARC, "seed = 1", "closed = [20]", "there is no week 20"),
        (PULSES, PULSES, "M_per_week = 0.06", "", "needs 'life_history'"),
        (
            PULSES,
            PULSES,
            "0.95",
            "0.95\nassumed.Mns = [0.1, 0.2]",
            "no use for 'scenario.assumed.Mns",
        ),
        (PULSES, PULSES, "0.95", "0.95\nassumed.pulses = [30]", "there is no week 30"),
        (SARC, SARC, "= 0.95", "= 0.95\ngrowth_per_week = 0.1", "no use for 'scenario.growth_per"),
        (WEIGHTS, WEIGHTS, LIKELIHOOD, "hyperstability = 0.7", 'needs method = "likelihood"'),
        (WEIGHTS, WEIGHTS, "step =", "hyperstability = [70, 100]\nstep =", "at most 1.5"),
        (WEIGHTS, WEIGHTS, "step =", "growth_per_week = 0.03\nstep =", "a fit in numbers"),
        (WEIGHTS, WEIGHTS, "step =", "emigration_from = 4\nstep =", "needs 'emigration_per_week'"),
        (AGES, AGES, "step =", "growth_per_week = [0, 0.1]\nstep =", "by their weights at age"),
    ],
)
def test_bad_input_is_explained(teuthis, examples, job, path, old, new, message):
    examples(path, old, new)
    outcome = teuthis("inseason", "simulate" if job in (SARC, PULSES) else "fit", job)
    assert outcome.status == 2
    assert message in outcome.err
