"""What a report is made of: wide tables and remarks, beside its charts."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from teuthis.report.formats import AS_GIVEN, Format
from teuthis.results.result import Chart

# The most rows that an Excel sheet holds below its header row.
MOST_SHEET_ROWS = 1_048_575
_MOST_ROWS_UNFOLDED = 15
# The width, in inches, of a figure that fills half a page or the whole of a phone's screen.
HALF_WIDTH = 4.0
# The width, in inches, of a figure that stands alone on a page and can still be read on a phone.
NARROW_WIDTH = 5.0
# A phone's width and the gap between columns, in characters; and the lines that a cell may fill.
_PHONE, _GAP, _MOST_LINES = 44, 2, 3


class WideColumn(NamedTuple):
    heading: str | float
    values: Collection[Any]
    format: Format = AS_GIVEN
    group: str = ""
    # For each value, how dark its cell is on the page, from 0 to 1.
    shades: Sequence[float] = ()

    @property
    def is_text(self) -> bool:
        return all(isinstance(value, str) for value in self.values)

    @property
    def full_heading(self) -> str:
        """The heading with its group, for a cell that is shown apart from the table's head."""
        return ": ".join(filter(None, [self.group, AS_GIVEN.text(self.heading)]))

    @property
    def least_width(self) -> int:
        """The characters that the column needs, if its heading and any text are wrapped."""
        cells = [*self.texts()]
        if self.is_text:
            wrapped = max(map(len, cells), default=0) // _MOST_LINES
            cells = [" " * wrapped, *" ".join(cells).split()]
        return max(map(len, [*cells, *AS_GIVEN.text(self.heading).split()])) + _GAP

    def texts(self) -> Iterator[str]:
        return map(self.format.text, self.values)


@dataclass(frozen=True)
class WideTable:
    """A table for reading. Its first column heads the rows, and `label` also names its sheet."""

    label: str
    caption: str
    columns: list[WideColumn]
    most_across: int = 13
    shows_label: bool = True

    @property
    def is_long(self) -> bool:
        return len(self.columns[0].values) > _MOST_ROWS_UNFOLDED

    @property
    def subject(self) -> str:
        """The caption's first sentence."""
        return self.caption.partition(". ")[0].removesuffix(".")

    @property
    def full_caption(self) -> str:
        marked = [column for column in self.columns if column.format.far_above < math.inf]
        values = (value for column in marked for value in column.values)
        return self.caption + (marked[0].format.footnote(values) if marked else "")

    def panels(self) -> Iterator["Panel"]:
        """The table in pieces that fit a page's width, each under the first column."""
        first, *rest = self.columns
        count = math.ceil(len(rest) / self.most_across)
        across = 2 * math.ceil(len(rest) / count / 2)  # Even, to keep pairs of columns together.
        for at in range(0, len(rest), across):
            yield Panel([first, *rest[at : at + across]])


class Panel(NamedTuple):
    """Some of a wide table's columns, which fit across a page."""

    columns: list[WideColumn]

    @property
    def is_wide(self) -> bool:
        """Whether the columns are too many or too wide to stand side by side on a phone."""
        return sum(column.least_width for column in self.columns) > _PHONE

    def groups(self) -> list[tuple[str, int]]:
        """The upper row of headings, each with the number of columns that it spans."""
        names = [column.group for column in self.columns]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []

    def rows(self) -> Iterable[tuple[str, ...]]:
        return zip(*(column.texts() for column in self.columns), strict=True)


@dataclass(frozen=True)
class Remark:
    """A paragraph, which opens with `lead` in bold."""

    text: str
    lead: str = ""
    is_warning: bool = False


@dataclass(frozen=True)
class Placeholder:
    """A note in place of a table or a figure that cannot be made, which says why."""

    text: str


Part: TypeAlias = Chart | WideTable | Remark | Placeholder
