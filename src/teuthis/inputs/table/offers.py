"""Which columns or rows a hint may name as the whole catch, or as its parts to add up.

A user follows a hint on trust. So a hint needs names that are known to be those of parts, and not
just a lack of signs against them. Otherwise it leaves HEADER or VALUE for the user to fill in.
"""

from collections.abc import Collection, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table import units
from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, has_keyword, parse_header, season_in
from teuthis.inputs.table.numbers import has_number, is_blank
from teuthis.inputs.table.parts import agree, amounts, includes, parts_of, why_not_parts
from teuthis.inputs.table.sheet import ROW_NAMES
from teuthis.inputs.table.vocabulary import (
    ALTERNATIVE_WORDS,
    CATCH_KINDS,
    DIVISION_WORDS,
    ESTIMATE_WORDS,
    OCCASION_WORDS,
    PART_WORDS,
    SURVEY_LABEL_WORDS,
    TOTAL,
    TOTAL_WORDS,
)
from teuthis.text import listed, quoted

# A series as close as this to the sum of the rest may be their total, or another estimate of it.
_ALIKE = 0.15
_MOST_NAMES_COMPARED = 64
_WHOLE_WORDS = {*TOTAL_WORDS, "world", "global", "overall", "combined", "international", "both"}


def the_whole(labels: Sequence[Header], values: np.ndarray) -> list[int]:
    """The columns that make up the whole catch: one total, or all; none if that is not certain."""
    at = int(values.sum(axis=1).argmax())
    parts = parts_of(at, values)
    rest = [each for each in range(len(labels)) if each != at and each not in parts]
    if all(includes(labels[at], labels[each]) for each in rest):
        is_subtotal = rest and labels[at].key.startswith("sub")
        return [] if is_subtotal else [at]
    is_certain = (
        _are_named_as_parts(labels)
        and not why_not_parts(labels, values, is_survey=False)
        and not (_is_like_the_rest(values) and not any(map(_kind_of_catch, labels)))
    )
    return [*range(len(labels))] if is_certain else []


def _kind_of_catch(label: Header) -> str:
    """What a label says was done with the catch, such as "landings"; "" if it does not say."""
    return next((kind for kind, words in CATCH_KINDS.items() if has_keyword(label, words)), "")


def _are_named_as_parts(labels: Sequence[Header]) -> bool:
    """Whether these are such as landings and discards, or one of those by gear or by place."""
    if any(units.factor([*filter(units.is_unit_word, own.unit)], "t") is None for own in labels):
        return False
    kinds = {*map(_kind_of_catch, labels)}
    # A "catch" may hold the discards, and a label of no kind may be of any.
    if len(kinds) > 1 and kinds & {"catch", ""} and kinds != {"catch", ""}:
        return False
    if "" in kinds:
        return _are_separate(labels) and all(map(_names_a_part, labels))
    for kind in kinds:
        alike = [own for own in labels if _kind_of_catch(own) == kind]
        if len(alike) == 1 and _qualifiers(alike[0]) <= {*ESTIMATE_WORDS, "total", "dead", "us"}:
            continue
        if not (_are_separate(alike) and all(map(_names_a_part, alike))):
            return False
    return True


def _qualifiers(label: Header) -> set[str]:
    """The words of a label's name, without its kind of catch: "jig" of "Jig landings"."""
    return {*label.name} - {*CATCH_KINDS.get(_kind_of_catch(label), ())}


def _names_a_part(label: Header) -> bool:
    """Whether a label is a gear, a fleet, a month or an area's number; or may be a place's name."""
    words = _qualifiers(label)
    if words and all(word in PART_WORDS or (word.isdigit() and len(word) < 4) for word in words):
        return True
    # Initials, as in TC and SST, and words in other scripts are as often other quantities.
    first = "".join(label.name[:1])
    is_word = len(first) > 3 and first.islower() and first.upper() not in label.text
    return is_word and not _kind_of_catch(label) and not words & ESTIMATE_WORDS


def _are_separate(labels: Sequence[Header]) -> bool:
    """Whether no label is named as a whole, or as wider than another, as 27.4 is than 27.4.a."""
    names = [_qualifiers(own) for own in labels if own.text]
    is_nested = any(one <= other for one, other in permutations(names[:_MOST_NAMES_COMPARED], 2))
    return not is_nested and not any(own & _WHOLE_WORDS for own in names)


