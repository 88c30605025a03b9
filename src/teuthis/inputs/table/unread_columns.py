"""Checks on the columns that are not read, where they could change the answer."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import chain

import numpy as np

from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, has_keyword, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import cleaned, is_blank, to_year
from teuthis.inputs.table.offers import the_whole
from teuthis.inputs.table.parts import (
    ROUNDING,
    amounts,
    includes,
    is_repeat,
    looks_like_catch,
    parts_of,
)
from teuthis.inputs.table.schema import Column, ColumnSource, Wanted
from teuthis.inputs.table.sheet import Sheet
from teuthis.inputs.table.vocabulary import YEAR_WORDS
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


def _report_other_catches(body: Body, read: Sequence[int], others: Sequence[int]) -> None:
    """Warn of unread columns of catch, unless they are plainly the total or parts of that read."""
    headers, sheet = body.heading.headers, body.heading.sheet
    values = {at: amounts(headers[at], body.columns[at]) for at in (*read, *others)}
    total = sum((values[at] for at in read), np.zeros(len(body.rows)))
    years = total > 0 if total.any() else total == 0

    def is_read(found: np.ndarray) -> bool:
        """Whether these are the amounts that were read, perhaps in another unit."""
        is_converted = is_repeat(total, found) and not 0.5 < found.sum() / total.sum() < 2
        return is_converted or np.allclose(found[years], total[years], ROUNDING, 0)

    others = [at for at in others if values[at][years].any() and not is_read(values[at])]
    if not others or is_read(np.sum([values[at] for at in others], axis=0)):
        return
    rest = [values[at] for at in others]
    wholes = [total, *(values[at] for at in read if read[1:])]
    parts = [part - 1 for whole in wholes for part in parts_of(0, np.array([whole, *rest]))]
    covered = _covered([headers[at] for at in read], [headers[at] for at in others], parts)
    others = [
        at
        for at, is_covered in zip(others, covered, strict=True)
        if not is_covered or (values[at] > total * (1 + ROUNDING))[years].any()
    ]
    if others:
        unread = listed(quoted(headers[at].text) for at in others)
        cure = _cure_for_other_catches(body, read, {at: values[at] for at in (*read, *others)})
        sheet.warnings.append(f"did not count {unread} in the catch. {cure}.")


def _covered(read: Sequence[Header], others: Sequence[Header], parts: Sequence[int]) -> list[bool]:
    """Whether the catch that was `read` includes each of the `others`.

    Those at `parts` are known to add up to it, or to one of its columns.
    """
    named = [len(read) == 1 and includes(read[0], other) for other in others]
    # A catch that holds the discards, or stands beside its landings, holds all else.
    has_discards = any("disc" in others[at].key for at in parts)
    is_whole = has_discards or (any(named) and read[0].name in (("catch",), ("catches",)))
    return [is_whole or named[at] or at in parts for at in range(len(others))]


def _cure_for_other_catches(body: Body, read: Sequence[int], values: dict[int, np.ndarray]) -> str:
    every, hints = [*values], body.heading.sheet.hints
    labels = [body.heading.headers[at] for at in every]
    whole = [every[at] for at in the_whole(labels, np.array([*values.values()]))]
    names = [body.cells(at).header for at in whole]
    if len(whole) == 1 and whole[0] not in read:
        return f"Name the column of the total: {hints.header('catch', names[0])}"
    if len(whole) > 1 and len({*names}) == len(names):
        return f"If they are more of it, add them up: {hints.added('catch', names)}"
    hint = hints.added("catch", ["HEADER", "HEADER"])
    return f"They may overlap, so name the column of the total, or only separate parts: {hint}"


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
    is_copy = _repeats(headers[duplicate], headers[own])
    # Another kind of year, such as that of the assessment or a block of years, matters only in a
    # table that has a row a year.
    if not is_copy and (not column.labels_rows or len(other.distinct) == 1):
        return
    for row, text, copy in zip(body.rows, used.texts, other.texts, strict=True):
        if is_blank(copy) or normalised(text) == normalised(copy):
            continue
        name = quoted(used.header)
        problem = f"{quoted(other.header)} is {quoted(copy)} where {name} is {quoted(text)}"
        if is_copy and column.kind == "year" and not source.name:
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
