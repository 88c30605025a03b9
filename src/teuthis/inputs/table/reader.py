"""From a file to a checked frame: content, sheet, heading, body, values."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.table import scaling, values
from teuthis.inputs.table.body import Body, Cells, read_body
from teuthis.inputs.table.content import ZIP_MARK, read_content
from teuthis.inputs.table.cures import Cures
from teuthis.inputs.table.decimal_mark import find_decimal_mark
from teuthis.inputs.table.headers import Header, Matcher
from teuthis.inputs.table.heading import find_heading
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.selection import keep_rows
from teuthis.inputs.table.sheet import Sheet, place, quoted
from teuthis.inputs.table.source import ColumnSource, TableSource, TextFormat
from teuthis.inputs.table.text_file import read_text


@dataclass(frozen=True)
class Table:
    """The columns asked for, indexed by row number in the file, and each guess that was made."""

    path: Path
    sha256: str
    frame: pd.DataFrame
    notes: tuple[str, ...]
    headers: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that points at one cell, under the header that the file gives it."""
        header = self.headers.get(column, column)
        return InputError(f"{place(self.path, self.sheet, row, header)}: {problem}")


def read_table(
    source: TableSource, columns: Sequence[Column], cures: Cures, folder: Path = Path()
) -> Table:
    """Read `columns` from a table. An absent optional column is absent from the frame."""
    path, stated = folder / user_path(source.file), source.table_format or TextFormat()
    sources = _source_of_each(path, columns, source.columns)
    content, sha256 = read_content(path)
    heading = find_heading(_sheets(path, content, source.sheet, stated, cures), columns, sources)
    matcher = Matcher(heading.sheet, heading.last, heading.headers)
    positions = matcher.match(columns, sources)
    present = {column: positions[column.name] for column in columns if column.name in positions}
    filters = [(matcher.position_of(name), kept) for name, kept in source.where.items()]

    filtered = {position for position, _ in filters}
    labels = {position for column, position in present.items() if column.kind == "text"}
    body = read_body(heading, {*present.values(), *filtered}, labels | filtered)
    for position, kept in filters:
        keep_rows(body, position, list(map(str, kept)), stated.decimal)
    body.refuse_subtotals()

    frame = _frame(body, present, sources, stated)
    origin = place(Path(path.name), heading.sheet.name)
    return Table(
        path,
        sha256,
        frame,
        notes=tuple(f"{origin}: {note}" for note in heading.sheet.notes),
        headers={name: body.cells(position).header for name, position in positions.items()},
        sheet=heading.sheet.name,
    )


def _source_of_each(
    path: Path, columns: Sequence[Column], sources: Mapping[str, ColumnSource]
) -> dict[str, ColumnSource]:
    kinds = {column.name: column.kind for column in columns}
    for name, source in sources.items():
        if name not in kinds:
            close = difflib.get_close_matches(name.lower(), kinds, n=1)
            cure = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(kinds)}."
            raise InputError(f"{path}: {quoted(name)} is mapped, but is no column to read. {cure}")
        if source.scale and kinds[name] == "text":
            raise InputError(f"{path}: {name} is text, and cannot be scaled. Remove its scale.")
    return {name: sources.get(name, ColumnSource()) for name in kinds}


def _sheets(
    path: Path, content: bytes, name: str | None, stated: TextFormat, cures: Cures
) -> list[Sheet]:
    if content.startswith(ZIP_MARK):
        from teuthis.inputs.table.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(path, content, name, cures)
    sheet = read_text(path, content, stated, cures)
    if name is not None:
        sheet.notes.append(f"a text file has no sheets, so ignored the sheet {quoted(name)}.")
    return [sheet]


def _frame(
    body: Body,
    present: Mapping[Column, int],
    sources: Mapping[str, ColumnSource],
    stated: TextFormat,
) -> pd.DataFrame:
    row_names = next((body.cells(at) for column, at in present.items() if column.names_row), None)
    cells = {
        column: body.cells(position, None if column.names_row else row_names)
        for column, position in present.items()
    }
    numeric = [cells[column] for column in present if column.kind != "text"]
    decimal = stated.decimal or find_decimal_mark(body.heading.sheet, numeric)

    def read(column: Column) -> Any:
        if column.kind == "text":
            return values.texts(column, cells[column])
        header = body.heading.headers[present[column]]
        return _numbers(column, header, cells[column], body, decimal, sources[column.name].scale)

    return pd.DataFrame({column.name: read(column) for column in present}, index=body.rows)


def _numbers(
    column: Column, header: Header, cells: Cells, body: Body, decimal: str, scale: float | None
) -> Any:
    numbers = values.written_numbers(column, cells, decimal)
    if scale is not None:
        # The user's scale is the whole conversion: the header's unit is not applied as well.
        cells.sheet.notes.append(f"multiplied {quoted(cells.header)} by {scale:.10g}, as asked.")
    elif column.kind == "cv":
        scale = scaling.cv_factor(column, header, cells, values.without_percent_sign(numbers))
    else:
        scale = scaling.unit_factor(column, header, cells, body.remarks)
    return values.checked_numbers(column, cells, numbers, scale)
