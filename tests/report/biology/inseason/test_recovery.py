from tests.report.biology.helpers import lines, panels, table
from teuthis.report.biology.inseason.recovery import render

RECOVERY = table("""
scenario,quantity,noise_free_error,coverage
b,F_TOT,12,0.5
b,N0,-30,1
b,product,40,0.25
a,F_TOT,-7,0.75
a,N0,20,0.875
a,product,50,0.25
""")
INTERVALS = RECOVERY.assign(level=0.9, lower=range(-6, 0), upper=range(1, 7))
RESULT = render(
    {"recovery": RECOVERY, "replicates": table("converged\nTrue\nFalse\nTrue")}, INTERVALS
)


def test_the_sentences_span_the_scenarios_for_each_quantity():
    assert RESULT.headline == "Without noise, the error in F_TOT is -7.0% to +12.0%."
    assert RESULT.details == [
        "The 95% intervals of F_TOT held the truth in 50% to 75% of replicates.",
        "The 95% intervals of N0 held the truth in 88% to 100% of replicates.",
    ]
    assert RESULT.warnings == ["1 of 3 fits did not converge."]


def test_each_row_of_the_figure_is_its_scenarios():
    f_tot, n0, _, coverage = panels(RESULT, "recovery")
    assert [each.get_text() for each in f_tot.get_yticklabels()] == ["b", "a"]
    assert lines(n0)["without noise"] == [[-30, 0], [20, 1]]
    (bars,) = n0.collections
    assert bars.get_label() == "90% of noisy replicates"
    assert [each.tolist() for each in bars.get_segments()] == [[[-5, 0], [2, 0]], [[-2, 1], [5, 1]]]
    assert lines(coverage)["F_TOT"] == [[50, 0], [75, 1]]
    assert lines(coverage)["N0"] == [[100, 0], [87.5, 1]]
