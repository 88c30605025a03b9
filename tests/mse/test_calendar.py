"""A closed loop whose truth has a calendar, replayed with tests/reference_season.py."""

import numpy as np
import pytest

import teuthis
from tests import reference_season
from tests.small_jobs import job_keys
from tests.small_mse import BEFORE, CONSTANT, performance, run_mse, series_of

SEASON = {
    "weeks": [0, 6, 15],
    "growth": 0.04,
    "cohort": [
        {"arrivals": [2, 1, 0], "fishing": [1, 1, 0.2]},
        {"arrivals": [0, 1, 1], "weight": [1, 1.5, 2, 2.2], "mature": 0.3, "surveyed": 0.5},
    ],
}
RULES = [
    CONSTANT | {"quota": 40000},
    {"name": "half", "kind": "perfect", "escapement": 0.5},
    {"name": "floor", "kind": "perfect", "biomass": 9000},
]


@pytest.mark.parametrize(("job", "timing"), [({}, 18), ({}, "after"), (BEFORE, "before")])
def test_every_year_past_and_future_follows_the_truths_calendar(tmp_path, job, timing):
    model = {"season": SEASON, "survey_timing": timing, "max_f": 1.2, "survey_error": False}
    out = run_mse(tmp_path, job, model, rule=RULES, replicates=6, years=4)
    keys, drawn = job_keys(season=SEASON, survey_timing=timing), teuthis.open_results(out).load()
    for rule in RULES:
        rows = series_of(out, rule["name"])
        replicates = rows.index.get_level_values("replicate")
        m, qv = (
            drawn[key][0].sel(replicate=replicates).values for key in ("natural_mortality", "qv")
        )
        unfished = reference_season.project(keys, m, 0.0)[2]

        def fishing_mortality(f, m=m, unfished=unfished):
            return np.log(unfished / reference_season.project(keys, m, f)[2])

        f = reference_season.least_f(fishing_mortality, rows["fishing_mortality"].to_numpy())
        expected = (
            np.array(reference_season.project(keys, m, f)) * rows["initial_biomass"].to_numpy()
        )
        expected[1] *= qv
        np.testing.assert_allclose(rows[["catch", "survey", "biomass"]].T, expected, 1e-6, 1e-4)
        future = rows.dropna(subset="quota")
        is_whole = np.isclose(future["catch"], future["quota"], rtol=1e-8)
        assert (future["fishing_mortality"][~is_whole] == 1.2).all()
        if rule["name"] == "half":
            np.testing.assert_allclose(future["fishing_mortality"], np.log(2), rtol=1e-8)
        elif rule["name"] == "floor":
            fished = future[is_whole & (future["quota"] > 0)]
            assert fished["biomass"].tolist() == pytest.approx([9000] * max(len(fished), 1))
        else:
            assert 0 < is_whole.mean() < 1


def test_two_like_periods_give_the_loop_of_no_calendar(tmp_path):
    rules = [*RULES, {"name": "rate", "kind": "harvest-rate", "rate": 5}]
    plain, split = (
        performance(run_mse(tmp_path / name, job, rule=rules))["value"]
        for name, job in (("plain", {}), ("split", {"season": {"weeks": [0, 9]}}))
    )
    np.testing.assert_allclose(split, plain, rtol=1e-5)
