"""The comparison of forms, against its definitions and an individual-based simulator."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

from tests.biology.illex import draw_sample, integrated_numbers, linear, ogive
from teuthis.analyses.biology.maturity import compare_forms
from teuthis.biology.age_sample import AgeSample
from teuthis.biology.maturity import fit_maturity
from teuthis.biology.natural_mortality import mortality_table
from teuthis.report.biology.maturity import render


def compared(sample, forms, recruited_age, fixed, draws):
    """The tables, the parameters on a bound, and the warnings."""
    fits = [fit_maturity(sample, form, recruited_age, fixed) for form in forms]
    tables, at_bounds = compare_forms(fits, draws)
    result = render({**tables, "mortality": mortality_table(200, 7, None, None)}, at_bounds)
    return SimpleNamespace(**tables, at_bounds=at_bounds, warnings=result.warnings)


def test_aic_prefers_the_true_form_and_the_bootstrap_agrees_with_the_profile():
    sample = draw_sample(np.random.default_rng(4), 2000, ogive, 0.06, 0.55)
    results = compared(sample, ["r0", "r1", "ogive"], 12, {"Mns": 0.06}, draws=60)
    msp = results.parameters.query("form == 'ogive' and parameter == 'Msp'").iloc[0]
    assert (results.forms.form[0], results.warnings) == ("ogive", [])
    assert results.forms.weight.iloc[0] > 0.99
    assert msp.se == pytest.approx((msp.upper - msp.lower) / 3.92, rel=0.3)


def test_a_small_sample_cannot_tell_the_two_mortalities_apart():
    sample = draw_sample(np.random.default_rng(5), 68, linear, 0.11, 0.3)
    warnings = compared(sample, ["r1"], 12, {}, draws=0).warnings
    assert any("cannot identify M" in warning for warning in warnings)


def test_every_column_that_compares_forms_follows_its_definition():
    sample = draw_sample(np.random.default_rng(1), 300, linear, 0.06, 0.3)
    results = compared(sample, ["r0+r1", "r1"], 12, {"Mns": 0.06}, draws=40)
    forms, draws = results.forms, results.life_history
    assert forms[["form", "parameters"]].to_numpy().tolist() == [["r1", 2], ["r0+r1", 3]]
    immature, mature = integrated_numbers(
        lambda a: draws.r1[0] * a, 0.06, draws.Msp[0], sample.ages
    )
    cells = np.array([immature[12:], mature[12:]])
    kernel = xlogy([sample.immature[12:], sample.mature[12:]], cells / cells.sum()).sum()
    assert forms.log_likelihood[0] == pytest.approx(kernel, abs=0.01)
    aic = -2 * forms.log_likelihood + [4, 6]
    odds = np.exp((aic[0] - aic) / 2)
    assert_allclose(forms[["AIC", "delta_AIC", "weight"]].T, [aic, aic - aic[0], odds / odds.sum()])

    assert draws.draw.tolist() == list(range(41))
    best = results.parameters.query("form == 'r1'")
    assert_allclose(best.estimate, draws.loc[0, best.parameter])
    assert_allclose(best.se, [draws.r1[1:].std(), draws.Msp[1:].std(), np.nan])
    by_age = results.by_age
    limits = np.outer(by_age.age_weeks, np.percentile(draws.r1[1:], [2.5, 97.5]))
    assert_allclose(by_age[["maturation_rate_lower", "maturation_rate_upper"]], limits)


def test_maturity_at_a_knife_edge_sets_no_limit_on_its_steepness():
    ages = np.arange(14, 30)
    sample = AgeSample.tally(ages, ages >= 22, np.where(ages < 22, 5, 30 - ages))
    results = compared(sample, ["ogive"], 14, {"Mns": 0.06}, draws=2)
    table = results.parameters.set_index("parameter")
    assert table.status.tolist() == ["no lower limit", "no upper limit", "estimated", "fixed"]
    assert table.se.notna().tolist() == [False, False, True, False]
    assert results.at_bounds == ["alpha"]


@pytest.mark.parametrize(
    ("fix", "mns"), [("Mns=0.5", 0.5), ("Mns=gnomonic", 7 * np.log(1e4) / 2 / 100)]
)
def test_the_fixed_mns_is_the_one_given_or_that_of_the_last_stage(
    teuthis, examples, undrawn, fix, mns
):
    """Two stages, of 200 and 100 days, each kill ln(20,000 / 2) / 2."""
    flags = "--age-unit days --form r1 --bootstrap 0 --lifespan 300"
    flags += " --fecundity 2e4 --first-stage 200 --stages 2"
    outcome = teuthis(
        "maturity", "data/examples/simulated-maturity.csv", *flags.split(), "--fix", fix
    )
    assert outcome.status == 0
    assert f"Mns is fixed at {mns:.4g}." in outcome.out
    assert f"Warning: Mns = {mns:.3g} is unusually large" in outcome.out


def test_the_default_lifespan_is_the_oldest_age_in_days(teuthis, examples, undrawn):
    squid = pd.read_csv("data/examples/simulated-maturity.csv")
    squid.assign(age=squid.age / 7).to_csv("weeks.csv", index=False)
    flags = "--age-unit weeks --form r1 --bootstrap 0 --fix Mns=0.06 --out out"
    assert teuthis("maturity", "weeks.csv", *flags.split()).status == 0
    assert pd.read_csv("out/tables/mortality.csv").M.item() == pytest.approx(
        4.22 * 7 / squid.age.max()
    )
