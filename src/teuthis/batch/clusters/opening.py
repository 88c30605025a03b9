"""Choosing the pool that a placement asks for, and keeping it open for one command."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from teuthis.batch.clusters.placement import Placement, preview
from teuthis.batch.clusters.pool import Pool
from teuthis.batch.clusters.private_folder import clear_abandoned
from teuthis.batch.clusters.threads import Threads


@contextmanager
def open_pool(placement: Placement, folder: Path, *, processes: bool = False) -> Iterator[Pool]:
    """Yield workers that can write to `folder`, and stop whatever was started for them.

    `processes` asks for local workers as processes, for work that holds the GIL. Batch jobs are
    submitted, but not waited for: tasks wait for them.
    """
    size = preview(placement)
    folder = folder.absolute()
    clear_abandoned(folder)
    with ExitStack() as stack:
        # Imported here, so that threads start without the cost of importing distributed.
        if processes or placement != Placement(workers=placement.workers):
            from teuthis.batch.clusters.launch import launch

            yield launch(stack, placement, size, folder)
        else:
            yield stack.enter_context(closing(Threads(size.threads)))


def local_threads() -> closing[Threads]:
    """A thread on each core of this machine, for work that writes to no folder."""
    return closing(Threads(preview(Placement()).threads))
