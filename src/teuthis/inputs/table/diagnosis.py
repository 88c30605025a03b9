"""Saying why a table's columns were not found, and which key would find them."""

import re
from itertools import zip_longest

import numpy as np

from teuthis.errors import InputError
from teuthis.inputs.table.headers import MOST_HEADERS_SHOWN, has_keyword, parse_header
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import has_number, is_number
from teuthis.inputs.table.offers import the_whole
from teuthis.inputs.table.parts import amounts, looks_like_catch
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
    cure = f"Add it, or name the header that holds it: {sheet.hints.header(column.name)}"
    if column.name == "catch" and column.unit == "t" and heading.fits:
        cure = _cure_for_catch(heading, wanted) or cure
    problem = f"no column {quoted(name)} among {listed(map(quoted, texts), MOST_HEADERS_SHOWN)}."
    if sheet.years_row:
        problem += f" The years run across row {sheet.years_row}, so each row's label is a header."
    return sheet.error(f"{problem} {cure}.{seen}", heading.last)


def _cure_for_catch(heading: Heading, wanted: Wanted) -> str:
    """How to name the catch or its parts; "" if no column could be either."""
    hints, cells = heading.sheet.hints, _unclaimed_numbers(heading)
    found = [*cells] if _holds_only_catch(heading, wanted, cells) else []
    found = found or [at for at in cells if _is_under_catch(heading, at)]
    labels = [heading.headers[at] for at in found]
    whole = []
    if not all("disc" in label.key for label in labels):
        values = np.array([amounts(heading.headers[at], cells[at]) for at in found])
        whole = [labels[at].text for at in the_whole(labels, values)]
    if len(whole) == 1:
        return f"Add it, or name the header that holds it: {hints.header('catch', whole[0])}"
    if whole and len({*whole}) == len(whole):
        return f"If these are its parts, add them up: {hints.added('catch', whole)}"
    if len(cells) < 2:
        return ""
    return (
        f"Add it, or name the header that holds it: {hints.header('catch')}. A list adds up "
        f"separate parts, with no total among them: {hints.added('catch', ['HEADER', 'HEADER'])}"
    )


def _unclaimed_numbers(heading: Heading) -> dict[int, tuple[str, ...]]:
    """The first cells of each column of numbers that fits nothing, apart from row numbers."""
    taken = {at for found in heading.fits.values() for at in found}
    rows = [*filter(has_number, heading.sheet.head[heading.last :])]
    row_numbers = tuple(str(count + 1) for count in range(len(rows)))
    return {
        at: texts
        for at, texts in enumerate(zip_longest(*rows, fillvalue=""))
        if at in heading.named and at not in taken and heading.headers[at].text != ROW_NAMES
        if has_number(texts) and texts != row_numbers
    }


def _is_under_catch(heading: Heading, at: int) -> bool:
    above = parse_header(heading.heading_to_the_left(at))
    return looks_like_catch(heading.headers[at]) or looks_like_catch(above)


def _holds_only_catch(heading: Heading, wanted: Wanted, cells: dict[int, tuple[str, ...]]) -> bool:
    """Whether all of `cells` may be catch, as in a table of catches by country or by month."""
    lacking = [own.name for own in wanted if own.required and own not in heading.fits]
    is_other = (has_keyword(heading.headers[at], NOT_CATCH_WORDS | STOCK_WORDS) for at in cells)
    if lacking != ["catch"] or any(is_other) or heading.sheet.has_alternatives:
        return False
    # Where years repeat or a column never changes, some of several columns are codes.
    at = next(iter(heading.fits.values()))[0]
    years = ["".join(row[at : at + 1]) for row in heading.sheet.head[heading.last :] if filled(row)]
    has_codes = len({*years}) < len(years) or any(len({*texts}) == 1 for texts in cells.values())
    return len(cells) == 1 or not has_codes


def refuse_model_input(sheet: Sheet) -> None:
    """Fail if the text is a model's input: comments, lone numbers and blocks of several widths."""
    lines = [(sheet.delimiter or " ").join(row) for row in sheet.head]
    # A row of a table whose last cells are blank is no shorter than the others.
    fields = (line.partition("#")[0].split() for line in lines if not line.endswith("\t"))
    widths = [len(own) for own in fields if own and all(map(_is_plain_number, own))]
    if sheet.name is None and "#" in "".join(lines) and len({*widths}) > 2 and 1 in widths[:5]:
        raise sheet.error(
            "this is no table, but blocks of numbers, like the input file of a model such as Stock "
            "Synthesis. Copy the catches and the survey into a table with a row of headers and a "
            "row for each year."
        )


def _is_plain_number(text: str) -> bool:
    return "," not in text and is_number(text)
