"""Rows of cells, as a text file or a workbook holds them, before any is understood."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from teuthis.errors import InputError
from teuthis.inputs.table.cures import Cures

HEAD_ROWS = 200
_LONGEST_QUOTE = 60
_MOST_LISTED = 12

Row = list[str]


class Stored(str):
    """A workbook's number, spelled out. Unlike the same text typed, it has only one reading."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stored) and super().__eq__(other)

    __hash__ = str.__hash__


class Uncomputed(str):
    """A workbook's formula that was saved without its value."""


@dataclass
class Sheet:
    """A stream of rows that can be read once, with its first rows held for a look ahead."""

    path: Path
    cures: Cures
    rest: Iterator[Row]
    name: str | None = None  # of a workbook's sheet
    delimiter: str | None = None  # of a text file with several columns
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.head = list(islice(self.rest, HEAD_ROWS))

    def rows_after(self, row: int) -> Iterable[tuple[int, Row]]:
        """The rows below `row`, numbered from 1 as a spreadsheet shows them."""
        return enumerate(chain(self.head[row:], self.rest), start=row + 1)

    def error(self, problem: str, row: int | None = None, header: str | None = None) -> InputError:
        return InputError(f"{place(self.path, self.name, row, header)}: {problem}")


def place(path: Path, sheet: str | None, row: int | None = None, header: str | None = None) -> str:
    """Where to look, as every message about a table begins."""
    parts = [
        str(path),
        sheet and f"sheet {quoted(sheet)}",
        row and f"row {row}",
        header and f"column {quoted(header)}",
    ]
    return ", ".join(part for part in parts if part)


def filled(row: Row) -> Row:
    """The cells that hold something."""
    return [cell for cell in row if cell.strip()]


def quoted(text: str) -> str:
    """A user's text, on one line and of a length that fits a message."""
    line = " ".join(text.split())
    return f"'{line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + '...'}'"


def listed(values: Iterable[object], most: int = _MOST_LISTED) -> str:
    """The first few values, and a count of the others."""
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
