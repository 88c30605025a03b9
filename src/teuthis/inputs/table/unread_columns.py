"""Checks on the columns that are not read, where they could change the answer."""

import difflib
import re
from collections.abc import Collection, Mapping

from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, parse_header
from teuthis.inputs.table.numbers import cleaned, is_blank, to_year
from teuthis.inputs.table.schema import Column, ColumnSource, Wanted
from teuthis.inputs.table.sheet import Sheet
from teuthis.text import listed, quoted

# How R and pandas tell a repeated header from the first: Year.1, Year...3, year.y, Year_2.
_REPEAT = re.compile(r"\d*|[xy]")
_YEAR_WORDS = {"year", "yr"}


def check_unread(
    body: Body, wanted: Wanted, present: Mapping[Column, int], unread: Mapping[int, Header]
) -> None:
    """Look among the `unread` headers for absent columns, and for repeats of those `present`."""
    for column in wanted:
        if column not in present:
            _report_near_misses(body.heading.sheet, column, unread.values())
    for column, own in present.items():
        for duplicate in possible_duplicates(column, body.heading.headers[own], unread):
            _check_duplicate(body, column, wanted[column], own, duplicate)


def _report_near_misses(sheet: Sheet, column: Column, unread: Collection[Header]) -> None:
    """Mention each unread header that may be an absent optional column under another name."""
    key = parse_header(column.name).key
    with_keyword = [header for header in unread if has_keyword(header, column.keywords)]
    misspelt = [header for header in unread if difflib.get_close_matches(header.key, [key], 1, 0.8)]
    if alike := with_keyword or misspelt:
        headers = listed(quoted(header.text) for header in alike)
        (sheet.warnings if with_keyword else sheet.notes).append(
            f"found no {column.name}, and did not read {headers}. "
            f"If it is there, name it: {sheet.hints.header(column.name, alike[0].text)}."
        )


def has_keyword(header: Header, words: Collection[str]) -> bool:
    """Whether the header has one of the words, ignoring final digits as in CRUISE6."""
    return any(word.rstrip("0123456789") in words for word in (*header.words, header.key))


def possible_duplicates(column: Column, own: Header, unread: Mapping[int, Header]) -> list[int]:
    """The positions of unread columns that may repeat `column`, whose header is `own`."""
    return [
        at
        for at, header in unread.items()
        if column.kind != "cv"
        if _repeats(header, own) or (column.kind == "year" and has_keyword(header, _YEAR_WORDS))
    ]


def _check_duplicate(
    body: Body, column: Column, source: ColumnSource, own: int, duplicate: int
) -> None:
    """Warn if a repeated column differs from the one read, and fail if it is the year.

    Two tables that were pasted side by side may not cover the same years.
    """
    used, other = body.cells(own), body.cells(duplicate)
    normalised = (lambda text: to_year(text) or cleaned(text)) if column.kind == "year" else cleaned
    headers = body.heading.headers
    is_repeat = _repeats(headers[duplicate], headers[own])
    # Another kind of year, such as that of the assessment or a block of years, matters only in a
    # table that has a row a year.
    if not is_repeat and (not column.labels_rows or len(other.distinct) == 1):
        return
    for row, text, copy in zip(body.rows, used.texts, other.texts, strict=True):
        if is_blank(copy) or normalised(text) == normalised(copy):
            continue
        name = quoted(used.header)
        problem = f"{quoted(other.header)} is {quoted(copy)} where {name} is {quoted(text)}"
        if is_repeat and column.kind == "year" and not source.name:
            raise used.sheet.error(
                f"{problem}, so the columns beside them are not of the same years. Align the rows; "
                "or, if they are right, say which to read: "
                f"{used.sheet.hints.header(column.name, used.header)}.",
                row,
            )
        used.sheet.warnings.append(f"in row {row}, {problem}. Only {name} was read.")
        return


def _repeats(header: Header, own: Header) -> bool:
    ending = header.key.removeprefix(own.key)
    return ending != header.key and bool(_REPEAT.fullmatch(ending))
