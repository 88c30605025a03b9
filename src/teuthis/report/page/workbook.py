"""tables.xlsx: a sheet for each wide table, with its numbers unrounded."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from teuthis.files import written_whole
from teuthis.report.page.formats import AS_GIVEN, Format, printable
from teuthis.report.page.parts import WideTable

_HEADING_ROW = 4
_BOLD = Font(bold=True)


def write_workbook(path: Path, title: str, tables: Sequence[WideTable]) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for table in tables:
        sheet = book.create_sheet(table.label)
        _put(sheet, 1, 1, title).font = _BOLD
        _put(sheet, 2, 1, f"{table.label}. {table.caption}")
        _fill(sheet, table)
    with written_whole(path) as draft:
        book.save(draft)


def _fill(sheet: Worksheet, table: WideTable) -> None:
    for number, column in enumerate(table.columns, start=1):
        if column.group and column.group != table.columns[number - 2].group:
            _put(sheet, _HEADING_ROW - 1, number, column.group).font = _BOLD
        heading = _put(sheet, _HEADING_ROW, number, column.heading)
        heading.font = _BOLD
        side = Alignment(horizontal="left" if column.is_text else "right")
        heading.alignment = side
        for row, value in enumerate(column.values, start=_HEADING_ROW + 1):
            cell = _put(sheet, row, number, value, column.format)
            if cell.data_type == "s":
                cell.alignment = side
        widest = max(map(len, [str(column.heading), *column.texts()]))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest + 3, 13), 60)
    sheet.freeze_panes = f"B{_HEADING_ROW + 1}"


def _put(sheet: Worksheet, row: int, column: int, value: Any, style: Format = AS_GIVEN) -> Cell:
    cell: Any = sheet.cell(row, column)
    if not isinstance(value, str) and math.isfinite(value):
        cell.value, cell.number_format = value, style.excel_code(value)
    elif (text := style.text(value)) != AS_GIVEN.missing:
        cell.value = printable(text)
        # Text such as "=1+1" stays text, even after the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    return cell
