"""tables.xlsx: a sheet for each table, with its numbers unrounded."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from teuthis.report.formats import AS_GIVEN, Format
from teuthis.report.parts import MOST_SHEET_ROWS, WideTable
from teuthis.results.result import ResultTable
from teuthis.text import printable

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,11})(\.[0-9]+)?")
_BOLD = Font(bold=True)
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right")


def write_workbook(path: Path, title: str, tables: Sequence[WideTable | ResultTable]) -> None:
    book = Workbook(write_only=True)
    for table in tables:
        if isinstance(table, WideTable):
            _add_wide(book.create_sheet(table.label), title, table)
        else:
            _add_tidy(book.create_sheet(table.name), table.rows.head(MOST_SHEET_ROWS))
    book.save(path)


def _add_wide(sheet: Any, title: str, table: WideTable) -> None:
    """Fill a sheet as the page is laid out: title, caption, any groups, and headings in row 4."""
    columns = table.columns
    _set_widths(sheet, [[str(column.heading), *column.texts()] for column in columns])
    sheet.freeze_panes = "B5"
    sheet.append([_cell(sheet, title, font=_BOLD)])
    sheet.append([_cell(sheet, f"{table.label}. {table.full_caption}")])
    groups = pairwise(["", *(column.group for column in columns)])
    starts = ["" if now == last else now for last, now in groups]
    sheet.append([_cell(sheet, group, font=_BOLD) if group else None for group in starts])
    sides = [_LEFT if column.is_text else _RIGHT for column in columns]
    cells = (
        [
            _cell(sheet, column.heading, font=_BOLD, alignment=side),
            *(_cell(sheet, value, column.format, alignment=side) for value in column.values),
        ]
        for column, side in zip(columns, sides, strict=True)
    )
    for row in zip(*cells, strict=True):
        sheet.append(row)


def _add_tidy(sheet: Any, rows: pd.DataFrame) -> None:
    """Fill a sheet as the CSV file is, with headers in row 1, for readxl and pivot tables."""
    _set_widths(sheet, [[str(name)] for name in rows])
    sheet.freeze_panes = "A2"
    sheet.append([_cell(sheet, name, font=_BOLD) for name in rows])
    for row in zip(*(_values(values) for _, values in rows.items()), strict=True):
        sheet.append([value if _is_number(value) else _cell(sheet, value) for value in row])


def _values(column: pd.Series) -> list[Any]:
    """A column's cells. One carried over as text is written as numbers, if nothing is lost."""
    values = column.tolist()
    filled = [value for value in values if not pd.isna(value)]
    if all(isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value) for value in filled):
        return [value if pd.isna(value) else float(value) for value in values]
    return values


def _set_widths(sheet: Any, columns: list[list[str]]) -> None:
    for number, texts in enumerate(columns, start=1):
        width = min(max(max(map(len, texts)) + 3, 13), 60)
        sheet.column_dimensions[get_column_letter(number)].width = width


def _cell(
    sheet: Any,
    value: Any,
    style: Format = AS_GIVEN,
    font: Font | None = None,
    alignment: Alignment | None = None,
) -> Cell:
    cell: Any = WriteOnlyCell(sheet)
    if _is_number(value):
        cell.value, cell.number_format = value, style.excel_code(value)
    elif (text := style.text(value)) != AS_GIVEN.missing:
        cell.value = printable(text)
        # Text such as "=1+1" stays text, even after the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    if font:
        cell.font = font
    # A spreadsheet puts numbers on the right by default, and setting that is slow.
    if alignment and not (alignment is _RIGHT and _is_number(value)):
        cell.alignment = alignment
    return cell


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
