"""Reading units that a table gives in columns of their own, such as "Units".

A unit that plainly belongs to a column that is read is added to its header, and converted from
there. Any other is only a remark, which `unit_remarks.py` checks and never applies.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from teuthis.inputs.table import units
from teuthis.inputs.table.body import Body, Cells
from teuthis.inputs.table.headers import Header, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import is_blank, is_number
from teuthis.inputs.table.schema import Column, Wanted
from teuthis.inputs.table.unit_remarks import check_remarks, column_remarks
from teuthis.inputs.table.vocabulary import QUANTITY_STEMS, UNIT_HEADER
from teuthis.text import quoted


def unit_owner(header: Header) -> str | None:
    """What a header of units is for: "catches" for CatchesUnits, "" for Units; otherwise None."""
    if "per" in header.words:
        return None
    if found := UNIT_HEADER.fullmatch(header.key):
        return found["before"] + (found["after"] or "")
    return (found := re.fullmatch("units?(?!ed)(.+)", header.key)) and found[1]


def may_state_units(heading: Heading, at: int) -> bool:
    """Whether a column's header, or one of its first cells, speaks of a unit."""
    texts = {row[at] for row in heading.sheet.head[heading.last :] if at < len(row)}
    header = heading.headers[at]
    return unit_owner(header) is not None or any(column_remarks(header, texts))


def holds_units(body: Body, at: int) -> bool:
    """Whether a column gives units. A "unit" may also be a stock, an area or an item of gear."""
    header = body.heading.headers[at]
    texts = _texts(body.cells(at))
    if unit_owner(header) is None:
        return _is_mixture_of_units(texts)
    is_plain = UNIT_HEADER.fullmatch(header.key) and not header.key.endswith("unit")
    return bool(texts and is_plain) or any(map(_names_a_unit, texts))


def _is_mixture_of_units(texts: Sequence[str]) -> bool:
    """Whether the texts are two or more units, a mass among them, and nothing else."""
    counts = [text for text in texts if text.lower() in ("number", "numbers", "individuals")]
    masses = [text for text in texts if text not in counts]
    factors = {units.factor(units.words_of(text), "t") for text in masses}
    return len(factors) + bool(counts) > 1 and _are_masses([text.lower() for text in masses])


def gives_units_of_rows(body: Body, at: int, names: Collection[str]) -> bool:
    """Whether a column of a wide or long table gives the unit of each row's values.

    Its header is "Units", or is for an amount or one of `names`; or else all its cells are units.
    """
    if (owner := unit_owner(body.heading.headers[at])) is not None:
        is_for_values = not owner or owner in names or _are_alike(owner, "catch biomass weight")
        return is_for_values and holds_units(body, at)
    return _are_masses([text for text in body.cells(at).distinct if not is_blank(text)])


def _are_masses(texts: Sequence[str]) -> bool:
    if not all(all(map(units.is_unit_word, units.words_of(text))) for text in texts):
        return False
    may_be_initials = any(text.isalpha() and text.isupper() for text in texts)
    return not may_be_initials and bool(units.units_among(units.words_of(" ".join(texts)), "t"))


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
        is_settled = _has_unit(body.heading.headers[at], column) or (unit and own)
        if units.dimension(column.unit) == "mass" and not is_settled:
            applied = {*shared, *chain(*owned.values())} if unit else ()
            left = [each for each in others if each not in applied]
            check_remarks(
                body, at, column, [x for x in left if not _is_anothers(body, x, at)], unit
            )
    return replace(body, heading=replace(body.heading, headers=headers))


def _texts(cells: Cells) -> list[str]:
    """A column's distinct texts, apart from blanks and from numbers other than such as 1000."""
    texts = (text for text in cells.distinct if not is_blank(text))
    return [text for text in texts if not is_number(text) or units.rescales(units.words_of(text))]


def _names_a_unit(text: str) -> bool:
    # A lone capital is a label, as in the units A to G. T is taken for tonnes.
    words = units.words_of(re.sub(r"\b[A-SU-Z]\b", "", text))
    return any(map(units.dimension, words)) or units.rescales(words) or "tons" in words


def _has_unit(header: Header, column: Column) -> bool:
    in_name = units.units_among(header.name, column.unit or "")
    return bool(in_name) or any(map(units.is_unit_word, header.unit))


def _own_sources(body: Body, at: int, column: Column, sources: Sequence[int]) -> list[int]:
    """The columns of units whose headers name the column at `at`, or else its kind of quantity."""
    headers = body.heading.headers
    owners = {each: unit_owner(headers[each]) or "" for each in sources}
    names = ("".join(headers[at].name), parse_header(column.name).key)
    if by_name := [each for each, owner in owners.items() if owner in names]:
        return by_name
    taken, own = {"".join(header.name) for header in headers}, f"{headers[at].key} {column.name}"
    return [each for each, owner in owners.items() if owner not in taken and _are_alike(owner, own)]


def _is_anothers(body: Body, source: int, at: int) -> bool:
    """Whether a column of units names another column, of another quantity than that at `at`."""
    headers = body.heading.headers
    owner = unit_owner(headers[source]) or ""
    names = ["".join(own.name) for own in headers if unit_owner(own) is None and own != headers[at]]
    # The start is enough: RecruitmentUnits may serve Recruits.
    is_named = any(len(name) > 2 and name[:7] == owner[:7] for name in names)
    return is_named and not _are_alike(owner, headers[at].key)


def _are_alike(owner: str, name: str) -> bool:
    """Whether two names are of one kind of quantity, as catches and landings are."""
    if "mean" in owner and "mean" not in name:  # a mean weight is not the weight of the catch
        return False
    return any(stems.search(owner) and stems.search(name) for stems in QUANTITY_STEMS)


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
    if amounts[at].keeps_unit:
        return True
    if not alike and {*map(units.dimension, words)}.isdisjoint((None, "mass", "share")):
        return False  # such as the days of an effort that is not read
    fitting = alike or [each for each, kind in kinds.items() if kind in ("mass", "count")]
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
        problem = f"is a second unit for {quoted(body.cells(at).header)}, after {quoted(first)}."
        usable = [text for key, (_, text) in found.items() if isinstance(key, float)]
        cure = "Convert the values to one unit"
        # Choosing one of two masses would lose a part of the catch.
        if len(usable) < 2:
            kept = [text for text in usable if _is_in_every_year(body, cells, text)]
            cure += f", or choose rows: {cells.sheet.hints.where(cells.header, *kept)}"
        raise cells.error(other, f"{problem} {cure}.")
    return unbracketed(stated[0][1]) if stated else ""


def _is_in_every_year(body: Body, cells: Cells, text: str) -> bool:
    years = [body.columns[at[0]] for own, at in body.heading.fits.items() if own.labels_rows]
    pairs = {*zip(years[0], cells.texts, strict=True)} if years else set()
    return all((year, text) in pairs for year, _ in pairs)


def _refuse_contradiction(cells: Cells, header: Header, column: Column, unit: str) -> None:
    in_header = [*units.units_among(header.name, column.unit or ""), *header.unit]
    target = column.unit or next(iter(in_header))
    if units.factor(units.words_of(unit), target) not in (None, units.factor(in_header, target)):
        raise cells.column_error(
            f"another column gives its unit as {quoted(unit)}. Correct whichever is wrong, or give "
            f"the factor to {target}: {cells.sheet.hints.scale(column.name)}."
        )
