"""What all kinds of workbook share: a cell is read as the sheet shows it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from teuthis.errors import InputError
from teuthis.inputs.table.sheet import SUPERSCRIPTS, MergedAcross, MergedDown, Row, Stored

MAX_CELLS = 20_000_000
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


class Tab(NamedTuple):
    """A sheet whose rows have not yet been read."""

    name: str
    rows: Iterable[Row]
    is_visible: bool = True


class Merge(NamedTuple):
    """Rows and columns count from 0."""

    rows: range
    columns: range


def as_text(value: object, number_format: str = "") -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if "%" in _LITERAL_IN_FORMAT.sub("", number_format):
            return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
        case int() | float():
            return Stored(repr(value).removesuffix(".0"))
        case datetime.datetime() if "h" not in number_format.lower():
            return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)


def raised(text: str) -> str:
    """Text that is set as a superscript, in characters that cannot pass for digits."""
    return "".join(each if each in " ," else SUPERSCRIPTS.get(each.lower(), "*") for each in text)


def with_merges(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """The rows, with a merged cell's text in each place that it covers."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.rows.start, []).append(merge)
    open_merges: list[tuple[Merge, str]] = []
    width = 0
    for number, row in enumerate(rows):
        for merge in starting.get(number, ()):
            open_merges += [(merge, text) for text in row[merge.columns.start :][:1] if text]
        open_merges = [(merge, text) for merge, text in open_merges if number in merge.rows]
        # A title may be merged across the whole sheet.
        width = max(width, len(row), 256)
        for merge, text in open_merges:
            first, stop = merge.columns.start, min(merge.columns.stop, width)
            row += [""] * (stop - len(row))
            row[first + 1 : stop] = [MergedAcross(text)] * (stop - first - 1)
            if number > merge.rows.start:
                row[first] = MergedDown(text)
        yield row


def bounded(path: Path, rows: Iterable[Row]) -> Iterator[Row]:
    rows, cells = iter(rows), 0
    while True:
        with as_input_error(path):
            row = next(rows, None)
        if row is None:
            return
        check_cells(path, cells := cells + len(row) + 1)
        yield row


def check_cells(path: Path, cells: float) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{path}: more than {MAX_CELLS:,} cells. Save the table as CSV.")


def repacked(parts: Mapping[str, bytes]) -> io.BytesIO:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    packed.seek(0)
    return packed


@contextmanager
def as_input_error(path: Path) -> Iterator[None]:
    """The libraries fail in many ways on a damaged file, and warn of what does not matter here."""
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
