"""Opening a cube, a study or a closed-loop test's replicates, for analysis."""

import xarray as xr
from zarr.storage import LocalStore

from teuthis.batch.clusters import local_pool
from teuthis.batch.counts import Counts
from teuthis.batch.cube import Cube
from teuthis.batch.labels import of_mse, of_study, ready_to_save
from teuthis.batch.lazy_cube import solved_on_demand, with_derived, with_lost_files_refused
from teuthis.batch.mse import MseWork
from teuthis.batch.solve import damaged_blocks
from teuthis.batch.store import Store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.progress import Progress

# Reading a larger cube just to open it would take too long. Its checksums are still tested,
# chunk by chunk, as it is used.
_MOST_BYTES_READ = 4 * 2**30


def open_dataset(store: Store[Work], progress: Progress) -> xr.Dataset:
    """A finished store as lazy arrays."""
    work = store.work
    store.require_complete()
    if sum(spec.bytes for spec in work.arrays.values()) <= _MOST_BYTES_READ:
        with local_pool() as pool:
            if damaged := damaged_blocks(pool, store, progress):
                raise store.block_error(damaged, "are damaged")

    # Given a path, Zarr would take one that holds :: for a chain of URLs.
    results = xr.open_zarr(LocalStore(store.path, read_only=True))
    for label in results.coords.values():
        label.variable.load()
    if isinstance(work, Counts):
        cube = Cube(work.job)
        results = with_derived(solved_on_demand(cube).assign_attrs(results.attrs), cube)
    elif isinstance(work, Cube):
        results = with_derived(with_lost_files_refused(results, work, str(store.path)), work)
    elif isinstance(work, MseWork):
        results = of_mse(results, work)
    elif isinstance(work, StudyWork):
        results = of_study(results, work)
    return ready_to_save(results, work.job)
