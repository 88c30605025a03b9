"""The sheets of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl

from teuthis.errors import InputError
from teuthis.inputs.table.content import check_size
from teuthis.inputs.table.cures import Cures
from teuthis.inputs.table.sheet import Row, Sheet, Stored, Uncomputed, listed, quoted

MAX_CELLS = 20_000_000
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(path: Path, content: bytes, name: str | None, cures: Cures) -> list[Sheet]:
    """The sheet called `name`, or else every sheet that is not hidden."""
    with _as_input_error(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_size(path, sum(part.file_size for part in archive.infolist()), unpacked=True)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path}: a zip archive or an .ods, .xlsb or Numbers file. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        has_formulas = any(_FORMULA.search(archive.read(part)) for part in parts)
        # Programs that cannot calculate store 0 for each formula, and set this flag.
        zero_is_stale = bool(_AWAITS_CALCULATION.search(archive.read("xl/workbook.xml")))
        values = _load(content, data_only=True)
        formulas = _load(content, data_only=False) if has_formulas else None
    return [
        Sheet(
            path,
            cures,
            _rows(path, values[title], formulas and formulas[title], zero_is_stale),
            title,
        )
        for title in _titles(path, values.worksheets, name)
    ]


def _load(content: bytes, *, data_only: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        # The extent that a file declares can be too small, which would lose rows.
        sheet.reset_dimensions()  # type: ignore[attr-defined]
    return book


def _titles(path: Path, sheets: list[Any], name: str | None) -> list[str]:
    titles = [sheet.title for sheet in sheets]
    if name is None:
        chosen = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"] or titles
    elif name in titles:
        chosen = [name]
    else:
        chosen = [title for title in titles if title.strip().casefold() == name.strip().casefold()]
    if not chosen:
        raise InputError(
            f"{path}: no sheet {quoted(name or '')}. Use one of: {listed([*map(quoted, titles)])}."
        )
    return chosen


def _rows(path: Path, values: Any, formulas: Any, zero_is_stale: bool) -> Iterator[Row]:
    written = formulas.iter_rows() if formulas else repeat(())
    pairs = zip(values.iter_rows(), written, strict=False)
    cells_read = 0
    while True:
        with _as_input_error(path):
            pair = next(pairs, None)
            if pair is None:
                return
            cells, sources = pair
            row = [_as_text(cell) for cell in cells]
        for position, source in enumerate(sources):
            if source.data_type == "f" and _lacks_value(cells[position], zero_is_stale):
                row[position] = Uncomputed(getattr(source.value, "text", source.value))
        cells_read += len(row) + 1
        if cells_read > MAX_CELLS:
            raise InputError(f"{path}: more than {MAX_CELLS:,} cells. Save the table as CSV.")
        yield row


def _lacks_value(cell: Any, zero_is_stale: bool) -> bool:
    is_empty_text = cell.data_type == "str"
    return (cell.value is None and not is_empty_text) or (zero_is_stale and cell.value == 0)


def _as_text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if "%" in _LITERAL_IN_FORMAT.sub("", cell.number_format):
            return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
        case int() | float():
            return Stored(repr(value).removesuffix(".0"))
        case datetime.datetime() if "h" not in cell.number_format.lower():
            return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """openpyxl fails in many ways on a damaged file, and warns of styles that do not matter."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: a damaged workbook ({error}). Open it in a spreadsheet and save it again."
        ) from error