def _is_like_the_rest(values: np.ndarray) -> bool:
    largest = values[values.sum(axis=1).argmax()]
    return agree(largest, values.sum(axis=0) - largest, _ALIKE)


def is_total(label: str) -> bool:
    """Whether a row's label marks it as a total or a subtotal."""
    return bool(TOTAL.fullmatch(label)) or plain_label(label) in ("all", "combined")


def holds_alternatives(body: Body) -> bool:
    """Whether a column of text says that the rows are of several species, stocks or scenarios."""
    return any(
        has_keyword(body.heading.headers[at], ALTERNATIVE_WORDS)
        and len({text for text in cells if not (is_blank(text) or has_number([text]))}) > 1
        for at, cells in body.columns.items()
    )


def repeat_hint(
    body: Body,
    rows: tuple[int, int],
    over: Sequence[int],
    keys: Sequence[int],
    values: Sequence[int],
    read: Collection[int] = (),
    *,
    is_survey: bool,
) -> str:
    """How to choose between two `rows` that agree in the columns at `keys`, or add them up.

    The amounts are at `values`, and other columns that are no labels at `read`.
    """
    hints = body.heading.sheet.hints
    at = _column_that_differs(body, rows, skipped={*over, *keys, *values, *read})
    if at is None:
        return f"or choose rows: {hints.where()}"
    cells, header = body.cells(at), body.heading.headers[at]
    labels = [*map(parse_header, cells.distinct)]
    series = series_by_label(body, at, [*keys, *over], values)
    # A label is named only if it is plainly the one, since a part would pass for the whole.
    falls = [text for text in cells.distinct if season_in(text) == "fall"]
    is_fall = is_survey and len(falls) == len(values) == 1
    chosen = falls[0] if is_fall else grand_total(cells.distinct, series)
    choice = (
        f"or choose among {listed(map(quoted, cells.distinct))}: "
        f"{hints.where(cells.header, chosen)}"
    )
    # Assessment models call each survey a fleet.
    occasions = (*OCCASION_WORDS, *SURVEY_LABEL_WORDS, "fleet") if is_survey else ()
    if (
        not values
        or any(map(is_total, cells.distinct))
        or has_keyword(header, (*ALTERNATIVE_WORDS, *occasions))
        or why_not_parts(labels, series, is_survey=is_survey)
    ):
        return choice
    is_certain = (
        has_keyword(header, (*DIVISION_WORDS, *OCCASION_WORDS))
        and _are_separate(labels)
        and not holds_alternatives(body)
    )
    added = [*(body.cells(each).header for each in over), cells.header if is_certain else "HEADER"]
    return (
        f"{choice}. If they are separate parts of one stock, add them up: {hints.sum_over(added)}"
    )


def _column_that_differs(body: Body, rows: tuple[int, int], skipped: set[int]) -> int | None:
    """The likeliest column of labels among those in which two rows differ."""
    one, other = map(body.rows.index, rows)
    # Labels are text, or else numbers with few values, such as ages.
    ranks = {
        at: (has_number([cells[one]]), len({*cells}))
        for at, cells in body.columns.items()
        if at not in skipped and cells[one] != cells[other]
        if body.heading.headers[at].text not in ("", ROW_NAMES)
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def series_by_label(body: Body, at: int, keys: Sequence[int], values: Sequence[int]) -> np.ndarray:
    """A row for each label in the column at `at`: its amounts at `values`, summed by `keys`."""
    headers = body.heading.headers
    table = pd.DataFrame({own: amounts(headers[own], body.columns[own]) for own in values})
    groups = [pd.Series(body.columns[own]) for own in (at, *keys)]
    table = table.groupby(groups).sum().unstack([*range(1, len(groups))], fill_value=0)
    return table.reindex(body.cells(at).distinct, fill_value=0).to_numpy(float)


def grand_total(labels: Collection[str], series: np.ndarray) -> str:
    """The one label of a total, if in every year it is as large as the rest; otherwise VALUE."""
    marked = np.array([*map(is_total, labels)])
    totals = [*filter(is_total, labels)]
    # Rounding can leave a total a little short.
    is_whole = len(totals) == 1 and (series[marked] >= 0.99 * series[~marked].sum(axis=0)).all()
    return totals[0] if is_whole else "VALUE"
