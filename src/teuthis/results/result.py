"""What an analysis finds. The terminal's summary and the page are two views of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw: TypeAlias = Callable[["Figure"], object]


@dataclass(frozen=True)
class Chart:
    """A figure, saved in files called `name`, whose height and width are in inches.

    The title is drawn in it, so that the file stands alone, and a legend is put below unless `draw`
    places one. `finding` says what the figure shows for this run. `narrow` is the same figure laid
    out for a phone.
    """

    name: str
    title: str
    caption: str
    draw: Draw
    height: float = 3.4
    width: float = 8.0
    label: str = ""
    finding: str = ""
    narrow: "Chart | None" = None


class ResultTable(NamedTuple):
    """A tidy table. `name` names both its CSV file and its sheet in the workbook."""

    name: str
    caption: str
    rows: pd.DataFrame


@dataclass(frozen=True)
class Result:
    """A command's findings. `headline` answers in a sentence, `lead` follows it, then `details`.

    A warning is a reason to doubt the answer; a note is something that was assumed.
    `excerpts` are the rows that the terminal shows, and `written` says where to find the rest.
    """

    headline: str
    title: str = ""
    details: Sequence[str] = ()
    tables: Sequence[ResultTable] = ()
    charts: Sequence[Chart] = ()
    excerpts: Sequence[pd.DataFrame] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    lead: Sequence[str] = ()
    written: dict[str, Path | str] = field(default_factory=dict)
