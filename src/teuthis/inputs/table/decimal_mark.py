"""Inferring a table's decimal mark: is `14,358` about fourteen, or fourteen thousand?

A workbook's numeric cell is never ambiguous. For text, the first rule that applies decides:

1. `decimal`, if it is stated.
2. Another number in the columns read that has only one reading, such as `0,17`. A table that mixes
   decimal marks is refused.
3. In a comma-separated file, the decimal mark is the point.
4. The mark separates thousands if a column has `2,730` beside a number such as `929`, or if all
   such numbers are round (`24,000`, `25,250`). This holds for the comma, and for the point between
   semicolons; round numbers with a comma between semicolons stay ambiguous.
5. A point is decimal, except between semicolons or in numbers that look like thousands.

A number that no rule decides is refused.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from teuthis.errors import InputError
from teuthis.inputs.table.body import Cells
from teuthis.inputs.table.numbers import cleaned, to_number
from teuthis.inputs.table.sheet import NumericCell, Sheet
from teuthis.text import quoted

_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3} ?%?")


class _MarkedNumber(NamedTuple):
    cells: Cells
    text: str
    mark: str  # the number's decimal mark or, if the number is ambiguous, the mark in it


def find_decimal_mark(sheet: Sheet, columns: Sequence[Cells]) -> str:
    """The decimal mark of the numbers in `columns`. Notes a guess, and fails if it cannot tell."""
    certain, ambiguous = _examples(columns)
    _refuse_mixtures(certain, ambiguous)
    if certain:
        decimal = certain[0].mark
        may_rest_on_a_typo = len(certain) <= 2 and len(ambiguous) > 2 * len(certain)
        if may_rest_on_a_typo and ambiguous[0].mark == decimal == ",":
            raise certain[0].cells.error(
                certain[0].text,
                f"has a decimal comma, but {quoted(ambiguous[0].text)} and others look like "
                f"thousands. Correct it, or set {sheet.hints.table_format('decimal', ',')}.",
            )
    else:
        decimal = _mark_by_convention(sheet, ambiguous) if ambiguous else "."

    # A number that R and a spreadsheet would both read in this way needs no note.
    guesses = [each for each in ambiguous if "," in (each.mark, decimal) or not certain]
    guesses += [each for each in certain if "," in each.text or decimal == ","]
    if guesses and not (sheet.delimiter == "," and decimal == guesses[0].mark == "."):
        text = guesses[0].text
        sheet.notes.append(
            f"took the {_NAMES[decimal]} for the decimal mark, so {quoted(text)} is "
            f"{to_number(text, decimal):.15g}."
        )
    return decimal


def _examples(columns: Sequence[Cells]) -> tuple[list[_MarkedNumber], list[_MarkedNumber]]:
    """The numbers that only one decimal mark can read, and those that both read, differently."""
    certain, ambiguous = [], []
    for cells in columns:
        for text in cells.distinct:
            if isinstance(text, NumericCell) or not ("." in text or "," in text):
                continue
            if match := _AMBIGUOUS.fullmatch(cleaned(text)):
                ambiguous.append(_MarkedNumber(cells, text, match[1]))
            elif mark := next((mark for mark in ".," if to_number(text, mark) is not None), None):
                certain.append(_MarkedNumber(cells, text, mark))
    return certain, ambiguous


def _refuse_mixtures(certain: list[_MarkedNumber], ambiguous: list[_MarkedNumber]) -> None:
    by_column: dict[str, list[_MarkedNumber]] = {}
    for example in ambiguous:
        by_column.setdefault(example.cells.header, []).append(example)
    for examples in (certain, *by_column.values()):
        points = [example for example in examples if example.mark == "."]
        commas = [example for example in examples if example.mark == ","]
        if points and commas:
            rare, common = (group[0] for group in sorted((commas, points), key=len))
            raise rare.cells.error(
                rare.text,
                f"is not written like {quoted(common.text)} in row "
                f"{common.cells.row_of(common.text)}. Write every number with one decimal mark "
                "and no thousands separator.",
            )


def _mark_by_convention(sheet: Sheet, ambiguous: list[_MarkedNumber]) -> str:
    """The decimal mark when every number that holds a mark has three digits after it."""
    marks = {example.mark for example in ambiguous}
    if sheet.delimiter == ",":
        return "."
    if len(marks) > 1:
        raise _ambiguity_error(ambiguous[0])
    mark = marks.pop()
    # Semicolons go with decimal commas, so there it is the point that may set thousands apart.
    thousands_mark = "." if sheet.delimiter == ";" else ","
    if _has_larger_plain_number(ambiguous) or (mark == thousands_mark and _all_round(ambiguous)):
        if mark in (",", thousands_mark):
            return _OTHER[mark]
    elif mark == "." != thousands_mark and not _all_round(ambiguous):
        return "."
    raise _ambiguity_error(ambiguous[0])


def _all_round(ambiguous: list[_MarkedNumber]) -> bool:
    """Whether all the numbers end in 0, which suggests thousands and not three decimals."""
    zeros = "0" if len(ambiguous) > 2 else "00"
    return all(cleaned(example.text).endswith(zeros) for example in ambiguous)


def _has_larger_plain_number(ambiguous: list[_MarkedNumber]) -> bool:
    """Whether a column has a number such as 929 beside one such as 2,730.

    Read as 2.730, that would be padded to three decimals beside a far larger number with none. So
    the mark is more likely a thousands separator.
    """
    for cells in {example.cells.header: example.cells for example in ambiguous}.values():
        marked = [cleaned(example.text) for example in ambiguous if example.cells is cells]
        largest = max(to_number(text, ambiguous[0].mark) or 0 for text in marked)
        bare = [float(text) for text in map(cleaned, cells.distinct) if text.isdecimal()]
        is_padded = any(text.endswith("0") for text in marked)
        if is_padded and 10 * largest < max(bare, default=0) < 1000:
            return True
    return False


def _ambiguity_error(example: _MarkedNumber) -> InputError:
    readings = " or ".join(f"{to_number(example.text, mark):g}" for mark in ".,")
    return example.cells.error(
        example.text,
        f"could be {readings}. Give the decimal mark: for the first, "
        f'{example.cells.sheet.hints.table_format("decimal", ".")}; for the second, ",".',
    )
