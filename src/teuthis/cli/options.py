"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_WHERE = "Where to run"

OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The results folder (default: results/<name>)."),
]
ClusterOption = Annotated[
    Path | None,
    typer.Option(
        "--cluster",
        metavar="PROFILE",
        help="Submit workers as this profile says.",
        rich_help_panel=_WHERE,
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Join a Dask scheduler that is running.",
        rich_help_panel=_WHERE,
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=1,
        help="Use N cores of this machine (default: all).",
        rich_help_panel=_WHERE,
    ),
]


def results_folder(out: Path | None, source: Path) -> Path:
    return out or Path("results", source.stem)
