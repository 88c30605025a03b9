"""The factor from a column as written to the unit that a command wants."""

import math
from collections.abc import Mapping

from teuthis.inputs.table import units
from teuthis.inputs.table.body import Body, Cells
from teuthis.inputs.table.headers import Header
from teuthis.inputs.table.schema import Column, ColumnSource
from teuthis.text import quoted

PERCENT = 0.01
# CVs are read as fractions only if none is above 2, and as percentages if some are above 5.
_LARGEST_FRACTION = 2
_LEAST_MAXIMUM_PERCENTAGE = 5


def conversion(
    column: Column, source: ColumnSource, numbers: dict[str, float], cells: Cells, body: Body
) -> tuple[dict[str, float], float]:
    """The `numbers` that each text spells, and the factor that takes them to the column's unit."""
    header, notes = body.heading.headers[cells.position], cells.sheet.notes
    if source.scale is not None:
        # The user's scale is the whole conversion: the header's unit is not applied as well.
        notes.append(f"multiplied {quoted(cells.header)} by {source.scale:.10g}, as asked.")
        return numbers, source.scale
    if column.keeps_unit:
        return numbers, 1
    if column.kind == "cv":
        return numbers, _cv_factor(column, header, cells, numbers)
    if column.unit == "celsius" and {"degf", "fahrenheit"} & set(header.unit):
        notes.append(f"turned {quoted(cells.header)} from Fahrenheit into Celsius.")
        return {text: (number - 32) / 1.8 for text, number in numbers.items()}, 1
    return numbers, _unit_factor(column, header, cells)


def in_words(column: Column, source: ColumnSource, cells: Cells, body: Body, factor: float) -> str:
    """A column's header, with the unit that it was taken to be in and the `factor` applied."""
    header, unit = body.heading.headers[cells.position], ""
    if source.scale:
        unit = " with the scale given"
    elif column.kind == "cv":
        unit = " in percent" if factor != 1 or "%" in "".join(cells.distinct) else " as a fraction"
    elif column.keeps_unit:
        unit = " as written"
    elif column.unit:
        stated = " ".join([*units.units_among(header.name, column.unit), *header.unit])
        unit = f" in {stated}" if stated else f", taken as {column.unit}"
    return f"{quoted(cells.header)}{unit}{f' (x {factor:.10g})' if factor != 1 else ''}"


def _unit_factor(column: Column, header: Header, cells: Cells) -> float:
    """The factor from the unit in the header to the column's unit. Fails if it is unknown."""
    sheet = cells.sheet
    stated = [*units.units_among(header.name, column.unit or ""), *header.unit]
    if column.unit and sheet.encoding_hint and sum(ord(each) > 127 for each in header.text) > 2:
        sheet.warnings.append(f"{quoted(header.text)} may hide a unit.{sheet.encoding_hint}")
    if column.unit is None:
        # Any unit will do, but "thousands" or "%" may or may not be meant to stay.
        factor = None if units.rescales(stated) else 1.0
    else:
        factor = units.factor(stated, column.unit)
    if column.unit_key and factor != 1:
        raise cells.column_error(
            f"the header says {quoted(' '.join(stated))}, but {column.unit_key} says "
            f"{column.unit}. Correct whichever is wrong."
        )
    if factor is None:
        problem = f"cannot turn {quoted(' '.join(stated))} into {column.unit or 'a plain number'}"
        hint = f"Give the factor, which is 1 if none is needed: {sheet.hints.scale(column.name)}"
        if column.may_stand_alone:
            hint = "Convert the values, and change the header to match"
        raise cells.column_error(f"{problem}. {hint}.")
    if factor != 1:
        sheet.notes.append(
            f"multiplied {quoted(cells.header)} by {factor:.10g} to give {column.unit}."
        )
    return factor


def _cv_factor(column: Column, header: Header, cells: Cells, values: Mapping[str, float]) -> float:
    """1 if CVs are fractions and 0.01 if percentages, judged by `values` with no % sign."""
    unsigned = (text for text in values if "%" not in text)
    positive = {text: values[text] for text in unsigned if 0 < values[text] < math.inf}
    if not positive:
        return 1.0
    least, most = (pick(positive, key=positive.__getitem__) for pick in (min, max))
    low, high = positive[least], positive[most]
    stated = units.units_among((*header.name, *header.unit), "fraction")
    factor = units.factor(stated, "fraction") if stated else None
    may_be_fractions = high <= _LARGEST_FRACTION and (low <= 1 or factor == 1)
    may_be_percentages = low >= 1 and (high > _LEAST_MAXIMUM_PERCENTAGE or factor == PERCENT)
    if may_be_percentages and factor != 1:
        cells.sheet.notes.append(
            f"read {column.name} as percentages, so {quoted(most)} is {high / 100:.10g}."
        )
        return PERCENT
    if may_be_fractions and factor != PERCENT:
        if high > 1:
            cells.sheet.notes.append(f"read {column.name} as fractions, even {quoted(most)}.")
        return 1.0
    # Point at the value that is unlike most others, since it is the likelier mistake.
    mostly_small = sum(value < 1 for value in positive.values()) > len(positive) / 2
    outlier, typical = (most, least) if mostly_small else (least, most)
    beside = f", beside {quoted(typical)} in row {cells.row_of(typical)}" if low < high else ""
    raise cells.error(
        outlier,
        f"could be a fraction or a percentage{beside}. Write every CV in one way, or give the "
        f"scale, 1 for fractions and 0.01 for percentages: "
        f"{cells.sheet.hints.scale(column.name, '0.01')}.",
    )


def scaled(value: float, factor: float) -> float:
    """`value` times `factor`, by division where that is exact, so that 17% equals 0.17."""
    divisor = 1 / factor
    return value / divisor if divisor.is_integer() else value * factor
