from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.biology.illex import integrated_numbers

SAMPLE = "data/examples/simulated-maturity.csv"
QUICK = ["--form", "ogive", "--bootstrap", "0", "--out", "out"]


def estimates():
    return pd.read_csv("out/tables/parameters.csv", index_col="parameter")


def test_the_example_recovers_its_truth_and_feeds_per_recruit(teuthis, examples):
    flags = "--age-unit days --recruited-age 81 --fix Mns=0.06 --form ogive --bootstrap 40"
    assert teuthis("maturity", SAMPLE, *flags.split(), "--out", "out").status == 0
    for name, truth in {"alpha": -7.93, "beta": 0.0435, "Msp": 0.55}.items():
        assert estimates().lower[name] < truth < estimates().upper[name]

    old, new = "data/examples/simulated-life-history.csv", "out/tables/life_history.csv"
    assert teuthis("per-recruit", examples("jobs/per-recruit-fitted.toml", old, new)).status == 0
    assert teuthis("per-recruit", "jobs/per-recruit.toml").status == 0
    fitted, true = (
        pd.read_csv(f"results/{name}/tables/reference_points.csv")
        for name in ("per-recruit-fitted", "per-recruit")
    )
    assert true.F.between(fitted.F_lower, fitted.F_upper).all()


def test_counts_stages_weeks_and_faultless_ageing_change_nothing(teuthis, examples, undrawn):
    teuthis("maturity", SAMPLE, "--age-unit", "days", "--fix", "Mns=0.06", *QUICK)
    expected = estimates().estimate
    squid = pd.read_csv(SAMPLE).replace({"maturity": {"immature": "II", "mature": "IV"}})
    squid.assign(age=(squid.age / 7).round()).value_counts().to_csv("counts.csv")
    Path("error.csv").write_text("true_age,read_age,probability\n20,20,1\n")
    flags = "--age-unit weeks --mature IV --fix Mns=0.06 --ageing-error error.csv"
    assert teuthis("maturity", "counts.csv", *flags.split(), *QUICK).status == 0
    pd.testing.assert_series_equal(estimates().estimate, expected, rtol=1e-4)


def test_mortality_needs_no_table(teuthis, examples, undrawn):
    outcome = teuthis("maturity", "--lifespan", 221, "--fecundity", 2e5, "--first-stage", 2)
    table = pd.read_csv("results/maturity/tables/mortality.csv")
    assert outcome.status == 0
    assert table.method.tolist() == ["Hewitt-Hoenig"] + ["gnomonic"] * 7
    assert table.M[0] == pytest.approx(4.22 / 221 * 7)


def test_octopus_cannot_tell_the_mortalities_apart(teuthis, examples, field, undrawn):
    flags = "--column age=MeanAge --where Sex=F --age-unit days --mature Mature"
    outcome = teuthis("maturity", field / "octopus_maturity_at_age.csv", *flags.split(), *QUICK)
    assert "left out 5 rows" in outcome.out
    assert "cannot identify Mns" in outcome.out
    by_age = pd.read_csv("out/tables/by_age.csv")
    assert (by_age.sampled.sum(), by_age.mature.sum()) == (244, 36)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--age-unit"),
        ("--age-unit days --mature ripe", "holds the stages immature, mature"),
        ("--age-unit days --fix M=0.1", "name one of r0"),
        ("--age-unit days --fix Mns=nan", "give a value from"),
        ("--age-unit days --fix Mns=gnomonic", "--fecundity"),
        ("--age-unit days --fix r2=0 --form r0", "none of the forms has it"),
        ("--age-unit days --form cubic", "No maturation form 'cubic'"),
        ("--age-unit days --recruited-age 900", "Fewer than 3 weekly ages"),
        ("--age-unit days --fecundity 1000", "Give all"),
        ("--lifespan 200 --fecundity 1000 --first-stage 300", "--first-stage above 0 and below"),
    ],
)
def test_bad_flags_are_explained(teuthis, examples, flags, message):
    outcome = teuthis("maturity", SAMPLE, *flags.split())
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(("age", "words"), [(84, "below 84 days."), (70, "the youngest sampled.")])
def test_a_part_filled_week_does_not_halve_mns(teuthis, examples, undrawn, age, words):
    def rate(weeks):
        return 7 * 0.0435 * expit(-7.93 + 0.0435 * 7 * weeks)

    days = np.arange(84, 400)
    numbers = (900 * integrated_numbers(rate, 0.06, 0.55, days / 7)).round().astype(int)
    rows = {"age": np.tile(days, 2), "maturity": np.repeat([0, 1], 316), "count": numbers.ravel()}
    pd.DataFrame(rows).to_csv("days.csv", index=False)
    outcome = teuthis("maturity", "days.csv", "--age-unit", "days", "--recruited-age", age, *QUICK)
    assert estimates().estimate[["Mns", "Msp"]].tolist() == pytest.approx([0.06, 0.55], rel=0.03)
    assert "Fully recruited from week 13" in outcome.out
    assert words in outcome.out
