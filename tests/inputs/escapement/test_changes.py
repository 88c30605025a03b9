"""A changed job is compared with a job file that has the same keys."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.small_jobs import CATCHES, uniform, write_job
from teuthis import InputError, load_job
from teuthis.inputs.escapement.changes import changed_job
from teuthis.inputs.escapement.job import Job

TAGS = {"name": "tags", "quantity": "fishing_mortality", "max": 9}
FIXED = {"distribution": "fixed", "value": 0.2}
LISTED = {"file": "quotas.csv", "column": "low", "basis": "end"}
NARROW = {"catchability": uniform(0.078, 0.27, 5)}


@pytest.fixture(autouse=True)
def tables(tmp_path):
    (tmp_path / "quotas.csv").write_text("low,high\n10000,30000\n20000,40000\n")
    (tmp_path / "other.csv").write_text(CATCHES.replace("14000", "99999"))


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        ({}, {"catchability.max": 0.27}, NARROW),
        ({}, {"catchability": {"max": np.float64(0.27), "points": np.int64(5)}}, NARROW),
        ({}, {"catchability": FIXED}, {"catchability": FIXED}),
        ({}, {"survey_error": np.False_}, {"survey_error": None}),
        ({}, {"years.exclude": (np.int64(2001),)}, {"years": {"exclude": [2001]}}),
        ({}, {"years.weights": {2001: 2}}, {"years": {"weights": {"2001": 2}}}),
        ({}, {"percentiles": pd.Series([5, 50])}, {"percentiles": [5, 50]}),
        ({}, {"data": Path("other.csv")}, {"data": "other.csv"}),
        ({}, {"quotas": LISTED}, {"quotas": LISTED}),
        ({}, {"evidence": (TAGS,)}, {"evidence": [TAGS]}),
        ({"evidence": [TAGS]}, {"evidence.tags.max": 5}, {"evidence": [TAGS | {"max": 5}]}),
        (
            {"evidence": [TAGS]},
            {"evidence.new.max": 5, "evidence.1.name": "new"},
            {"evidence": [TAGS | {"name": "new", "max": 5}]},
        ),
        ({"report": {"year": 2001}}, {"season_weeks": 175}, {"season_weeks": 175}),
        ({"quotas": LISTED}, {"catchability.max": 0.27}, NARROW),
        ({"quotas": LISTED}, {"quotas.column": "high"}, {"quotas": LISTED | {"column": "high"}}),
        (
            {"quotas": LISTED},
            {"quotas.values": np.array([5000, 9000])},
            {"quotas": {"values": [5000, 9000], "basis": "end"}},
        ),
        (
            {"columns": {"catch": "spring_biomass"}},
            {"columns.catch.scale": 2},
            {"columns": {"catch": {"name": "spring_biomass", "scale": 2}}},
        ),
    ],
)
def test_changes_give_the_job_of_a_file_that_has_them(tmp_path, before, changes, after):
    path = write_job(tmp_path, **before)
    job, expected = load_job(path), load_job(write_job(tmp_path, name="edited", **before | after))
    for changed in (changed_job(job, changes), changed_job(path, changes)):
        assert changed.to_json() == expected.to_json()
        assert changed.warnings == expected.warnings
        assert [*changed.digests] == [path, *[*expected.digests][1:]]
    unchanged = load_job(path)
    assert (job.to_json(), job.digests) == (unchanged.to_json(), unchanged.digests)
    assert job.tables.cache == unchanged.tables.cache


def test_a_loaded_or_stored_job_needs_no_file_and_keeps_earlier_changes(tmp_path):
    loaded = load_job(write_job(tmp_path, quotas=LISTED)).with_method("count")
    expected = load_job(
        write_job(tmp_path, quotas=LISTED, method="count", season_weeks=20, **NARROW)
    )
    for path in tmp_path.iterdir():
        path.unlink()
    for job in (loaded, Job.from_json(loaded.to_json(), "store")):
        changed = changed_job(changed_job(job, {"season_weeks": 20}), {"catchability.max": 0.27})
        assert changed.to_json() == expected.to_json()
    assert changed_job(loaded, None) is loaded


def test_a_path_is_relative_to_the_job_file_after_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = load_job(write_job(tmp_path).name)
    monkeypatch.chdir(tmp_path.parent)
    assert changed_job(job, {"data": "other.csv"}).grid.catch[0] == 99999


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"catchability.maxx": 0.27}, "Did you mean 'max'"),
        ({"catchability.max": 0.01}, "reversed"),
        (
            {"availability": {"distribution": "uniform", "min": 0.1, "max": 0.5}},
            "points' is missing",
        ),
        ({"data": "nowhere.csv"}, "nowhere.csv"),
        ({"years.exclude": [1901]}, "1901"),
        ({"evidence.logs.max": 1}, "names no item"),
        ({"evidence": [TAGS | {"min": 0.1}]}, "'tags' is met by no combination"),
        ([("season_weeks", 20)], "Give a dict"),
    ],
)
def test_an_error_blames_the_changes(tmp_path, changes, words):
    with pytest.raises(InputError, match=f"`changes`.*{words}"):
        changed_job(write_job(tmp_path, availability=FIXED), changes)


def test_an_index_lends_no_availability_even_after_pickling(tmp_path):
    job = load_job(write_job(tmp_path, relative_index=True, availability=None))
    with pytest.raises(InputError, match="'availability' is missing"):
        changed_job(pickle.loads(pickle.dumps(job)), {"relative_index": False})


def test_a_fault_in_the_file_is_not_blamed_on_the_changes(tmp_path):
    with pytest.raises(InputError, match="season_week'") as caught:
        changed_job(write_job(tmp_path, season_week=1), {"title": "x"})
    assert "`changes`" not in str(caught.value)
