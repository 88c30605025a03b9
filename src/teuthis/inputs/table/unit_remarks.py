"""Remarks that may give the unit of a mass whose header has none. They are never applied.

Another unit is refused where the remark plainly speaks of this table, and otherwise warned of.
"""

import re
from collections.abc import Iterable, Iterator

from teuthis.inputs.table import units
from teuthis.inputs.table.body import Body
from teuthis.inputs.table.headers import Header, has_keyword
from teuthis.inputs.table.numbers import is_blank, is_number, to_number
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.sheet import FileRemark
from teuthis.inputs.table.vocabulary import SCALE_WORDS, UNIT_HEADER
from teuthis.text import quoted

_AMOUNTS = {*units.words_for("mass"), "ton", "tons", "thousands", "millions"}
_NO_SCALE = (None, 0, 1)  # no number, or an exponent or a factor that changes nothing
# "Unit: boxes" may name a unit, but "Unit 4" is an area.
_UNIT_LABEL = re.compile(r"\W*unit\s*[:=]", re.IGNORECASE)


def column_remarks(header: Header, texts: Iterable[str]) -> Iterator[FileRemark]:
    """Those of an unread column's `texts` that may state a unit or a multiplier."""
    place, is_scale = f"the column {quoted(header.text)}", has_keyword(header, SCALE_WORDS)
    is_unit = header.key in ("unit", "units")
    for text in texts:
        words = () if is_number(text) and not is_scale else units.words_of(text)
        is_multiplier = is_scale and (
            units.rescales(words) or to_number(text, ".") not in _NO_SCALE
        )
        if _AMOUNTS.intersection(words):
            yield FileRemark(place, text)
        # In FLR's tables, the unit "unique" means that the stock is not divided.
        elif is_multiplier or (is_unit and words and not is_blank(text) and text != "unique"):
            yield FileRemark(place, f"unit: {text}")


def check_remarks(body: Body, at: int, column: Column, others: Iterable[int], taken: str) -> None:
    """Refuse or warn if a remark, or a column at `others`, names another mass than `taken`."""
    cells, unit = body.cells(at), str(column.unit)
    factor = units.factor(units.words_of(taken), unit)
    if factor is None:
        return
    for remark in sorted(_remarks(body, at, others), key=lambda each: not each.is_binding):
        stated = units.units_among(units.words_of(remark.text), unit)
        is_doubtful = not stated and _UNIT_LABEL.match(remark.text)
        stated = stated or _unknown_unit(remark.text)
        if not stated or units.factor(stated, unit) == factor:
            continue
        problem = (
            f"has no unit, and {remark.place} speaks of {quoted(' '.join(stated))}. Put the unit "
            f"in the header, as in '{cells.header} ({unit})', or give the factor to {unit}, which "
            f"is 1 if none is needed: {cells.sheet.hints.scale(column.name)}."
        )
        if remark.is_binding and not is_doubtful:
            raise cells.column_error(f"the header {problem}")
        cells.sheet.warnings.append(f"{quoted(cells.header)} {problem}")
        return


def _remarks(body: Body, at: int, others: Iterable[int]) -> Iterator[FileRemark]:
    """Every remark that may be about the column at `at`."""
    heading = body.heading
    other_headers = {own.text for own in heading.headers} - {"", heading.headers[at].text}
    yield from (each for each in heading.sheet.remarks if each.header not in other_headers)
    yield FileRemark(f"row {heading.first}", heading.heading_to_the_left(at), is_binding=True)
    # As in a header, a unit comes last: "Catch kg" states one, and "Tons of data" may not.
    name = heading.sheet.name or ""
    yield FileRemark(
        "the sheet's name", name, all(map(units.is_unit_word, units.words_of(name)[-1:]))
    )
    for other in others:
        yield from column_remarks(heading.headers[other], body.cells(other).distinct)


def _unknown_unit(text: str) -> list[str]:
    """The words after a label, as in "Units: boxes", unless one is a known unit."""
    label, *words = units.words_of(text) or [""]
    is_label = _UNIT_LABEL.match(text) if label == "unit" else UNIT_HEADER.fullmatch(label)
    return words if is_label and not any(map(units.dimension, words)) else []
