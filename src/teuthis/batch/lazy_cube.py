"""A job's cube as lazy arrays: F, read or solved as it is asked for, and what follows from F."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks

from teuthis.arrays import Floats, Integers
from teuthis.batch.cube import OBSERVED_F, QUOTA_F, Cube
from teuthis.batch.store import DamagedFileError
from teuthis.batch.work import Region
from teuthis.escapement.calendar import Place
from teuthis.escapement.cells import GridCells
from teuthis.escapement.grid import Grid
from teuthis.escapement.season import SeasonModel
from teuthis.escapement.weights import year_weights

# A chunk that is solved on demand takes a few times as long as Dask takes to schedule it.
_CELLS_A_CHUNK = 1 << 19


def solved_on_demand(cube: Cube) -> xr.Dataset:
    """The arrays and labels that a stored cube has, with each chunk solved when it is used."""
    grid, dtype = cube.grid, cube.job.settings.dtype
    # Chunks are about as long on every axis, so that a slice along any of them touches few cells.
    tiles = normalize_chunks("auto", grid.shape, _CELLS_A_CHUNK, np.uint8)
    chunks = {"year": (1,) * grid.years.size, "quota": (1,) * grid.quotas.size}
    chunks |= zip(cube.dims, tiles, strict=True)
    arrays = {
        name: _by_chunk(
            partial(f, grid), {dim: chunks[dim] for dim in cube.arrays[name].dims}, dtype
        )
        for name, f in ((QUOTA_F, _quota_f), (OBSERVED_F, _observed_f))
    }
    return xr.Dataset(arrays, cube.coordinates())


def with_lost_files_refused(results: xr.Dataset, cube: Cube, store: str) -> xr.Dataset:
    """A stored cube whose chunks raise if their file is lost, where Zarr would give NaN."""
    for name in (QUOTA_F, OBSERVED_F):
        # A season with no catch yet has no observed F.
        is_blank = np.isnan(cube.grid.catch) & (name == OBSERVED_F)
        stored = results[name].data
        results[name].data = stored.map_blocks(
            _require_present, store, tuple(is_blank), meta=stored._meta
        )
    return results


def with_derived(results: xr.Dataset, cube: Cube) -> xr.Dataset:
    """The cube, with the biomasses and ratios that follow from its F."""
    observed = results[OBSERVED_F]

    def lazy(label: str | xr.Variable) -> xr.Variable:
        own = results[label].variable if isinstance(label, str) else label
        chunks = {axis: observed.chunksizes[axis] for axis in own.dims}
        return _by_chunk(own.values.__getitem__, chunks, own.dtype)

    availability = lazy("paired_availability" if cube.grid.rank_correlation else "availability")
    surveyed = lazy("fall_biomass") * lazy("survey_multiplier")
    surveyed = surveyed / lazy("qv_factor") if cube.grid.qv_changes else surveyed
    mortality = lazy("natural_mortality") * cube.grid.season_weeks
    with warnings.catch_warnings():
        # Dask warns of the many chunks of this outer product, but they are the cube's own.
        warnings.simplefilter("ignore", da.PerformanceWarning)
        seen = surveyed / (lazy("catchability") * availability)
    season, m = cube.grid.season, xr.Variable(cube.dims[0], cube.grid.season.every_m)
    places: dict[str, Place] = {"biomass": "end", "initial_biomass": "start"}
    for name, place in places.items():
        results[name] = seen
        if not season.is_survey_at(place):
            # Not dask="parallelized", which lists every chunk of the cube for any slice of it.
            meta = np.empty((0,) * observed.ndim)
            by_chunk = partial(da.map_blocks, partial(_biomass, season, place), meta=meta)
            given = observed, lazy("catch"), seen, lazy(m)
            results[name] = xr.apply_ufunc(by_chunk, *given, dask="allowed")
    for prefix, f in (("", results[QUOTA_F]), ("observed_", observed)):
        results[f"{prefix}escapement"] = np.exp(-f)
        results[f"{prefix}f_over_m"] = f / mortality
    if cube.job.settings.thresholds.biomass:
        survival = np.exp(-results[QUOTA_F] + xr.Variable(m.dims, season.log_unfished["end"]))
        results["biomass_left"] = survival * results["initial_biomass"]
    if cube.grid.evidence:
        results["weight"] = _by_chunk(partial(_weights, cube.grid), observed.chunksizes, "float64")
    return results.squeeze([dim for dim in cube.dims if dim.startswith("no_")])


def _biomass(
    season: SeasonModel, place: Place, f: Floats, catch: Floats, surveyed: Floats, m: Integers
) -> Floats:
    """One chunk's biomass (t) at a place, at the observed catch."""
    return np.full(f.shape, surveyed * season.over_surveyed(place, catch, surveyed, m, f))


def _require_present(
    chunk: np.ndarray, store: str, is_blank: tuple[bool, ...], block_id: Any = None
) -> np.ndarray:
    """Raise on a NaN in a chunk. The solver gives none, so it is Zarr's fill for a lost file."""
    if not is_blank[block_id[0]] and np.isnan(chunk).any():
        raise DamagedFileError(f"{store} has lost a file. `teuthis verify` names the blocks.")
    return chunk


def _by_chunk(
    values: Callable[[Region], np.ndarray], chunks: Mapping[Any, tuple[int, ...]], dtype: Any
) -> xr.Variable:
    """A lazy array with the dimensions and chunk sizes in `chunks`, from each region's `values`.

    It depends on no other Dask array. Given several with no inputs of their own, Dask would make
    a task for every chunk of the grid before it dropped those that a slice does not need.
    """
    edges = [np.cumsum([0, *sizes]) for sizes in chunks.values()]
    task, meta = partial(_chunk, values, edges, dtype), np.empty((0,) * len(chunks), dtype)
    return xr.Variable(tuple(chunks), da.map_blocks(task, chunks=(*chunks.values(),), meta=meta))


def _chunk(
    values: Callable[[Region], np.ndarray], edges: list[Integers], dtype: Any, block_id: Any = None
) -> np.ndarray:
    region = tuple(slice(*own[at : at + 2]) for own, at in zip(edges, block_id, strict=True))
    return values(region).astype(dtype).reshape([part.stop - part.start for part in region])


def _quota_f(grid: Grid, region: Region) -> Floats:
    year, quotas, *tile = region
    return GridCells.of_tile(grid, year.start, tuple(tile)).quota_f(grid.quotas[quotas])


def _observed_f(grid: Grid, region: Region) -> Floats:
    return GridCells.of_tile(grid, region[0].start, region[1:]).observed_f


def _weights(grid: Grid, region: Region) -> Floats:
    """The weights of some cells, scaled so that each year's add up to 1."""
    cells = GridCells.of_tile(grid, region[0].start, region[1:])
    weights = year_weights(grid, cells.year)
    assert weights is not None
    return weights.at(cells.positions) / weights.total
