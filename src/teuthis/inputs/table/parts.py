"""Whether columns or rows can be parts of one whole, and so may be added up.

One test serves the sums that a user asks for and, more strictly, those that a hint offers.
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
    NOT_CATCH_WORDS,
    OTHER_MEASURES,
    TOTAL_WORDS,
)
from teuthis.text import listed, quoted

# Parts that were rounded add up to their total within this share of it.
ROUNDING = 0.002
# Two series as close as this may be two estimates of one catch, so no hint adds them.
_ALIKE = 0.03
# Among more parts than this, some would add up to another by chance.
_FEW = 8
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
        rest = own - TOTAL_WORDS - {"catch", "catches", "totcatch", "totalcatch"}
        return rest <= other and (not other & TOTAL_WORDS or len(other) > len(own))
    return "landings" in other and own ^ other in ({"catch", "landings"}, {"catches", "landings"})


@np.errstate(all="ignore")
def parts_of(at: int, values: np.ndarray, tolerance: float = ROUNDING) -> list[int]:
    """The series that add up to the one at `at` in most years, or the one that repeats it.

    `values` has a row for each series, with 0 for a blank. A repeat may be in another unit.
    """
    total = values[at]
    for group in _groups(at, len(values)):
        summed, is_single = values[group].sum(axis=0), len(group) == 1
        known = (total > 0) & (summed > 0)
        ratios = total[known] / summed[known]
        near = np.abs(ratios - 1) <= (tolerance if is_single else ROUNDING)
        if is_single and ratios.size:
            in_units = np.abs(ratios / _UNIT_RATIOS[:, None] - 1) <= ROUNDING
            near = max(near, *in_units, key=np.sum)
        # The more groups there are to try, the more years it takes to rule out chance.
        least = 1 if len(values) - 1 == len(group) > 1 else 2 if len(values) < 5 else 3
        if near.sum() > np.count_nonzero(total) / 2 and len({*total[known][near]}) >= least:
            return group
    return []


def _groups(at: int, count: int) -> Iterator[list[int]]:
    """The groups of series that the one at `at` may be the total of. A subtotal adjoins its own."""
    others = [each for each in range(count) if each != at]
    for size in range(1, count) if count <= _FEW else (1, count - 1):
        yield from map(list, combinations(others, size))
    yield from (others[start:at] for start in range(at - 1))
    yield from (others[at:stop] for stop in range(at + 2, count))


def why_not_parts(
    labels: Sequence[Header], values: np.ndarray, *, is_survey: bool, tolerance: float = ROUNDING
) -> str:
    """Why the series in the rows of `values` seem not to be parts of one whole; "" if they may."""
    names = [quoted(label.text) for label in labels]
    # N may stand for north.
    ignored = {"n"} if any(has_keyword(label, ["s"]) for label in labels) else set()
    for measure, words in OTHER_MEASURES.items():
        odd = [has_keyword(label, {*words} - ignored) for label in labels if label.key != "n"]
        if any(odd) and not all(odd) and len(odd) == len(labels):
            return f"{names[odd.index(True)]} seems to be {measure}, unlike the other parts"
    if is_survey and len({season_in(label.text) for label in labels} - {""}) > 1:
        return f"{listed(names)} are surveys of one stock in different seasons"
    largest = np.argsort(-values.sum(axis=1), kind="stable")[:_FEW].tolist()
    for at in largest:
        if group := parts_of(at, values, tolerance):
            if len(group) == 1:
                return f"{names[at]} repeats {names[group[0]]}, perhaps in another unit"
            others = "the other parts" if len(group) == len(names) - 1 else ""
            others = others or listed(names[each] for each in group)
            return f"{names[at]} is always the sum of {others}, or nearly"
    for at, other in permutations(largest, 2):
        if includes(labels[at], labels[other]) and values[at].sum() >= values[other].sum():
            return f"{names[at]} seems to include {names[other]}"
        one, another = {*labels[at].name}, {*labels[other].name}
        if one - another and another - one and one ^ another <= ESTIMATE_WORDS:
            return f"{names[at]} and {names[other]} seem to be two estimates of one amount"
    return ""


def may_be_offered(labels: Sequence[Header], values: np.ndarray, *, is_survey: bool) -> bool:
    """Whether a hint may offer to add up these series: nothing suggests that they overlap."""
    words = [{*label.name} for label in labels[: _FEW**2]]
    nouns = [min(own & {*CATCH_WORDS}, default="") for own in words]
    # "Landings" may include "Jig landings", and any "catch" may include the discards.
    is_nested = any(one <= other for one, other in permutations(words, 2) if one)
    is_nested |= any(own & {"catch", "catches"} for own in words) and len({*nouns} - {""}) > 1
    has_estimates = any(
        own & ESTIMATE_WORDS and nouns.count(nouns[at]) > 1 for at, own in enumerate(words)
    )
    factors = [units.factor([*filter(units.is_unit_word, own.unit)], "t") for own in labels]
    reason = why_not_parts(labels, values, is_survey=is_survey, tolerance=_ALIKE)
    return not (is_nested or has_estimates or None in factors or reason)


def the_whole(labels: Sequence[Header], values: np.ndarray) -> list[int]:
    """The series that make up the whole catch: one total, or all; none if that is not certain."""
    at = int(values.sum(axis=1).argmax())
    others = {*range(len(labels))} - {at}
    covered = parts if len(parts := parts_of(at, values)) > 1 else []
    if all(each in covered or includes(labels[at], labels[each]) for each in others):
        return [at]
    return [*range(len(labels))] if may_be_offered(labels, values, is_survey=False) else []
