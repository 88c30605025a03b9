"""Reshaping tables in wide form (a column a year) or long form (a row a year and variable).

Each becomes a sheet with one row a year, which is then read like any other.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, pairwise, zip_longest
from typing import Any

from teuthis.errors import InputError
from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body, read_body
from teuthis.inputs.table.headers import (
    Header,
    HeaderMatcher,
    candidates,
    known_words,
    parse_header,
)
from teuthis.inputs.table.heading import Heading, best_heading, find_heading
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_year
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, Wanted
from teuthis.inputs.table.selection import cannot_be_kept, keep_rows
from teuthis.inputs.table.sheet import Row, Sheet, filled, is_comment
from teuthis.inputs.table.stated_units import holds_units, is_only_units, unbracketed
from teuthis.inputs.table.totals import repeat_hint
from teuthis.inputs.table.units import words_of
from teuthis.inputs.table.unread_columns import has_keyword, looks_like_catch
from teuthis.inputs.table.vocabulary import SEASONS, YEAR_WORDS
from teuthis.text import listed, quoted

_VALUE_WORDS = {"value", "values", "val", "amount", "estimate", "data", "obs", "quantity"}


@dataclass(frozen=True)
class _YearLayout:
    """`years` holds the position of the year column if `is_long`, or else of each year's column."""

    heading: Heading
    years: Sequence[int]
    is_long: bool


def reshaped_by_year(
    sheets: Sequence[Sheet], wanted: Wanted, source: TableSource
) -> Heading | None:
    """The heading of the one sheet in wide or long form, reshaped; or None.

    The first of `wanted` is the year.
    """
    year, *others = wanted
    named = {word for own in wanted.values() for name in own.names for word in words_of(name)}
    known = known_words(others) | named
    layouts = [
        layout
        for sheet in sheets
        if sheet.is_used
        if (layout := _years_across(sheet) or _years_down(sheet, year, wanted[year]))
        if _label_columns(layout, sheet.head[layout.heading.last :], known)
    ]
    layouts = [each for each in layouts if not each.heading.sheet.is_improvised] or layouts
    if not layouts:
        return None
    layout, sheet = layouts[0], layouts[0].heading.sheet
    if len(layouts) > 1:
        raise sheet.error(
            f"other sheets hold years too. Choose one: {sheet.hints.sheet(str(sheet.name))}."
        )
    body, over = _body(layout, known, source)
    choices = _label_choices(layout, body, known, over, are_named=bool(named))
    reshaped = (_reshaped(layout, body, known, labels, over) for labels in choices)
    return max((find_heading([each], wanted) for each in reshaped), key=lambda own: len(own.fits))


def _years_in(row: Row) -> list[int]:
    """The positions of the years, if the row heads a table in wide form."""
    years = {at: year for at, cell in enumerate(row) if (year := to_year(cell))}
    steps = [abs(later - year) for year, later in pairwise(years.values())]
    are_adjacent = len(years) == max(years, default=0) - min(years, default=0) + 1
    others = (cell for at, cell in enumerate(row) if at not in years)
    return [*years] if 1 in steps and are_adjacent and not has_number(others) else []


def _years_across(sheet: Sheet) -> _YearLayout | None:
    for number, row in enumerate(sheet.head, start=1):
        if years := _years_in(row):
            # The labels' own header is often blank.
            headers = [parse_header(cell) for cell in [row[0].strip() or "#1", *row[1:]]]
            return _YearLayout(Heading(sheet, number, number, headers), years, is_long=False)
        if has_number(row[1:]) and len(filled(row)) > 2 and not is_comment(row):
            return None
    return None


def _years_down(sheet: Sheet, year: Column, source: ColumnSource) -> _YearLayout | None:
    heading = best_heading(sheet, {year: source})
    found = candidates(year, source, heading.headers)
    return _YearLayout(heading, found, is_long=True) if len(found) == 1 else None


def _label_columns(
    layout: _YearLayout, rows: Iterable[Sequence[str]], known: set[str]
) -> list[int]:
    """The positions of the columns that say what a row holds, such as "catch" or "FALL"."""
    columns = zip_longest(*filter(has_number, rows), fillvalue="")
    return [
        at
        for at, cells in enumerate(islice(columns, len(layout.heading.headers)))
        if at not in layout.years
        # Only a first column can label its rows by number, as with ages.
        if any(known.intersection(words_of(x)) for x in {*cells} if not at or not is_number(x))
    ]


def _body(layout: _YearLayout, known: set[str], source: TableSource) -> tuple[Body, list[int]]:
    """The rows that `where` keeps, and the positions of the columns of `sum_over`."""
    heading = layout.heading
    matcher = HeaderMatcher(heading.sheet, heading.last, heading.headers)
    filters = [(matcher.position_of(name), kept) for name, kept in source.where.items()]

    def is_unused(row: Row) -> bool:
        is_unknown = not layout.is_long and not known.intersection(words_of(" ".join(row)))
        return is_unknown or cannot_be_kept(row, filters)

    everything = range(len(heading.headers))
    body = read_body(heading, everything, everything, is_unused)
    for position, kept in filters:
        keep_rows(body, position, kept, source.decimal)
    return body, [matcher.position_of(name, "add up") for name in source.sum_over]


def _label_choices(
    layout: _YearLayout, body: Body, known: set[str], over: Sequence[int], *, are_named: bool
) -> list[list[int]]:
    """The columns whose cells may make the headers: all that could, and then each alone.

    A description such as "Total Catch" may stand beside the label "Catch".
    """
    found = _label_columns(layout, zip(*body.columns.values(), strict=True), known)
    labels = sorted({*found} - {*over, *_unit_columns(body)})
    # Without its season, a spring survey would pass for the main one.
    seasons = [
        at
        for at in labels
        for words in map(words_of, body.cells(at).distinct)
        if SEASONS.intersection(words) and (len(words) == 1 or not are_named)
    ]
    choices = [labels, *(sorted({at, *seasons}) for at in labels)]
    return [each for number, each in enumerate(choices) if each not in choices[:number]]


