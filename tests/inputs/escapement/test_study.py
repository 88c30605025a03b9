import numpy as np
import pytest

from tests.small_jobs import CATCHES, ROOT, table, write_study
from teuthis import InputError, run_study
from teuthis.batch.clusters.local import LocalPool
from teuthis.inputs.escapement import study_checks
from teuthis.inputs.escapement.study_checks import in_turn, load_study

YEARS = range(1955, 2025)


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


def test_shapes_can_be_swept_as_tables(tmp_path):
    shapes = [{"alpha": 2, "beta": 5}, {"alpha": 5, "beta": 2}]
    sweep = {"catchability.distribution": ["uniform", "beta"], "catchability": shapes}
    priors = [job.settings.catchability for job in jobs(write_study(tmp_path, sweep=sweep))]
    assert [getattr(prior, "alpha", None) for prior in priors] == [None, None, 2, 5]


def test_a_key_that_has_no_effect_is_noted(teuthis, tmp_path):
    sweep = {"catchability": {"distribution": ["uniform", "triangular"], "mode": [0.1, 0.2]}}
    policy = {"p_star": 0.2, "b_over_bmsy": [1, 2], "ofl_cv": [1]}
    path = write_study(
        tmp_path,
        sweep=sweep,
        scenario=[{"name": "a", "percentiles": [50]}, {"name": "b", "risk_policy": policy}],
    )
    printed = teuthis("study", path, "--out", tmp_path / "out", "--no-report").out
    assert (
        "Note: catchability.mode has no effect in some scenarios of [sweep], since a uni" in printed
    )
    assert "Note: scenario 'b': risk_policy.b_over_bmsy has no effect with one p_star" in printed
    assert "Note: risk_policy.ofl_cv has no effect on a study." in printed
    assert "Note: percentiles has no effect on a study." in printed


def test_a_sweep_may_have_more_keys_than_an_array_has_dimensions(tmp_path):
    catches = "year,catch,fall_biomass,fall_cv\n" + "".join(f"{y},9,30,0.1\n" for y in YEARS)
    sweep = {"season_weeks": [20, 30]} | {f"years.weights.{year}": [2] for year in YEARS}
    found = jobs(write_study(tmp_path, {"catches": catches}, sweep=sweep))
    assert [(job.grid.season_weeks, job.grid.weights.sum()) for job in found] == [
        (20, 140),
        (30, 140),
    ]


def test_the_scenario_table_numbers_evidence_as_the_job_does(tmp_path):
    items = [{"name": str(high), "quantity": "fishing_mortality", "max": high} for high in (8.5, 9)]
    scenarios = [
        {"name": "a", "evidence.1": False, "survey_timing": "before"},
        {"name": "b", "evidence.2.max": 7},
    ]
    path = write_study(tmp_path, {"evidence": items}, scenario=scenarios)
    rows = table(run_study(path, tmp_path / "out", report=False), "scenarios")
    assert rows.iloc[:, 1:4].to_numpy().tolist() == [[False, "before", 9], [True, "after", 7]]


def test_checking_on_a_pool_finds_what_checking_in_turn_does(tmp_path, monkeypatch):
    monkeypatch.setattr(study_checks, "_SCENARIOS_A_TASK", 3)
    (tmp_path / "other.csv").write_text(CATCHES.replace("14000", "15000"))
    sweep = {
        "data": ["catches.csv", "other.csv"],
        "natural_mortality.max": [0.1, 0.3, 0.4],
        "thresholds.escapement": [[0.6], [0.2]],
    }
    path, shown = write_study(tmp_path, sweep=sweep), []

    def backwards(task, items):
        with LocalPool(2, spawn=True) as pool:
            return sorted(pool.run(task, items), key=lambda pair: -pair[0].start)

    study, plain = (
        load_study(path, lambda *step: shown.append(step[1:]), backwards),
        load_study(path),
    )
    assert (study.to_json(), study.base.digests) == (plain.to_json(), plain.base.digests)
    assert tmp_path / "other.csv" in study.base.digests
    # M over 25 weeks passes 6 from 0.24 a week.
    assert study.warnings[0].startswith(
        "8 of 12 scenarios have an unlikely input, such as 'sweep 3'"
    )
    assert shown == [(done, 12) for done in range(0, 13, 3)]
    sweep["natural_mortality.max"][2] = -1
    with pytest.raises(InputError, match="'sweep 5'"):
        load_study(write_study(tmp_path, sweep=sweep), run=lambda *work: [*in_turn(*work)][::-1])


def test_the_cure_for_overlapping_ranges_works(tmp_path):
    def load(highest):
        vary = {
            "availability.min": {"min": 0.3, "max": highest},
            "availability.max": {"min": 0.46, "max": 0.8},
        }
        return load_study(write_study(tmp_path, sample={"size": 64, "vary": vary}))

    with pytest.raises(InputError) as caught:
        load(0.6)
    assert str(caught.value).endswith(
        "In [sample.vary], the ranges of availability.min (0.3 to 0.6) and availability.max "
        "(0.46 to 0.8) overlap. Part them, so that no min can be above a max."
    )
    assert load(0.46).size == 64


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
        ({"scenario": [{"name": "=1"}, {"name": "'=1"}]}, ["two scenarios", "'=1'"]),
        ({"scenario": [{"name": "sweep 2"}], "sweep": {"points": [2, 3]}}, ["'sweep 2'"]),
        ({"sweep": {"years.last": [2001], "years": {"last": [2002]}}}, ["'years.last'", "twice"]),
        ({"sweep": {"years": [{"last": 2001}], "years.last": [2002]}}, ["'years.last'", "twice"]),
        (
            {"sweep": {"availability": {"distribution": ["uniform"], "sd": [1]}}},
            ["availability.sd"],
        ),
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
    [("alternatives", 24 + 10), ("drivers", 1 + 512 + 16 + 12 + 48), ("robustness", 10_000)],
)
def test_the_shipped_studies_load(name, size):
    # Only the first part of each is checked, to save time.
    study = load_study(
        ROOT / "jobs" / f"study-{name}.toml", run=lambda task, parts: in_turn(task, parts[:1])
    )
    assert study.size == size
