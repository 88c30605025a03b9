"""One input table, how to read it, and what to do with its blanks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.catch_table import CATCH_COLUMNS
from teuthis.inputs.table import Column, ColumnSource, Table, read_table

YEAR = Column("year", "integer")

# R writes 100000 as 1e+05. With no sign, 31E5 is a statistical rectangle.
_NUMBER = re.compile(r"\d+(\.0*)?|\d(\.\d+)?[eE]\+\d{1,2}")
_MOST_LISTED = 6


@dataclass
class Source:
    """A table file with `read_table`'s arguments. What a user should know is added to `notes`."""

    path: Path
    arguments: dict[str, Any] = field(default_factory=dict)
    drop_incomplete: bool = False
    notes: list[str] = field(default_factory=list)
    table: Table = field(init=False)

    def read(self, columns: Sequence[Column], headers: Sequence[str] = ()) -> pd.DataFrame:
        """Read `columns`, and as text the user's own `headers`, each named by `own(header)`."""
        chosen = {own(header): ColumnSource(name=header) for header in headers}
        wanted = [*columns, *(Column(name, "text", allow_blank=True) for name in chosen)]
        only_theirs = set(headers) - {column.name for column in columns}
        sources = chosen | {
            own(name) if name in only_theirs else name: source
            for name, source in self.arguments.get("sources", {}).items()
        }
        try:
            self.table = read_table(self.path, wanted, **self.arguments | {"sources": sources})
        except InputError as error:
            message = str(error)
            for header in headers:
                message = message.replace(own(header), header)
            raise InputError(message) from error
        self.notes.extend(self.table.notes)
        texts = [column.name for column in wanted if column.kind == "text"]
        frame = self.table.frame
        # A column of nothing but blanks has no type of its own.
        return frame.astype({name: object for name in texts if name in frame})

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path.name}: {text}")

    def refuse(self, bad: pd.Series, values: pd.Series, problem: str) -> None:
        """Fail at the first `bad` row. `problem` may hold {} for that row's value."""
        if bad.any():
            row = bad.idxmax()
            raise self.table.error(row, values.name, problem.replace("{}", str(values[row]), 1))

    def refuse_repeats(self, frame: pd.DataFrame, keys: list[str], cure: str) -> None:
        repeated = frame.duplicated(keys)
        if repeated.any():
            row = repeated.idxmax()
            first = frame.groupby(keys, dropna=False).ngroup().pipe(lambda n: n.eq(n[row]).idxmax())
            raise InputError(
                f"{self.path}, row {row}: the same {' and '.join(keys)} as row {first}. {cure}"
            )

    def refuse_lookalikes(self, labels: pd.Series) -> None:
        """Fail if one label is written in two ways, which would make two of it."""
        distinct = labels.dropna().drop_duplicates()
        problem = "{} differs from an earlier label only in its spelling. Write them alike."
        self.refuse(plain_name(distinct).duplicated(), distinct, problem)

    def without(self, frame: pd.DataFrame, bad: pd.Series, fault: str, cure: str) -> pd.DataFrame:
        """Leave out the `bad` rows if the user has allowed it, and fail otherwise."""
        if not bad.any():
            return frame
        count = f"{bad.sum():,} of {len(frame):,} rows"
        if not self.drop_incomplete or bad.all():
            way_out = "" if bad.all() else ", or leave them out with --drop-incomplete"
            raise InputError(
                f"{self.path}, row {bad.idxmax()}: {fault} ({count}). {cure}{way_out}."
            )
        self.note(f"left out {count}: {fault} (first in row {bad.idxmax()}).")
        return frame[~bad]

    def complete(self, frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
        """The rows with no blank in those of `names` that were read. A blank is never a zero."""
        for name in names:
            if name in frame:
                fault = f"column '{self.table.headers.get(name, name)}' is blank"
                frame = self.without(frame, frame[name].isna(), fault, "Fill them in")
        return frame


def own(header: str) -> str:
    """The name of a column that a user chose by its header, which none of ours can clash with."""
    return f"[{header}]"


def code(labels: pd.Series) -> pd.Series:
    """Labels in a form that matches across files: 01010, 1010 and 1010.0 are one stratum."""
    return labels.map({text: _plain_number(text) for text in labels.unique()}).astype(object)


def _plain_number(text: str) -> str:
    return f"{Decimal(text).normalize():f}" if _NUMBER.fullmatch(text) else text


def plain_name(names: pd.Series) -> pd.Series:
    """Names in a form that matches whatever their case, spacing or final stop."""
    return names.str.normalize("NFKC").str.lower().str.split().str.join(" ").str.rstrip(".")


def joint_key(frame: pd.DataFrame, headers: Sequence[str]) -> pd.Series:
    """One label from the user's own columns that together name a tow or a stomach."""
    first, *others = (code(frame[own(header)]) for header in headers)
    return first.str.cat(others, sep="/") if others else first


def season_name(labels: pd.Series) -> pd.Series:
    return plain_name(labels).replace({"autumn": "fall"})


def listed(values: Iterable[object]) -> str:
    names = [str(value) for value in values]
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")


def read_catches(source: Source) -> pd.Series:
    """Tonnes landed, by year."""
    frame = source.read([column for column in CATCH_COLUMNS if column.name in ("year", "catch")])
    source.refuse_repeats(frame, ["year"], "Give one row a year.")
    return frame.set_index("year")["catch"]
