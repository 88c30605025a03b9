"""The columns that are not read, where they could change the answer."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence

from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, parse_header
from teuthis.inputs.table.numbers import is_blank, plain
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.sheet import Sheet
from teuthis.inputs.table.source import ColumnSource
from teuthis.inputs.table.years import to_year
from teuthis.text import listed, quoted

# How R and pandas tell a repeated header from the first: Year.1, Year...3, year.y, Year_2.
_REPEAT = re.compile(r"\d*|[xy]")
_YEAR_WORDS = {"year", "yr"}


def mention_absent(sheet: Sheet, absent: Sequence[Column], unread: Collection[Header]) -> None:
    """A header that is misspelt, or otherwise named, must not pass for a column left out."""
    for column in absent:
        key = parse_header(column.name).key
        hinted = [header for header in unread if is_about(header, column.hints)]
        misspelt = [
            header for header in unread if difflib.get_close_matches(header.key, [key], 1, 0.8)
        ]
        if alike := hinted or misspelt:
            headers = listed(quoted(header.text) for header in alike)
            (sheet.warnings if hinted else sheet.notes).append(
                f"found no {column.name}, and did not read {headers}. "
                f"If it is there, name it: {sheet.hints.header(column.name, alike[0].text)}."
            )


def is_about(header: Header, words: Collection[str]) -> bool:
    """Whether the header has one of the words, or is one but for its digits, as CRUISE6 is."""
    return any(word.rstrip("0123456789") in words for word in (*header.words, header.key))


def twins(column: Column, own: Header, unread: Mapping[int, Header]) -> list[int]:
    """The positions that may hold the column a second time."""
    return [
        at
        for at, header in unread.items()
        if column.kind != "cv"
        if _repeats(header, own) or (column.kind == "year" and is_about(header, _YEAR_WORDS))
    ]


def check_twin(body: Body, column: Column, source: ColumnSource, own: int, twin: int) -> None:
    """Two tables set side by side may not be of the same years."""
    mine, other = body.cells(own), body.cells(twin)
    meaning = (lambda text: to_year(text) or plain(text)) if column.kind == "year" else plain
    pairs = zip(body.rows, mine.texts, other.texts, strict=True)
    differing = (
        each for each in pairs if not is_blank(each[2]) and meaning(each[1]) != meaning(each[2])
    )
    headers = body.heading.headers
    is_repeat = _repeats(headers[twin], headers[own])
    # Another sort of year, such as that of the assessment or a block of years, matters only in a
    # table that has a row a year.
    is_other_sort = not is_repeat and (not column.names_row or len(other.distinct) == 1)
    if is_other_sort or not (found := next(differing, None)):
        return
    row, ours, theirs = found
    problem = (
        f"{quoted(other.header)} is {quoted(theirs)} where {quoted(mine.header)} is {quoted(ours)}"
    )
    if is_repeat and column.kind == "year" and not source.name:
        raise mine.sheet.error(
            f"{problem}, so the columns beside them are not of the same years. Align the rows; or, "
            "if they are right, say which to read: "
            f"{mine.sheet.hints.header(column.name, mine.header)}.",
            row,
        )
    mine.sheet.warnings.append(f"in row {row}, {problem}. Only {quoted(mine.header)} was read.")


def _repeats(header: Header, own: Header) -> bool:
    ending = header.key.removeprefix(own.key)
    return ending != header.key and bool(_REPEAT.fullmatch(ending))
