"""Excel's old .xls, through xlrd. calamine would drop its superscripts and its errors."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd

from teuthis.inputs.table.formats.spreadsheet import Worksheet, as_superscript, as_text
from teuthis.inputs.table.sheet import Row

_SUPERSCRIPT = 1


def read_xls(content: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Worksheet(sheet.name, _rows(book, sheet), not sheet.visibility, _merges(sheet))
        for sheet in book.sheets()
    ]


def _merges(sheet: Any) -> list[tuple[range, range]]:
    return [(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells]


def _rows(book: Any, sheet: Any) -> Iterator[Row]:
    for row in range(sheet.nrows):
        runs = (sheet.rich_text_runlist_map.get((row, at)) for at in range(sheet.row_len(row)))
        yield [_text(book, cell, run) for cell, run in zip(sheet.row(row), runs, strict=True)]


def _text(book: Any, cell: Any, runs: list[tuple[int, int]] | None) -> str:
    """A cell as text. `runs` are the places where its font changes, each with the new font."""
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    shown_as = number_format.format_str if number_format else ""
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_BOOLEAN:
            return as_text(bool(cell.value))
        case xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_text(moment if cell.value >= 1 else moment.time(), shown_as)
        case xlrd.XL_CELL_TEXT if runs:
            pieces = [cell.value[: runs[0][0]]]
            for (start, font), (end, _) in pairwise([*runs, (len(cell.value), 0)]):
                is_raised = book.font_list[font].escapement == _SUPERSCRIPT
                pieces.append((as_superscript if is_raised else str)(cell.value[start:end]))
            return "".join(pieces)
    return as_text(cell.value, shown_as)
