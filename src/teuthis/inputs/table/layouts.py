"""Reshaping tables in wide form (a column a year) or long form (a row a year and variable).

Each becomes a sheet with one row a year, which is then read like any other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body, read_body
from teuthis.inputs.table.headers import HeaderMatcher, candidates, known_words, parse_header
from teuthis.inputs.table.heading import Heading, best_heading
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_year
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, Wanted
from teuthis.inputs.table.selection import keep_rows
from teuthis.inputs.table.sheet import Sheet, filled
from teuthis.inputs.table.units import words_of
from teuthis.text import quoted

_VALUE_WORDS = {"value", "values", "val", "amount", "estimate", "data", "obs", "quantity"}
_UNIT_HEADERS = {"unit", "units"}


@dataclass(frozen=True)
class _YearLayout:
    """`years` holds the position of the year column if `is_long`, or else of each year's column."""

    heading: Heading
    years: Sequence[int]
    is_long: bool


def reshaped_by_year(sheets: Sequence[Sheet], wanted: Wanted, source: TableSource) -> Sheet | None:
    """The one sheet in wide or long form, reshaped; or None. The first column is the year."""
    year, *others = wanted
    named = [each.name for each in wanted.values() if each.name]
    known = known_words(others) | {word for name in named for word in words_of(name)}
    layouts = [
        layout
        for sheet in sheets
        if sheet.is_used
        if (layout := _years_across(sheet) or _years_down(sheet, year, wanted[year]))
        if _label_columns(layout, sheet.head[layout.heading.last :], known)
    ]
    if len(layouts) > 1:
        first = layouts[0].heading.sheet
        raise first.error(
            f"other sheets hold years too. Choose one: {first.hints.sheet(str(first.name))}."
        )
    return _reshaped(layouts[0], known, source) if layouts else None


def _years_across(sheet: Sheet) -> _YearLayout | None:
    for number, row in enumerate(sheet.head, start=1):
        years = {at: year for at, cell in enumerate(row) if (year := to_year(cell))}
        steps = [abs(later - year) for year, later in pairwise(years.values())]
        are_adjacent = len(years) == max(years, default=0) - min(years, default=0) + 1
        others = (cell for at, cell in enumerate(row) if at not in years)
        if 1 in steps and are_adjacent and not has_number(others):
            # The labels' own header is often blank.
            headers = [parse_header(cell) for cell in [row[0].strip() or "#1", *row[1:]]]
            return _YearLayout(Heading(sheet, number, number, headers), [*years], is_long=False)
        if has_number(row[1:]) and len(filled(row)) > 2:
            return None
    return None


def _years_down(sheet: Sheet, year: Column, source: ColumnSource) -> _YearLayout | None:
    heading = best_heading(sheet, {year: source})
    found = candidates(year, source, heading.headers)
    return _YearLayout(heading, found, is_long=True) if len(found) == 1 else None


def _label_columns(
    layout: _YearLayout, rows: Sequence[Sequence[str]], known: set[str]
) -> list[int]:
    """The positions of the columns that say what a row holds, such as "catch" or "FALL"."""
    cells = {(at, cell) for row in rows if has_number(row) for at, cell in enumerate(row)}
    recognised = {at for at, cell in cells if known.intersection(words_of(cell))}
    return [at for at in range(len(layout.heading.headers)) if at in recognised - {*layout.years}]


def _reshaped(layout: _YearLayout, known: set[str], source: TableSource) -> Sheet:
    heading, sheet = layout.heading, layout.heading.sheet
    everything = range(len(heading.headers))
    body = read_body(heading, everything, everything)
    matcher = HeaderMatcher(sheet, heading.last, heading.headers)
    for name, kept in source.where.items():
        keep_rows(body, matcher.position_of(name), kept, source.decimal)

    table: dict[str, dict[str, str]] = {}
    origins: dict[tuple[str, str], int] = {}
    spellings: dict[str, str] = {}
    for row, year, spelled, cell in _entries(layout, body, known):
        header = spellings.setdefault(plain_label(spelled), spelled)
        if (first := origins.setdefault((year, header), row)) != row:
            raise sheet.error(
                f"{quoted(header)} for {year} is also in row {first}. Keep one, or choose rows: "
                f"{sheet.hints.where(*_what_differs(body, first, row))}.",
                row,
            )
        table.setdefault(year, {})[header] = cell

    headers = [*dict.fromkeys(header for _, header in origins)]
    year_header = heading.headers[layout.years[0]].text if layout.is_long else "year"
    rows = [[year_header, *headers]]
    rows += ([year, *(cells.get(each, "") for each in headers)] for year, cells in table.items())
    numbers = {year: number for number, year in enumerate(table, start=2)}
    how = "a row for each year and kind of value" if layout.is_long else "a column for each year"
    reshaped = replace(sheet, rest=iter(rows), annotations=body.annotations, origins={})
    reshaped.notes.append(f"read the table as having {how}.")
    for (year, header), row in origins.items():
        reshaped.origins[numbers[year], header] = row
        year_row = row if layout.is_long else heading.last
        reshaped.origins.setdefault((numbers[year], year_header), year_row)
    return reshaped


def _entries(
    layout: _YearLayout, body: Body, known: set[str]
) -> Iterator[tuple[int, str, str, str]]:
    """For each value: its row number, its year, its header once reshaped, and its text."""
    headers, rows = layout.heading.headers, [*zip(*body.columns.values(), strict=True)]
    units = [at for at, header in enumerate(headers) if header.key in _UNIT_HEADERS]
    labels = [at for at in _label_columns(layout, rows, known) if at not in units]
    numeric = [at for at in layout.heading.named if has_number(body.columns[at])]
    values = [at for at in numeric if at not in (*layout.years, *labels, *units)]
    for number, row in zip(body.rows, rows, strict=True):
        label = " ".join(row[at].strip() for at in labels)
        unit = "".join(f" ({row[at].strip()})" for at in units if not is_blank(row[at]))
        if not layout.is_long:
            for at in layout.years:
                yield number, headers[at].text.removeprefix("X"), f"{label}{unit}".strip(), row[at]
            continue
        for at in values:
            words = [word for word in headers[at].text.split() if word.lower() not in _VALUE_WORDS]
            is_generic = len(values) == 1 and not known.intersection(headers[at].name)
            stated = f"({' '.join(headers[at].unit)})" if headers[at].unit else ""
            name = stated if is_generic else " ".join(words)
            own_unit = "" if "cv" in headers[at].name else unit
            header = " ".join(f"{label} {name}{own_unit}".split())
            yield number, row[layout.years[0]].strip(), header, row[at]


def _what_differs(body: Body, first: int, second: int) -> tuple[str, ...]:
    """The header of a text column that tells two rows apart, and its value in the first row."""
    one, other = body.rows.index(first), body.rows.index(second)
    for at, cells in body.columns.items():
        if cells[one] != cells[other] and not is_number(cells[one]):
            return body.cells(at).header, cells[one]
    return ()
