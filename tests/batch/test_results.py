import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import reference
from tests.small_jobs import ROOT, joint, table, table_bytes, uniform
from teuthis import load_job, open_results
from teuthis.analyses.escapement.runner import Runner
from teuthis.batch import lazy_cube
from teuthis.batch.clusters import Placement
from teuthis.batch.counts import Counts
from teuthis.batch.cube import Cube
from teuthis.batch.folder import open_store
from teuthis.escapement.cells import GridCells
from teuthis.escapement.priors import paired

FORMAT_1 = ROOT / "tests" / "fixtures" / "format-1"
# The second release's stores all have evidence and a biomass floor.
SECOND_RELEASE = FORMAT_1.with_name("format-1-87cb9dd")
STORED = [FORMAT_1 / kind for kind in ("cube", "count", "study")] + [
    SECOND_RELEASE / kind
    for kind in (
        *("cube-evidence", "count-evidence", "study-evidence"),
        *("cube-pre-season", "count-pre-season"),
    )
]
# The third release ran the inputs beside its folders, even the "refused" ones. "untrimmed" and
# "spoilt" hold wrong numbers: the latter was first run with its tornado's lines swapped.
THIRD_RELEASE = FORMAT_1.with_name("format-1-9b52dd8")
STORED += [
    THIRD_RELEASE / kind
    for kind in (
        "cube",
        "count",
        "study",
        "mse",
        "refused-study",
        "refused-mse",
        "refused-samples-mse",
        "untrimmed-study",
    )
]


@pytest.mark.parametrize("block_cells", [10**6, 500])
def test_xarray_opens_the_store_with_no_warning(run, out, block_cells):
    run(block_cells=block_cells)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(out / "grid.zarr").load()
        open_results(out).load()
    axes = {"year", "catchability", "availability", "natural_mortality", "survey_error"}
    assert set(stored.data_vars) == {"fishing_mortality", "observed_fishing_mortality"}
    assert set(stored["observed_fishing_mortality"].dims) == axes
    assert set(stored["fishing_mortality"].dims) == {*axes, "quota"}
    assert stored["fishing_mortality"].dtype == np.float32
    assert stored.attrs["format_version"] == 1
    assert len(stored.attrs["rows"]) == 4
    assert "numba" in stored.attrs["versions"]


def test_added_quantities_are_lazy_and_agree_with_brentq(run, out):
    run()
    results = open_results(out)
    assert all(variable.chunks for variable in results.data_vars.values())
    labels = {"catchability": 0.325, "availability": 0.37, "natural_mortality": 0.13}
    cell = results.sel(year=2001, quota=30000, survey_error=0, **labels).compute()
    biomass = 2700 / (0.325 * 0.37)
    observed = reference.f_from_end(14000, biomass, 3.25)
    initial = biomass * np.exp(observed + 3.25)
    f = reference.f_from_start(30000, initial, 3.25)
    expected = {
        "biomass": biomass,
        "initial_biomass": initial,
        "escapement": np.exp(-f),
        "f_over_m": f / 3.25,
        "observed_escapement": np.exp(-observed),
        "observed_f_over_m": observed / 3.25,
    }
    assert {name: cell[name].item() for name in expected} == pytest.approx(expected, rel=1e-6)


def test_rank_correlation_reaches_the_cube_and_the_counts(run, out):
    run(rank_correlation=0.8, dtype="float64", block_cells=200)
    results, solved = open_results(out), table(out, "risk")
    availability = paired(np.linspace(0.37, 0.73, 4), 5, 0.8)
    np.testing.assert_allclose(results["paired_availability"], availability)
    cell = results.isel(year=0, catchability=4, availability=0, natural_mortality=0, survey_error=1)
    expected = reference.f_from_end(14000, 2700 / (0.325 * availability[4, 0]), 0.25)
    assert float(cell["observed_fishing_mortality"]) == pytest.approx(expected, rel=1e-10)
    assert float(cell["biomass"]) == pytest.approx(2700 / (0.325 * availability[4, 0]))

    run("--overwrite", rank_correlation=0.8, method="count")
    pd.testing.assert_frame_equal(table(out, "risk"), solved)


ON_DEMAND = {
    "plain": {},
    "rank correlation": {"rank_correlation": 0.8, "dtype": "float64"},
    "joint": joint(),
    "calendar": {"season": {"growth": 0.03}, "thresholds": {"biomass": [3000]}},
    "new vessel": {"catchability": uniform(0.1, 0.3, 5) | {"factor_from": {"2002": 1.2}}},
}


@pytest.mark.parametrize("keys", ON_DEMAND.values(), ids=ON_DEMAND)
def test_a_counted_folder_opens_as_the_cube_would(run, out, monkeypatch, keys):
    assert run(**keys).status == 0
    stored = open_results(out).load()
    assert run("--overwrite", **keys, method="count").status == 0
    monkeypatch.setattr(lazy_cube, "_CELLS_A_CHUNK", 16)
    solved = open_results(out)
    assert_same_cube(solved, stored)
    assert solved["fishing_mortality"].data.npartitions > solved.year.size * solved.quota.size


@pytest.mark.parametrize("kind", ["cube-evidence", "cube-pre-season"])
def test_a_counted_folder_gives_the_cube_that_a_release_stored(tmp_path, kind):
    counts = Counts(open_store(SECOND_RELEASE / kind).work.job)
    Runner(Placement()).solve(counts, tmp_path)
    assert_same_cube(open_results(tmp_path), open_results(SECOND_RELEASE / kind))


