"""Choosing the pool that a placement asks for, and keeping it open for one command."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from teuthis.batch.clusters.local import LocalPool
from teuthis.batch.clusters.placement import Placement, preview
from teuthis.batch.clusters.pool import Pool
from teuthis.batch.clusters.private_folder import clear_abandoned
from teuthis.files import writing_to
from teuthis.inputs.cluster_profile import load_profile

# Beside a cluster, this machine draws and reads. It may be a login node that others share.
_CORES_BESIDE_A_CLUSTER = 4


@contextmanager
def open_pool(
    placement: Placement, folder: Path, local: Pool | None = None, *, needs_folder: bool = True
) -> Iterator[Pool]:
    """Yield the workers of `placement`, and stop whatever was started for them.

    If it names no cluster they are `local`, or else new threads. Batch jobs are submitted, but not
    waited for. A running scheduler's workers need not see `folder`, unless the work `needs_folder`.
    """
    size, folder = preview(placement), folder.absolute()
    clear_abandoned(folder)
    with writing_to(folder), ExitStack() as stack:
        # Imported here, so that threads start without the cost of importing distributed.
        if placement.profile is not None:
            from teuthis.batch.clusters.launch import launch

            yield launch(stack, load_profile(placement.profile), size, folder)
        elif scheduler := placement.client or placement.scheduler:
            from teuthis.batch.clusters.joined import joined_pool

            yield joined_pool(stack, scheduler, folder if needs_folder else None)
        else:
            yield local or stack.enter_context(LocalPool(size.threads))


def local_pool(
    placement: Placement | None = None, tasks: int = 2**31, fork: bool = False, spawn: bool = False
) -> LocalPool:
    """The cores of this machine that `placement` allows, as far as so many `tasks` can use them."""
    workers = placement.workers if placement else None
    if placement and placement != Placement(workers=workers):
        tasks = 0
    cores = preview(Placement(workers=workers)).threads
    return LocalPool(min(cores, max(tasks, _CORES_BESIDE_A_CLUSTER)), fork=fork, spawn=spawn)
