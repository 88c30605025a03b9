from tests.report.biology.helpers import lines, panels, table
from teuthis.report.biology.per_recruit import render

POINTS = table("""
reference_point,F,yield_g,spawning_percent,F_lower,F_upper
Fmax,,,,,
F0.1,0.3,31,25,0.25,0.35
F40%,0.1,22,40,0.05,0.15
""")
CURVE = table("F,yield_g,spawning_percent\n0,0,100\n0.6,35,5")


def test_the_headline_has_the_points_that_are_reached_and_a_warning_the_others():
    result = render(POINTS, CURVE, 20)
    assert result.headline == "F0.1 is 0.3 and F40% is 0.1, per week."
    assert result.warnings == ["There is no Fmax: no F up to 20 per week reaches it."]
    assert render(POINTS[:1], CURVE, 20).headline == "No reference point is reached."


def test_each_point_is_drawn_with_its_own_value_and_limits():
    yields, spawning = map(lines, panels(render(POINTS, CURVE, 20), "per_recruit"))
    assert (yields["F0.1 = 0.3"], spawning["F40% = 0.1"]) == ([[0.3, 31]], [[0.1, 40]])
    assert [[0.25, 31], [0.35, 31]] in yields.values()
