"""Reading a closed-loop test: families, and bad input refused by name before any work."""

import pytest

from tests.small_mse import BEFORE, CONSTANT, SERIES, write_mse
from teuthis.inputs.mse.checks import load_evaluation

MODEL = {"name": "m", "kind": "model"}
FALLING = "year,catch,fall_biomass,fall_cv\n2001,90000,900,0.2\n2002,90000,800,0.2\n"


def rule(**keys):
    return {"rule": [CONSTANT | keys]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            rule(kind="constnat"),
            "rule 'constant': unknown kind 'constnat'. Did you mean 'constant'",
        ),
        (rule(rate=2), "rule 'constant': kind = \"constant\" has no key 'rate'"),
        (rule(**{"quotas.basis": "end"}), "has no key 'quotas.basis'"),
        ({"rule": [{"name": "r", "kind": "harvest-rate"}]}, "rule 'r': 'rate' is missing"),
        ({"rule": [{"name": "r", "kind": "perfect"}]}, "give 'escapement' or 'biomass'"),
        ({"rule": [{"name": "r"}]}, "'kind' is missing"),
        ({"rule": [{"kind": "model"}]}, "rule[1] has no name"),
        ({"rule": [MODEL | {"evry": 2}]}, "unknown key 'evry'. Did you mean 'every'"),
        ({"rule": [MODEL | {"quotas.bsis": "end"}]}, "rule 'm': unknown key 'quotas.bsis'"),
        ({"rule": [MODEL | {"survey_timing": "before"}]}, "Move survey_timing"),
        ({"rule": [MODEL | {"points": 300}]}, "past the limit of 30,000,000"),
        ({"rule": [MODEL], "lag": 9}, "no year of data"),
        ({"rule": [CONSTANT, CONSTANT]}, "are named 'constant'"),
        ({"rule": [CONSTANT | {"name": name} for name in ("=1", "'=1")]}, "are named '=1'"),
        (rule(name="no fishing"), "are named 'no fishing'"),
        (rule(quota=[5, 5]), "are named 'constant (quota = 5)'"),
        (rule(quota=[1, 2], max_quota=[3, 4]), "quota and max_quota each have several values"),
        (rule(quota=[1, -2]), "quota = -2"),
        (rule(quota=[]), "give quota from 1 to 500 values"),
        (rule(quota={"min": 0, "max": 1e9, "step": 1}), "limit of 500 rules"),
        (rule(min_quota=5, max_quota=4), "min_quota is above max_quota"),
        (
            rule(kind="index-ratio") | {"lag": 6},
            "needs 3 surveys to set its first quota, and can see 2",
        ),
        ({"model": {"A": None}}, "operating model 'truth': give 'A' or 'steepness'"),
        ({"model": {"A": None, "steepness": 2}}, "is at most 1"),
        ({"model": {"max_ff": 1}}, "Did you mean 'max_f'"),
        ({"model": {"quotas.basis": "end"}}, "'quotas.basis' has no effect on the truth"),
        ({"model": {"years.weights.2002": 3}}, "'years.weights.2002' has no effect on the truth"),
        ({"model": {"A": 0.01}, "job_changes": {"catches": FALLING}}, "none of 10,000 draws fit"),
        ({"job_changes": BEFORE | {"catches": FALLING}}, "A catch exceeds the stock"),
        ({"job_changes": BEFORE | {"years": {"first": 2008}}}, '"years.first" = 2001'),
        (
            {"rule": [MODEL], "model": {"years.first": 2000, "survey_error": False}}
            | {"job_changes": {"catches": SERIES + "2000,1,900,0.9\n", "years": {"first": 2001}}},
            "may have the CV of 2000",
        ),
        ({"periods": [[2, 9]]}, "periods has [2, 9]"),
        ({"years": 1001}, "years = 1001: should be at most 1000"),
        ({"replicates": 10**8}, "replicates = 100000000: should be at most"),
        ({"replicates": 10**6, "trajectories": 10**6}, "Set trajectories to at most 56818"),
    ],
)
def test_bad_input_is_refused_by_name_and_nothing_is_written(teuthis, tmp_path, keys, message):
    outcome = teuthis("mse", write_mse(tmp_path, **keys), "--out", tmp_path / "out")
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert message in outcome.err
    assert "mse.toml" in outcome.err


@pytest.mark.parametrize(
    ("keys", "key", "values"),
    [
        (CONSTANT | {"quota": {"min": 10, "max": 30, "step": 10}}, "quota", [10, 20, 30]),
        (MODEL | {"every": {"min": 1, "max": 3, "points": 2}}, "every", [1, 3]),
        (
            MODEL | {"risk_policy": {"p_star": [0.1, 0.2, 0.3]}},
            "risk_policy.p_star",
            [0.1, 0.2, 0.3],
        ),
        (MODEL | {"catchability.max": [0.2, 0.3]}, "catchability.max", [0.2, 0.3]),
        # These are lists, or have a min and a max, in any job.
        (MODEL | {"quotas.values": [1, 2], "thresholds.escapement": [0.4, 0.6]}, "", [None]),
        (MODEL | {"catchability": {"min": 0.1, "max": 0.2, "points": 3}}, "", [None]),
        (MODEL | {"risk_policy": {"p_star": [0, 0.4], "b_over_bmsy": [0, 1]}}, "", [None]),
    ],
)
def test_one_numeric_key_with_several_values_makes_a_family(tmp_path, keys, key, values):
    *members, last = load_evaluation(write_mse(tmp_path, rule=[keys])).rules
    assert [(each.key, each.value) for each in members] == [(key, value) for value in values]
    assert last.name == "no fishing"


def test_unlikely_and_unused_keys_are_pointed_out(tmp_path):
    model = {"uptake": 90, "sd": 0.3, "years.first": 2006}
    evaluation = load_evaluation(write_mse(tmp_path, {"years": {"weights": {"2006": 2}}}, model))
    assert "operating model 'truth': uptake = 90 is unusually large" in evaluation.warnings[-2]
    assert "from only 2 years" in evaluation.warnings[-1]
    assert evaluation.notes == [
        "operating model 'truth': sd has no effect unless deviations = \"lognormal\".",
        "years.weights has no effect on the truth, in which all past years count alike.",
    ]


@pytest.mark.parametrize(("years", "spans"), [(30, [(1, 30), (1, 5), (21, 30)]), (4, [(1, 4)])])
def test_the_default_periods_are_all_years_the_first_five_and_the_last_ten(tmp_path, years, spans):
    assert load_evaluation(write_mse(tmp_path, years=years)).settings.spans() == spans
