"""From a file to a checked frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.table.schema import Column, ColumnSource, TextFormat


@dataclass(frozen=True)
class Table:
    """The columns asked for, indexed by row number in the file, and each guess that was made."""

    path: Path
    frame: pd.DataFrame
    notes: tuple[str, ...]

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that points at one cell."""
        return InputError(f"{self.path}, row {row}, column '{column}': {problem}")


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    sources: Mapping[str, ColumnSource] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    sheet: str | None = None,
    text_format: TextFormat | None = None,
) -> Table:
    """Read `columns` from a table file. An absent optional column is absent from the frame.

    `where` keeps the rows whose cell under each given header is one of the given values.
    """
    cells = pd.read_csv(path, sep=None, engine="python")
    cells.index += 2
    for header, wanted in (where or {}).items():
        cells = cells[cells[header].astype(str).isin(wanted)]
    headers = {header.lower(): header for header in cells.columns}
    found = {}
    for column in columns:
        source = (sources or {}).get(column.name, ColumnSource())
        names = [source.name] if source.name else [column.name, *column.aliases]
        matches = [headers[name.lower()] for name in names if name.lower() in headers]
        if matches:
            values = cells[matches[0]]
            found[column.name] = values * source.scale if source.scale else values
        elif column.required:
            raise InputError(f"{path}: no column '{column.name}'. Add it, or map another to it.")
    return Table(path, pd.DataFrame(found), ())
