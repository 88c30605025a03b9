import pytest

from tests.report.biology.helpers import estimates
from teuthis.report.biology.estimates import estimate_in_words, estimate_warnings

ESTIMATES = estimates("""
a,20,10,30,estimated
b,20,10,,no upper limit
c,20,,30,no lower limit
d,20,,,not identified
e,20,,,fixed
""")


@pytest.mark.parametrize(
    ("parameter", "words"),
    [
        ("a", "2 (95% limits 1 to 3)"),
        ("b", "2 (at least 1; no upper limit)"),
        ("c", "2 (at most 3; no lower limit)"),
        ("e", "fixed at 2"),
    ],
)
def test_an_estimate_is_given_with_the_limits_that_it_has(parameter, words):
    assert estimate_in_words(ESTIMATES, parameter, 10) == words


def test_each_missing_limit_and_a_failure_to_converge_have_a_warning():
    assert estimate_warnings(True, ESTIMATES) == [
        "The data cannot identify b: they set no upper limit on it.",
        "The data cannot identify c: they set no lower limit on it.",
        "The data cannot identify d: they set no limit on it.",
    ]
    (warning,) = estimate_warnings(False, ESTIMATES[:1])
    assert "did not converge" in warning
