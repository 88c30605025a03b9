import pandas as pd
import pytest

JOB = "jobs/per-recruit.toml"


def test_a_missing_fmax_is_said_plainly(teuthis, examples, undrawn):
    outcome = teuthis("per-recruit", examples(JOB, "a = 1.12e-6\nb = 3.6", f"values = {[9] * 25}"))
    assert "There is no Fmax: no F up to 20 per week" in outcome.out
    points = pd.read_csv("results/per-recruit/tables/reference_points.csv")
    assert points.F.isna().tolist() == [True, False, False, False, False]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Msp = 0.55", "", "give both Mns and Msp"),
        ("Msp = 0.55", "Msp = 0.55\nr0 = 0.1", "either as alpha and beta"),
        ("Msp = 0.55", 'fitted = "x.csv"', "not both"),
        ("slope = 0.6", "", "either half and slope, or values"),
        ("half = 16", "half = 112", "past the last class"),
        ("half = 16\nslope = 0.6", "values = [1, 1]", "has 2 values. Give 25"),
    ],
)
def test_bad_jobs_are_explained(teuthis, examples, old, new, message):
    outcome = teuthis("per-recruit", examples(JOB, old, new))
    assert outcome.status == 2
    assert JOB in outcome.err
    assert message in outcome.err
