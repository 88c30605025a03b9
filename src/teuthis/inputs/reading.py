"""What an analysis reads through: its tables, and a record of all that was read and assumed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import code, plain_name
from teuthis.inputs.table import Column, ColumnSource, Table, TableSource, read_table, units
from teuthis.inputs.table.headers import parse_header
from teuthis.inputs.table.hints import Hints, Keys
from teuthis.text import listed, quoted


@dataclass
class Inputs:
    """Paths are relative to `job`, if there is one. `digests` holds each file's SHA-256."""

    job: Path | None = None
    digests: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Of area and of length, the unit that the first header to give one gave.
    units: dict[str, str] = field(default_factory=dict)
    # For the tables that a job's plain key does not describe.
    hints: dict[str, Hints] = field(default_factory=dict)

    def table(
        self, key: str, source: TableSource, *, drop_incomplete: bool = False
    ) -> "InputTable":
        """The table that the settings name under `key`."""
        hints = self.hints.get(key) or Keys(key, source.file)
        return InputTable(self, source, hints, drop_incomplete)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.job}: {problem}" if self.job else problem)


@dataclass
class InputTable:
    """One table, and the checks on its rows. A frame's index is its row in the file."""

    inputs: Inputs
    source: TableSource
    hints: Hints
    drop_incomplete: bool = False
    table: Table = field(init=False)

    @property
    def path(self) -> Path:
        return self.table.sheet.path

    def read(
        self, columns: Sequence[Column], headers: Sequence[str] = (), watch: Collection[str] = ()
    ) -> pd.DataFrame:
        """Read `columns`, and as text the user's own `headers`, each named by `own(header)`.

        Unread columns with any of the words to `watch` are kept in `table.watched`.
        """
        chosen = {own(header): ColumnSource(name=header) for header in headers}
        wanted = [*columns, *(Column(name, "text", allow_blank=True) for name in chosen)]
        only_theirs = set(headers) - {column.name for column in columns}
        chosen |= {
            own(name) if name in only_theirs else name: source
            for name, source in self.source.columns.items()
        }
        source, job = self.source.model_copy(update={"columns": chosen}), self.inputs.job
        try:
            self.table = read_table(
                source, wanted, self.hints, job.parent if job else Path(), watch
            )
        except InputError as error:
            message = str(error)
            for header in headers:
                message = message.replace(own(header), header)
            raise InputError(message) from error
        if source.text is None:
            self.inputs.digests[self.path] = self.table.sha256
        self.inputs.notes += self.table.notes
        self.inputs.warnings += self.table.warnings
        if self.table.unread:
            self.note(f"did not read {listed(map(quoted, self.table.unread))}.")
        texts = [column.name for column in wanted if column.is_text]
        frame = self.table.frame
        for column in wanted:
            is_scaled = column.name in chosen and chosen[column.name].scale
            if column.measures and column.name in frame and not is_scaled:
                frame[column.name] = self._in_the_shared_unit(frame[column.name], column.measures)
        # A column of nothing but blanks has no type of its own.
        return frame.astype({name: object for name in texts if name in frame})

    def note(self, text: str) -> None:
        self.inputs.notes.append(self.table.placed(text))

    def warn(self, text: str) -> None:
        self.inputs.warnings.append(self.table.placed(text))

    def error(self, row: int, column: str, problem: str) -> InputError:
        return self.table.error(row, column, problem)

    def refuse(self, bad: pd.Series, values: pd.Series, problem: str) -> None:
        """Fail at the first `bad` row. `problem` may hold {} for that row's value."""
        if bad.any():
            row = bad.idxmax()
            raise self.error(row, values.name, problem.replace("{}", str(values[row]), 1))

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

    def complete(
        self, frame: pd.DataFrame, names: Iterable[str], zero_flag: str = ""
    ) -> pd.DataFrame:
        """The rows with no blank in those of `names` that were read. A blank is never a zero."""
        cure = "Fill them in" + (
            f", say with {zero_flag} that nothing was caught" if zero_flag else ""
        )
        for name in names:
            if name in frame:
                fault = f"column '{self.table.headers.get(name, name)}' is blank"
                frame = self.without(frame, frame[name].isna(), fault, cure)
        return frame

    def _in_the_shared_unit(self, values: pd.Series, dimension: str) -> pd.Series:
        header = self.table.headers[str(values.name)]
        unit, shared = units.unit_of(parse_header(header).unit, dimension), self.inputs.units
        if unit is None:
            if dimension in shared:
                self.note(f"took {quoted(header)} to be in {shared[dimension]}, like the others.")
            return values
        if dimension not in shared:
            self.note(f"{quoted(header)} is in {unit}: so is any {dimension} that names no unit.")
        factor = units.factor([unit], shared.setdefault(dimension, unit)) or 1
        if factor != 1:
            self.note(f"multiplied {quoted(header)} by {factor:.10g} to give {shared[dimension]}.")
        return (values * factor).round(12) if factor != 1 else values


def own(header: str) -> str:
    """The name of a column that a user chose by its header, which none of ours can clash with."""
    return f"[{header}]"


def joint_key(frame: pd.DataFrame, headers: Sequence[str]) -> pd.Series:
    """One label from the user's own columns that together name a tow or a stomach."""
    first, *others = (code(frame[own(header)]) for header in headers)
    return first.str.cat(others, sep="/") if others else first
