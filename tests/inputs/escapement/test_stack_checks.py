"""Checking scenarios in stacks, held to building each scenario's job in turn."""

import random
from collections import Counter

import pytest

from tests.small_jobs import uniform, write_study
from teuthis.errors import InputError
from teuthis.inputs.escapement import stack_checks
from teuthis.inputs.escapement import study as study_module
from teuthis.inputs.escapement.stack_checks import Verdict, check_stack
from teuthis.inputs.escapement.study import Study, load_study


def prior(distribution, low, high, **shape):
    return uniform(low, high, 3) | {"distribution": distribution, **shape}


# By key: ordinary values, and then others that are implausible or refused, alone or together.
ANY_JOB = {
    "season_weeks": ([20, 25.5], [0.5, 54, 60.0, 380, 400, 0, True]),
    "rank_correlation": ([0, 0.0], [0.5, -1, 1.5]),
    "catchability.min": ([0.02, 0.1], [0, 1e-10, 1e-9, 0.5, -1]),
    "catchability.max": ([0.2, 0.4], [0.01, 1, 1.5, 9000.0]),
    "natural_mortality.min": ([0.001, 0.01], [0, 1e-5, 0.2]),
    "natural_mortality.max": ([0.1, 0.2], [0.001, 0.0011, 0.24, 0.3, 2.1, float("nan")]),
    "survey_error.interval": ([0.8, 0.9], [0.1, 0.59, 0.6, 0.995, 1]),
    "risk_policy.p_star": ([0.3, 0.45], [0.1, 0.05, 0.6, 1, [0.1, 0.2, 0.3]]),
    "quotas.basis": (["start"], ["end", "middle"]),
    "quotas.max": ([30000, 60000], [5, 1e9]),
    "spacing": (["endpoints", "midpoints"], ["midpoints"]),
    "points": ([2, 3], [1, 0]),
    "years.last": ([2002, 2004], [1990]),
    "years.weights.2001": ([1, 2.5], [0, -1]),
    "survey_error.distribution": (["normal", "lognormal"], ["lognormal"]),
    "thresholds.escapement": ([[0.5], [0.4, 0.5]], [[0.5, 0.5]]),
}
EVIDENCE = [{"name": "a.b", "quantity": "escapement", "min": 0.1, "max": 0.9}]
# Changes to the job, and the further keys that it can vary.
JOBS = [
    ({}, {"availability.max": ([0.5, 0.9], [0.1, 1.1])}),
    ({"percentiles": [0.5]}, {"season_weeks": ANY_JOB["season_weeks"]}),
    ({"natural_mortality": uniform(0.01, 0.3, 3)}, {"natural_mortality.min": ([0.01, 0.02], [0])}),
    (
        {"availability": {"distribution": "fixed", "value": 0.5}},
        {"availability.value": ([0.4, 1], [1e-5, 1e-10, 2]), "rank_correlation": ([0], [0.3])},
    ),
    (
        {"availability": prior("beta", 0, 0.9, alpha=2, beta=2), "spacing": "midpoints"},
        {"availability.alpha": ([1, 3.5], [0.01, 0]), "availability.beta": ([1, 4], [1e6])},
    ),
    (
        {"availability": prior("triangular", 0.3, 0.7, mode=0.5)},
        {"availability.mode": ([0.3, 0.6], [0.8]), "availability.min": ([0.1, 0.3], [0, 0.55])},
    ),
    (
        {"availability": prior("normal", 0.3, 0.7, mean=0.5, sd=0.1)},
        {"availability.mean": ([0.4, 0.6], [50, 0.05, -0.2]), "availability.sd": ([0.1, 1], [0])},
    ),
    (
        {"availability": prior("lognormal", 0.3, 0.7, median=0.5, sigma=0.2)},
        {"availability.max": ([0.6, 0.7], [0.31, 2]), "availability.median": ([0.5], [40])},
    ),
    (
        {"availability": {"distribution": "samples", "values": [1e-10, 0.3, 0.6], "min": 0.1}},
        {"availability.min": ([0.1, 0.5], [0, 0.7])},
    ),
    (
        {"quotas": {"file": "catches.csv", "column": "catch", "basis": "start"}},
        {"availability.min": ([0.3, 0.4], [0, 0.9])},
    ),
    (
        {
            "relative_index": True,
            "availability": None,
            "catchability": prior("loguniform", 0.05, 0.3),
            "thresholds": {"biomass": [100]},
        },
        {"catchability.max": ([0.2, 0.4], [0.11, 40, 1e5]), "catchability.min": ([0.1], [1e-6])},
    ),
    (
        {"evidence": EVIDENCE},
        {"evidence.a.b.max": ([0.5, 1], [0.05, 40]), "evidence.1.min": ([0, 0.2], [False, -1])},
    ),
]


