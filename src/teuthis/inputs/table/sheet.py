"""Rows of cells as text, as a file holds them, before headers or values are interpreted."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from teuthis.errors import InputError
from teuthis.inputs.table.hints import Hints
from teuthis.text import quoted

HEAD_ROWS = 200
MAX_ROWS = 10_000_000
# The header of a column of R's row names.
ROW_NAMES = "row names"

Row = list[str]

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{3,})|Err:\d+")

SUPERSCRIPTS = dict(
    zip(
        "0123456789+-()abcdefghijklmnoprstuvwxyz",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ",
        strict=True,
    )
)


class NumericCell(str):
    """A workbook's number as text. Unlike typed text, its decimal mark is always the point."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NumericCell) and super().__eq__(other)

    __hash__ = str.__hash__


class MergedAcross(str):
    """The text of a merged cell, in a column that it covers beyond its first."""


class MergedDown(str):
    """The text of a merged cell, in a row that it covers below its first."""


class UncomputedFormula(str):
    """A workbook's formula that was saved without its value."""


class UnknownClass(str):
    """The name of an R column's class, in place of each value that cannot be read from it."""


class ZonelessTime(str):
    """An R time, in UTC, whose file does not say in which time zone R showed it."""


class FileRemark(NamedTuple):
    """A text outside the headers and values, which may state a unit.

    `is_binding` means that it plainly speaks of this table. `header` is the column it is about.
    """

    place: str
    text: str
    is_binding: bool = False
    header: str = ""


@dataclass
class Sheet:
    """A stream of rows that can be read once, with its first rows held for a look ahead."""

    path: Path
    hints: Hints
    rest: Iterator[Row]
    name: str | None = None  # of a workbook's sheet
    delimiter: str | None = None  # of a text file with several columns
    ends_in_mid_line: bool = False
    # Whether it is made of loose R vectors, and so gives way to a data frame that would also do.
    is_improvised: bool = False
    # If the encoding was guessed: what to add to an error that quotes text beyond ASCII.
    encoding_hint: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: list[FileRemark] = field(default_factory=list)
    # Only for a reshaped sheet: each cell's row in the file.
    origins: dict[tuple[int | None, str | None], int] = field(default_factory=dict)
    # Likewise: by header, the error to raise if that column is read.
    conflicts: dict[str, InputError] = field(default_factory=dict)
    # Likewise: by header, the warning to give if that column is read.
    doubts: dict[str, str] = field(default_factory=dict)
    # Likewise: the row of the years in wide form, and whether the rows were of several species.
    years_row: int | None = None
    has_alternatives: bool = False

    def __post_init__(self) -> None:
        self.head = list(islice(self.rest, HEAD_ROWS))

    @property
    def is_used(self) -> bool:
        return any(map(filled, self.head))

    def rows_after(self, row: int) -> Iterable[tuple[int, Row]]:
        """The rows below `row`, numbered from 1 as a spreadsheet shows them."""
        return enumerate(chain(self.head[row:], self.rest), start=row + 1)

    def error(self, problem: str, row: int | None = None, header: str | None = None) -> InputError:
        row = self.origins.get((row, header)) if self.origins else row
        hint = "" if f"{header}{problem}".isascii() else self.encoding_hint
        return InputError(f"{location(self.path, self.name, row, header)}: {problem}{hint}")


def location(
    path: Path, sheet: str | None, row: int | None = None, header: str | None = None
) -> str:
    """The file, sheet, row and column with which a message about a table begins."""
    parts = [
        str(path),
        sheet and f"sheet {quoted(sheet)}",
        row and f"row {row}",
        header and f"column {quoted(header)}",
    ]
    return ", ".join(part for part in parts if part)


def check_rows(path: Path, rows: int) -> None:
    """Refuse a table that would take too much memory, before its rows are made."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{path}: {rows:,} rows is past the limit of {MAX_ROWS:,}. "
            "Save only the rows that are needed."
        )


def filled(row: Row) -> Row:
    """The cells that hold something."""
    return [cell for cell in row if cell.strip()]


def is_comment(row: Row) -> bool:
    """Whether the row starts with a # that is no spreadsheet error."""
    return bool(row) and row[0].startswith("#") and not SPREADSHEET_ERROR.fullmatch(row[0])


def unmerged(row: Row) -> Row:
    """The row with a merged cell's text in its first column only, as rows of values need."""
    if MergedAcross not in map(type, row):
        return row
    return ["" if isinstance(cell, MergedAcross) else cell for cell in row]
