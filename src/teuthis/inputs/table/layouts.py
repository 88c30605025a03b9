"""Reshaping tables in wide form (a column a year) or long form (a row a year and variable).

Each becomes a sheet with one row a year, which is then read like any other.

In wide form a row's label is read as a header. Blocks may be stacked, the widest first, each under
its own years, and a column of flags beside each year is passed over. In long form a row's label is
joined to the header of the values, as in FALL INDEX.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, pairwise, product, zip_longest

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import read_body
from teuthis.inputs.table.headers import (
    Header,
    HeaderMatcher,
    candidates,
    has_keyword,
    known_words,
    parse_header,
)
from teuthis.inputs.table.heading import Heading, best_heading, first_row_heading
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_number, to_year
from teuthis.inputs.table.offers import holds_alternatives, repeat_hint
from teuthis.inputs.table.parts import looks_like_catch
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, Wanted
from teuthis.inputs.table.seasons import mixed_surveys
from teuthis.inputs.table.selection import cannot_be_kept, keep_rows
from teuthis.inputs.table.sheet import FileRemark, Row, Sheet, filled, is_comment
from teuthis.inputs.table.stated_units import gives_units_of_rows, unbracketed, unit_owner
from teuthis.inputs.table.unit_remarks import column_remarks
from teuthis.inputs.table.units import words_of
from teuthis.inputs.table.vocabulary import SCALE_WORDS, SEASONS, TOTAL_WORDS, YEAR_WORDS
from teuthis.text import listed, quoted

_VALUE_WORDS = {"value", "values", "val", "amount", "estimate", "data", "obs", "quantity"}


# One value: its row's position in the body, its year, its header once reshaped, and its text.
_Entry = tuple[int, str, str, str]


@dataclass(frozen=True)
class _Layout:
    """A table in wide or long form, and where its years are."""

    heading: Heading
    years: Sequence[int]  # The position of the year column if `is_long`, or else of each year's.
    is_long: bool


def reshaped_by_year(
    sheets: Sequence[Sheet], wanted: Wanted, source: TableSource, *, is_last_resort: bool
) -> Heading | None:
    """The heading of the one sheet in wide or long form, reshaped; or None.

    The first of `wanted` is the year. As a last resort, a sheet in wide form is taken though no
    label is known, so that the error can list its labels.
    """
    year, *others = wanted
    named = {word for own in wanted.values() for name in own.names for word in words_of(name)}
    known = known_words(others) | named
    found = [
        layout
        for sheet in sheets
        if sheet.is_used
        if (layout := _years_across(sheet) or _years_down(sheet, year, wanted[year]))
    ]
    labelled = [
        own
        for own in found
        if _label_columns(own, own.heading.sheet.head[own.heading.last :], known)
    ]
    layouts = labelled or [own for own in found if is_last_resort and not own.is_long]
    layouts = [each for each in layouts if not each.heading.sheet.is_improvised] or layouts
    if not layouts:
        return None
    layout, sheet = layouts[0], layouts[0].heading.sheet
    if len(layouts) > 1:
        raise sheet.error(
            f"other sheets hold years too. Choose one: {sheet.hints.sheet(str(sheet.name))}."
        )
    if not layout.is_long and any(re.fullmatch(r"#(?!1$)\d+", name) for name in wanted[year].names):
        problem = "the years run across this row, and are in no column. Remove the key for year."
        raise sheet.error(problem, layout.heading.last)
    # A closing total is a series like any other if the user named it, or has yet to name one.
    keeps_totals = bool(named & TOTAL_WORDS or not labelled) and not source.sum_over
    table = _LabelledTable(layout, known, source, keeps_totals=keeps_totals and not layout.is_long)
    reshaped = map(table.reshaped, table.label_choices(are_named=bool(named)))
    return max(
        (first_row_heading(each, wanted) for each in reshaped), key=lambda own: len(own.fits)
    )


def _years_in(row: Row) -> list[int]:
    """The positions of the years, if the row heads a table in wide form."""
    years = {at: year for at, cell in enumerate(row) if (year := to_year(cell))}
    steps = [abs(later - year) for year, later in pairwise(years.values())]
    # Each year may have a column of flags beside it.
    gaps = {later - at for at, later in pairwise(years)}
    is_regular = gaps == {1} or (gaps == {2} and all(row[at + 1].strip() for at in [*years][:-1]))
    others = (cell for at, cell in enumerate(row) if at not in years)
    return [*years] if 1 in steps and is_regular and not has_number(others) else []


def _years_across(sheet: Sheet) -> _Layout | None:
    for number, row in enumerate(sheet.head, start=1):
        if years := _years_in(row):
            # The labels' own header is often blank.
            headers = [parse_header(cell) for cell in [row[0].strip() or "#1", *row[1:]]]
            return _Layout(Heading(sheet, number, number, headers), years, is_long=False)
        if has_number(row[1:]) and len(filled(row)) > 2 and not is_comment(row):
            return None
    return None


def _years_down(sheet: Sheet, year: Column, source: ColumnSource) -> _Layout | None:
    heading = best_heading(sheet, {year: source})
    found = candidates(year, source, heading.headers)
    return _Layout(heading, found, is_long=True) if len(found) == 1 else None


def _label_columns(layout: _Layout, rows: Iterable[Sequence[str]], known: set[str]) -> list[int]:
    """The positions of the columns that say what a row holds, such as "catch" or "FALL"."""
    columns = zip_longest(*filter(has_number, rows), fillvalue="")
    return [
        at
        for at, cells in enumerate(islice(columns, len(layout.heading.headers)))
        if at not in layout.years
        # Only a first column can label its rows by number, as with ages.
        if any(known.intersection(words_of(x)) for x in {*cells} if not at or not is_number(x))
    ]


class _LabelledTable:
    """The rows of a table in wide or long form. `known` has the words of the columns wanted."""

    def __init__(
        self, layout: _Layout, known: set[str], source: TableSource, *, keeps_totals: bool
    ) -> None:
        self._layout, self._known, heading = layout, known, layout.heading
        self._sheet, self._headers = heading.sheet, heading.headers
        matcher = HeaderMatcher(heading.sheet, heading.last, heading.headers)
        self._filters = [(matcher.position_of(name), kept) for name, kept in source.where.items()]
        everything = range(len(heading.headers))
        body = read_body(
            heading, everything, everything, self._is_unused, keeps_totals=keeps_totals
        )
        self._body = body
        for position, kept in self._filters:
            keep_rows(body, position, kept, source.decimal)
        self._over = [matcher.position_of(name, "add up") for name in source.sum_over]
        names = known | _VALUE_WORDS
        self._units = [at for at in everything if gives_units_of_rows(body, at, names)]
        self._rows = [[*row] for row in zip(*body.columns.values(), strict=True)]

    def _is_known(self, text: str) -> bool:
        return not self._known.isdisjoint(words_of(text))

    def _is_unused(self, row: Row) -> bool:
        """Whether a row with the wrong number of cells can be passed over."""
        if self._layout.is_long:
            return cannot_be_kept(row, self._filters)
        if cannot_be_kept(row, self._filters) or not self._is_known(" ".join(row)):
            return True
        for number, other in enumerate(self._sheet.head, start=1):
            if max(_years_in(other), default=0) > self._layout.heading.named[-1]:
                raise self._sheet.error(
                    "this block has more columns than the first. Put the widest block first, or "
                    "give each block a file of its own.",
                    number,
                )
        return False

    def label_choices(self, *, are_named: bool) -> list[list[int]]:
        """The columns whose cells may make the headers: all that could, and then each alone.

        A description such as "Total Catch" may stand beside the label "Catch".
        """
        found = _label_columns(self._layout, self._rows, self._known)
        labels = sorted({*found} - {*self._over, *self._units})
        if not labels and not self._layout.is_long:
            # With no known label, the rows are named by a column that chose them, or the first.
            others = [at for at, _ in self._filters] + self._layout.heading.named
            taken = {*self._layout.years, *self._over, *self._units}
            labels = [at for at in others if at not in taken][:1]
        # Without its season, a spring survey would pass for the main one.
        seasons = [
            at
            for at in labels
            for words in map(words_of, self._body.cells(at).distinct)
            if SEASONS.intersection(words) and (len(words) == 1 or not are_named)
        ]
        choices = [labels, *(sorted({at, *seasons}) for at in labels)]
        return [each for number, each in enumerate(choices) if each not in choices[:number]]

    def reshaped(self, labels: Sequence[int]) -> Sheet:
        """A sheet with a row a year, whose headers come from the columns at `labels`."""
        layout, body, over = self._layout, self._body, self._over
        values = self._value_columns(labels) if layout.is_long else []
        used = {*layout.years, *labels, *values, *over, *self._units}
        unread = [at for at in layout.heading.named if at not in used]
        sheet = self._empty_sheet(unread)
        entries = self._long(labels, values) if layout.is_long else self._wide(labels, sheet)

        # By the year and the labels under `sum_over`: each header's cell, and its row in the file.
        table: dict[tuple[str, ...], dict[str, tuple[str, int]]] = {}
        spellings: dict[str, str] = {}
        plain = cache(plain_label)
        # By header, the position and the year of each row that has a value.
        valued: dict[str, list[tuple[int, str]]] = {}
        for index, year, spelled, cell in entries:
            number, header = body.rows[index], spellings.setdefault(plain(spelled), spelled)
            cells = table.setdefault((year, *(self._rows[index][at] for at in over)), {})
            first = cells.setdefault(header, (cell, number))[1]
            if not is_blank(cell):
                valued.setdefault(header, []).append((index, year))
            if first != number and header not in sheet.conflicts:
                keys = [*labels, *layout.years] if layout.is_long else labels
                is_survey = not looks_like_catch(parse_header(header))
                hint = repeat_hint(
                    body, (first, number), over, keys, values or layout.years, is_survey=is_survey
                )
                problem = f"{quoted(header)} for {year} is also in row {first}. Keep one, {hint}."
                sheet.conflicts[header] = self._sheet.error(problem, number)

        if layout.is_long:
            sheet.doubts.update(self._mixed_surveys(valued, unread))

        year_header = self._headers[layout.years[0]].text if layout.is_long else "year"
        rows = [[year_header, *(self._headers[at].text for at in over), *spellings.values()]]
        for number, (key, cells) in enumerate(table.items(), start=2):
            rows.append([*key, *(cells.get(header, ("",))[0] for header in spellings.values())])
            first = min(row for _, row in cells.values())
            sheet.origins |= {(number, own): cells.get(own, ("", first))[1] for own in rows[0]}
            sheet.origins[number, year_header] = first if layout.is_long else layout.heading.last
        return replace(sheet, rest=iter(rows))

    def _mixed_surveys(
        self, valued: dict[str, list[tuple[int, str]]], unread: Sequence[int]
    ) -> Iterator[tuple[str, str]]:
        """The header of each survey whose rows differ in an `unread` column, and the warning."""
        surveys = [header for header in valued if not looks_like_catch(parse_header(header))]
        chosen = {at for at, _ in self._filters}
        columns = [self._body.cells(at) for at in unread if at not in chosen]
        for header, cells in product(surveys, columns):
            if warning := mixed_surveys(cells, valued[header]):
                yield header, warning

    def _empty_sheet(self, unread: Sequence[int]) -> Sheet:
        """A sheet with no rows yet, which tells of the layout and of the `unread` columns."""
        is_long = self._layout.is_long
        how = "a row for each year and kind of value" if is_long else "a column for each year"
        notes = [*self._sheet.notes, f"read the table as having {how}."]
        if names := [quoted(self._headers[at].text) for at in unread]:
            notes.append(f"took no values from {listed(names)}.")
        remarks = [*self._sheet.remarks]
        for at in unread:
            remarks += column_remarks(self._headers[at], self._body.cells(at).distinct)
        return replace(
            self._sheet,
            rest=iter(()),
            notes=notes,
            remarks=remarks,
            origins={},
            conflicts={},
            doubts={},
            years_row=None if is_long else self._layout.heading.last,
            has_alternatives=holds_alternatives(self._body),
        )

    def _labelled(self, labels: Sequence[int]) -> Iterator[tuple[int, Row, str, str]]:
        """Each row's position, its cells, its label, and its unit in brackets."""
        bracketed = cache(lambda text: "" if is_blank(text) else f" ({unbracketed(text)})")
        for index, row in enumerate(self._rows):
            label = " ".join(" ".join(row[at] for at in labels).split())
            yield index, row, label, "".join(bracketed(row[at]) for at in self._units)

    def _wide(self, labels: Sequence[int], sheet: Sheet) -> Iterator[_Entry]:
        years = {at: self._headers[at].text for at in self._layout.years}
        is_stacked = any(map(_years_in, self._rows))
        for index, row, label, unit in self._labelled(labels):
            if block := _years_of_block(row, is_known=self._is_known(label)):
                years = block
            elif is_stacked and unit_owner(parse_header(label)) == "":
                # A row "Units" may be meant for one block or for all, so it is not applied.
                place, text = f"row {self._body.rows[index]}", ": ".join(filled(row))
                sheet.remarks.append(FileRemark(place, text, is_binding=True))
            else:
                header = f"{label if labels else 'values'}{unit}".strip()
                if warning := _doubtful_flag(label, row, years):
                    sheet.doubts[header] = warning
                for at, year in years.items():
                    yield index, year.removeprefix("X"), header, row[at]

    def _long(self, labels: Sequence[int], values: Sequence[int]) -> Iterator[_Entry]:
        headers, is_alone = self._headers, len(values) == 1
        names = {at: _value_name(headers[at], self._known, is_alone=is_alone) for at in values}
        for index, row, label, unit in self._labelled(labels):
            for at, name in names.items():
                own_unit = "" if "cv" in (*headers[at].name, *words_of(label)) else unit
                header = " ".join(f"{label} {name}{own_unit}".split())
                yield index, row[self._layout.years[0]].strip(), header, row[at]

    def _value_columns(self, labels: Sequence[int]) -> list[int]:
        """The columns of a long table that hold values, and not such as the assessment's year."""
        taken = {*self._layout.years, *labels, *self._over, *self._units}
        numeric = {
            at: self._headers[at]
            for at in self._layout.heading.named
            if at not in taken and has_number(self._body.cells(at).distinct)
            if not has_keyword(self._headers[at], (*YEAR_WORDS, *SCALE_WORDS))
        }
        if not any(_VALUE_WORDS.issuperset(own.name) for own in numeric.values()):
            return [*numeric]
        words = self._known | _VALUE_WORDS
        return [at for at, own in numeric.items() if words & {*own.words} or looks_like_catch(own)]


