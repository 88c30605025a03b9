"""From a file to a checked frame: content, sheet, heading, body, values."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.table import scaling, unread_columns, values
from teuthis.inputs.table.body import Body, Cells, read_body
from teuthis.inputs.table.content import read_content
from teuthis.inputs.table.decimal_mark import find_decimal_mark
from teuthis.inputs.table.formats import read_sheets
from teuthis.inputs.table.headers import Matcher
from teuthis.inputs.table.heading import Heading, best_heading, find_heading
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.layouts import by_year
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.selection import keep_rows
from teuthis.inputs.table.sheet import Sheet, place
from teuthis.inputs.table.source import ColumnSource, TableSource, TextFormat
from teuthis.text import quoted


@dataclass(frozen=True)
class Table:
    """The columns asked for, indexed by row number in the file.

    `headers` are the file's own, by column. Of the `unread` headers, those that were `watched` for
    come with their text.
    """

    sheet: Sheet
    sha256: str
    frame: pd.DataFrame
    headers: dict[str, str]
    unread: Sequence[str]
    watched: pd.DataFrame

    @property
    def notes(self) -> tuple[str, ...]:
        """Each guess that was made."""
        return tuple(map(self.placed, self.sheet.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(self.placed, self.sheet.warnings))

    def placed(self, remark: str) -> str:
        return f"{place(Path(self.sheet.path.name), self.sheet.name)}: {remark}"

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that points at one cell, under the header that the file gives it."""
        return self.sheet.error(problem, row, self.headers.get(column, column))


def read_table(
    source: TableSource,
    columns: Sequence[Column],
    hints: Hints,
    folder: Path = Path(),
    watch: Collection[str] = (),
) -> Table:
    """Read `columns` from a table. An absent optional column is absent from the frame.

    Any other column whose header has one of the words to `watch` is kept as text.
    """
    path = folder / user_path(source.file)
    sources = _source_of_each(path, columns, source.columns)
    content, sha256 = read_content(path) if source.text is None else (source.text.encode(), "")
    heading, where = _heading(read_sheets(path, content, source, hints), columns, sources, source)
    matcher = Matcher(heading.sheet, heading.last, heading.headers)
    positions = matcher.match(columns, sources)
    present = {column: positions[column.name] for column in columns if column.name in positions}
    filters = [(matcher.position_of(name), kept) for name, kept in where.items()]

    filtered = {position for position, _ in filters}
    used = {*present.values(), *filtered}
    unread = {at: heading.headers[at] for at in heading.named if at not in used}
    twins = {c: unread_columns.twins(c, heading.headers[at], unread) for c, at in present.items()}
    watched = [at for at, header in unread.items() if unread_columns.is_about(header, watch)]
    labels = {position for column, position in present.items() if column.kind == "text"}
    body = read_body(heading, used.union(watched, *twins.values()), labels | filtered)
    for position, kept in filters:
        keep_rows(body, position, kept, source.table_format)
    body.refuse_subtotals()

    frame = _frame(body, present, sources, source.table_format or TextFormat())
    unread_columns.mention_absent(
        heading.sheet, [c for c in columns if c not in present], unread.values()
    )
    for column, others in twins.items():
        for twin in others:
            unread_columns.check_twin(body, column, sources[column.name], present[column], twin)
    return Table(
        heading.sheet,
        sha256,
        frame,
        headers={name: body.cells(position).header for name, position in positions.items()},
        unread=[header.text for header in unread.values()],
        watched=pd.DataFrame({unread[at].text: body.columns[at] for at in watched}, body.rows),
    )


def _source_of_each(
    path: Path, columns: Sequence[Column], sources: Mapping[str, ColumnSource]
) -> dict[str, ColumnSource]:
    is_text = {column.name: column.is_text for column in columns}
    for name, source in sources.items():
        if name not in is_text:
            close = difflib.get_close_matches(name.lower(), is_text, n=1)
            cure = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(is_text)}."
            raise InputError(f"{path}: {quoted(name)} is mapped, but is no column to read. {cure}")
        if source.scale and is_text[name]:
            raise InputError(f"{path}: {name} is text, and cannot be scaled. Remove its scale.")
    return {name: sources.get(name, ColumnSource()) for name in is_text}


def _heading(
    sheets: Sequence[Sheet],
    columns: Sequence[Column],
    sources: Mapping[str, ColumnSource],
    source: TableSource,
) -> tuple[Heading, Mapping[str, Any]]:
    """The heading, and the rows that are still to be chosen below it."""
    if columns[0].names_row:
        headings = [best_heading(sheet, columns, sources) for sheet in sheets if sheet.is_used]
        is_a_row_a_year = any(heading.is_complete and heading.found > 1 for heading in headings)
        if not is_a_row_a_year and (turned := by_year(sheets, columns, sources, source)):
            heading = find_heading([turned], columns, sources)
            # If turning finds nothing more, the error is best told of the table as it stands.
            if heading.is_complete or heading.found > max(each.found for each in headings):
                return heading, {}
    return find_heading(sheets, columns, sources), source.where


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
    numeric = [cells[column] for column in present if not column.is_text and column.kind != "year"]
    decimal = stated.decimal or find_decimal_mark(body.heading.sheet, numeric)

    def read(column: Column) -> Any:
        if column.is_text:
            return values.texts(column, cells[column])
        scale = sources[column.name].scale
        return _numbers(column, cells[column], body, present[column], decimal, scale)

    return pd.DataFrame({column.name: read(column) for column in present}, index=body.rows)


def _numbers(
    column: Column, cells: Cells, body: Body, position: int, decimal: str, scale: float | None
) -> Any:
    header = body.heading.headers[position]
    numbers = values.written_numbers(column, cells, decimal)
    if scale is not None:
        # The user's scale is the whole conversion: the header's unit is not applied as well.
        cells.sheet.notes.append(f"multiplied {quoted(cells.header)} by {scale:.10g}, as asked.")
    elif column.kind == "cv":
        scale = scaling.cv_factor(column, header, cells, values.without_percent_sign(numbers))
    elif scaling.is_fahrenheit(column, header, cells):
        numbers, scale = {text: (number - 32) / 1.8 for text, number in numbers.items()}, 1
    else:
        scale = scaling.unit_factor(column, header, cells, body, position)
    return values.checked_numbers(column, cells, numbers, scale)
