from dataclasses import replace

import pandas as pd
import pytest

from tests.report.biology.helpers import estimates, lines, panels, table
from teuthis.report.biology.inseason.fit import render
from teuthis.results.inseason import SeasonResults

STEPS = table("""
week,effort,catch,predicted_catch,residual,stock,F,stock_lower,stock_upper,F_lower,F_upper
5,1,3e6,4e6,-0.25,400e6,0.5,300e6,600e6,0.25,0.75
6,1,2e6,1e6,1,200e6,1.5,100e6,250e6,1,2
""")
SEASON = SeasonResults(
    method="likelihood",
    step="week",
    estimates=estimates("N0,400e6,300e6,600e6,estimated\nF_TOT,2,1.5,2.5,estimated"),
    summary=table("converged\nTrue"),
    steps=STEPS,
    profile=table("F_TOT,N0,objective,within_interval\n1,7e8,30,False\n2,4e8,10,True"),
    optimum=pd.Series({"F_TOT": 2, "N0": 4e8, "objective": 10, "critical_value": 4}),
    has_size_estimate=True,
    exact=["the times of recruitment"],
)
RECRUITS = table("week,recruit_share\n5,0.25\n6,0.5")


def rendered(**changes):
    return render(replace(SEASON, **changes))


def test_the_headline_has_both_estimates_and_their_limits():
    assert rendered().headline == (
        "F_TOT is 2 (95% limits 1.5 to 2.5), and N0 in millions is 400 (95% limits 300 to 600)."
    )
    assert rendered().warnings == []


def test_with_no_estimate_only_the_limits_are_given():
    limits = estimates("N0,,3e8,,no upper limit\nF_TOT,,,2.5,no lower limit")
    result = rendered(estimates=limits, has_size_estimate=False)
    assert result.headline.endswith("F_TOT is at most 2.5; N0 in millions is at least 300.")
    assert result.charts[0].title.startswith("Not an estimate.")
    assert "estimate" not in lines(panels(result, "profile")[0])
    failed = rendered(summary=table("converged\nFalse"))
    assert failed.headline == "The fit did not converge, so there is no estimate."


@pytest.mark.parametrize(
    ("exact", "ending"),
    [
        (["maturation"], "take maturation as exact."),
        (["selectivity", "maturation"], "give selectivity.estimate = true."),
    ],
)
def test_the_note_says_how_to_free_what_is_taken_as_exact(exact, ending):
    assert rendered(exact=exact).notes[0].endswith(ending)


def test_the_hint_for_a_range_lies_about_the_jobs_own_rate():
    assert rendered(exact_mortality={"Msp": 0.5}).notes[0].endswith("such as Msp = [0.35, 0.65].")


def test_a_small_stock_is_counted_in_squid():
    few = estimates("N0,1011,982,1044,estimated\nF_TOT,2,1.5,2.5,estimated")
    result = rendered(estimates=few, steps=STEPS.assign(catch=[200, 150]))
    assert result.headline.endswith("and N0 is 1011 (95% limits 982 to 1044).")
    assert lines(panels(result, "fit")[1])["observed"] == [[5, 200], [6, 150]]


def test_the_catch_rate_is_drawn_against_its_fit():
    rate = panels(rendered(steps=STEPS.assign(effort=[10, 40])), "fit")[0]
    assert lines(rate) == {"observed": [[5, 3e5], [6, 5e4]], "fitted": [[5, 4e5], [6, 2.5e4]]}
    assert "(squid per unit effort)" in rate.get_ylabel()


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ({"is_autocorrelated": True}, "The residuals are autocorrelated"),
        ({"steps_without_catch": 3}, "leaves out 3 weeks"),
        ({"effort_bias": 0.25}, "overstated by about 25%"),
        ({"contradicted": ["selectivity"]}, "Set selectivity.estimate = true"),
        ({"contradicted": ["growth.cv"]}, "Leave out growth.cv"),
        ({"weekly_asymptote": True}, "M is overstated"),
    ],
)
def test_each_diagnostic_has_its_warning(found, words):
    (warning,) = rendered(**found).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("method", "recruits", "expected"),
    [
        ("pooled", RECRUITS, ["a tenth too high", "as 24% (samples by age) or 0% (by length) of"]),
        ("by-age", RECRUITS, ["as 24% (samples by age)"]),
        ("pooled", None, ["as little as 5% of"]),
    ],
)
def test_chi_square_warns_of_its_measured_faults(method, recruits, expected):
    """The figures are the least coverages in docs/in-season-simulation.md and its script."""
    warnings = rendered(method=method, recruits=recruits).warnings
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


def test_the_figure_has_each_fleets_catch_and_the_stock_within_its_limits():
    fleets = pd.concat(
        [STEPS.assign(fleet="trawl"), STEPS.assign(fleet="jig", catch=[0, 7e6], effort=[0, 1])]
    )
    rate, catch, stock, _, fishing = panels(rendered(fleets=fleets), "fit")
    assert (lines(rate)["trawl"], lines(rate)["jig"]) == ([[5, 1.2], [6, 0.8]], [[6, 1]])
    assert (lines(catch)["trawl"], lines(catch)["jig"]) == ([[5, 3], [6, 2]], [[6, 7]])
    assert [[5, 400], [6, 200]] in lines(stock).values()
    assert [[5, 0.5], [6, 1.5]] in lines(fishing).values()
    corners = set(map(tuple, stock.collections[0].get_paths()[0].vertices))
    assert corners == {(5, 300), (5, 600), (6, 100), (6, 250)}


def test_the_profile_marks_the_estimate_and_the_95_percent_limit():
    objective, ridge = map(lines, panels(rendered(), "profile"))
    assert (objective["estimate"], objective["95% limit"][0][1]) == ([[2, 10]], 14)
    assert ridge["best N0"] == [[1, 700], [2, 400]]
    assert ridge["same product"] == [[1, 800], [2, 400]]


def test_recruits_are_drawn_as_percentages():
    (axes,) = panels(rendered(recruits=RECRUITS), "recruits")
    assert [bar.get_height() for bar in axes.patches] == [25, 50]


def test_a_samples_residual_has_the_colour_and_area_that_the_legend_gives_it():
    samples = table("fleet,week,age,count,expected,residual\na,5,12,9,4,2\na,6,13,2,4,-1")
    result = rendered(samples=samples, sample_sums=samples.set_index(["fleet", "age"]))
    more, more_key, fewer, _, one_sd, four_sd = panels(result, "samples")[1].collections
    assert (more.get_offsets().tolist(), fewer.get_offsets().tolist()) == ([[5, 12]], [[6, 13]])
    assert more_key.get_label() == "more than fitted"
    assert (one_sd.get_label(), four_sd.get_label()) == ("by 1 sd", "by 4 sd")
    assert (
        fewer.get_sizes() == one_sd.get_sizes() == more.get_sizes() / 2 == four_sd.get_sizes() / 4
    )
    assert (more.get_facecolor() == more_key.get_facecolor()).all()
