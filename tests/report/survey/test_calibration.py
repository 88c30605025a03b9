"""The warnings of `survey calibrate`, from small tables."""

import pandas as pd

from tests.survey.whole_table import frame
from teuthis.report.survey.calibration import calibration_report

RANKING = frame("""
    model,parameters,delta,weight,determined
    double-logistic,8,0,0.99,False
    logistic,5,10,0.01,True
    constant,2,31.4,0,True
""")
RATIOS = frame("by,size_class,stations,factor,se\n,all,20,2.42,0.37")
EMPTY = pd.DataFrame()


def warnings(model, ranking=RANKING, **more):
    tables = {"ratios": RATIOS, "aicc": ranking, "fitted": EMPTY, "observed": EMPTY} | more
    return calibration_report(tables, model, [], None).warnings


def test_a_model_within_ten_of_the_best_draws_no_warning():
    assert warnings("logistic") == []


def test_a_model_that_is_not_determined():
    (warning,) = warnings("double-logistic")
    assert warning.startswith("The pairs do not determine the factors of double-logistic")


def test_a_model_far_behind_the_best():
    (warning,) = warnings("constant")
    assert "constant fits far worse than double-logistic, by 31 in AICc" in warning
    assert "But the factors of double-logistic are not determined" in warning
    assert "Leave out --model" in warnings("constant", RANKING.assign(determined=True))[0]


def test_the_total_that_rests_most_on_undetermined_factors_is_named_with_its_group():
    totals = frame("year,season\n2020,fall\n2021,spring\n2021,fall")
    (warning,) = warnings("logistic", undetermined=totals.assign(share=[0.06, 0.3, 0]))
    assert warning.startswith("30% of the calibrated number of 2021 (spring) rests")
    assert warnings("logistic", undetermined=totals.assign(share=0.05)) == []
