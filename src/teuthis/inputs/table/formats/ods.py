"""OpenDocument's .ods, through calamine."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from teuthis.inputs.table.formats.spreadsheet import (
    Worksheet,
    as_superscript,
    as_text,
    check_cells,
    repacked,
)
from teuthis.inputs.table.sheet import Row

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SUPERSCRIPT_STYLE = re.compile(
    r'<style:style style:name="([^"]+)"[^>]*>\s*<[^>]*text-position="(?:super|[1-9])'
)
_SPAN = re.compile(r'(<text:span text:style-name="([^"]+)">)([^<]*)')
# LibreOffice gives an error this empty value, which would pass for a blank.
_EMPTY_VALUE = ' office:string-value=""'


def read_ods(path: Path, archive: zipfile.ZipFile) -> list[Worksheet]:
    # calamine shows neither superscripts nor merged cells, and has no limit on size.
    parts = {name: archive.read(name) for name in archive.namelist()}
    text = _with_superscripts(parts["content.xml"].decode()).replace(_EMPTY_VALUE, "")
    parts["content.xml"] = text.encode()
    merges = _merges(path, parts["content.xml"])
    book = CalamineWorkbook.from_filelike(repacked(parts))
    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
    return [Worksheet(name, _rows(book, name), visible[name], merges[name]) for name in visible]


def _with_superscripts(text: str) -> str:
    styles = set(_SUPERSCRIPT_STYLE.findall(text))

    def raise_span(span: re.Match[str]) -> str:
        return span[1] + as_superscript(html.unescape(span[3])) if span[2] in styles else span[0]

    return _SPAN.sub(raise_span, text)


def _merges(path: Path, content: bytes) -> dict[str, list[tuple[range, range]]]:
    """The merged cells of each sheet. Fails on a sheet that its repeats make too large."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    by_sheet: dict[str, list[tuple[range, range]]] = {}
    merges, row, column, width = [], 0, 0, 0
    is_filled = False
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            down, across = count(element, "rows-spanned"), count(element, "columns-spanned")
            if down * across > 1:
                merges.append((range(row, row + down), range(column, column + across)))
            column += count(element, "columns-repeated")
            if len(element) or any(name.endswith("value-type") for name in element.attrib):
                width, is_filled = max(width, column), True
        elif element.tag == f"{_TABLE}table-row":
            row += count(element, "rows-repeated")
            if is_filled:
                check_cells(path, row * width, f"row {row:,} or column {width:,}")
            column, is_filled = 0, False
            element.clear()
        elif element.tag == f"{_TABLE}table":
            by_sheet[element.attrib[f"{_TABLE}name"]] = merges
            merges, row, width = [], 0, 0
    return by_sheet


def _rows(book: Any, name: str) -> Iterator[Row]:
    for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False):
        # calamine tells a date from a time, so a datetime is one that shows its hour.
        yield [as_text(value, "h") for value in row]
