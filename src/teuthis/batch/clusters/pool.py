"""A pool of Dask workers, for the length of one command."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

from teuthis.batch.clusters.placement import Placement, preview
from teuthis.batch.clusters.private_folder import clear_abandoned

Results = Generator[tuple[Any, Any], None, None]

# How many tasks may be running, or finished and not yet handed on. It bounds the driver's memory.
TASKS_A_THREAD = 3


class Pool(Protocol):
    def threads(self) -> int:
        """How many tasks can run at once just now: 0 while batch jobs wait in their queue."""

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        """Yield each item with `task(item)`, as they finish. A task may run twice.

        Threads share the task, its item and its result with the caller; other workers get copies.
        """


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
            from teuthis.batch.clusters.threads import Threads

            yield stack.enter_context(closing(Threads(size.threads)))