def _doubtful_flag(label: str, row: Row, years: dict[int, str]) -> str:
    """A warning if a cell between the `years` of a row may change a value; otherwise ""."""
    if any(at + 1 in years for at in years):
        return ""
    for at, year in years.items():
        flag = "".join(row[at + 1 : at + 2])
        if is_number(flag):
            return (
                f"did not read the numbers beside each year, such as {quoted(flag)} for "
                f"{quoted(label)} in {year}. If they count, give them a row of their own."
            )
        if flag.isalpha() and to_number(row[at], ".") == 0:
            return (
                f"the 0 of {quoted(label)} in {year} has the flag {quoted(flag)}. If that means "
                "unknown, leave the cell blank."
            )
    return ""


def _years_of_block(row: Row, *, is_known: bool) -> dict[int, str]:
    """The years by position, if the row heads a block further down.

    Under a known label such as "Catch" they could be values, unless three or more run on by one.
    """
    years = {at: row[at].strip() for at in _years_in(row)}
    offsets = {(to_year(text) or 0) - at for at, text in years.items()}
    return years if not is_known or (len(years) > 2 and len(offsets) == 1) else {}


def _value_name(header: Header, known: set[str], *, is_alone: bool) -> str:
    """What a header of values adds to a row's label: "INDEX" of "FALL INDEX", or only a unit."""
    if is_alone and not known.intersection(header.name):
        return f"({' '.join(header.unit)})" if header.unit else ""
    return " ".join(word for word in header.text.split() if word.lower() not in _VALUE_WORDS)
