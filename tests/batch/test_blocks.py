"""No result depends on how the grid is cut, or on who solves it."""

import math

import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st

import teuthis
from tests.small_jobs import table_bytes, uniform, write_job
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


@pytest.mark.parametrize("block_cells", [10**6, 170], ids=["whole years", "tiles"])
def test_a_misleading_sample_changes_no_table(run, out, clean_tables, monkeypatch, block_cells):
    def only_a_corner(grid, year, size):
        return GridCells.of_tile(grid, year).take(np.zeros(1000, int))

    monkeypatch.setattr(GridCells, "sample", only_a_corner)
    assert run(block_cells=block_cells).status == 0
    assert table_bytes(out) == clean_tables


def test_one_quota_of_a_large_year_is_read_once_by_many_tasks(run, out, teuthis, monkeypatch):
    keys = {"quotas": {"values": [40000], "basis": "end"}, "years": {"last": 2001}}
    run(
        catchability=uniform(0.078, 0.325, 200),
        availability=uniform(0.37, 0.73, 200),
        **keys,
        survey_error=None,
        block_cells=60_000,
    )
    reads, read_chunk = [], Store.read_chunk
    monkeypatch.setattr(Store, "read_chunk", lambda *a: reads.append(a[1:]) or read_chunk(*a))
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
