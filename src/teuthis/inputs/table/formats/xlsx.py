"""Excel's .xlsx, through openpyxl."""

import html
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import range_boundaries

from teuthis.inputs.table.formats.spreadsheet import Worksheet, as_superscript, as_text, repacked
from teuthis.inputs.table.sheet import Row, UncomputedFormula

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_SUPERSCRIPT_RUN = re.compile(
    rb'(val="superscript"[^>]*>(?:<[^>]*>|\s)*?<(?:\w+:)?t\b[^>]*>)([^<]*)'
)


def read_xlsx(archive: zipfile.ZipFile) -> list[Worksheet]:
    # In read-only mode, openpyxl shows neither superscripts nor merged cells.
    parts = {name: _with_superscripts(archive.read(name)) for name in archive.namelist()}
    content, sheets = repacked(parts).getvalue(), _sheet_parts(parts)
    # Programs that cannot calculate store 0 for each formula, and set this flag.
    zero_is_stale = bool(_AWAITS_CALCULATION.search(parts["xl/workbook.xml"]))
    values = _load(content, data_only=True)
    has_formulas = any(map(_FORMULA.search, sheets.values()))
    formulas = _load(content, data_only=False) if has_formulas else None
    worksheets = []
    for sheet in values.worksheets:
        rows = _rows(sheet, formulas and formulas[sheet.title], zero_is_stale)
        merges = [*_merges(sheets[sheet.title])]
        worksheets.append(Worksheet(sheet.title, rows, sheet.sheet_state == "visible", merges))
    return worksheets


def _with_superscripts(part: bytes) -> bytes:
    def raise_run(run: re.Match[bytes]) -> bytes:
        return run[1] + as_superscript(html.unescape(run[2].decode())).encode()

    return _SUPERSCRIPT_RUN.sub(raise_run, part)


def _sheet_parts(parts: Mapping[str, bytes]) -> dict[str, bytes]:
    """Each sheet's XML, by its title."""
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    return {
        sheet.attrib["name"]: parts.get(f"xl/{targets.get(link)}", b"")
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id")
    }


def _merges(sheet: bytes) -> Iterator[tuple[range, range]]:
    for reference in _MERGE.findall(sheet):
        left, top, right, bottom = (int(end or 0) for end in range_boundaries(reference.decode()))
        yield range(top - 1, bottom), range(left - 1, right)


def _load(content: bytes, *, data_only: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        # The extent that a file declares can be too small, which would lose rows.
        sheet.reset_dimensions()  # type: ignore[attr-defined]
    return book


def _rows(values: Any, formulas: Any, zero_is_stale: bool) -> Iterator[Row]:
    written = formulas.iter_rows() if formulas else repeat(())
    for cells, sources in zip(values.iter_rows(), written, strict=False):
        if not cells:  # a stray cell may lie a million empty rows down
            yield []
            continue
        row = [as_text(cell.value, cell.number_format or "") for cell in cells]
        for position, source in enumerate(sources):
            if source.data_type == "f" and _lacks_value(cells[position], zero_is_stale):
                row[position] = UncomputedFormula(getattr(source.value, "text", source.value))
        yield row


def _lacks_value(cell: Any, zero_is_stale: bool) -> bool:
    is_empty_text = cell.data_type == "str"
    return (cell.value is None and not is_empty_text) or (zero_is_stale and cell.value == 0)
