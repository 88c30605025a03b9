import numpy as np
import pytest

from tests.small_jobs import ROOT, write_study
from teuthis.inputs.escapement.study_checks import load_study


def jobs(path):
    study = load_study(path)
    return [study.job_of(scenario) for scenario in study.scenarios(range(study.size))]


def test_a_sweep_is_every_combination(tmp_path):
    sweep = {
        "catchability.points": {"min": 2, "max": 4, "points": 3},
        "quotas": {"basis": ["end", "start"]},
    }
    found = [
        (job.grid.shape[1], job.grid.basis) for job in jobs(write_study(tmp_path, sweep=sweep))
    ]
    assert found == [(n, basis) for n in (2, 3, 4) for basis in ("end", "start")]


def test_a_change_drops_the_keys_that_it_outdates(tmp_path):
    scenario = {
        "name": "other forms",
        "availability": {"distribution": "fixed", "value": 0.5},
        "catchability": {"distribution": "samples", "values": [0.01, 0.9]},
        "quotas.values": [123],
        "survey_error": False,
        "years.weights.2001": 3,
    }
    (job,) = jobs(write_study(tmp_path, scenario=[scenario]))
    assert job.grid.shape == (3, 2, 1, 1)
    assert job.grid.catchability.tolist() == [0.01, 0.9]
    assert job.grid.quotas.tolist() == [123]
    assert job.grid.weights.tolist() == [3, 1, 1]


def test_distributions_can_be_swept_with_their_shapes(tmp_path):
    sweep = {"catchability": {"distribution": ["uniform", "beta"], "alpha": [2], "beta": [5]}}
    found = jobs(write_study(tmp_path, sweep=sweep))
    assert [job.settings.catchability.distribution for job in found] == ["uniform", "beta"]


def test_a_sample_is_seeded_stratified_and_the_same_in_any_batches(tmp_path):
    vary = {
        "season_weeks": {"min": 20, "max": 28},
        "points": {"min": 2, "max": 5},
        "spacing": ["endpoints", "midpoints"],
    }

    def draw(seed, *batches):
        study = load_study(write_study(tmp_path, sample={"size": 64, "seed": seed, "vary": vary}))
        return [scenario.changes for batch in batches for scenario in study.scenarios(batch)]

    drawn = draw(1, range(64))
    assert drawn == draw(1, range(7), range(7, 64)) != draw(2, range(64))
    # Of 64 Sobol points, exactly one falls in each 64th of a range.
    assert sorted(int((each["season_weeks"] - 20) * 8) for each in drawn) == list(range(64))
    assert np.bincount([each["points"] for each in drawn]).tolist() == [0, 0, 16, 16, 16, 16]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sweep": {"catchability.mx": [0.3]}}, ["sweep 1", "catchability.mx", "'max'"]),
        ({"sweep": {"catchability.max": [0.3, 0.2, 0.01]}}, ["sweep 3", "reversed"]),
        ({"sweep": {"catchability.max": 0.3}}, ["sweep.catchability.max", "list"]),
        ({"sweep": {"season_weeks.a.b": [1]}}, ["sweep 1", "season_weeks"]),
        ({"sweep": {"season_weeks": {"min": 1, "max": 2}}}, ["points' is missing"]),
        ({"sweeps": {}}, ["Did you mean 'sweep'"]),
        ({"scenario": [{"season_weeks": 20}]}, ["no name"]),
        ({"scenario": [{"name": "a"}, {"name": "a"}]}, ["two scenarios", "'a'"]),
        ({"scenario": [{"name": "a", "data": "gone.csv"}]}, ["gone.csv"]),
        ({"tornado": {"season_weeks": [20]}}, ["tornado.season_weeks"]),
        ({"sample": {"size": 10**7, "vary": {"season_weeks": [20]}}}, ["1,000,000"]),
        ({"focus": {"escapement_below": 0.123}}, ["[focus]"]),
    ],
)
def test_every_scenario_is_checked_before_any_runs(teuthis, tmp_path, keys, words):
    outcome = teuthis("study", write_study(tmp_path, **keys), "--out", tmp_path / "out")
    assert outcome.status == 2
    for word in (str(tmp_path), *words):
        assert word in outcome.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "size"),
    [("alternatives", 24 + 9), ("drivers", 1 + 512 + 16 + 12 + 48), ("robustness", 10_000)],
)
def test_the_shipped_studies_load(name, size):
    assert load_study(ROOT / "jobs" / f"study-{name}.toml").size == size