def _reshaped(
    layout: _YearLayout, body: Body, known: set[str], labels: Sequence[int], over: Sequence[int]
) -> Sheet:
    heading, sheet = layout.heading, layout.heading.sheet
    year_header = heading.headers[layout.years[0]].text if layout.is_long else "year"
    values = _value_columns(layout, body, known, {*labels, *over}) if layout.is_long else []
    how = "a row for each year and kind of value" if layout.is_long else "a column for each year"
    notes = [*sheet.notes, f"read the table as having {how}."]
    used = {*layout.years, *labels, *values, *over, *_unit_columns(body)}
    if unread := [quoted(heading.headers[at].text) for at in heading.named if at not in used]:
        notes.append(f"took no values from {listed(unread)}.")

    # By the year and the labels under `over`: each header's cell, and its row in the file.
    table: dict[tuple[str, ...], dict[str, tuple[str, int]]] = {}
    spellings: dict[str, str] = {}
    conflicts: dict[str, InputError] = {}
    annotations, plain = dict(body.annotations), cache(plain_label)
    for number, row, year, spelled, cell in _entries(layout, body, known, labels, values):
        header = spellings.setdefault(plain(spelled), spelled)
        cells = table.setdefault((year, *(row[at] for at in over)), {})
        first = cells.setdefault(header, (cell, number))[1]
        if first != number and header not in conflicts:
            hint = repeat_hint(body, first, number, over, [layout.years, labels, values])
            problem = f"{quoted(header)} for {year} is also in row {first}. Keep one, {hint}."
            conflicts[header] = sheet.error(problem, number)
        if not layout.is_long and not has_number(row):
            annotations[number] = list(row)

    headers = [*spellings.values()]
    rows = [[year_header, *(heading.headers[at].text for at in over), *headers]]
    origins: dict[tuple[int, str], int] = {}
    for number, (key, cells) in enumerate(table.items(), start=2):
        rows.append([*key, *(cells.get(header, ("",))[0] for header in headers)])
        first = min(row for _, row in cells.values())
        origins |= {(number, header): first for header in rows[0]}
        origins |= {(number, header): row for header, (_, row) in cells.items()}
        origins[number, year_header] = first if layout.is_long else heading.last
    changes: dict[str, Any] = {"annotations": annotations, "origins": origins, "notes": notes}
    return replace(sheet, rest=iter(rows), conflicts=conflicts, **changes)


def _unit_columns(body: Body) -> list[int]:
    return [at for at in body.columns if holds_units(body, at) or is_only_units(body.cells(at))]


def _value_columns(layout: _YearLayout, body: Body, known: set[str], labels: set[int]) -> list[int]:
    """The columns of a long table that hold values, and not such as the assessment's year."""
    headers = layout.heading.headers
    numeric = [
        at
        for at in layout.heading.named
        if at not in {*layout.years, *labels} and has_number(body.cells(at).distinct)
        if not holds_units(body, at) and not has_keyword(headers[at], YEAR_WORDS)
    ]
    if not any(_VALUE_WORDS.issuperset(headers[at].name) for at in numeric):
        return numeric
    words = known | _VALUE_WORDS
    return [at for at in numeric if words & {*headers[at].words} or looks_like_catch(headers[at])]


def _entries(
    layout: _YearLayout, body: Body, known: set[str], labels: Sequence[int], values: Sequence[int]
) -> Iterator[tuple[int, Sequence[str], str, str, str]]:
    """For each value: its row's number and cells, its year, its header once reshaped, its text."""
    headers, rows = layout.heading.headers, zip(*body.columns.values(), strict=True)
    units = _unit_columns(body)
    years = {at: headers[at].text for at in layout.years}
    names = {at: _value_name(headers[at], known, is_alone=len(values) == 1) for at in values}
    bracketed = cache(lambda text: "" if is_blank(text) else f" ({unbracketed(text)})")
    for number, row in zip(body.rows, rows, strict=True):
        label = " ".join(" ".join(row[at] for at in labels).split())
        unit = "".join(bracketed(row[at]) for at in units)
        if layout.is_long:
            for at, name in names.items():
                own_unit = "" if "cv" in (*headers[at].name, *words_of(label)) else unit
                header = " ".join(f"{label} {name}{own_unit}".split())
                yield number, row, row[layout.years[0]].strip(), header, row[at]
        elif block := _years_of_block(row, is_known=bool(known.intersection(words_of(label)))):
            years = block
        else:
            for at, year in years.items():
                yield number, row, year.removeprefix("X"), f"{label}{unit}".strip(), row[at]


def _years_of_block(row: Sequence[str], *, is_known: bool) -> dict[int, str]:
    """The years by position, if the row heads a block further down.

    Under a known label such as "Catch" they could be values, unless three or more run on by one.
    """
    years = {at: row[at].strip() for at in _years_in(list(row))}
    offsets = {(to_year(text) or 0) - at for at, text in years.items()}
    return years if not is_known or (len(years) > 2 and len(offsets) == 1) else {}


def _value_name(header: Header, known: set[str], *, is_alone: bool) -> str:
    """What a header of values adds to a row's label: "INDEX" of "FALL INDEX", or only a unit."""
    if is_alone and not known.intersection(header.name):
        return f"({' '.join(header.unit)})" if header.unit else ""
    return " ".join(word for word in header.text.split() if word.lower() not in _VALUE_WORDS)
