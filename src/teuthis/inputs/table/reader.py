"""Reading a table, in steps: the file's bytes, its sheets, the heading, the body, the values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.table import scaling, values
from teuthis.inputs.table.body import Body, read_body
from teuthis.inputs.table.content import read_content
from teuthis.inputs.table.decimal_mark import find_decimal_mark
from teuthis.inputs.table.formats import read_sheets
from teuthis.inputs.table.headers import HeaderMatcher
from teuthis.inputs.table.heading import Heading, best_heading, find_heading
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.layouts import reshaped_by_year
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, Wanted
from teuthis.inputs.table.selection import keep_rows
from teuthis.inputs.table.sheet import Sheet, location
from teuthis.inputs.table.unread_columns import check_unread, has_keyword, possible_duplicates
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
    wanted = _with_sources(path, columns, source)
    content, sha256 = read_content(path) if source.text is None else (source.text.encode(), "")
    heading, where = _heading(read_sheets(path, content, source, hints), wanted, source)
    sheet, headers = heading.sheet, heading.headers
    matcher = HeaderMatcher(sheet, heading.last, headers)
    positions = matcher.match(wanted)
    present = {column: positions[column.name] for column in columns if column.name in positions}
    filters = [(matcher.position_of(name), kept) for name, kept in where.items()]

    filtered = {position for position, _ in filters}
    used = {*present.values(), *filtered}
    unread = {at: headers[at] for at in heading.named if at not in used}
    duplicates = [possible_duplicates(c, headers[at], unread) for c, at in present.items()]
    extra_columns = [at for at, header in unread.items() if has_keyword(header, keywords)]
    labels = {position for column, position in present.items() if column.kind == "text"}
    body = read_body(heading, used.union(extra_columns, *duplicates), labels | filtered)
    for position, kept in filters:
        keep_rows(body, position, kept, source.decimal)
    body.refuse_subtotals()

    frame = _frame(body, present, wanted, source.decimal)
    check_unread(body, wanted, present, unread)
    names = {name: body.cells(position).header for name, position in positions.items()}
    extra = pd.DataFrame({unread[at].text: body.columns[at] for at in extra_columns}, body.rows)
    return Table(sheet, sha256, frame, names, [header.text for header in unread.values()], extra)


def _with_sources(path: Path, columns: Sequence[Column], source: TableSource) -> Wanted:
    """The user's options for every column, checked, with defaults where there are none."""
    is_text = {column.name: column.is_text for column in columns}
    for name, options in source.columns.items():
        if name not in is_text:
            hint = spelling_hint(name.lower(), is_text)
            raise InputError(f"{path}: this command reads no column {quoted(name)}. {hint}")
        if options.scale and is_text[name]:
            raise InputError(f"{path}: {name} is text, and cannot be scaled. Remove its scale.")
    return {column: source.columns.get(column.name, ColumnSource()) for column in columns}


def _heading(
    sheets: Sequence[Sheet], wanted: Wanted, source: TableSource
) -> tuple[Heading, Mapping[str, Any]]:
    """The table's heading, and the `where` filters still to apply. Reshaping applies its own."""
    if next(iter(wanted)).labels_rows:
        headings = [best_heading(sheet, wanted) for sheet in sheets if sheet.is_used]
        is_a_row_a_year = any(heading.is_complete and len(heading.fits) > 1 for heading in headings)
        if not is_a_row_a_year and (reshaped := reshaped_by_year(sheets, wanted, source)):
            heading = find_heading([reshaped], wanted)
            # If reshaping finds no more columns, the error should describe the original table.
            if heading.is_complete or len(heading.fits) > max(len(each.fits) for each in headings):
                return heading, {}
    return find_heading(sheets, wanted), source.where


def _frame(
    body: Body, present: Mapping[Column, int], wanted: Wanted, decimal: str | None
) -> pd.DataFrame:
    years = next((body.cells(at) for column, at in present.items() if column.labels_rows), None)
    cells = {c: body.cells(at, None if c.labels_rows else years) for c, at in present.items()}
    numeric = [cells[column] for column in present if not column.is_text and column.kind != "year"]
    decimal = decimal or find_decimal_mark(body.heading.sheet, numeric)
    frame: dict[str, Any] = {}
    for column, own in cells.items():
        if column.is_text:
            frame[column.name] = values.texts(column, own)
        else:
            numbers = values.written_numbers(column, own, decimal)
            numbers, factor = scaling.conversion(column, wanted[column], numbers, own, body)
            frame[column.name] = values.checked_numbers(column, own, numbers, factor)
    return pd.DataFrame(frame, index=body.rows)
