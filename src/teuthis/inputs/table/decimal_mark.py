"""Whether `14,358` is fourteen or fourteen thousand: the rest of the table has to show it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from teuthis.errors import InputError
from teuthis.inputs.table.body import Cells
from teuthis.inputs.table.numbers import plain, to_number
from teuthis.inputs.table.sheet import Sheet, Stored
from teuthis.text import quoted

_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3} ?%?")


@dataclass(frozen=True)
class _Example:
    cells: Cells
    text: str
    mark: str  # the decimal mark it proves or, if it has two readings, the mark it holds


def find_decimal_mark(sheet: Sheet, columns: Sequence[Cells]) -> str:
    """The decimal mark of the numbers in `columns`. Notes a guess, and refuses a toss-up."""
    proofs, doubts = _examples(columns)
    _refuse_mixtures(proofs, doubts)
    if proofs:
        decimal = proofs[0].mark
        hinges_on_a_slip = len(proofs) <= 2 and len(doubts) > 2 * len(proofs)
        if hinges_on_a_slip and doubts[0].mark == decimal == ",":
            raise proofs[0].cells.error(
                proofs[0].text,
                f"has a decimal comma, but {quoted(doubts[0].text)} and others look like "
                f"thousands. Correct it, or set {sheet.hints.table_format('decimal', ',')}.",
            )
    else:
        decimal = _from_habit(sheet, doubts) if doubts else "."

    # What R and a spreadsheet would both read in the same way is no guess.
    guesses = [doubt for doubt in doubts if doubt.mark == "," or not proofs or decimal == ","]
    guesses += [proof for proof in proofs if "," in proof.text or decimal == ","]
    if guesses and not (sheet.delimiter == "," and decimal == guesses[0].mark == "."):
        text = guesses[0].text
        sheet.notes.append(
            f"took the {_NAMES[decimal]} for the decimal mark, so {quoted(text)} is "
            f"{to_number(text, decimal):.15g}."
        )
    return decimal


def _examples(columns: Sequence[Cells]) -> tuple[list[_Example], list[_Example]]:
    """The cells that can be read with one decimal mark only, and those that differ with each."""
    proofs, doubts = [], []
    for cells in columns:
        for text in cells.distinct:
            if isinstance(text, Stored) or not ("." in text or "," in text):
                continue
            if doubt := _TWO_READINGS.fullmatch(plain(text)):
                doubts.append(_Example(cells, text, doubt[1]))
            elif mark := next((mark for mark in ".," if to_number(text, mark) is not None), None):
                proofs.append(_Example(cells, text, mark))
    return proofs, doubts


def _refuse_mixtures(proofs: list[_Example], doubts: list[_Example]) -> None:
    by_column: dict[str, list[_Example]] = {}
    for doubt in doubts:
        by_column.setdefault(doubt.cells.header, []).append(doubt)
    for examples in (proofs, *by_column.values()):
        points = [example for example in examples if example.mark == "."]
        commas = [example for example in examples if example.mark == ","]
        if points and commas:
            odd, usual = (group[0] for group in sorted((commas, points), key=len))
            raise odd.cells.error(
                odd.text,
                f"is not written like {quoted(usual.text)} in row {usual.cells.row_of(usual.text)}"
                ". Write every number with one decimal mark and no thousands separator.",
            )


def _from_habit(sheet: Sheet, doubts: list[_Example]) -> str:
    """The decimal mark when every number that holds a mark has three digits after it."""
    marks = {doubt.mark for doubt in doubts}
    if sheet.delimiter == ",":
        return "."
    if len(marks) > 1:
        raise _toss_up(doubts[0])
    mark = marks.pop()
    # Semicolons go with decimal commas, so there it is the point that may set thousands apart.
    usual_for_thousands = "." if sheet.delimiter == ";" else ","
    if _bare_beside_padded(doubts) or (mark == usual_for_thousands and _all_round(doubts)):
        if mark in (",", usual_for_thousands):
            return _OTHER[mark]
    elif mark == "." != usual_for_thousands and not _all_round(doubts):
        return "."
    raise _toss_up(doubts[0])


def _all_round(doubts: list[_Example]) -> bool:
    """Nobody writes three decimals if the last is always 0."""
    zeros = "0" if len(doubts) > 2 else "00"
    return all(plain(doubt.text).endswith(zeros) for doubt in doubts)


def _bare_beside_padded(doubts: list[_Example]) -> bool:
    """Nobody pads 2,730 to three decimals, then leaves a far larger 929 beside it with none."""
    for cells in {doubt.cells.header: doubt.cells for doubt in doubts}.values():
        marked = [plain(doubt.text) for doubt in doubts if doubt.cells is cells]
        largest = max(to_number(text, doubts[0].mark) or 0 for text in marked)
        bare = [float(text) for text in map(plain, cells.distinct) if text.isdecimal()]
        if (
            any(text.endswith("0") for text in marked)
            and 10 * largest < max(bare, default=0) < 1000
        ):
            return True
    return False


def _toss_up(doubt: _Example) -> InputError:
    readings = " or ".join(f"{to_number(doubt.text, mark):g}" for mark in ".,")
    return doubt.cells.error(
        doubt.text,
        f"could be {readings}. Give the decimal mark: for the first, "
        f'{doubt.cells.sheet.hints.table_format("decimal", ".")}; for the second, ",".',
    )
