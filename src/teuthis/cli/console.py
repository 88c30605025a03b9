"""What the terminal shows: plain text and progress."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LINES = 10


def say(text: str = "", *, error: bool = False) -> None:
    """Print text as it is: a user's title is neither markup nor an escape sequence."""
    typer.echo(_CONTROL_CHARACTERS.sub("?", text), err=error)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Show progress on standard error: bars on a terminal, plain lines in a log."""
    if not sys.stderr.isatty():
        yield _PlainLines()
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True)) as bars:
        stages: dict[str, TaskID] = {}

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage)
            bars.update(stages[stage], completed=done, total=total)

        yield advance


class _PlainLines:
    """A line as each stage starts and ends, and now and then between."""

    def __init__(self) -> None:
        self._stage = ""
        self._next_line = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage or done == total or time.monotonic() >= self._next_line:
            say(f"{stage}: {done:,} of {total:,}", error=True)
            self._stage, self._next_line = stage, time.monotonic() + _SECONDS_BETWEEN_LINES
