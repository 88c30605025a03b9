"""Signs that columns or rows overlap, so that their sum would count something twice.

A series is a label and its amounts. `values` has a row for each series, with 0 for a blank.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from teuthis.inputs.table import units
from teuthis.inputs.table.headers import Header, has_keyword, season_in
from teuthis.inputs.table.numbers import to_number
from teuthis.inputs.table.vocabulary import (
    CATCH_WORDS,
    ESTIMATE_WORDS,
    MEASURE_INITIALS,
    NOT_CATCH_WORDS,
    OTHER_MEASURES,
    TOTAL_WORDS,
)
from teuthis.text import listed, quoted

# Parts that were rounded add up to their total within this share of it.
ROUNDING = 0.002
# A total may also hold a small part that has no column, or be rounded to two digits.
_NEARLY = 0.02
# Among more series than this, some would add up to another by chance.
_FEW = 8
# Between any two of grams, kilograms, tonnes, thousands of tonnes and pounds.
_UNIT_RATIOS = np.outer(1000.0 ** np.arange(-2, 3), units.POUND ** np.arange(-1, 2)).ravel()


def amounts(header: Header, texts: Sequence[str]) -> np.ndarray:
    """A column's numbers, roughly: in tonnes if it names a mass, and 0 where there is none."""
    numbers = {text: to_number(text, ".") or to_number(text, ",") or 0.0 for text in set(texts)}
    factor = units.factor([*units.units_among(header.name, "t"), *header.unit], "t") or 1
    return np.nan_to_num([numbers[text] for text in texts], posinf=0, neginf=0) * factor


def looks_like_catch(header: Header) -> bool:
    """Whether a header may be that of a catch, of landings or of discards, by weight."""
    is_named = any(word.rstrip("0123456789").endswith(CATCH_WORDS) for word in header.words)
    return (is_named or header.name == ("total",)) and not has_keyword(header, NOT_CATCH_WORDS)


def includes(whole: Header, part: Header) -> bool:
    """Whether one header covers another: "Total landings" does "Jig landings", but not discards."""
    own, other = {*whole.name}, {*part.name} or {*part.words}
    if own & TOTAL_WORDS or whole.key.startswith(("totc", "totalc")):
        scope = own - TOTAL_WORDS - {"catch", "catches", "totcatch", "totalcatch"}
        return scope <= other and (not other & TOTAL_WORDS or len(other) > len(own))
    # "Jig catch" covers "Jig landings".
    return other - own == {"landings"} and own - other in ({"catch"}, {"catches"}, {"removals"})


def why_not_parts(labels: Sequence[Header], values: np.ndarray, *, is_survey: bool) -> str:
    """Why the series seem not to be separate parts of one whole; "" if they may be."""
    names = [quoted(label.text) for label in labels]
    for measure, words in OTHER_MEASURES.items():
        odd = [_names_a_measure(label, words, labels) for label in labels]
        if any(odd) and not all(odd):
            return f"{names[odd.index(True)]} seems to be {measure}, unlike the other parts"
    if is_survey and len({season_in(label.text) for label in labels} - {""}) > 1:
        return f"{listed(names)} are surveys of one stock in different seasons"
    largest = np.argsort(-values.sum(axis=1), kind="stable")[:_FEW].tolist()
    for at in largest:
        group = parts_of(at, values)
        is_near = agree(values[at], values.sum(axis=0) - values[at], _NEARLY, 3)
        if len(group) == len(names) - 1 > 1 or (is_near and len(names) > 2 and not group):
            return f"{names[at]} is always the sum of the other parts, or nearly"
        if group:
            return f"{names[at]} is always the sum of {listed(names[each] for each in group)}"
    for at, other in permutations(largest, 2):
        one, another = {*labels[at].name}, {*labels[other].name}
        if is_repeat(values[at], values[other]):
            return f"{names[at]} repeats {names[other]}, perhaps in another unit"
        if includes(labels[at], labels[other]) and values[at].sum() >= values[other].sum():
            return f"{names[at]} seems to include {names[other]}"
        if one - another and another - one and one ^ another <= ESTIMATE_WORDS:
            return f"{names[at]} and {names[other]} seem to be two estimates of one amount"
    return ""


def _names_a_measure(label: Header, words: Sequence[str], labels: Sequence[Header]) -> bool:
    """Whether a label has one of `words`. Initials count only in a pair such as catch, catch_se."""
    rest = {*label.name} - MEASURE_INITIALS
    is_paired = rest and any(rest == {*other.name} - {"wt", "weight"} for other in labels)
    return has_keyword(label, words if is_paired else {*words} - MEASURE_INITIALS)


def parts_of(at: int, values: np.ndarray) -> list[int]:
    """The two or more series that add up to the one at `at`; none if there are no such."""
    others = [each for each in range(len(values)) if each != at]
    if len(others) > 1 and agree(values[at], values[others].sum(axis=0), ROUNDING):
        return others
    # The more groups there are to try, the more years it takes to rule out chance.
    least_years = 2 if len(values) < 5 else 3
    for group in _groups(at, others):
        if agree(values[at], values[group].sum(axis=0), ROUNDING, least_years):
            return group
    return []


def _groups(at: int, others: list[int]) -> Iterator[list[int]]:
    """The groups that the series at `at` may be a subtotal of. Among many, they adjoin it."""
    if len(others) < _FEW:
        for size in range(2, len(others)):
            yield from map(list, combinations(others, size))
    else:
        yield from (others[start:at] for start in range(at - 1))
        yield from (others[at:stop] for stop in range(at + 2, len(others) + 1))


def is_repeat(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two series are the same amounts, perhaps rounded or in two units of mass."""
    is_converted = any(agree(one, other * ratio, ROUNDING, 2) for ratio in _UNIT_RATIOS)
    return is_converted or agree(one, other, _NEARLY / 2, 3)


def agree(one: np.ndarray, other: np.ndarray, tolerance: float, least_years: int = 1) -> bool:
    """Whether `other` is within a share of `one` in most years in which `one` is above 0.

    Years with the same amount count once towards `least_years`.
    """
    is_near = (one > 0) & (np.abs(one - other) <= tolerance * one)
    return is_near.sum() > np.count_nonzero(one) / 2 and len({*one[is_near]}) >= least_years
