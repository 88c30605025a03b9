import pandas as pd

from tests.report.biology.helpers import estimates, lines, panels, table
from teuthis.report.biology.maturity import render, render_mortality

BEST = estimates("Mns,0.06,0.04,0.09,estimated\nMsp,0.5,0.3,0.7,estimated").assign(form="r1")
OTHER = estimates("Mns,0.2,,,not identified\nMsp,0.9,0.8,1,estimated").assign(form="r0")
BY_AGE = table("""
age_weeks,sampled,expected,mature,expected_proportion_mature,maturation_rate
12,1000,,100,0.15,0.02
13,250,240,200,0.75,0.03
""").assign(age_residual=-1, maturity_residual=2, maturation_rate_lower=0, maturation_rate_upper=1)
FORMS = table("form,converged\nr1,True\nr0,True")
MORTALITY = table("""
method,start_day,end_day,M
Hewitt-Hoenig,0,200,0.148
gnomonic,0,2,5.7
gnomonic,2,200,0.0581
""")


TABLES = {"forms": FORMS, "parameters": pd.concat([OTHER, BEST]), "by_age": BY_AGE}
TABLES |= {"life_history": pd.DataFrame(), "mortality": MORTALITY}


def warnings(at_bounds=(), **changes):
    return render(TABLES | changes, at_bounds).warnings


def test_the_headline_is_of_the_best_form():
    result = render(TABLES, [])
    assert result.headline == (
        "Under the best form, r1, Msp is 0.5 (95% limits 0.3 to 0.7) per week, "
        "and Mns is 0.06 (95% limits 0.04 to 0.09)."
    )
    assert (result.details, result.warnings) == (["Used 1,250 squid."], [])


def test_a_form_that_did_not_converge_is_named_unless_it_is_the_best():
    assert warnings(forms=FORMS.assign(converged=[True, False])) == [
        "The form r0 did not converge."
    ]
    failed, advice = warnings(forms=FORMS.assign(converged=[False, True]))
    assert "do not use its estimates" in failed
    assert "Fix Mns" in advice


def test_fixing_mns_is_advised_only_if_neither_mortality_is_fixed():
    assert "Fix Mns" in warnings(parameters=OTHER.assign(form="r1"))[-1]
    (only,) = warnings(parameters=BEST.assign(status=["fixed", "no upper limit"]))
    assert "cannot identify Msp" in only


def test_parameters_on_a_bound_are_named():
    assert "search for alpha and beta ended at a bound" in warnings(at_bounds=["alpha", "beta"])[0]


def test_the_figures_have_the_observed_and_fitted_values():
    result = render(TABLES, [])
    _, maturity, *residuals = panels(result, "fit")
    assert [axes.lines[-1].get_ydata()[0] for axes in residuals] == [-1, 2]
    assert maturity.collections[0].get_offsets().tolist() == [[12, 0.1], [13, 0.8]]
    assert lines(maturity)["fitted"] == [[12, 0.15], [13, 0.75]]
    assert lines(panels(result, "maturation")[0])["fitted"] == [[12, 0.02], [13, 0.03]]


def test_mortality_from_life_history_is_that_of_the_last_stage():
    result = render_mortality(MORTALITY)
    assert result.headline.endswith("per week: 0.148 (Hewitt-Hoenig); 0.0581 (gnomonic).")
    _, labels = panels(result, "mortality")[0].get_legend_handles_labels()
    assert labels[1] == "gnomonic: 0.0581 at the end of life"