def random_study(folder, seed):
    """A sweep or a sample, with each odd value somewhere among ordinary ones."""
    rng, (job, own) = random.Random(seed), JOBS[seed % len(JOBS)]
    keys = [*(ANY_JOB | own).items()]
    keys = dict(rng.sample(keys, 2)) | own
    is_sweep, vary = rng.random() < 0.5, {}
    for key, (ordinary, odd) in rng.sample([*keys.items()], min(3, len(keys))):
        values = [ordinary[0], *rng.sample(odd, rng.random() < 0.7), ordinary[-1]]
        is_number = all(type(value) in (int, float) and value == value for value in values)
        if is_number and not is_sweep and rng.random() < 0.5:
            values = {"min": min(values), "max": max(values)}
        vary[key] = values
    design = {"sweep": vary} if is_sweep else {"sample": {"size": 24, "seed": seed, "vary": vary}}
    return write_study(folder, job, **design)


def outcome(path):
    try:
        return repr(load_study(path).to_json())
    except InputError as error:
        return f"refused: {error}"


def test_a_study_is_stored_or_refused_as_if_each_scenario_were_built(tmp_path, monkeypatch):
    monkeypatch.setattr(study_module, "_CHECKED_TOGETHER", 20)
    monkeypatch.setattr(study_module, "_SMALLEST_STACK", 2)
    monkeypatch.setattr(stack_checks, "_MOST_VALUES", 150)
    kinds = Counter()
    for seed in range(120):
        found = outcome(path := random_study(tmp_path, seed))
        with monkeypatch.context() as plain:
            plain.setattr(study_module, "check_stack", lambda *_: [])
            assert found == outcome(path), seed
        kinds["refused" if found.startswith("refused") else "unlikely input" in found] += 1
    assert min(kinds["refused"], kinds[True], kinds[False]) >= 10


def built(study, scenario):
    """The scenario's job and its verdict; or None and no verdict, if it is refused."""
    try:
        job = study.job_of(scenario)
    except InputError:
        return None, Verdict.UNKNOWN
    is_warned = set(job.warnings) - set(study.base.warnings)
    return job, Verdict.IMPLAUSIBLE if is_warned else Verdict.PLAUSIBLE


@pytest.mark.parametrize(("job", "own"), JOBS)
def test_each_odd_value_gets_the_verdict_of_its_own_job(tmp_path, monkeypatch, job, own):
    monkeypatch.setattr(study_module, "_check_scenarios", lambda *_: None)
    loaded, decided = load_study(write_study(tmp_path, job)), 0
    for key, (ordinary, odd) in (ANY_JOB | own).items():
        for value in odd:
            sweep = {key: [ordinary[0], value, ordinary[-1]]}
            settings = loaded.settings.model_copy(update={"sweep": sweep})
            study = Study(settings, loaded.job_keys, loaded.tables, "study")
            stack = next(study.stacks(range(3)))
            if len(stack.numbers) < 3 or not (first := built(study, stack.scenario(0))[0]):
                continue
            verdicts = check_stack(first, study.keys_of(stack.shared), 3, study.base)
            for at, verdict in enumerate(verdicts[1:], start=1):
                if verdict is not Verdict.UNKNOWN:
                    assert verdict is built(study, stack.scenario(at))[1], (key, value)
                    decided += 1
    assert decided >= 20


def test_a_sample_of_ranges_builds_few_jobs_even_if_many_are_implausible(tmp_path, monkeypatch):
    names, job_of = [], Study.job_of
    monkeypatch.setattr(Study, "job_of", lambda *args: names.append(args[1].name) or job_of(*args))
    vary = {"natural_mortality.max": {"min": 0.14, "max": 0.34}, "quotas.basis": ["end", "start"]}
    study = load_study(write_study(tmp_path, sample={"size": 256, "vary": vary}))
    # M over 25 weeks passes 6 from 0.24 a week, which is the middle of the range.
    assert study.scenario_warnings[0].startswith("128 of 256 scenarios")
    assert len(names) <= 3


def test_a_name_that_a_stacked_scenario_has_is_refused(tmp_path):
    sample = {"size": 16, "vary": {"season_weeks": {"min": 20, "max": 30}}}
    with pytest.raises(InputError, match="two scenarios are named 'sample 9'"):
        load_study(write_study(tmp_path, sample=sample, scenario=[{"name": "sample 9"}]))
