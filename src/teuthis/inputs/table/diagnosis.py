"""Saying why a table's columns were not found, and which key would find them."""

import re
from itertools import zip_longest

import numpy as np

from teuthis.errors import InputError
from teuthis.inputs.table.headers import MOST_HEADERS_SHOWN, has_keyword, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import has_number, is_number
from teuthis.inputs.table.parts import amounts, looks_like_catch, the_whole
from teuthis.inputs.table.schema import Column, Wanted
from teuthis.inputs.table.sheet import ROW_NAMES, Sheet, filled
from teuthis.inputs.table.vocabulary import NOT_CATCH_WORDS, STOCK_WORDS
from teuthis.text import listed, quoted


def missing_column(heading: Heading, wanted: Wanted, column: Column, name: str) -> InputError:
    """The error for a `column` that no header fits. `name` is the header that was looked for."""
    sheet, texts = heading.sheet, [heading.headers[at].text for at in heading.named]
    rows = [" | ".join(row) for row in sheet.head if filled(row)][:3]
    seen = "" if heading.fits else f" Its first rows are read as {listed(map(quoted, rows))}."
    if all(re.fullmatch(r"#\d+", text) for text in texts):
        return sheet.error(
            "no row of headers stands above the values. Add one, or give each column by its "
            f"number: {sheet.hints.header(column.name, '#NUMBER')}.{seen}",
            heading.last + 1,
        )
    found = _catch_headers(heading, wanted) if column.name == "catch" and column.unit == "t" else []
    cure = (
        f"Add it, or name the header that holds it: {sheet.hints.header(column.name, *found[:1])}"
    )
    if found[1:]:
        cure = f"If these are its parts, add them up: {sheet.hints.added(column.name, found)}"
    problem = f"no column {quoted(name)} among {listed(map(quoted, texts), MOST_HEADERS_SHOWN)}."
    if sheet.years_row:
        problem += f" The years run across row {sheet.years_row}, so each row's label is a header."
    return sheet.error(f"{problem} {cure}.{seen}", heading.last)


def _catch_headers(heading: Heading, wanted: Wanted) -> list[str]:
    """The header that plainly holds the whole catch, or those of its parts; or none."""
    headers, taken = heading.headers, {at for found in heading.fits.values() for at in found}
    rows = [*filter(has_number, heading.sheet.head[heading.last :])]
    cells = {
        at: texts
        for at, texts in enumerate(zip_longest(*rows, fillvalue=""))
        if at in heading.named and at not in taken and headers[at].text != ROW_NAMES
        if has_number(texts) and texts != tuple(map(str, range(1, len(texts) + 1)))
    }
    found = [
        at
        for at in cells
        if any(map(looks_like_catch, (headers[at], parse_header(heading.heading_to_the_left(at)))))
    ]
    # Columns of countries or months, in a table that can be expected to hold nothing else.
    is_all = all(own in heading.fits or own.name == "catch" for own in wanted if own.required)
    if is_all and not any(has_keyword(headers[at], NOT_CATCH_WORDS | STOCK_WORDS) for at in cells):
        # Where years repeat or a column never changes, some numbers are codes.
        has_codes = len({"".join(row[min(taken) :][:1]) for row in rows}) < len(rows)
        has_codes |= any(len({*texts}) == 1 for texts in cells.values())
        found = found if has_codes and len(cells) > 1 else [*cells]
    if not heading.fits or all("disc" in headers[at].key for at in found):
        return []
    values = np.array([amounts(headers[at], cells[at]) for at in found])
    texts = [headers[found[at]].text for at in the_whole([headers[at] for at in found], values)]
    return texts if len({*texts}) == len(texts) else []


def refuse_model_input(sheet: Sheet) -> None:
    """Fail if the text is lone numbers and then blocks of several widths, as models' input is."""
    lines = ((sheet.delimiter or " ").join(row).partition("#")[0].split() for row in sheet.head)
    widths = [len(line) for line in lines if line and all(map(_is_plain_number, line))]
    if sheet.name is None and len({*widths}) > 2 and 1 in widths[:5]:
        raise sheet.error(
            "this is no table, but blocks of numbers, like the input file of a model such as Stock "
            "Synthesis. Copy the catches and the survey into a table with a row of headers and a "
            "row for each year."
        )


def _is_plain_number(text: str) -> bool:
    return "," not in text and is_number(text)
