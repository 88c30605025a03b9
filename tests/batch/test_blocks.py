"""No result depends on how the grid is cut, or on who solves it."""

import math
import shutil

import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st

import teuthis
from tests.small_jobs import table_bytes, uniform, write_job
from teuthis.batch.clusters.local import LocalPool
from teuthis.batch.cube import QUOTA_F, Cube, _tile_shape
from teuthis.batch.plan import plan
from teuthis.batch.store import Store
from teuthis.escapement.cells import GridCells


@pytest.mark.parametrize(("block_cells", "workers"), [(10**6, 1), (500, 2), (170, 3)])
def test_tables_are_identical(run, out, clean_tables, block_cells, workers):
    assert run("--workers", workers, block_cells=block_cells).status == 0
    assert table_bytes(out) == clean_tables


def test_float64_cubes_are_identical_across_bands_and_tiles(tmp_path):
    keys = {
        "dtype": "float64",
        "quotas": {"min": 1000, "max": 70000, "step": 1000, "basis": "start"},
        "years": {"last": 2001},
    }
    whole, cut = (
        teuthis.run(write_job(tmp_path, **keys, block_cells=n), tmp_path / str(n), report=False)
        for n in (10**6, 64 * 130)
    )
    ours, theirs = (teuthis.open_results(folder)[QUOTA_F].values for folder in (whole, cut))
    assert ours.dtype == np.float64
    assert np.array_equal(ours, theirs)
    assert table_bytes(whole) == table_bytes(cut)


def test_a_year_larger_than_a_block_is_reduced_in_passes(tmp_path):
    keys = {
        "catchability": uniform(0.078, 0.325, 60),
        "availability": uniform(0.37, 0.73, 50),
        "natural_mortality": uniform(0.01, 0.13, 8),
        "quotas": {"values": [60000], "basis": "start"},
        "years": {"first": 2002},
    }
    whole, cut = (
        teuthis.run(write_job(tmp_path, **keys, block_cells=n), tmp_path / str(n), report=False)
        for n in (10**6, 20_000)
    )
    assert table_bytes(whole) == table_bytes(cut)


def only_a_corner(grid, year, size):
    """A sample whose windows miss, so that further passes follow."""
    return GridCells.of_tile(grid, year).take(np.zeros(1000, int))


@pytest.mark.parametrize("block_cells", [10**6, 170], ids=["whole years", "tiles"])
def test_a_misleading_sample_changes_no_table(run, out, clean_tables, monkeypatch, block_cells):
    monkeypatch.setattr(GridCells, "sample", only_a_corner)
    assert run(block_cells=block_cells).status == 0
    assert table_bytes(out) == clean_tables


@pytest.fixture
def reads(monkeypatch):
    """The file and the number of each chunk that this process reads from a store."""
    reads, read_chunk = [], Store.read_chunk
    monkeypatch.setattr(Store, "read_chunk", lambda *a: reads.append(a[1:]) or read_chunk(*a))
    return reads


@pytest.mark.parametrize("block_cells", [10**6, 40_000], ids=["whole years", "tiles"])
def test_a_run_reads_only_the_years_that_were_stored_before(run, out, reads, block_cells):
    keys = {
        "catchability": uniform(0.078, 0.325, 40),
        "availability": uniform(0.37, 0.73, 30),
        "percentiles": [50],
        "block_cells": block_cells,
    }
    assert run("--workers", 1, **keys).status == 0
    assert not reads
    fresh = table_bytes(out)

    # The first year is lost whole, and the second in part if it has several blocks.
    stored = out / "grid.zarr" / QUOTA_F / "c"
    shutil.rmtree(stored / "0")
    (first, *others) = sorted(path for path in (stored / "1").rglob("*") if path.is_file())
    first.unlink()
    assert bool(others) == (block_cells < 10**6)
    assert run("--workers", 1, **keys).status == 0
    assert {position[0] for (_, position), _ in reads} == ({1, 2} if others else {2})
    assert table_bytes(out) == fresh


