"""What is shown of the advice comes from its own threshold, week and job."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.analyses.biology.helpers import analysed
from teuthis.inputs.biology.inseason.advice import AdviceJob

JOB = "jobs/inseason-advise.toml"


def advised(job):
    return analysed("inseason.advice", AdviceJob, job)


@pytest.mark.parametrize(
    ("biomass", "binding", "name"),
    [(500, 0, "escapement below 0.3"), (3500, 1, "less than 3,500 t")],
)
def test_the_headline_is_of_the_smaller_catch(examples, biomass, binding, name):
    examples(JOB, "through = 13", "through = 6")
    examples(JOB, "escapement = 0.2", "escapement = 0.3")
    examples(JOB, "season_end = 22", "season_end = 10")
    result, tables = advised(examples(JOB, "biomass = 2500", f"biomass = {biomass}"))
    most, season = (
        tables["advice"].most_further_catch,
        pd.read_csv("data/examples/simulated-weights.csv"),
    )
    assert most.argmin() == binding
    assert result.headline.startswith(
        f"After week 6, at most {most.min():,.0f} t more may be taken by week 10, "
        f"to keep the risk of {name}"
    )
    assert f"Taking {tables['advice'].best_estimate[binding]:,.0f} t more" in result.details[0]
    assert f"weigh {season.mean_weight[5]:g} g" in result.notes[1]
    assert_allclose(tables["advice"].catch_so_far, season.catch[:6].sum())
    risk = tables["risk"].set_index(["threshold", "value", "further_catch"]).risk
    limits = [("escapement", 0.3, most[0]), ("biomass", biomass, most[1])]
    assert_allclose(risk[limits], 0.05, atol=1e-3)


def test_the_history_is_the_advice_that_each_week_would_have_had(examples):
    history = advised(examples(JOB, "through = 13", "through = 6"))[1]["history"]
    earlier = advised(examples(JOB, "through = 6", "through = 5"))[1]["advice"]
    assert earlier.most_further_catch.gt(0).any()
    pd.testing.assert_frame_equal(history.query("week == 5").drop(columns="week"), earlier)


def test_a_catch_in_numbers_is_not_summed_as_tonnes(examples):
    job = "jobs/inseason-ages.toml"
    examples(
        job, '"thousands"', '"thousands"\nseason_end = 19\nthrough = 4\nfuture_recruitment = 0.5'
    )
    more = f"[weight]\nvalues = {[60] * 25}\n[risk_policy]\np_star = 0.2\n"
    more += "[thresholds]\nescapement = 0.3"
    result, tables = advised(examples(job, "[selectivity]", f"{more}\n[selectivity]"))
    assert tables["history"].catch_so_far.isna().all()
    assert "at 0.5 times their level" in result.notes[0]
    assert not any("assumed to weigh" in note for note in result.notes)
