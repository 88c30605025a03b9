"""Where a biology command's results go, and how it ends."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from teuthis.cli.console import say

JobArgument = Annotated[Path, typer.Argument(metavar="JOB", help="A TOML job.")]


def conclude(folder: Path, notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """Print what was assumed, what to beware of, and where the results are."""
    say()
    for note in dict.fromkeys(notes):
        say(f"Note: {note}")
    for warning in warnings:
        say(f"Warning: {warning}")
    say(f"Tables and figures are in {folder}")
