"""Life-history inputs in the wrong unit, and keys with no effect."""

import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("undrawn")

SQUID = "data/examples/simulated-maturity.csv"
QUICK = ("--form", "r1", "--bootstrap", 0)


@pytest.mark.parametrize(
    ("command", "job", "old", "new", "words"),
    [
        ("inseason fit", "inseason-weights", "= 0.06", "= 1.5", "M_per_week = 1.5 is unusually"),
        ("inseason fit", "inseason-weights", '"g"', '"kg"', "the weight of one squid?"),
        ("per-recruit", "per-recruit", "Mns = 0.06", "Mns = 3.1", "life_history.Mns = 3.1 is"),
        ("per-recruit", "per-recruit", "= 36", "= 252", "Is it in days?"),
        ("per-recruit", "per-recruit", "1.12e-6", "1.12e-9", "[weight]: the heaviest age"),
        ("yield", "yield-1976", "M = 0.13", "M = 1.56", "Give it by the month."),
        ("yield", "yield-1976", "= 22.6", "= 0.0226", "initial_weight_g = 0.0226 is"),
    ],
)
def test_a_value_in_another_unit_draws_a_warning(teuthis, examples, command, job, old, new, words):
    outcome = teuthis(*command.split(), examples(f"jobs/{job}.toml", old, new))
    assert outcome.status == 0
    assert words in outcome.out.partition("Warning:")[2]


def test_a_header_in_days_contradicts_ages_in_weeks(teuthis, examples):
    outcome = teuthis("maturity", examples(SQUID, "age", "age (days)"), "--age-unit", "weeks")
    assert "the header says 'days', but --age-unit says weeks" in outcome.err


def test_a_count_is_read_under_its_usual_names_but_a_serial_number_is_not(teuthis, examples):
    squid = pd.read_csv(SQUID)
    squid.assign(Freq=3).to_csv(SQUID, index=False)
    outcome = teuthis("maturity", SQUID, "--age-unit", "days", *QUICK)
    assert f"Used {3 * len(squid):,} squid." in outcome.out
    squid.assign(Number=squid.index + 1).to_csv(SQUID, index=False)
    outcome = teuthis("maturity", SQUID, "--age-unit", "days", *QUICK)
    assert "may number the squid and not count them" in outcome.err


def test_flags_for_a_table_have_no_effect_without_one(teuthis, examples):
    outcome = teuthis("maturity", "--lifespan", 32, "--ageing-cv", 0.1)
    assert "ageing_cv has no effect without a table" in outcome.out
    assert "Warning: lifespan = 32 is unusually small" in outcome.out
