"""A changed job means what that job means alone. Expected: a job file that is edited here."""

import dataclasses
import random
from collections import Counter

import numpy as np
import pytest
import tomli_w

from tests.small_jobs import job_keys, uniform, write_study
from tests.small_mse import SERIES, fixed, write_mse
from teuthis import InputError, load_job
from teuthis.inputs.escapement.changes import changed_job
from teuthis.inputs.escapement.study_checks import load_study
from teuthis.inputs.mse.checks import load_evaluation

TAGS = {"name": "tags", "quantity": "fishing_mortality", "max": 30.0}
SIZE = {"name": "size", "quantity": "initial_biomass", "min": 100.0, "max": 1e9}
# Each distribution's keys, as docs/job.md lists them.
KEYS = {
    "uniform": {"min": 0.2, "max": 0.6, "points": 3},
    "beta": {"min": 0.25, "max": 0.7, "points": 4, "alpha": 2.0, "beta": 3.0},
    "normal": {"min": 0.3, "max": 0.8, "points": 2, "mean": 0.5, "sd": 0.2},
    "fixed": {"value": 0.4},
    "samples": {"values": [0.1, 0.3, 0.5, 0.9], "min": 0.2, "max": 0.85, "points": 3},
}
ANY_KEY = {key: value for keys in KEYS.values() for key, value in keys.items()}


def random_job(rng):
    name = rng.choice([*KEYS])
    keys = {"catchability": {"distribution": name, **KEYS[name]}, "evidence": [TAGS, SIZE]}
    return keys | rng.choice([{}, {}, {"relative_index": True, "availability": None}])


def random_changes(rng):
    """Mostly the keys of one distribution, with some left out, and sometimes a stray one."""
    name, changes = rng.choice([*KEYS]), {}
    if rng.random() < 0.8:
        given = {key: value for key, value in KEYS[name].items() if rng.random() < 0.75}
        given |= dict(rng.sample([*ANY_KEY.items()], rng.random() < 0.2))
        changes = {f"catchability.{key}": value for key, value in given.items()}
        changes["catchability.distribution"] = name
    others = {
        "season_weeks": 20,
        "points": 2,
        "relative_index": False,
        "survey_error": False,
        "survey_error.interval": 0.5,
        "evidence.tags": False,
        "evidence.1.max": 20.0,
        "evidence.2.min": False,
    }
    changes |= dict(rng.sample([*others.items()], rng.randint(1, 3)))
    return dict(rng.sample([*changes.items()], len(changes)))


def edited(job, changes):
    """The file as a user would edit it, by the rules of docs/studies.md. None if none can."""
    keys = {key: dict(value) if isinstance(value, dict) else value for key, value in job.items()}
    items, prior = [dict(TAGS), dict(SIZE)], keys["catchability"]
    if (name := changes.get("catchability.distribution")) not in (None, prior["distribution"]):
        kept = () if name == "samples" else KEYS[name]
        keys["catchability"] = {key: value for key, value in prior.items() if key in kept}
    for table in (key for key in keys if "points" in changes and key != "quotas"):
        if isinstance(keys[table], dict):
            kind = changes.get(f"{table}.distribution", keys[table].get("distribution"))
            keys[table] |= {} if kind == "fixed" else {"points": changes["points"]}
    for dotted, value in changes.items():
        match dotted.split("."):
            case ["evidence", number, key]:
                items[int(number) - 1][key] = value
            case ["catchability" | "survey_error" as table, key]:
                keys[table][key] = value
            case ["season_weeks" | "relative_index" as key]:
                keys[key] = value
    for table, key in (
        ("survey_error", "survey_error.interval"),
        ("evidence.tags", "evidence.1.max"),
    ):
        if table in changes and key in changes:
            return None
    items = [{key: value for key, value in item.items() if value is not False} for item in items]
    keys["evidence"] = items["evidence.tags" in changes :]
    return {
        key: value for key, value in keys.items() if key != "survey_error" or key not in changes
    }


def meaning(load):
    """All the numbers that the model is given, or None if the job is refused."""
    try:
        grid = load().grid
    except InputError:
        return None
    with np.printoptions(precision=17):
        return repr(dataclasses.astuple(grid))


def in_a_scenario(folder, job, changes):
    study = load_study(write_study(folder, job, scenario=[{"name": "a", **changes}]))
    return study.job_of(*study.scenarios(range(1)))


def in_a_model(folder, job, changes):
    return load_evaluation(write_mse(folder, job, changes | {"A": 1})).models[0].job


def in_a_rule(folder, job, changes):
    rule = {"name": "a", "kind": "model", **changes}
    return load_evaluation(write_mse(folder, job, {"A": 1}, rule=[rule])).rules[0].job


def in_assess(folder, job, changes):
    return changed_job(write_study(folder, job).with_name("job.toml"), changes)


PLACES = [in_a_scenario, in_a_model, in_a_rule, in_assess]


@pytest.mark.parametrize("place", PLACES)
def test_random_changes_give_the_edited_job_or_are_refused_as_it_is(tmp_path, place):
    outcomes, alone = Counter(), tmp_path / "alone.toml"
    for seed in range(90):
        rng = random.Random(seed)
        job, changes = random_job(rng), random_changes(rng)
        if place in (in_a_model, in_a_rule):  # There, only the job may set it.
            changes.pop("relative_index", None)
        found = meaning(lambda: place(tmp_path, job | {"catches": SERIES}, changes))  # noqa: B023
        alone.write_text(tomli_w.dumps(edited(job_keys(**job), changes) or {}))
        assert found == meaning(lambda: load_job(alone)), (job, changes)
        outcomes[found is None] += 1
    assert min(outcomes.values()) >= 25


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"availability": {"distribution": "uniform", "min": 0.1, "max": 0.9}}, "points' is miss"),
        ({"catchability": uniform(0.1, 0.3, 3) | {"mean": 0.2}}, "'catchability.mean' would have"),
        ({"catchability.max": 0.3, "catchability": {"max": 0.4}}, "'catchability.max' is given tw"),
        ({"evidence.1.max": 5, "evidence.tags.max": 6}, "'evidence.tags.max' is the same key"),
        ({"evidence.1.mxa": False}, "Did you mean 'max'"),
        ({"survey_error.points": 5, "survey_error": False}, "'survey_error' is false"),
        ({"data.file": "catches.csv"}, "data.text"),
    ],
)
def test_a_key_is_used_or_refused_by_name(tmp_path, place, changes, words):
    job = {"availability": fixed(0.5) | {"points": 1}, "evidence": [TAGS], "data": {"text": SERIES}}
    with pytest.raises(InputError, match=words):
        place(tmp_path, job, changes)


def test_scenarios_that_read_one_file_in_different_ways_each_get_their_own_rows(tmp_path):
    (tmp_path / "areas.csv").write_text(
        "year,area,catch,kept,fall_biomass,fall_cv\n"
        "2020,north,900,800,500,0.2\n"
        "2020,south,300,200,400,0.3\n"
    )
    scenarios = [
        {"name": "same", "season_weeks": 20},
        {"name": "south", "where": {"area": "south"}},
        {"name": "kept", "columns": {"catch": "kept"}},
    ]
    job = {"data": "areas.csv", "where": {"area": "north"}}
    study = load_study(write_study(tmp_path, job, scenario=scenarios))
    catches = [study.job_of(each).grid.catch.item() for each in study.scenarios(range(3))]
    assert catches == [900, 300, 800]
