"""Units that a file states outside a column's header: in another column, a title or a footnote.

A unit that plainly belongs to a column is added to its header, and converted from there. One that
only may belong to it is refused.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, filterfalse

from teuthis.inputs.table import units
from teuthis.inputs.table.body import Body, Cells
from teuthis.inputs.table.headers import Header, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import is_blank, is_number
from teuthis.inputs.table.schema import Column, Wanted
from teuthis.inputs.table.vocabulary import QUANTITY_STEMS, UNIT_HEADER
from teuthis.text import quoted

_MASSES = {*units.words_for("mass"), "ton", "tons"}
_UNIT_LABEL = re.compile(r"\W*unit\s*[:=]", re.IGNORECASE)


def unit_owner(header: Header) -> str | None:
    """What a header of units is for: "catches" for CatchesUnits, "" for Units; otherwise None."""
    found = None if "per" in header.words else UNIT_HEADER.fullmatch(header.key)
    return found and found["before"] + (found["after"] or "")


def may_state_units(heading: Heading, at: int) -> bool:
    """Whether a column's header, or one of its first cells, speaks of a unit."""
    texts = {row[at] for row in heading.sheet.head[heading.last :] if at < len(row)}
    words = (units.words_of(text) for text in texts if not is_number(text))
    is_headed = unit_owner(heading.headers[at]) is not None
    return is_headed or any(map(_MASSES.intersection, words))


def holds_units(body: Body, at: int) -> bool:
    """Whether a column gives units. A "unit" may also be a stock, an area or an item of gear."""
    header = body.heading.headers[at]
    if unit_owner(header) is None or not (texts := _texts(body.cells(at))):
        return False
    return not header.key.endswith("unit") or any(map(_names_a_unit, texts))


def is_only_units(cells: Cells) -> bool:
    """Whether every cell is a unit, and one is of mass, whatever the header."""
    words: list[str] = []
    for text in filterfalse(is_blank, cells.distinct):
        if not all(map(units.is_unit_word, own := units.words_of(text))):
            return False
        words += own
    return bool(units.units_among(words, "t"))


def unbracketed(unit: str) -> str:
    """A unit such as "t (x1000)", ready to stand in a header's brackets."""
    return " ".join(re.sub(r"[()\[\]]", " ", unit).split())


def with_stated_units(
    body: Body, read: Mapping[int, Column], wanted: Wanted, others: Sequence[int]
) -> Body:
    """The body, with each unit that the columns at `others` give added to a header in `read`."""
    sources, headers = [at for at in others if holds_units(body, at)], [*body.heading.headers]
    amounts = {at: column for at, column in read.items() if column.kind in ("number", "integer")}
    owned = {at: _own_sources(body, at, column, sources) for at, column in amounts.items()}
    for at, column in amounts.items():
        own = owned[at]
        shared = [each for each in sources if _is_shared_by(body, each, at, amounts)]
        unit = _one_unit(body, at, column, own or shared)
        if wanted[column].scale or column.keeps_unit:
            continue
        if unit and not _has_unit(headers[at], column):
            headers[at] = parse_header(f"{headers[at].text} ({unit})")
            source = quoted(headers[(own or shared)[0]].text)
            body.heading.sheet.notes.append(
                f"took the unit of {quoted(body.cells(at).header)} from {source}: {quoted(unit)}."
            )
        elif unit and (own or len(amounts) == 1):
            _refuse_contradiction(body.cells(at), headers[at], column, unit)
        if units.dimension(column.unit) == "mass" and (
            not _has_unit(body.heading.headers[at], column) and not (unit and own)
        ):
            settled = {*shared, *chain(*owned.values())} if unit else ()
            _check_remarks(body, at, column, [each for each in others if each not in settled], unit)
    return replace(body, heading=replace(body.heading, headers=headers))


def _texts(cells: Cells) -> list[str]:
    """A column's distinct texts, apart from blanks and from numbers other than such as 1000."""
    texts = (text for text in cells.distinct if not is_blank(text))
    return [text for text in texts if not is_number(text) or units.rescales(units.words_of(text))]


def _names_a_unit(text: str) -> bool:
    words = units.words_of(text)
    return any(map(units.dimension, words)) or units.rescales(words) or "tons" in words


def _has_unit(header: Header, column: Column) -> bool:
    in_name = units.units_among(header.name, column.unit or "")
    return bool(in_name) or any(map(units.is_unit_word, header.unit))


def _own_sources(body: Body, at: int, column: Column, sources: Sequence[int]) -> list[int]:
    """The columns of units whose headers name the column at `at`, or else its kind of quantity."""
    headers = body.heading.headers
    names = ("".join(headers[at].name), parse_header(column.name).key)
    return [each for each in sources if unit_owner(headers[each]) in names] or [
        each
        for each in sources
        if _is_of_one_kind(body, each, at, column) and not _names_a_column(body, each)
    ]


def _is_of_one_kind(body: Body, source: int, at: int, column: Column) -> bool:
    """Whether the units at `source` are for a quantity like `column`, as catches are landings."""
    headers = body.heading.headers
    owner, names = unit_owner(headers[source]) or "", f"{headers[at].key} {column.name}"
    return any(stems.search(owner) and stems.search(names) for stems in QUANTITY_STEMS)


def _names_a_column(body: Body, source: int) -> bool:
    owner = unit_owner(body.heading.headers[source])
    return bool(owner) and any(owner == "".join(each.name) for each in body.heading.headers)


