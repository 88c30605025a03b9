"""From a column's cells to its checked values."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from teuthis.inputs.table.body import Cells
from teuthis.inputs.table.numbers import FOOTNOTE_MARKS, is_blank, plain, to_number
from teuthis.inputs.table.scaling import PERCENT, scaled
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.sheet import quoted

_LARGEST_EXACT_INTEGER = 2**53


def texts(column: Column, cells: Cells) -> list[str | None]:
    """The cells without their padding; None for a blank."""
    values = {text: str(text).strip() for text in _without_blanks(column, cells)}
    return list(map(values.get, cells.texts))


def written_numbers(column: Column, cells: Cells, decimal: str) -> dict[str, float]:
    """The number that each text stands for, blanks apart."""
    numbers = {}
    for text in _without_blanks(column, cells):
        number = to_number(text, decimal)
        if number is None:
            blank = ", or NA if there is none" if column.allow_blank else ""
            raise cells.error(text, f"is not a number. Write the number alone{blank}.")
        numbers[text] = number
    if marked := [text for text in numbers if text.rstrip()[-1] in FOOTNOTE_MARKS]:
        cells.sheet.notes.append(
            f"ignored footnote marks in {quoted(cells.header)}, as in {quoted(marked[0])}."
        )
    return numbers


def without_percent_sign(numbers: Mapping[str, float]) -> dict[str, float]:
    """The numbers that do not say for themselves what their scale is."""
    return {text: number for text, number in numbers.items() if "%" not in text}


def checked_numbers(
    column: Column, cells: Cells, numbers: Mapping[str, float], factor: float
) -> NDArray[np.float64] | NDArray[np.int64]:
    """Every cell's value, multiplied by `factor` and within the column's limits."""
    if percentages := [text for text in numbers if "%" in text]:
        _accept_percentages(column, cells, percentages[0], factor)
    values = dict.fromkeys(cells.distinct, math.nan)
    for text, number in numbers.items():
        values[text] = value = number if "%" in text else scaled(number, factor)
        if problem := _problem(column, value):
            read_as = f"is read as {value:.10g}, which " if value != number else ""
            raise cells.error(text, f"{read_as}{problem}")
    array = np.fromiter(map(values.__getitem__, cells.texts), float, len(cells.texts))
    is_whole = column.kind == "integer" and not (column.allow_blank or column.allow_infinite)
    return array.astype(np.int64) if is_whole else array


def _without_blanks(column: Column, cells: Cells) -> list[str]:
    cells.refuse_failed_formulas()
    blanks = [text for text in cells.distinct if is_blank(text)]
    if blanks and not column.allow_blank:
        raise cells.error(blanks[0], f"is blank. Give {column.name} a value, or delete the row.")
    return [text for text in cells.distinct if not is_blank(text)] if blanks else cells.distinct


def _accept_percentages(column: Column, cells: Cells, example: str, factor: float) -> None:
    if column.kind == "integer" or column.unit or factor not in (1, PERCENT):
        raise cells.error(
            example, "is a percentage. Write a plain number, and format the cell as one."
        )
    decimal = "," if "," in plain(example) else "."
    cells.sheet.notes.append(
        f"read percentages in {column.name} as fractions, so {quoted(example)} is "
        f"{to_number(example, decimal):.10g}."
    )


def _problem(column: Column, value: float) -> str | None:
    if math.isinf(value):
        if not column.allow_infinite:
            return "is infinite. Give a finite number."
    elif column.kind == "integer" and not value.is_integer():
        return "is not a whole number. Correct it."
    elif column.kind == "integer" and abs(value) >= _LARGEST_EXACT_INTEGER:
        return "has too many digits. Correct it."
    if column.minimum is not None and value < column.minimum:
        fault = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        blank = ", or leave the cell blank if there is no value" if column.allow_blank else ""
        return f"is {fault}. Correct it{blank}."
    if column.maximum is not None and value > column.maximum:
        return f"is above {column.maximum:g}. Correct it, or check the column's unit."
    return None