def assert_same_cube(solved, stored):
    assert all(variable.chunks for variable in solved.data_vars.values())
    assert solved.attrs.keys() >= stored.attrs.keys()
    assert {name: (own.dims, own.dtype, own.attrs) for name, own in solved.variables.items()} == {
        name: (own.dims, own.dtype, own.attrs) for name, own in stored.variables.items()
    }
    # The stored F starts from the previous quota's, so its last digit may differ.
    is_single = stored["fishing_mortality"].dtype == np.float32
    xr.testing.assert_allclose(solved, stored, rtol=1e-6 if is_single else 1e-11, atol=0)


@pytest.mark.filterwarnings("error::dask.array.PerformanceWarning")
def test_a_slice_of_a_vast_counted_grid_solves_only_its_own_chunks(run, out, monkeypatch):
    priors = {"catchability": (0.078, 0.325), "availability": (0.37, 0.73)}
    priors["natural_mortality"] = 0.01, 0.13
    keys = {name: uniform(*ends, 200) for name, ends in priors.items()}
    keys["survey_error"] = {"distribution": "normal", "interval": 0.8, "points": 201}
    assert run(**keys, method="count", years={"last": 2002}).status == 0
    files, results = sorted(out.rglob("*")), open_results(out)
    solved, quota_f = [], GridCells.quota_f
    monkeypatch.setattr(GridCells, "quota_f", lambda *a: solved.append(a[0].size) or quota_f(*a))
    labels = {"catchability": 0.325, "availability": 0.37}
    along_m = results.sel(year=2001, quota=30000, **labels).isel(survey_error=100).compute()
    assert 0 < sum(solved) < results["observed_fishing_mortality"].size / 30
    assert sorted(out.rglob("*")) == files

    biomass = 2700 / (0.325 * 0.37)
    for cell in (along_m.isel(natural_mortality=at) for at in (0, 77, 199)):
        m = 25 * cell["natural_mortality"].item()
        initial = biomass * np.exp(reference.f_from_end(14000, biomass, m) + m)
        assert cell["initial_biomass"].item() == pytest.approx(initial, rel=1e-6)
        expected = reference.f_from_start(30000, initial, m)
        assert cell["fishing_mortality"].item() == pytest.approx(expected, rel=1e-6)


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("fixture", STORED, ids=lambda path: f"{path.parent.name} {path.name}")
def test_format_1_still_opens_whole(teuthis, tmp_path, fixture):
    """These folders were written by earlier releases, and must never be written again."""
    folder = shutil.copytree(fixture, tmp_path / "results")
    stored = [name.removesuffix(".csv") for name in table_bytes(folder)]
    shutil.rmtree(folder / "tables")
    for command in ("status", "verify", "reduce", "report"):
        outcome = teuthis(command, folder)
        is_misread = command == "verify" and fixture.name.startswith(("refused", "untrimmed"))
        assert outcome.status == is_misread, outcome.err
    version = "0.2.0" if fixture.parent == THIRD_RELEASE else "0.1.0"
    assert f"teuthis {version}" in (folder / "report.html").read_text("utf-8")
    for name in stored:
        expected = table(fixture, name)
        pd.testing.assert_frame_equal(table(folder, name)[list(expected)], expected, rtol=1e-9)
    store = open_store(folder)
    name, position = store.work.file_keys(0)[0]
    store.path.joinpath(name, "c", *map(str, position)).unlink()
    resumed = Runner(Placement()).run(store.work, folder, report=False)
    assert resumed.written["Blocks"].startswith("1 solved")


@pytest.mark.parametrize(
    ("folder", "command", "is_wrong"),
    [
        ("cube", "run job.toml", False),
        ("count", "run job.toml --method count", False),
        ("study", "study study.toml", False),
        ("mse", "mse mse.toml", False),
        ("spoilt-study", "study study.toml", True),
        ("untrimmed-study", "study untrimmed-study.toml", True),
    ],
)
def test_a_releases_blocks_are_reused_only_if_right(
    teuthis, tmp_path, monkeypatch, folder, command, is_wrong
):
    monkeypatch.chdir(THIRD_RELEASE / "inputs")
    out = shutil.copytree(THIRD_RELEASE / folder, tmp_path / "out")
    assert teuthis("verify", out).status == is_wrong
    again, _ = (
        teuthis(*command.split(), "--out", each, "--no-report")
        for each in (out, tmp_path / "fresh")
    )
    assert ("Blocks: 0 solved" not in again.out) == is_wrong
    assert ("held wrong values from teuthis 0.2.0" in again.out) == is_wrong
    assert table_bytes(out) == table_bytes(tmp_path / "fresh")
    assert teuthis("verify", out).status == 0


def test_format_1_opens_in_python():
    results = open_results(FORMAT_1 / "cube")
    f = results["observed_fishing_mortality"].sel(year=2001, catchability=0.1).squeeze()
    assert float(f[0]) == pytest.approx(reference.f_from_end(14000, 2700 / 0.05, 0.25), rel=1e-6)


@pytest.mark.parametrize("kind", ["cube-evidence", "cube-pre-season"])
def test_the_second_releases_cubes_open_in_python_and_give_its_risks(kind):
    results = open_results(SECOND_RELEASE / kind).sel(year=2002, quota=30000)
    ours = float((results["weight"] * (results["biomass_left"] < 5000)).sum())
    risks = table(SECOND_RELEASE / kind, "risk")
    [theirs] = risks.query("year == 2002 and quota == 30000 and biomass_below == 5000").probability
    assert 0 < theirs < 1
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "file"),
    [("illex-2023", (1, 37, 20, 25, 20, 25)), ("illex-dense", (1, 37, 50, 50, 40, 4))],
)
def test_format_1_cuts_large_grids_as_it_always_has(name, file):
    """The fixtures are too small to hold this rule, and stored cubes are found by it."""
    cube = Cube(load_job(ROOT / "jobs" / f"{name}.toml"))
    assert cube.arrays["fishing_mortality"].file == file
