"""What all kinds of workbook share: a cell is read as the sheet shows it.

A merged heading covers every column under it, and a merged label every row. An amount that is
merged over rows is refused, as are errors such as #N/A and formulas that were never calculated.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from teuthis.errors import InputError
from teuthis.inputs.table.sheet import (
    SUPERSCRIPTS,
    FileRemark,
    MergedAcross,
    MergedDown,
    NumericCell,
    Row,
)

MAX_CELLS = 20_000_000
_ROWS_A_BATCH = 200
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


class Worksheet(NamedTuple):
    """A sheet whose rows have not yet been read.

    `merges` holds the rows and the columns that each merged cell covers, counted from 0.
    """

    name: str
    rows: Iterable[Row]
    is_visible: bool = True
    merges: Iterable[tuple[range, range]] = ()
    is_improvised: bool = False
    remarks: Iterable[FileRemark] = ()


def as_text(value: object, number_format: str = "") -> str:
    """A cell's value as text. A number formatted as a percentage keeps its % sign."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if "%" in _LITERAL_IN_FORMAT.sub("", number_format):
            return NumericCell(f"{Decimal(repr(value)).scaleb(2):f}%")
        case int() | float():
            return NumericCell(repr(value).removesuffix(".0"))
        case datetime.datetime() if "h" not in number_format.lower():
            return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)


def as_superscript(text: str) -> str:
    """Text that is set as a superscript, in characters that cannot pass for digits."""
    return "".join(each if each in " ," else SUPERSCRIPTS.get(each.lower(), "*") for each in text)


def _with_merges(sheet: Worksheet) -> Iterator[Row]:
    """The rows, with a merged cell's text in each place that it covers."""
    starting: dict[int, list[tuple[range, range]]] = {}
    for down, across in sheet.merges:
        starting.setdefault(down.start, []).append((down, across))
    open_merges: list[tuple[range, range, str]] = []
    width = 0
    for number, row in enumerate(sheet.rows):
        if not open_merges and number not in starting:
            width = max(width, len(row))
            yield row
            continue
        for down, across in starting.get(number, ()):
            open_merges += [(down, across, text) for text in row[across.start :][:1] if text]
        open_merges = [(down, across, text) for down, across, text in open_merges if number in down]
        # A title may be merged across the whole sheet.
        width = max(width, len(row), 256)
        for down, across, text in open_merges:
            first, stop = across.start, min(across.stop, width)
            row += [""] * (stop - len(row))
            row[first + 1 : stop] = [MergedAcross(text)] * (stop - first - 1)
            if number > down.start:
                row[first] = MergedDown(text)
        yield row


def checked_rows(path: Path, sheet: Worksheet) -> Iterator[Row]:
    """The rows, with an InputError if the file is damaged or has too many cells."""
    rows, cells = _with_merges(sheet), 0
    while True:
        with as_input_error(path):
            batch = list(islice(rows, _ROWS_A_BATCH))
        if not batch:
            return
        check_cells(path, cells := cells + sum(map(len, batch)) + len(batch))
        yield from batch


def check_cells(path: Path, cells: float, farthest: str = "") -> None:
    """Refuse too many cells. `farthest` is the place of the filled cell that is farthest out."""
    if cells > MAX_CELLS:
        stray = f", or delete the cell in {farthest} if it is a stray one" if farthest else ""
        raise InputError(f"{path}: more than {MAX_CELLS:,} cells. Save the table as CSV{stray}.")


def repacked(parts: Mapping[str, bytes]) -> io.BytesIO:
    """A zip archive in memory, from the contents of its files."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    packed.seek(0)
    return packed


@contextmanager
def as_input_error(path: Path) -> Iterator[None]:
    """Turn any failure of a reading library into an InputError, and silence its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: a damaged workbook or R file, or one with a password ({error}). "
            "Open it, and save the table again, as .xlsx or CSV."
        ) from error
