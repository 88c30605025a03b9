"""Running many small tasks on a pool, a bounded number at a time."""

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from teuthis.batch.clusters import Pool

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_tasks(
    pool: Pool, task: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with `task(item)`, as they finish. A task may run twice.

    Threads share the task, its item and its result with the caller; other workers get copies.
    """
    return pool.run(task, items)
