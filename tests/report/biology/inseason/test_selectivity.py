from tests.report.biology.helpers import estimates, lines, panels, table
from teuthis.report.biology.inseason.selectivity import render

ESTIMATES = estimates("half,15.8,15,17,estimated\nslope,0.82,0.7,0.9,estimated")
BY_LENGTH = table("length,survey,fishery,observed\n10,30,10,0.1\n20,10,90,0.9")
CURVE = table("length,selectivity\n10,0.01\n20,0.97")


def rendered(estimates=ESTIMATES, converged=True, levels_off=True):
    return render(estimates, BY_LENGTH, CURVE, converged, levels_off)


def test_the_headline_and_the_job_keys_have_the_estimates():
    result = rendered()
    assert result.headline == (
        "The length at 50% selection is 15.8 (95% limits 15 to 17); "
        "the slope is 0.82 (95% limits 0.7 to 0.9)."
    )
    assert result.details[0].endswith("half = 15.8, slope = 0.82.")
    assert result.warnings == []


def test_a_curve_that_is_not_determined_is_not_offered_for_a_job():
    unbounded = ESTIMATES.assign(status=["no upper limit", "estimated"])
    result = rendered(unbounded, levels_off=False)
    assert result.details == rendered(converged=False).details == []
    assert "still rising" in result.warnings[-1]


def test_the_figure_has_each_sources_shares_and_the_curve():
    lengths, curve = map(lines, panels(rendered(), "selectivity"))
    assert lengths == {"survey": [[10, 75], [20, 25]], "fishery": [[10, 10], [20, 90]]}
    assert curve["fitted"] == [[10, 0.01], [20, 0.97]]