@pytest.mark.parametrize("block_cells", [10**6, 64 * 130, 100])
def test_solved_and_stored_blocks_give_the_same_tables_in_every_band(
    run, out, teuthis, monkeypatch, block_cells
):
    """A floor needs F at the observed catch, which only the first band of quotas stores.

    Tasks may end in any order, so the last band's further passes come before the first is solved.
    """
    keys = {
        "quotas": {"min": 1000, "max": 66000, "step": 1000, "basis": "start"},
        "thresholds": {"biomass": [20000]},
        "years": {"last": 2001},
        "catchability": uniform(0.078, 0.325, 2 if block_cells == 100 else 6),
        "availability": uniform(0.37, 0.73, 2 if block_cells == 100 else 5),
    }
    with monkeypatch.context() as patch:
        in_order = LocalPool.run
        patch.setattr(LocalPool, "run", lambda pool, task, items: in_order(pool, task, items[::-1]))
        patch.setattr(GridCells, "sample", only_a_corner)
        ran = run("--workers", 1, **keys, block_cells=block_cells)
    assert ran.status == 0, ran.err
    assert "Checking" not in ran.err
    fresh = table_bytes(out)
    assert teuthis("reduce", out).status == 0
    assert table_bytes(out) == fresh


@pytest.mark.parametrize("block_cells", [10**6, 64 * 36], ids=["chunks", "shards"])
def test_files_are_byte_for_byte_those_that_zarr_writes(run, out, tmp_path, block_cells):
    """The last band has 2 quotas of 64, and the shards' last tile has 11 values of q of 12."""
    run(
        block_cells=block_cells,
        quotas={"min": 1000, "max": 66000, "step": 1000, "basis": "end"},
        years={"last": 2002},
        catchability=uniform(0.078, 0.325, 23),
        availability=uniform(0.37, 0.73, 2),
        survey_error=None,
    )
    ours = out / "grid.zarr" / QUOTA_F
    (theirs := tmp_path / "theirs").mkdir()
    shutil.copy(ours / "zarr.json", theirs)
    zarr.open_array(theirs)[...] = zarr.open_array(ours, mode="r")[...]
    files = [path.relative_to(ours) for path in ours.rglob("*") if path.is_file()]
    assert len(files) > 3
    assert all((ours / file).read_bytes() == (theirs / file).read_bytes() for file in files)


def test_one_quota_of_a_large_year_is_read_once_by_many_tasks(run, out, teuthis, reads):
    keys = {"quotas": {"values": [40000], "basis": "end"}, "years": {"last": 2001}}
    run(
        *("--workers", 1),
        catchability=uniform(0.078, 0.325, 200),
        availability=uniform(0.37, 0.73, 200),
        **keys,
        survey_error=None,
        block_cells=60_000,
    )
    assert not reads
    assert "Reducing: 4 of 4" in teuthis("reduce", out, "--workers", 1).err
    assert len(reads) == len(set(reads)) == 4


def test_the_callers_client_is_used_and_left_open(tmp_path, out, clean_tables):
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, processes=False, protocol="tcp", host="127.0.0.1", **loopback
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        teuthis.run(teuthis.load_job(write_job(tmp_path)), out, client, report=False)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 3
        assert client.submit(abs, -1).result() == 1
    assert table_bytes(out) == clean_tables


@given(st.tuples(*[st.integers(1, 300)] * 4), st.integers(0, 10**7))
def test_a_tile_fits_its_budget_and_wastes_little(shape, budget):
    tile = _tile_shape(shape, budget)
    padded = math.prod(math.ceil(n / step) * step for n, step in zip(shape, tile, strict=True))
    assert 1 <= math.prod(tile) <= max(budget, 1)
    assert padded <= 1.35 * math.prod(shape)


def test_a_trillion_cells_need_bounded_memory_and_few_files(tmp_path):
    rows = "".join(f"{year},14000,2700,0.2\n" for year in range(2000, 2024))
    job = write_job(
        tmp_path,
        catches=f"year,catch,fall_biomass,fall_cv\n{rows}",
        **dict.fromkeys(
            ("catchability", "availability", "natural_mortality"), uniform(0.1, 0.3, 200)
        ),
        survey_error={"distribution": "normal", "interval": 0.8, "points": 200},
        quotas={"min": 24000, "max": 60000, "step": 1000, "basis": "end"},
    )
    cost = plan(Cube(teuthis.load_job(job)))
    assert cost.cells == 24 * 38 * 200**4
    assert cost.files < 250_000
    assert cost.memory(threads=1) < 2**30
