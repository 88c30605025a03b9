"""Checks on the columns that are not read, where they could change the answer."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import chain

import numpy as np

from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import cleaned, is_blank, to_number, to_year
from teuthis.inputs.table.schema import Column, ColumnSource, Wanted
from teuthis.inputs.table.sheet import Sheet
from teuthis.inputs.table.totals import ROUNDING
from teuthis.inputs.table.vocabulary import CATCH_WORDS, NOT_CATCH_WORDS, YEAR_WORDS
from teuthis.text import listed, quoted

# How R and pandas tell a repeated header from the first: Year.1, Year...3, year.y, Year_2.
_REPEAT = re.compile(r"\d*|[xy]")


def check_unread(
    body: Body, wanted: Wanted, present: Mapping[Column, list[int]], unread: Mapping[int, Header]
) -> None:
    """Look among the `unread` headers for absent columns, repeats, and more of the catch."""
    for column in wanted:
        if column not in present:
            _report_near_misses(body.heading.sheet, column, unread.values())
    repeats = []
    for column, (own, *_) in present.items():
        for duplicate in _possible_duplicates(column, body.heading.headers[own], unread):
            _check_duplicate(body, column, wanted[column], own, duplicate)
            repeats.append(duplicate)
    for column in wanted:
        if column.name == "catch":
            others = [at for at in unread if looks_like_catch(unread[at]) and at not in repeats]
            _report_other_catches(body, present.get(column, []), others)


def columns_to_check(
    heading: Heading, read: Mapping[int, Column], unread: Mapping[int, Header]
) -> list[int]:
    """The positions of the `unread` columns whose cells `check_unread` needs."""
    repeats = (_possible_duplicates(c, heading.headers[at], unread) for at, c in read.items())
    return [*chain(*repeats), *(at for at, header in unread.items() if looks_like_catch(header))]


def looks_like_catch(header: Header) -> bool:
    """Whether a header may be that of a catch, of landings or of discards."""
    is_named = any(word.rstrip("0123456789").endswith(CATCH_WORDS) for word in header.words)
    return (is_named or header.name == ("total",)) and not has_keyword(header, NOT_CATCH_WORDS)


def _report_other_catches(body: Body, read: Sequence[int], others: Sequence[int]) -> None:
    """Warn of unread columns of catch, unless they are plainly the total or parts of that read."""
    headers, sheet = body.heading.headers, body.heading.sheet
    amounts = {at: _amounts(body.columns[at]) for at in (*read, *others)}
    total = sum(amounts[at] for at in read)
    others = [at for at in others if amounts[at].any() and not _agree(amounts[at], total)]
    if not others or _agree(sum(amounts[at] for at in others), total):
        return
    own = "".join(headers[read[0]].name) if len(read) == 1 else ""
    parts = _parts_of(own, {at: headers[at] for at in others})
    others = [at for at in others if at not in parts or (amounts[at] > total)[total > 0].any()]
    if not others:
        return
    largest = max(others, key=lambda at: amounts[at].sum())
    if largest in parts or ("tot" in headers[largest].key and np.sum(amounts[largest] - total) > 0):
        hint = sheet.hints.header("catch", headers[largest].text)
    else:
        hint = sheet.hints.added("catch", [body.cells(at).header for at in (*read, *others)])
    sheet.warnings.append(
        f"did not count {listed(quoted(headers[at].text) for at in others)} in the catch. Name the "
        f"column of the total, or all the parts to add up, as in {hint}."
    )


def _parts_of(own: str, others: Mapping[int, Header]) -> list[int]:
    """The positions of the `others` that a column named `own` includes, going by the headers."""
    if "tot" in own:  # total landings leave out the discards
        return [at for at, other in others.items() if "land" not in own or "land" in other.key]
    has_landings = any(other.name == ("landings",) for other in others.values())
    return [*others] if has_landings and own in ("catch", "catches") else []


def _amounts(texts: Sequence[str]) -> np.ndarray:
    """A column's numbers, roughly: with either decimal mark, and with 0 for anything else."""
    numbers = {text: to_number(text, ".") or to_number(text, ",") or 0.0 for text in set(texts)}
    return np.array([numbers[text] for text in texts])


def _agree(one: np.ndarray | int, other: np.ndarray | int) -> bool:
    return np.allclose(one, other, rtol=ROUNDING, atol=0)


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


def _possible_duplicates(column: Column, own: Header, unread: Mapping[int, Header]) -> list[int]:
    """The positions of unread columns that may repeat `column`, whose header is `own`."""
    # SPiCT has the times timeC for its catches, and timeI for its index.
    words = (*YEAR_WORDS, *({"time"} & {*own.words}))
    return [
        at
        for at, header in unread.items()
        if column.kind != "cv"
        if _repeats(header, own) or (column.kind == "year" and has_keyword(header, words))
    ]


def _check_duplicate(
    body: Body, column: Column, source: ColumnSource, own: int, duplicate: int
) -> None:
    """Warn if a repeated column differs from the one read, and fail if it is the year.

    Two tables that were pasted side by side may not cover the same years.
    """
    used, other = body.cells(own), body.cells(duplicate)
    normalised = _year_of if column.kind == "year" else cleaned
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


def _year_of(text: str) -> int | str:
    return to_year(text) or to_year(text.partition(".")[0]) or cleaned(text)


def _repeats(header: Header, own: Header) -> bool:
    ending = header.key.removeprefix(own.key)
    return ending != header.key and bool(_REPEAT.fullmatch(ending))
