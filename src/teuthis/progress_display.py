"""Showing progress: bars in a notebook or on a terminal, and plain lines in a log."""

import html
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from teuthis.progress import Progress, silent

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_REDRAWS = 10, 0.2


def in_notebook() -> bool:
    """Whether this is a Jupyter kernel. IPython is loaded already if it is."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Yield a Progress that shows in the notebook's cell, or else on standard error."""
    if in_notebook():
        yield _throttled(_notebook_bars(), _SECONDS_BETWEEN_REDRAWS)
    elif sys.stderr is None:
        yield silent
    elif not sys.stderr.isatty():
        yield _throttled(_plain_line, _SECONDS_BETWEEN_LINES)
    else:
        from rich import progress as rich
        from rich.console import Console

        columns = (*rich.Progress.get_default_columns(), rich.MofNCompleteColumn())
        # With no thread of its own: once a thread has started, the local pool cannot fork.
        with rich.Progress(*columns, console=Console(stderr=True), auto_refresh=False) as bars:
            stages: dict[str, rich.TaskID] = {}

            def advance(stage: str, done: int, total: int) -> None:
                if stage not in stages:
                    stages[stage] = bars.add_task(stage)
                bars.update(stages[stage], completed=done, total=total, refresh=True)

            yield _throttled(advance, _SECONDS_BETWEEN_REDRAWS)


def _throttled(show: Progress, seconds: float) -> Progress:
    """Show a stage as it starts and as it ends, and in between only every so many seconds."""
    last_stage, next_time = "", 0.0

    def advance(stage: str, done: int, total: int) -> None:
        nonlocal last_stage, next_time
        if stage != last_stage or done == total or time.monotonic() >= next_time:
            show(stage, done, total)
            # A stage that has ended may start again, on other blocks.
            last_stage, next_time = stage if done < total else "", time.monotonic() + seconds

    return advance


def _plain_line(stage: str, done: int, total: int) -> None:
    print(f"{stage}: {done:,} of {total:,}", file=sys.stderr, flush=True)  # noqa: T201


def _notebook_bars() -> Progress:
    """HTML's own progress bars, in one output that is redrawn. Rich's would need ipywidgets."""
    from IPython.display import DisplayHandle

    output: Any = DisplayHandle()
    stages: dict[str, tuple[int, int]] = {}

    def advance(stage: str, done: int, total: int) -> None:
        draw = output.update if stages else output.display
        stages[stage] = done, total
        lines = {f"{name}: {at:,} of {most:,}": (at, most) for name, (at, most) in stages.items()}
        bars = (
            f'<div><progress value="{at}" max="{most}"></progress> {html.escape(line)}</div>'
            for line, (at, most) in lines.items()
        )
        draw({"text/plain": "\n".join(lines), "text/html": "".join(bars)}, raw=True)

    return advance
