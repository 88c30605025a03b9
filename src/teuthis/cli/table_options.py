"""Flags of the commands that read a table, and their meaning as `read_table`'s arguments."""

import csv
from typing import TYPE_CHECKING, Annotated, Any

import typer

from teuthis.errors import InputError

if TYPE_CHECKING:
    from teuthis.inputs.table import ColumnSource, TextFormat

_READING = "Reading the table"

ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER[*SCALE]",
        help="Read the column NAME from HEADER, multiplied by SCALE. Repeatable.",
        rich_help_panel=_READING,
    ),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="HEADER=A,B",
        help="Keep only the rows that hold A or B under HEADER. Repeatable.",
        rich_help_panel=_READING,
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option(
        "--sheet", metavar="NAME", help="The sheet of a workbook.", rich_help_panel=_READING
    ),
]
TableFormatOption = Annotated[
    list[str] | None,
    typer.Option(
        "--table-format",
        metavar="KEY=VALUE",
        help="State the decimal, delimiter or encoding, as in decimal=, Repeatable.",
        rich_help_panel=_READING,
    ),
]


def table_arguments(
    column: list[str] | None = None,
    where: list[str] | None = None,
    sheet: str | None = None,
    table_format: list[str] | None = None,
) -> dict[str, Any]:
    """All four flags at once: `read_table(path, columns, **table_arguments(...))`."""
    return {
        "sources": parse_columns(column),
        "where": parse_where(where),
        "sheet": sheet,
        "text_format": parse_table_format(table_format),
    }


def parse_columns(flags: list[str] | None) -> dict[str, "ColumnSource"]:
    """`--column catch=Landings*0.001` as `sources`."""
    from teuthis.inputs.table import ColumnSource
    from teuthis.inputs.toml_file import validate

    return {
        name: validate(_header_and_scale(text), ColumnSource, f"--column {name}={text}")
        for name, text in _pairs(flags, "--column", "NAME=HEADER or NAME=HEADER*SCALE").items()
    }


def parse_where(flags: list[str] | None) -> dict[str, list[str]]:
    """`--where YEAR=2021,2022` as `where`. A value that holds a comma goes in double quotes."""
    return {
        header: [value.strip() for value in next(csv.reader([text], skipinitialspace=True))]
        for header, text in _pairs(flags, "--where", "HEADER=A or HEADER=A,B").items()
    }


def parse_table_format(flags: list[str] | None) -> "TextFormat":
    """`--table-format decimal=,` as `text_format`."""
    from teuthis.inputs.table import TextFormat
    from teuthis.inputs.toml_file import validate

    return validate(_pairs(flags, "--table-format", "KEY=VALUE"), TextFormat, "--table-format")


def _pairs(flags: list[str] | None, option: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for flag in flags or []:
        key, _, value = (part.strip() for part in flag.partition("="))
        if not key or not value or not value.isprintable():
            raise InputError(f"{option} {flag!r}: write it as {form}.")
        if key in pairs:
            raise InputError(f"{option} names '{key}' twice. Give it once, as {form}.")
        pairs[key] = value
    return pairs


def _header_and_scale(text: str) -> dict[str, Any]:
    header, star, factor = text.rpartition("*")
    try:
        return {"name": header.strip() or None, "scale": float(factor)} if star else {"name": text}
    except ValueError:
        # The star belongs to the header, as a footnote's mark does.
        return {"name": text}
