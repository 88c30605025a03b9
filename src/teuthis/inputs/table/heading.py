"""Where a table begins: which sheet, and which rows below the titles hold its headers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse, zip_longest
from statistics import median_high

from teuthis.errors import InputError
from teuthis.inputs.table.headers import Header, candidates, parse_header
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_year
from teuthis.inputs.table.schema import Column, Wanted
from teuthis.inputs.table.sheet import ROW_NAMES, Row, Sheet, filled, is_comment, unmerged
from teuthis.text import listed, quoted

_MOST_HEADER_ROWS = 4
# The keys of the headers that R, readr and pandas give a column of row names.
_ROW_NAME_KEYS = ("", "rownames", "rowname", "x", "1", "unnamed0")
_YEARS_KEY = "yearrownames"


@dataclass(frozen=True)
class Heading:
    """The headers joined from rows `first` to `last`, and the wanted columns among them.

    `fits` has the positions that fit each column found. `is_complete` means all required ones are.
    """

    sheet: Sheet
    first: int
    last: int
    headers: list[Header]
    fits: Mapping[Column, list[int]] = field(default_factory=dict)
    is_complete: bool = False

    @property
    def is_improvised(self) -> bool:
        """Whether it rests on loose R vectors or row names, and so gives way to a plain table."""
        return self.sheet.is_improvised or any(own.key == _YEARS_KEY for own in self.headers)

    @property
    def named(self) -> list[int]:
        """The positions that have a header."""
        return [position for position, header in enumerate(self.headers) if header.text]

    def heading_to_the_left(self, position: int) -> str:
        """A heading to the left that may cover this column too, as a merged one would in a CSV."""
        for row in self.sheet.head[self.first - 1 : self.last - 1]:
            if not filled(row[position : position + 1]) and (left := filled(row[:position])):
                return left[-1]
        return ""

    @property
    def titles(self) -> dict[int, Row]:
        """The rows above the headers that hold anything."""
        above = enumerate(self.sheet.head[: self.first - 1], start=1)
        return {number: unmerged(row) for number, row in above if filled(row)}


def find_heading(sheets: Sequence[Sheet], wanted: Wanted) -> Heading:
    """The one heading that has every required column; or else the nearest, to report on."""
    used = [sheet for sheet in sheets if sheet.is_used]
    if not used:
        raise sheets[0].error("empty. Give a table with a row of headers and rows of values.")
    headings = [best_heading(sheet, wanted) for sheet in used]
    complete = [heading for heading in headings if heading.is_complete]
    needed = {column for column in wanted if column.required and not column.may_be_absent}
    complete = complete or [each for each in headings if each.fits and needed <= each.fits.keys()]
    complete = [each for each in complete if not each.is_improvised] or complete
    column, source = next(iter(wanted.items()))
    if not complete and column.may_stand_alone and not source.name:
        complete = [heading for sheet in used if (heading := _sole_column(sheet, column))]
    if len(complete) > 1:
        names = [heading.sheet.name or "" for heading in complete]
        raise InputError(
            f"{used[0].path}: the sheets {listed([*map(quoted, names)])} each hold such a table. "
            f"Choose one: {used[0].hints.sheet(names[0])}."
        )
    heading = complete[0] if complete else max(headings, key=lambda heading: len(heading.fits))
    if len(used) > 1:
        heading.sheet.notes.append(f"of {len(used)} sheets, only this one has the columns needed.")
    if heading.last < heading.first and heading.is_complete and not column.may_stand_alone:
        heading.sheet.notes.append(f"found no headers, so the values start in row {heading.first}.")
    if heading.last > heading.first:
        heading.sheet.notes.append(f"joined rows {heading.first} to {heading.last} as the headers.")
    return heading


def best_heading(sheet: Sheet, wanted: Wanted) -> Heading:
    """The rows of one sheet that match the most columns when read as headers."""
    best: Heading | None = None
    for first, last in _row_ranges(sheet.head):
        if best and best.is_complete and first > best.last + 1:
            break
        heading = _candidate(sheet, first, last, wanted)
        if heading and (best is None or _rank(heading) >= _rank(best)):
            best = heading
    return best or _fallback_heading(sheet, wanted)


def first_row_heading(sheet: Sheet, wanted: Wanted) -> Heading:
    """The heading of a sheet whose headers are known to be its first row."""
    return _scored(Heading(sheet, 1, 1, _joined(sheet.head[:1])), wanted)


def _fallback_heading(sheet: Sheet, wanted: Wanted) -> Heading:
    """For a sheet where no header matches: its fullest row of text, or else column numbers."""
    values = [number for number, row in enumerate(sheet.head) if _holds_values(row)]
    widths = [len(filled(row)) for row in sheet.head]
    width = median_high(widths[number] for number in values) if values else 0
    text_rows = [at for at in range(max(values, default=len(widths))) if at not in values]
    if text_rows := [at for at in text_rows if widths[at] > width / 2]:
        row = max(text_rows, key=widths.__getitem__) + 1
        return Heading(sheet, row, row, _joined(sheet.head[row - 1 : row]))
    start = next(number for number in values if widths[number] > width / 2)
    numbers = range(1, 1 + max(len(sheet.head[number]) for number in values))
    headers = [parse_header(f"#{number}") for number in numbers]
    return _scored(Heading(sheet, start + 1, start, headers), wanted)


def _holds_values(row: Row) -> bool:
    return has_number(row) and not is_comment(row)


def _rank(heading: Heading) -> tuple[int, int, int]:
    # In a tie the heading with more rows wins, so that a row of units is never missed.
    required = sum(column.required for column in heading.fits)
    return required, len(heading.fits), heading.last - heading.first


def _row_ranges(rows: Sequence[Row]) -> Iterator[tuple[int, int]]:
    """The first and last row of each possible heading: a row, and any text rows below it."""
    for first, row in enumerate(rows, start=1):
        cells = filled(row)
        if all(map(is_number, cells)):
            continue
        yield first, first
        for last, below in enumerate(rows[first : first + _MOST_HEADER_ROWS - 1], start=first + 1):
            if not filled(below) or has_number(below) or is_comment(row) > is_comment(below):
                break
            yield first, last


def _candidate(sheet: Sheet, first: int, last: int, wanted: Wanted) -> Heading | None:
    """The heading that rows `first` to `last` make, or None if they are a title or values."""
    rows = sheet.head[first - 1 : last]
    heading = _scored(Heading(sheet, first, last, _joined(rows)), wanted)
    positions = {position for found in heading.fits.values() for position in found}
    # A row with nothing over any column that is read is a title or data, unless it heads others.
    for number, row in enumerate(rows, start=first):
        is_read = any(filled(row[position : position + 1]) for position in positions)
        if not is_read and (number == first or not positions or not _heads_numbers(sheet, number)):
            return None
    # With no year, and text over numbers, the next row is more of the headers.
    years = [found[0] for column, found in heading.fits.items() if column.labels_rows]
    is_cut = years and last - first + 1 < _MOST_HEADER_ROWS and _heads_numbers(sheet, last + 1)
    if is_cut and not filled(sheet.head[last][years[0] : years[0] + 1]):
        return None
    by_number = all(
        name[0] == "#" for column in heading.fits for name in wanted[column].names or " "
    )
    if has_number(rows[0]) and (by_number or _is_data(heading, positions)):
        return None
    # A column chosen by number matches any row, so a title could pass for its header.
    return None if by_number and not heading.is_complete else heading


def _heads_numbers(sheet: Sheet, number: int) -> bool:
    """Whether a row holds no number, and has a word above a column of them."""
    row, *below = sheet.head[number - 1 :] or [[]]
    words = [at for at, cell in enumerate(row) if not is_blank(cell)]
    is_over = (has_number(other[at : at + 1]) for other in below for at in words)
    return not has_number(row) and not is_comment(row) and any(is_over)


def _scored(heading: Heading, wanted: Wanted) -> Heading:
    for column, own in wanted.items():
        if column.name == "year" and not own.name and not candidates(column, own, heading.headers):
            heading = _with_row_names_as_years(heading)
    found = {column: candidates(column, own, heading.headers) for column, own in wanted.items()}
    fits = {column: positions for column, positions in found.items() if positions}
    is_complete = all(column in fits for column in wanted if column.required)
    return replace(heading, fits=fits, is_complete=is_complete)


def _with_row_names_as_years(heading: Heading) -> Heading:
    """The heading, with a column of row names made to match "year" if they all are years."""
    rows = [row for row in heading.sheet.head[heading.last :] if _holds_values(row)]
    for at, header in enumerate(heading.headers):
        is_row_names = header.text == ROW_NAMES or (not at and header.key in _ROW_NAME_KEYS)
        if is_row_names and rows and all(to_year("".join(row[at : at + 1])) for row in rows):
            years = replace(header, text=header.text or ROW_NAMES, key=_YEARS_KEY, name=("year",))
            return replace(
                heading, headers=[*heading.headers[:at], years, *heading.headers[at + 1 :]]
            )
    return heading


def _is_data(heading: Heading, positions: Collection[int]) -> bool:
    """Whether a row with both a number and a word such as "Catch" is values, and not headers."""
    row, below = heading.sheet.head[heading.first - 1], heading.sheet.head[heading.last :]
    if any(other[at : at + 1] == [row[at]] for at in positions if at < len(row) for other in below):
        return True
    if heading.is_complete:
        return len(heading.fits) < min(2, len(filled(row)) - 1)
    # Headers may be numbers, such as ages. The others then have numbers under them.
    following = next(filter(_holds_values, below), [])
    are_numbers = all(has_number(following[at : at + 1]) for at in positions)
    return not (are_numbers and len(following) == len(row))


def _joined(rows: Sequence[Row]) -> list[Header]:
    columns = zip_longest(*rows, fillvalue="")
    # A cell that is merged down through the headers stands in each of their rows.
    return [
        parse_header(" ".join(dict.fromkeys(filterfalse(_is_dash, cells)))) for cells in columns
    ]


def _is_dash(cell: str) -> bool:
    return not cell.strip(" -\u2013\u2014")


def _sole_column(sheet: Sheet, column: Column) -> Heading | None:
    """A heading for one column of numbers, perhaps beside row numbers, whatever it is called."""
    values = {number: row for number, row in enumerate(sheet.head) if _holds_values(row)}
    if not values:
        return None
    rows, start = list(values.values()), min(values)
    columns = dict(enumerate(zip_longest(*rows, fillvalue="")))
    used = [position for position, cells in columns.items() if filled(list(cells))]
    row_numbers = [str(count + 1) for count in range(len(rows))]
    if len(used) == 2 and [cell.strip() for cell in columns[used[0]]] == row_numbers:
        used.pop(0)
    if len(used) > 1:
        return None
    above = "".join(sheet.head[start - 1][used[0] : used[0] + 1]).strip() if start else ""
    if above[:1].isdigit():  # a mistyped value, which must not pass for a header
        start, above = start - 1, ""
    headers = [parse_header("")] * len(columns)
    headers[used[0]] = replace(
        parse_header(above or column.name), key=parse_header(column.name).key
    )
    label = quoted(above) if above else "which has no header"
    sheet.notes.append(f"read the only column, {label}, as {column.name}.")
    first = start if above else start + 1
    return Heading(sheet, first, start, headers, {column: used}, is_complete=True)
