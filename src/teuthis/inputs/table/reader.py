"""Reading a table, in steps: the file's bytes, its sheets, the heading, the body, the values."""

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
from teuthis.inputs.table.headers import HeaderMatcher
from teuthis.inputs.table.heading import Heading, best_heading, find_heading
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.layouts import reshaped_by_year
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.selection import keep_rows
from teuthis.inputs.table.sheet import Sheet, location
from teuthis.inputs.table.source import ColumnSource, TableSource, TextFormat
from teuthis.inputs.toml_file import spelling_hint
from teuthis.text import quoted


@dataclass(frozen=True)
class Table:
    """The columns that were asked for, in `frame`, indexed by row number in the file.

    `headers` gives each column's header in the file, and `unread` lists the other headers.
    `extra_columns` holds the text of those unread columns that the caller asked to see.
    """

    sheet: Sheet
    sha256: str
    frame: pd.DataFrame
    headers: dict[str, str]
    unread: Sequence[str]
    extra_columns: pd.DataFrame

    @property
    def notes(self) -> tuple[str, ...]:
        """A note on each guess that was made in reading the table."""
        return tuple(map(self.with_location, self.sheet.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(self.with_location, self.sheet.warnings))

    def with_location(self, message: str) -> str:
        """A note or a warning, after the names of the file and the sheet."""
        return f"{location(Path(self.sheet.path.name), self.sheet.name)}: {message}"

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that points at one cell, under the header that the file gives it."""
        return self.sheet.error(problem, row, self.headers.get(column, column))


def read_table(
    source: TableSource,
    columns: Sequence[Column],
    hints: Hints,
    folder: Path = Path(),
    keywords: Collection[str] = (),
) -> Table:
    """Read `columns` from a table. An absent optional column is absent from the frame.

    `source.file` is relative to `folder`. `hints` words the options that errors suggest. Any other
    column whose header has a word in `keywords` is kept as text in `Table.extra_columns`.
    """
    path = folder / user_path(source.file)
    sources = _source_of_each(path, columns, source.columns)
    content, sha256 = read_content(path) if source.text is None else (source.text.encode(), "")
    heading, where = _heading(read_sheets(path, content, source, hints), columns, sources, source)
    matcher = HeaderMatcher(heading.sheet, heading.last, heading.headers)
    positions = matcher.match(columns, sources)
    present = {column: positions[column.name] for column in columns if column.name in positions}
    filters = [(matcher.position_of(name), kept) for name, kept in where.items()]

    filtered = {position for position, _ in filters}
    used = {*present.values(), *filtered}
    unread = {at: heading.headers[at] for at in heading.named if at not in used}
    duplicates = {
        c: unread_columns.possible_duplicates(c, heading.headers[at], unread)
        for c, at in present.items()
    }
    extra_columns = [
        at for at, header in unread.items() if unread_columns.has_keyword(header, keywords)
    ]
    labels = {position for column, position in present.items() if column.kind == "text"}
    body = read_body(heading, used.union(extra_columns, *duplicates.values()), labels | filtered)
    for position, kept in filters:
        keep_rows(body, position, kept, source.table_format)
    body.refuse_subtotals()

    frame = _frame(body, present, sources, source.table_format or TextFormat())
    unread_columns.report_near_misses(
        heading.sheet, [c for c in columns if c not in present], unread.values()
    )
    for column, others in duplicates.items():
        for duplicate in others:
            unread_columns.check_duplicate(
                body, column, sources[column.name], present[column], duplicate
            )
    return Table(
        heading.sheet,
        sha256,
        frame,
        headers={name: body.cells(position).header for name, position in positions.items()},
        unread=[header.text for header in unread.values()],
        extra_columns=pd.DataFrame(
            {unread[at].text: body.columns[at] for at in extra_columns}, body.rows
        ),
    )


def _source_of_each(
    path: Path, columns: Sequence[Column], sources: Mapping[str, ColumnSource]
) -> dict[str, ColumnSource]:
    """The user's options for every column, checked, with defaults where there are none."""
    is_text = {column.name: column.is_text for column in columns}
    for name, source in sources.items():
        if name not in is_text:
            hint = spelling_hint(name.lower(), is_text)
            raise InputError(f"{path}: this command reads no column {quoted(name)}. {hint}")
        if source.scale and is_text[name]:
            raise InputError(f"{path}: {name} is text, and cannot be scaled. Remove its scale.")
    return {name: sources.get(name, ColumnSource()) for name in is_text}


def _heading(
    sheets: Sequence[Sheet],
    columns: Sequence[Column],
    sources: Mapping[str, ColumnSource],
    source: TableSource,
) -> tuple[Heading, Mapping[str, Any]]:
    """The table's heading, and the `where` filters still to apply. Reshaping applies its own."""
    if columns[0].labels_rows:
        headings = [best_heading(sheet, columns, sources) for sheet in sheets if sheet.is_used]
        is_a_row_a_year = any(heading.is_complete and heading.found > 1 for heading in headings)
        if not is_a_row_a_year and (reshaped := reshaped_by_year(sheets, columns, sources, source)):
            heading = find_heading([reshaped], columns, sources)
            # If reshaping finds no more columns, the error should describe the original table.
            if heading.is_complete or heading.found > max(each.found for each in headings):
                return heading, {}
    return find_heading(sheets, columns, sources), source.where


def _frame(
    body: Body,
    present: Mapping[Column, int],
    sources: Mapping[str, ColumnSource],
    text_format: TextFormat,
) -> pd.DataFrame:
    row_labels = next(
        (body.cells(at) for column, at in present.items() if column.labels_rows), None
    )
    cells = {
        column: body.cells(position, None if column.labels_rows else row_labels)
        for column, position in present.items()
    }
    numeric = [cells[column] for column in present if not column.is_text and column.kind != "year"]
    decimal = text_format.decimal or find_decimal_mark(body.heading.sheet, numeric)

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
