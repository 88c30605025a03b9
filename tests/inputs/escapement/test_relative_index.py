"""A survey that is an index. The stock is I / (q v), so scaling I and q alike changes nothing."""

import pytest

from tests.small_jobs import write_job
from teuthis import InputError, load_job
from teuthis.inputs.escapement.changes import changed_job
from teuthis.inputs.escapement.study import Study
from teuthis.inputs.escapement.study_checks import load_study


def fixed(value):
    return {"distribution": "fixed", "value": value}


def index_job(folder, header="index", q=1e-4, **keys):
    table = f"year,catch,{header}\n2018,25000,5\n2019,28500,4\n"
    keys = {"relative_index": True, "availability": None, "survey_error": None} | keys
    return write_job(folder, table, catchability=fixed(q), **keys)


@pytest.mark.parametrize(
    "header",
    ["index", "CPUE", "kg/tow", "Fall kg/tow", "cpue_kg_per_tow", "Biomass (kg)", "Index ('000)"],
)
def test_an_index_is_read_as_written(tmp_path, header):
    job = load_job(index_job(tmp_path, header))
    assert job.grid.fall_biomass.tolist() == [5, 4]
    assert job.grid.availability.tolist() == [1]
    assert not job.warnings


def test_only_the_catchability_of_an_index_may_exceed_one(tmp_path):
    (warning,) = load_job(index_job(tmp_path, q=3)).warnings
    assert "at most 2.14e+04 times the biomass that the index implies" in warning  # 28500 / (4/3)
    with pytest.raises(InputError, match="availability: the prior reaches 2"):
        load_job(index_job(tmp_path, availability=fixed(2)))
    with pytest.raises(InputError, match="set relative_index = true"):
        load_job(index_job(tmp_path, q=3, relative_index=False))


def test_indices_in_two_units_draw_a_warning(tmp_path):
    path = index_job(tmp_path, "fall (kg/tow),spring (g/tow)")
    assert "name different units" in load_job(path).warnings[0]


def test_a_change_reads_the_table_again_and_the_default_is_not_stored(tmp_path):
    job = load_job(index_job(tmp_path, "biomass (kg)", relative_index=False, availability=fixed(1)))
    assert "relative_index" not in job.to_json()["job"]
    assert job.grid.fall_biomass.tolist() == [0.005, 0.004]
    changed = changed_job(job, {"relative_index": True, "catchability.value": 2})
    assert changed.grid.fall_biomass.tolist() == [5, 4]


def test_a_stored_study_keeps_its_index(tmp_path):
    job, path = index_job(tmp_path), tmp_path / "study.toml"
    path.write_text(f'job = "{job.name}"\n[sweep]\n"catchability.value" = [1e-4, 2]\n')
    study = Study.from_json(load_study(path).to_json(), "stored")
    grid = study.job_of(next(study.scenarios(range(1, 2)))).grid
    assert (grid.catchability.tolist(), grid.fall_biomass.tolist()) == ([2], [5, 4])
