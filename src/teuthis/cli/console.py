"""What the terminal shows: a Result, and progress."""

import re
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from teuthis.progress import Progress

if TYPE_CHECKING:
    from teuthis.report.result import Result

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LINES = 10
_UNBROKEN = re.compile(r"\d t\b| [=<>] ")
WIDTH = 80


def say(text: str = "", *, error: bool = False) -> None:
    """Print text as it is: a user's title is neither markup nor an escape sequence."""
    typer.echo(_CONTROL_CHARACTERS.sub("?", text), err=error)


def show(result: "Result") -> None:
    """The answer and the reasons to doubt it come first."""
    from teuthis.report.formats import as_text

    opening = [result.headline, *result.lead] if result.headline else [result.title]
    paragraphs = [
        _wrapped([*opening, *(f"Warning: {text}" for text in result.warnings)]),
        _wrapped([result.title if result.headline else "", *result.details]),
        *(as_text(rows) for rows in result.excerpts),
        _wrapped(f"Note: {text}" for text in result.notes),
        "\n".join(f"{what + ':':<7} {where}" for what, where in result.written.items()),
    ]
    say("\n\n".join(filter(None, paragraphs)))


def _wrapped(texts: Iterable[str]) -> str:
    """A path is never broken, and nor is "46,000 t" or "P* = 0.2"."""
    lines = (
        textwrap.fill(
            _UNBROKEN.sub(lambda found: found[0].replace(" ", "\0"), line),
            WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        ).replace("\0", " ")
        for text in texts
        for line in text.splitlines()
    )
    return "\n".join(lines)


@contextmanager
def progress() -> Iterator[Progress]:
    """Show progress on standard error: bars on a terminal, plain lines in a log."""
    if not sys.stderr.isatty():
        yield _PlainLines()
        return

    from rich import progress as rich
    from rich.console import Console

    columns = (*rich.Progress.get_default_columns(), rich.MofNCompleteColumn())
    with rich.Progress(*columns, console=Console(stderr=True)) as bars:
        stages: dict[str, rich.TaskID] = {}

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
