"""Reading a table, in steps: the file's bytes, its sheets, the heading, the body, the values."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.table import scaling, values
from teuthis.inputs.table.body import Body, read_body
from teuthis.inputs.table.content import read_content
from teuthis.inputs.table.decimal_mark import find_decimal_mark
from teuthis.inputs.table.diagnosis import missing_column, refuse_model_input
from teuthis.inputs.table.formats import read_sheets
from teuthis.inputs.table.headers import HeaderMatcher, has_keyword, parse_header
from teuthis.inputs.table.heading import Heading, best_heading, find_heading
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.layouts import reshaped_by_year
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, Wanted
from teuthis.inputs.table.seasons import mixed_surveys, season_column, split_by_season
from teuthis.inputs.table.selection import blank_codes, cannot_be_kept, keep_rows
from teuthis.inputs.table.sheet import ROW_NAMES, Sheet, location
from teuthis.inputs.table.stated_units import (
    holds_units,
    may_state_units,
    unit_owner,
    with_stated_units,
)
from teuthis.inputs.table.totals import one_row_a_year, sum_of_columns
from teuthis.inputs.table.unread_columns import check_unread, columns_to_check
from teuthis.inputs.toml_file import spelling_hint
from teuthis.text import quoted


@dataclass(frozen=True)
class Table:
    """The columns that were asked for, in `frame`, indexed by row number in the file.

    `headers` gives each column's header in the file, and `unread` lists the other headers.
    `extra_columns` holds the text of those unread columns that the caller asked to see.
    `origins` says in words which headers each column came from, and in which unit.
    """

    sheet: Sheet
    sha256: str
    frame: pd.DataFrame
    headers: dict[str, str]
    unread: Sequence[str]
    extra_columns: pd.DataFrame
    origins: dict[str, str]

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
    sheets = read_sheets(path, content, source, hints)
    try:
        return _table(sheets, sha256, wanted, source, keywords)
    except InputError:
        refuse_model_input(sheets[0])
        raise


def _table(
    sheets: Sequence[Sheet],
    sha256: str,
    wanted: Wanted,
    source: TableSource,
    keywords: Collection[str],
) -> Table:
    heading, where = _heading(sheets, wanted, source)
    is_by_year = next(iter(wanted)).labels_rows
    sheet, headers = heading.sheet, heading.headers
    matcher = HeaderMatcher(sheet, heading.last, headers)
    present = matcher.match(wanted, partial(missing_column, heading, wanted))
    filters = [(matcher.position_of(name), kept) for name, kept in where.items()]
    over = [matcher.position_of(name, "add up") for name in source.sum_over]

    read = {at: column for column, parts in present.items() for at in parts}
    filtered = {position for position, _ in filters}
    unread = {at: headers[at] for at in heading.named if at not in {*read, *filtered, *over}}
    for at, header in enumerate(headers):
        if header.text in sheet.conflicts and (at in read or unit_owner(header) is not None):
            raise sheet.conflicts[header.text]
        if at in read and header.text in sheet.doubts:
            sheet.warnings.append(sheet.doubts[header.text])
    extra_columns = [at for at, header in unread.items() if has_keyword(header, keywords)]
    with_units = [at for at in heading.named if at not in read and may_state_units(heading, at)]
    needed = {*read, *filtered, *over, *extra_columns, *with_units}
    needed.update(unread if is_by_year else columns_to_check(heading, read, unread))
    labels = {at for at, column in read.items() if column.kind == "text"} | filtered
    body = read_body(heading, needed, labels, partial(cannot_be_kept, filters=filters))
    for position, kept in filters:
        keep_rows(body, position, kept, source.decimal)
    body.refuse_subtotals()
    if codes := source.table_format and source.table_format.missing:
        for position in read:
            blank_codes(body, position, codes, source.decimal)

    stated = with_stated_units(body, read, wanted, with_units)
    frame, origins = _frame(stated, present, wanted, source)
    check_unread(body, wanted, present, unread)
    if is_by_year and len(present) > 1:
        if seasons := season_column(frame, present, body, [*over, *filtered, *unread]):
            spring_of = _spring_columns(present, wanted)
            present |= {spring: present[fall] for fall, spring in spring_of.items()}
            origins |= {spring.name: origins[fall.name] for fall, spring in spring_of.items()}
            frame = split_by_season(frame, spring_of, seasons, body, over)
            unread.pop(seasons.position, None)
        _warn_of_mixed_surveys(frame, body, unread)
        frame = one_row_a_year(frame, present, body, over, blank_is_zero=source.blank_is_zero)
    if source.blank_is_zero and not over and all(len(at) == 1 for at in present.values()):
        sheet.notes.append("nothing is added up, so blank_parts has no effect.")
    names = {column.name: stated.cells(parts[0]).header for column, parts in present.items()}
    extra = pd.DataFrame({unread[at].text: body.columns[at] for at in extra_columns}, body.rows)
    ignored = [
        own.text for at, own in unread.items() if not (at in with_units and holds_units(body, at))
    ]
    return Table(sheet, sha256, frame, names, ignored, extra, origins)


def _spring_columns(present: Collection[Column], wanted: Wanted) -> dict[Column, Column]:
    """For each column of the fall survey that is `present`, that of the spring survey."""
    spring = {own.kind: own for own in wanted if own.season == "spring"}
    return {own: spring[own.kind] for own in present if own.season == "fall"}


def _warn_of_mixed_surveys(frame: pd.DataFrame, body: Body, unread: Collection[int]) -> None:
    if "fall_biomass" in frame:
        surveyed = frame.reset_index(drop=True).dropna(subset="fall_biomass")["year"]
        warnings = (mixed_surveys(body.cells(at), surveyed.items()) for at in unread)
        body.heading.sheet.warnings += filter(None, warnings)


def read_headers(
    source: TableSource, is_known: Callable[[str], bool], hints: Hints, folder: Path
) -> list[str]:
    """The headers of a table whose columns are not known beforehand.

    They are the first row that has a cell which `is_known`, or else the first row of text.
    """
    path = folder / user_path(source.file)
    sheets = read_sheets(path, read_content(path)[0], source, hints)
    rows = [[parse_header(cell).text for cell in row] for own in sheets for row in own.head]
    rows = [[cell for cell in row if cell and cell != ROW_NAMES] for row in rows]
    return next((row for row in rows if any(map(is_known, row))), next(filter(None, rows), []))


def _with_sources(path: Path, columns: Sequence[Column], source: TableSource) -> Wanted:
    """The user's options for every column, checked, with defaults where there are none."""
    is_text = {column.name: column.is_text for column in columns}
    if source.sum_over and not columns[0].labels_rows:
        raise InputError(f"{path}: sum_over is only for a table of catches by year. Remove it.")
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
        most = max((len(heading.fits) for heading in headings), default=0)
        if not any(heading.is_complete and len(heading.fits) > 1 for heading in headings):
            heading = reshaped_by_year(sheets, wanted, source, is_last_resort=most < 2)
            # If reshaping finds no more columns, the error should describe the original table,
            # unless that has the years as its headers.
            found = len(heading.fits) if heading else 0
            is_better = heading and found > 1 and (heading.is_complete or found > most)
            if heading and (is_better or (heading.sheet.years_row and most < 2)):
                return heading, {}
    return find_heading(sheets, wanted), source.where


