import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.report.biology.helpers import estimates, lines, panels, table
from tests.report.biology.inseason.test_fit import SEASON
from teuthis.report.biology.inseason.advice import render
from teuthis.results.inseason import AdviceResults, WeightMismatch

ADVICE = table("""
threshold,value,status,most_further_catch,best_estimate,risk_now,unit
escapement,0.4,open,5000,7000,0.001,t
biomass,2500,open,4000,6000,0.002,t
""")
CLOSED = ADVICE.assign(status="close", most_further_catch=0, best_estimate=0, risk_now=[0.3, 0.6])
RESULTS = AdviceResults(
    advice=ADVICE,
    binding=ADVICE.iloc[1],
    reason="",
    history=pd.concat([CLOSED.assign(week=12), ADVICE.assign(week=13)], ignore_index=True),
    risk=ADVICE.assign(further_catch=[10, 20], risk=[0.01, 0.02]),
    fit=SEASON,
    departures=None,
    absent=["growth"],
    is_emigration_undated=False,
    step="week",
    last_step="week 13",
    next_step=14,
    season_end="week 22",
    p_star=0.05,
    has_preseason=False,
    future_recruitment=None,
    mean_weight_g=np.nan,
    weight_mismatch=None,
)


def rendered(**changes):
    return render(replace(RESULTS, **changes))


def departures_of(*outcomes):
    names = ("hyperstability", "growth_per_week")
    rows = [(name, 0.7, *outcome, 0) for name, outcome in zip(names, outcomes, strict=False)]
    columns = ["departure", "value", "status", "most_further_catch", "change_percent"]
    return pd.DataFrame(rows, columns=columns)


def test_open_advice_is_that_of_the_binding_threshold():
    result = rendered()
    assert result.headline == (
        "After week 13, at most 4,000 t more may be taken by week 22, to keep the risk of "
        "less than 2,500 t being left within P* = 0.05."
    )
    even_odds, fit = result.details
    assert even_odds == "Taking 6,000 t more would give a 50% risk of less than 2,500 t being left."
    assert fit.startswith("F_TOT is 2 ")
    assert result.warnings == []


def test_advice_to_close_gives_the_risk_with_no_further_catch():
    result = rendered(binding=CLOSED.iloc[0])
    assert result.headline.endswith("the risk of escapement below 0.4 is 30%, above P* = 0.05.")
    assert len(result.details) == 1


@pytest.mark.parametrize(("has_preseason", "ending"), [(True, "Too soon."), (False, "would help.")])
def test_advice_that_cannot_be_given_has_its_reason(has_preseason, ending):
    binding = ADVICE.assign(status="cannot tell").iloc[0]
    result = rendered(
        binding=binding, reason="Too soon.", has_preseason=has_preseason, fit=None, risk=None
    )
    assert result.headline.endswith(ending)
    assert [each.name for each in result.tables] == ["advice", "history"]


@pytest.mark.parametrize(("limits", "is_said"), [(",2.5", True), ("1.5,", False)])
def test_a_stock_has_no_upper_limit_where_f_has_no_lower_one(limits, is_said):
    season = replace(SEASON, estimates=estimates(f"N0,4,3,5,estimated\nF_TOT,2,{limits},estimated"))
    warnings = rendered(fit=season, departures=departures_of(("open", 3000))).warnings
    assert ("so little depletion" in "".join(warnings[:1])) == is_said


@pytest.mark.parametrize(
    ("binding", "rows", "said"),
    [
        (ADVICE.iloc[1], [("open", 2000), ("open", 9000)], None),
        (ADVICE.iloc[1], [("open", 1999), ("close", 0)], "nothing with growth .* and 1,999 t with"),
        (
            ADVICE.iloc[1],
            [("cannot tell", np.nan), ("open", 2000)],
            "be unknown with hyper[^,]*\\. ",
        ),
        (CLOSED.iloc[0], [("close", 0), ("open", 70)], "be 70 t with growth of 0.7 a week\\.$"),
        (CLOSED.iloc[0], [("close", 0), ("cannot tell", np.nan)], None),
    ],
)
def test_a_departure_that_halves_or_reverses_the_advice_is_a_warning(binding, rows, said):
    warnings = rendered(binding=binding, departures=departures_of(*rows)).warnings
    assert re.search(said, warnings[0]) if said else not warnings


def test_the_assumptions_and_a_mismatch_in_weight_have_their_numbers():
    result = rendered(
        future_recruitment=0.5, mean_weight_g=1250, weight_mismatch=WeightMismatch(9, 60, 100)
    )
    assert "at 0.5 times their level" in result.notes[0]
    assert "weigh 1,250 g" in result.notes[1]
    assert "in week 9 weighed 60 g, but the table has 100 g" in result.warnings[0]
    assert rendered().notes[0].endswith("no more recruits arrive.")
    assert rendered(future_recruitment=0).notes[0].endswith("(see future_recruitment).")


def test_each_threshold_is_drawn_with_its_own_limit():
    risk = lines(panels(rendered(), "risk")[0])
    assert risk["escapement below 0.4: at most 5,000 t"] == [[10, 0.01]]
    assert risk["less than 2,500 t being left: at most 4,000 t"] == [[20, 0.02]]
    assert [[4000, 0], [4000, 0.05]] in risk.values()
    biomass = panels(rendered(), "history")[1]
    assert biomass.get_title("left") == "To avoid less than 2,500 t being left"
    assert lines(biomass)["most that may be taken at P* = 0.05"] == [[12, 0], [13, 4000]]
    assert lines(biomass)["catch at a 50% risk"] == [[12, 0], [13, 6000]]
    assert lines(biomass)["close"] == [[12, 0]]


def test_a_catch_above_the_axis_is_marked_and_a_closed_season_has_an_axis():
    history = pd.concat([CLOSED.iloc[:1]] * 7, ignore_index=True)
    history = history.assign(week=range(7), best_estimate=[9e4, 10, 10, 0, 0, 0, 0])
    (axes,) = panels(rendered(history=history), "history")
    assert lines(axes)["catch at a 50% risk, above the axis"] == [[0, pytest.approx(33)]]
    assert [each.get_text() for each in axes.texts] == ["90,000"]


def test_no_risk_is_printed_more_finely_than_a_tenth_of_a_percent():
    result = rendered(advice=ADVICE.assign(risk_now=[2.6e-22, 0.002]))
    assert result.excerpts[0].risk_now.tolist() == ["under 0.1%", "0.2%"]


def test_each_departure_is_put_in_words():
    departures = table("""
departure,value,status,most_further_catch,change_percent
hyperstability,0.7,close,0,-100
M_factor,0.7,open,3000,-25
growth_per_week,0.03,cannot tell,,
""")
    result = rendered(departures=departures)
    assert result.details[1] == (
        "The most that may be taken would be nothing with hyperstability of 0.7, 3,000 t with "
        "M 30% lower and unknown with growth of 0.03 a week."
    )
    assert result.notes[-1].startswith("The job takes growth as absent.")
    closed = rendered(departures=departures.assign(status="close")).details[1]
    assert closed == "Under each of the standard departures, no more could be taken."


def test_squid_are_drawn_in_millions():
    advice = ADVICE.assign(unit="squid", most_further_catch=[5e6, 0])
    curves = RESULTS.risk.assign(further_catch=9e6)
    risk = lines(panels(rendered(advice=advice, binding=advice.iloc[0], risk=curves), "risk")[0])
    assert "escapement below 0.4: at most 5 million squid" in risk
    assert "less than 2,500 t being left: no catch is within P*" in risk
