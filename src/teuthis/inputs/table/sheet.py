"""Rows of cells as text, as a file holds them, before headers or values are interpreted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from teuthis.errors import InputError
from teuthis.inputs.table.hints import Hints
from teuthis.text import quoted

HEAD_ROWS = 200

Row = list[str]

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


@dataclass
class Sheet:
    """A stream of rows that can be read once, with its first rows held for a look ahead."""

    path: Path
    hints: Hints
    rest: Iterator[Row]
    name: str | None = None  # of a workbook's sheet
    delimiter: str | None = None  # of a text file with several columns
    ends_in_mid_line: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Only for a reshaped sheet: the file's titles and footnotes, and each cell's row in the file.
    annotations: dict[int, Row] = field(default_factory=dict)
    origins: dict[tuple[int | None, str | None], int] = field(default_factory=dict)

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
        return InputError(f"{location(self.path, self.name, row, header)}: {problem}")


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


def filled(row: Row) -> Row:
    """The cells that hold something."""
    return [cell for cell in row if cell.strip()]


def unmerged(row: Row) -> Row:
    """The row with a merged cell's text in its first column only, as rows of values need."""
    if MergedAcross not in map(type, row):
        return row
    return ["" if isinstance(cell, MergedAcross) else cell for cell in row]
