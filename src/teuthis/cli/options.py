"""Flags that several commands share. Paths stay text: a Path would lose the slash of `res/`."""

from typing import Annotated, Any

import typer

_WHERE, _READING = "Where to run", "Reading the tables"


def flag(metavar: str | None, text: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **more)


def switch(name: str, text: str, panel: str | None = None) -> Any:
    """Named, so that it has no --no- twin."""
    return typer.Option(name, help=text, rich_help_panel=panel)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text)


Out = Annotated[str | None, flag("DIR", "The results folder (default: results/NAME).")]
Overwrite = Annotated[bool, switch("--overwrite", "Replace files that teuthis did not write.")]
Cluster = Annotated[str | None, flag("PROFILE", "Submit workers as this profile says.", _WHERE)]
Scheduler = Annotated[str | None, flag("ADDRESS", "Join a Dask scheduler that is running.", _WHERE)]
Workers = Annotated[
    int | None, flag("N", "Use N cores of this machine (default: all).", _WHERE, min=1)
]


def to_folder(out: Out = None, overwrite: Overwrite = False) -> None: ...


def to_file(
    out: Annotated[
        str | None, flag("FILE", "The CSV to write, with the rest beside it; or a folder: res/")
    ] = None,
    overwrite: Overwrite = False,
) -> None: ...


def placement(
    cluster: Cluster = None, scheduler: Scheduler = None, workers: Workers = None
) -> None: ...


def reading(
    column: Annotated[
        list[str] | None,
        flag("NAME=HEADER[*SCALE]", "Read NAME from HEADER, times SCALE. Repeatable.", _READING),
    ] = None,
    where: Annotated[
        list[str] | None,
        flag("HEADER=A,B", "Keep the rows that hold A or B under HEADER. Repeatable.", _READING),
    ] = None,
    sheet: Annotated[list[str] | None, flag("NAME", "The sheet of a workbook.", _READING)] = None,
    table_format: Annotated[
        list[str] | None,
        flag("KEY=VALUE", "State the decimal, delimiter or encoding. Repeatable.", _READING),
    ] = None,
) -> None: ...


def blanks(
    drop_incomplete: Annotated[
        bool, switch("--drop-incomplete", "Leave out rows that lack a needed value.", _READING)
    ] = False,
) -> None: ...
