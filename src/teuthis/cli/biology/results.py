"""Where a biology command's results go, and how it ends."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from teuthis.cli.console import say

JobArgument = Annotated[Path, typer.Argument(metavar="JOB", help="A TOML job.")]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Write here (default: results/ and the input's name)."
    ),
]


def results_folder(out: Path | None, source: Path) -> Path:
    return out or Path("results") / source.stem


def conclude(folder: Path, notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """Print what was assumed, what to beware of, and where the results are."""
    say()
    for note in dict.fromkeys(notes):
        say(f"Note: {note}")
    for warning in warnings:
        say(f"Warning: {warning}")
    say(f"Tables and figures are in {folder}")