def _is_shared_by(body: Body, source: int, at: int, amounts: Mapping[int, Column]) -> bool:
    """Whether `source` is a plain column "Units" that applies to the column at `at`."""
    if unit_owner(body.heading.headers[source]):
        return False
    words = [word for text in _texts(body.cells(source)) for word in units.words_of(text)]
    kinds = {
        each: own.measures or units.dimension(own.unit) or (own.unit and "count")
        for each, own in amounts.items()
    }
    alike = [each for each, kind in kinds.items() if kind and units.unit_of(words, kind)]
    fitting = alike or [each for each, kind in kinds.items() if kind in ("mass", "count")]
    if amounts[at].keeps_unit:
        return True
    # One unit cannot be that of both a catch in tonnes and a mean weight in grams.
    return at in fitting and amounts[at].unit == amounts[fitting[0]].unit


def _one_unit(body: Body, at: int, column: Column, sources: Sequence[int]) -> str:
    """The unit that `sources` give the values at `at`; "" if none. Fails if they give several."""
    found: dict[object, tuple[Cells, str]] = {}
    for cells in map(body.cells, sources):
        beside = {u for u, x in zip(cells.texts, body.columns[at], strict=True) if not is_blank(x)}
        for text in [text for text in _texts(cells) if text in beside] or _texts(cells):
            words = units.words_of(text)
            found.setdefault(
                (column.unit and units.factor(words, column.unit)) or words, (cells, text)
            )
    stated = list(found.values())
    if len(stated) > 1:
        (_, first), (cells, other) = stated[:2]
        raise cells.error(
            other,
            f"is a second unit for {quoted(body.cells(at).header)}, after {quoted(first)}. "
            "Convert the values to one unit, or choose rows: "
            f"{cells.sheet.hints.where(stated[0][0].header, ' '.join(first.split()))}.",
        )
    return unbracketed(stated[0][1]) if stated else ""


def _refuse_contradiction(cells: Cells, header: Header, column: Column, unit: str) -> None:
    in_header = [*units.units_among(header.name, column.unit or ""), *header.unit]
    target = column.unit or next(iter(in_header))
    if units.factor(units.words_of(unit), target) not in (None, units.factor(in_header, target)):
        raise cells.column_error(
            f"another column gives its unit as {quoted(unit)}. Correct whichever is wrong, or give "
            f"the factor to {target}: {cells.sheet.hints.scale(column.name)}."
        )


def _check_remarks(body: Body, at: int, column: Column, others: Sequence[int], taken: str) -> None:
    """Fail if a remark such as "Catches in kg" names another mass than the one `taken`."""
    cells, unit = body.cells(at), str(column.unit)
    factor = units.factor(units.words_of(taken), unit)
    cure = (
        f"Put the unit in the header, as in '{cells.header} ({unit})', or give the factor to "
        f"{unit}, which is 1 if none is needed: {cells.sheet.hints.scale(column.name)}."
    )
    for place, text, is_certain in _remarks(body, at, column, others):
        words = units.words_of(text)
        stated = units.units_among(words, unit)
        # "Units: boxes" names a unit that is not known, but "Unit 4" is an area.
        has_label = len(words) > 1 and UNIT_HEADER.fullmatch(words[0])
        is_unknown = has_label and not stated and not any(map(units.dimension, words))
        if is_unknown and (words[0] != "unit" or _UNIT_LABEL.match(text)):
            stated = list(words[1:])
        if not stated or factor is None or units.factor(stated, unit) == factor:
            continue
        problem = f"has no unit, and {place} speaks of {quoted(' '.join(stated))}. {cure}"
        if is_certain:
            raise cells.column_error(f"the header {problem}")
        cells.sheet.warnings.append(f"{quoted(cells.header)} {problem}")
        return


def _remarks(
    body: Body, at: int, column: Column, others: Sequence[int]
) -> Iterator[tuple[str, str, bool]]:
    """Each text that may give a unit: its place, the text, and whether to refuse and not warn."""
    heading = body.heading
    for number, row in body.annotations.items():
        yield f"row {number}", ": ".join(row), True
    yield f"row {heading.first}", heading.heading_to_the_left(at), True
    # As in a header, a unit comes last: "Catch kg" states one, and "Tons of data" may not.
    name = heading.sheet.name or ""
    prose = [("the sheet's name", name, all(map(units.is_unit_word, units.words_of(name)[-1:])))]
    prose += [(f"row {number}", text, False) for number, text in body.margins.items()]
    for other in others:
        cells = body.cells(other)
        is_certain = holds_units(body, other) or is_only_units(cells)
        # The units of another column, or of a rate such as a price, are only warned of.
        is_rate = any("per" in units.words_of(text) for text in _texts(cells))
        if _names_a_column(body, other) or (is_rate and unit_owner(heading.headers[other])):
            is_certain = is_certain and _is_of_one_kind(body, other, at, column)
        texts = (text for text in _texts(cells) if _MASSES.intersection(units.words_of(text)))
        prose += [(f"the column {quoted(cells.header)}", text, is_certain) for text in texts]
        if heading.headers[other].key == "unit" and not is_certain:
            # In FLR's tables, "unique" means that the stock is not divided.
            unknown = (f"unit: {text}" for text in _texts(cells) if text != "unique")
            prose += [("the column 'unit'", text, False) for text in unknown]
    yield from sorted(prose, key=lambda remark: not remark[2])
