"""Opening a cube, a study or a closed-loop test's replicates, for analysis."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from dask.array import map_blocks
from zarr.storage import LocalStore

from teuthis.arrays import Floats, Integers
from teuthis.batch.clusters import local_pool
from teuthis.batch.cube import OBSERVED_F, QUOTA_F, Cube
from teuthis.batch.labels import of_mse, of_study, ready_to_save
from teuthis.batch.mse import MseWork
from teuthis.batch.solve import damaged_blocks
from teuthis.batch.store import DamagedFileError, Store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.errors import InputError
from teuthis.escapement.calendar import Place
from teuthis.escapement.cells import GridCells
from teuthis.escapement.grid import Grid
from teuthis.escapement.season import SeasonModel
from teuthis.escapement.weights import year_weights
from teuthis.progress import Progress

# Reading a larger cube just to open it would take too long. Its checksums are still tested,
# chunk by chunk, as it is used.
_MOST_BYTES_READ = 4 * 2**30


def open_dataset(store: Store[Work], progress: Progress) -> xr.Dataset:
    """A finished store as lazy arrays."""
    work = store.work
    if not isinstance(work, Cube | StudyWork | MseWork):
        raise InputError(
            f"{store.path.parent} holds no cube. "
            'Read its tables, or run the job with method = "cube".'
        )
    store.require_complete()
    if sum(spec.bytes for spec in work.arrays.values()) <= _MOST_BYTES_READ:
        with local_pool() as pool:
            if damaged := damaged_blocks(pool, store, progress):
                raise store.block_error(damaged, "are damaged")

    # Given a path, Zarr would take one that holds :: for a chain of URLs.
    results = xr.open_zarr(LocalStore(store.path, read_only=True))
    for label in results.coords.values():
        label.variable.load()
    if isinstance(work, Cube):
        results = _of_cube(results, work, store)
    else:
        results = of_mse(results, work) if isinstance(work, MseWork) else of_study(results, work)
    return ready_to_save(results, work.job)


def _of_cube(results: xr.Dataset, cube: Cube, store: Store[Work]) -> xr.Dataset:
    """The cube, with the biomasses and ratios that follow from its F."""
    for name in (QUOTA_F, OBSERVED_F):
        # A season with no catch yet has no observed F.
        is_blank = np.isnan(cube.grid.catch) & (name == OBSERVED_F)
        stored = results[name].data
        results[name].data = stored.map_blocks(
            _require_present, str(store.path), tuple(is_blank), meta=stored._meta
        )

    observed = results[OBSERVED_F]

    def lazy(name: str) -> xr.Variable:
        variable = results[name].variable.to_base_variable()
        return variable.chunk({axis: observed.chunksizes[axis] for axis in variable.dims})

    availability = lazy("paired_availability" if cube.grid.rank_correlation else "availability")
    surveyed = lazy("fall_biomass") * lazy("survey_multiplier")
    surveyed = surveyed / lazy("qv_factor") if cube.grid.qv_changes else surveyed
    mortality = lazy("natural_mortality") * cube.grid.season_weeks
    seen = surveyed / (lazy("catchability") * availability)
    season, m = cube.grid.season, xr.Variable(cube.dims[0], cube.grid.season.every_m)
    places: dict[str, Place] = {"biomass": "end", "initial_biomass": "start"}
    for name, place in places.items():
        results[name] = seen
        if not season.is_survey_at(place):
            given = observed, lazy("catch"), seen, m
            results[name] = xr.apply_ufunc(
                partial(_biomass, season, place), *given, dask="parallelized", output_dtypes=[float]
            )
    for prefix, f in (("", results[QUOTA_F]), ("observed_", observed)):
        results[f"{prefix}escapement"] = np.exp(-f)
        results[f"{prefix}f_over_m"] = f / mortality
    if cube.job.settings.thresholds.biomass:
        survival = np.exp(-results[QUOTA_F] + xr.Variable(m.dims, season.log_unfished["end"]))
        results["biomass_left"] = survival * results["initial_biomass"]
    if cube.grid.evidence:
        meta = np.empty((0,) * observed.ndim)
        weights = map_blocks(partial(_weights, cube.grid), chunks=observed.chunks, meta=meta)
        results["weight"] = observed.dims, weights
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


def _weights(grid: Grid, block_info: Any = None) -> np.ndarray:
    """The weights of one chunk's cells, scaled so that each year's add up to 1."""
    (year, _), *tile = block_info[None]["array-location"]
    weights = year_weights(grid, year)
    assert weights is not None
    cells = GridCells.of_tile(grid, year, tuple(slice(*ends) for ends in tile))
    return weights.at(cells.positions)[None] / weights.total
