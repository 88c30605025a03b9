"""The interface of a pool of workers, on this machine or behind a Dask client."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol

Results = Generator[tuple[Any, Any], None, None]

# How many tasks for each thread may be running, or done and not yet yielded. This bounds memory.
TASKS_A_THREAD = 3


class Pool(Protocol):
    @property
    def shares_folder(self) -> bool:
        """Whether the workers can read and write the results folder."""

    def run(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Results:
        """Yield each item with `task(item)`, as they finish. A task may run twice.

        Threads share the task, its item and its result with the caller; other workers get copies.
        """
