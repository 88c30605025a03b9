"""From a column's cells to its checked values."""

import math
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from teuthis.inputs.table.body import Cells
from teuthis.inputs.table.numbers import FOOTNOTE_MARKS, cleaned, is_blank, to_number, to_year
from teuthis.inputs.table.scaling import PERCENT, scaled
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.sheet import MergedDown, ZonelessTime
from teuthis.text import quoted

_LARGEST_EXACT_INTEGER = 2**53
_WHOLE = ("integer", "year")
_MISSING_CODE = re.compile(r"9{3,}([.,]9*0*)?")
_LONGEST_CODE = 10
# A gap between years is suspect if it is longer than the first and than the series, or the second.
_LONG_GAP, _VERY_LONG_GAP = 10, 30


def texts(column: Column, cells: Cells) -> list[str | None]:
    """The cells without their padding; None for a blank."""
    values = {text: str(text).strip() for text in _without_blanks(column, cells)}
    if clocks := {text[11:19] for text in values if type(text) is ZonelessTime} - {"00:00:00"}:
        problem = "has no time zone, so R shows other hours, or days, on each computer."
        cure = "In R, turn it into text with format(), and save it again."
        # Midnight in any zone is one time in UTC, or two with summer time.
        is_midnight = len(clocks) <= 2 and all(each[3:] in ("00:00", "30:00") for each in clocks)
        if is_midnight and column.name != "time":
            raise cells.column_error(f"this POSIXct {problem} {cure}")
        cells.sheet.warnings.append(f"{quoted(cells.header)} {problem} It was read in UTC. {cure}")
    return list(map(values.get, cells.texts))


def mixed(column: Column, cells: Cells, decimal: str) -> list[float | str | None]:
    """Each cell's number if it spells a finite one, and otherwise its text; None for a blank."""
    numbers = {text: to_number(text, decimal) for text in _without_blanks(column, cells)}
    values = {
        text: str(text).strip() if number is None or math.isinf(number) else number
        for text, number in numbers.items()
    }
    return list(map(values.get, cells.texts))


def written_numbers(column: Column, cells: Cells, decimal: str) -> dict[str, float]:
    """The number that each distinct text spells, before any scaling. Blanks are left out."""
    if column.kind == "number" and cells.sheet.name:
        _refuse_merged(cells)
    numbers: dict[str, float] = {}
    for text in _without_blanks(column, cells):
        number = to_number(text, decimal)
        if column.kind == "year" and (year := to_year(text)) and year != number:
            number = year
            if not any(to_number(other, decimal) != numbers[other] for other in numbers):
                cells.sheet.notes.append(f"read years such as {quoted(text)} as {year}.")
        if number is None:
            if text.strip() == cells.header:
                problem = "repeats the header, as a second table would. Give that its own file."
                raise cells.error(text, problem)
            blank = (
                f", or NA if there is none.{_code_hint(cells, text)}" if column.allow_blank else "."
            )
            raise cells.error(text, f"is not a number. Write the number alone{blank}")
        numbers[text] = number
    if marked := [text for text in numbers if text.rstrip()[-1] in FOOTNOTE_MARKS]:
        cells.sheet.notes.append(
            f"ignored footnote marks in {quoted(cells.header)}, as in {quoted(marked[0])}."
        )
    return numbers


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
            hint = _code_hint(cells, text) if column.allow_blank else ""
            raise cells.error(text, f"{read_as}{problem}{hint}")
    _warn_of_implausible(column, cells, {text: values[text] for text in numbers})
    if column.name == "year":
        _warn_of_distant_years(cells, {values[text]: text for text in numbers})
    array = np.fromiter(map(values.__getitem__, cells.texts), float, len(cells.texts))
    is_whole = column.kind in _WHOLE and not (column.allow_blank or column.allow_infinite)
    return array.astype(np.int64) if is_whole else array