def _frame(
    body: Body, present: Mapping[Column, list[int]], wanted: Wanted, source: TableSource
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The values of each column, and in words where they came from."""
    years = next((body.cells(at[0]) for column, at in present.items() if column.labels_rows), None)
    cells = {
        column: [body.cells(at, None if column.labels_rows else years) for at in parts]
        for column, parts in present.items()
    }
    numeric = [each for c in present if not c.is_text and c.kind != "year" for each in cells[c]]
    numeric += [each for c in present if c.kind == "any" for each in cells[c]]
    decimal = source.decimal or find_decimal_mark(body.heading.sheet, numeric)
    frame: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for column, parts in cells.items():
        if column.kind == "any":
            frame[column.name] = pd.Series(
                values.mixed(column, parts[0], decimal), body.rows, object
            )
            continue
        if column.is_text:
            frame[column.name] = values.texts(column, parts[0])
            continue
        arrays, described = [], []
        for own in parts:
            numbers = values.written_numbers(column, own, decimal)
            numbers, factor = scaling.conversion(column, wanted[column], numbers, own, body)
            arrays.append(values.checked_numbers(column, own, numbers, factor))
            described.append(scaling.in_words(column, wanted[column], own, body, factor))
        frame[column.name], origins[column.name] = arrays[0], " + ".join(described)
        if parts[1:]:
            frame[column.name] = sum_of_columns(
                column, parts, arrays, blank_is_zero=source.blank_is_zero
            )
    return pd.DataFrame(frame, index=body.rows), origins
