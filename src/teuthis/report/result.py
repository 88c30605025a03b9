"""What an analysis finds. The terminal's summary and the page are two views of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from teuthis.report.parts import Chart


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