def _code_hint(cells: Cells, text: str) -> str:
    key = cells.sheet.hints.table_format("missing", text.strip())
    return f" If it is a code for a missing value, set {key}." if len(text) <= _LONGEST_CODE else ""


def _warn_of_distant_years(cells: Cells, texts: Mapping[float, str]) -> None:
    """Warn of the few years beyond the widest gap, if that is wide: 2201 for 2021."""
    years = sorted(texts)
    if len(years) < 2:
        return
    split = int(np.argmax(np.diff(years))) + 1
    few, most = sorted((years[split:], years[:split]), key=len)
    gap = years[split] - years[split - 1]
    if len(few) <= 2 and (gap > _VERY_LONG_GAP or gap > max(_LONG_GAP, most[-1] - most[0])):
        cells.sheet.warnings.append(
            f"the year {quoted(texts[few[0]])} is far from the other years, {most[0]:.0f} to "
            f"{most[-1]:.0f}. Is it mistyped?"
        )


def _refuse_merged(cells: Cells) -> None:
    """Fail on a number merged over rows, which could be each row's value or their sum."""
    for row, text in zip(cells.rows, cells.texts, strict=True):
        if type(text) is MergedDown and not is_blank(text):
            problem = f"{quoted(text)} is merged over several rows. Give each row its own value."
            raise cells.sheet.error(problem, row, cells.header)


def _warn_of_implausible(column: Column, cells: Cells, values: Mapping[str, float]) -> None:
    """Warn of extremes outside the plausible range, and of a missing-value code such as 999."""
    ordered = sorted(values, key=values.__getitem__)
    warnings = {
        text: column.plausible_range.warning(values[text])
        for text in ordered[:1] + ordered[-1:]
        if column.plausible_range
    }
    is_code = len(ordered) > 1 and _MISSING_CODE.fullmatch(cleaned(ordered[-1]))
    if is_code and column.kind != "year" and values[ordered[-1]] > 1.5 * values[ordered[-2]]:
        warnings[ordered[-1]] = (
            "looks like a code for a missing value. If so, leave the cell blank, or set "
            f"{cells.sheet.hints.table_format('missing', ordered[-1].strip())}."
        )
    for text, warning in warnings.items():
        if warning:
            cells.sheet.warnings.append(f"{quoted(text)} under {quoted(cells.header)} {warning}")


def _without_blanks(column: Column, cells: Cells) -> list[str]:
    cells.refuse_unreadable()
    blanks = [text for text in cells.distinct if is_blank(text)]
    if blanks and not column.allow_blank:
        raise cells.error(blanks[0], f"is blank. Give {column.name} a value, or delete the row.")
    return [text for text in cells.distinct if not is_blank(text)] if blanks else cells.distinct


def _accept_percentages(column: Column, cells: Cells, example: str, factor: float) -> None:
    if column.kind in _WHOLE or column.unit not in (None, "fraction") or factor not in (1, PERCENT):
        raise cells.error(
            example, "is a percentage. Write a plain number, and format the cell as one."
        )
    decimal = "," if "," in cleaned(example) else "."
    cells.sheet.notes.append(
        f"read percentages in {column.name} as fractions, so {quoted(example)} is "
        f"{to_number(example, decimal):.10g}."
    )


def _problem(column: Column, value: float) -> str | None:
    """Why a value is impossible for the column, as the end of a sentence; or None."""
    if math.isinf(value):
        if not column.allow_infinite:
            return "is infinite. Give a finite number."
    elif column.kind in _WHOLE and not value.is_integer():
        return "is not a whole number. Correct it."
    elif column.kind in _WHOLE and abs(value) >= _LARGEST_EXACT_INTEGER:
        return "has too many digits. Correct it."
    if column.minimum is not None and value < column.minimum:
        fault = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        blank = ", or leave the cell blank if there is no value" if column.allow_blank else ""
        return f"is {fault}. Correct it{blank}."
    if column.maximum is not None and value > column.maximum:
        return f"is above {column.maximum:g}. Correct it, or check the column's unit."
    return None
