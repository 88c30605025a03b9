"""An analysis's access to its tables, with a record of the files read, notes and warnings."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import normalised_codes, plain_name
from teuthis.inputs.table import Column, ColumnSource, Table, TableSource, read_table, units
from teuthis.inputs.table.headers import parse_header
from teuthis.inputs.table.hints import Hints, KeyHints
from teuthis.inputs.table.reader import read_headers
from teuthis.text import listed, quoted


@dataclass
class Inputs:
    """The files, notes and warnings of one analysis.

    Paths are relative to the file `job`, if there is one. `digests` holds each file's SHA-256.
    """

    job: Path | None = None
    digests: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The unit of area and of length that all tables are converted to: the first that a header gave.
    units: dict[str, str] = field(default_factory=dict)
    # By key, how to word hints for a table that was given as a flag and not in a job file.
    hints: dict[str, Hints] = field(default_factory=dict)
    # By column of the first catch table that was read: its files, headers and units, in words.
    origins: dict[str, str] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.job.parent if self.job else Path()

    def table(
        self, key: str, source: TableSource, *, drop_incomplete: bool = False
    ) -> "InputTable":
        """The table that the settings name under `key`."""
        hints = self.hints.get(key) or KeyHints(key, source.file)
        return InputTable(self, source, hints, drop_incomplete)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.job}: {problem}" if self.job else problem)


@dataclass
class InputTable:
    """One table, and the checks on its rows. A frame's index is the row number in the file."""

    inputs: Inputs
    source: TableSource
    hints: Hints
    drop_incomplete: bool = False
    table: Table = field(init=False)

    @property
    def path(self) -> Path:
        return self.table.sheet.path

    def headers(self, is_known: Callable[[str], bool]) -> list[str]:
        """The table's headers: the first row that has a cell which `is_known`."""
        return read_headers(self.source, is_known, self.hints, self.inputs.folder)

    def read(
        self, columns: Sequence[Column], headers: Sequence[str] = (), keywords: Collection[str] = ()
    ) -> pd.DataFrame:
        """Read `columns`, and as text the user's own `headers`, which `user_column` names.

        Any other column with one of `keywords` in its header is kept in `table.extra_columns`.
        """
        chosen = {user_column(header): ColumnSource(name=header) for header in headers}
        wanted = [*columns, *(Column(name, "text", allow_blank=True) for name in chosen)]
        user_only = set(headers) - {column.name for column in columns}
        chosen |= {
            user_column(name) if name in user_only else name: source
            for name, source in self.source.columns.items()
        }
        source = self.source.model_copy(update={"columns": chosen})
        try:
            self.table = read_table(source, wanted, self.hints, self.inputs.folder, keywords)
        except InputError as error:
            message = str(error)
            for header in headers:
                message = message.replace(user_column(header), header)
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
        self.inputs.notes.append(self.table.with_location(text))

    def warn(self, text: str) -> None:
        self.inputs.warnings.append(self.table.with_location(text))

    def error(self, row: int, column: str, problem: str) -> InputError:
        return self.table.error(row, column, problem)

    def refuse(self, bad: pd.Series, values: pd.Series, problem: str) -> None:
        """Fail at the first `bad` row. `problem` may hold {} for that row's value."""
        if bad.any():
            row = bad.idxmax()
            raise self.error(row, values.name, problem.replace("{}", str(values[row]), 1))

    def refuse_repeats(self, frame: pd.DataFrame, keys: list[str], hint: str) -> None:
        """Fail if two rows have the same values in `keys`. `hint` says what to do about it."""
        repeated = frame.duplicated(keys)
        if repeated.any():
            row = repeated.idxmax()
            first = frame.groupby(keys, dropna=False).ngroup().pipe(lambda n: n.eq(n[row]).idxmax())
            raise InputError(
                f"{self.path}, row {row}: the same {' and '.join(keys)} as row {first}. {hint}"
            )

    def refuse_lookalikes(self, labels: pd.Series) -> None:
        """Fail if two labels differ only in case or spacing, and so would split one group."""
        distinct = labels.dropna().drop_duplicates()
        problem = "{} differs from an earlier label only in its spelling. Write them alike."
        self.refuse(plain_name(distinct).duplicated(), distinct, problem)

    def drop_or_refuse(
        self, frame: pd.DataFrame, bad: pd.Series, fault: str, hint: str
    ) -> pd.DataFrame:
        """Leave out the `bad` rows if --drop-incomplete allows it, and fail otherwise."""
        if not bad.any():
            return frame
        count = f"{bad.sum():,} of {len(frame):,} rows"
        if not self.drop_incomplete or bad.all():
            alternative = "" if bad.all() else ", or leave them out with --drop-incomplete"
            raise InputError(
                f"{self.path}, row {bad.idxmax()}: {fault} ({count}). {hint}{alternative}."
            )
        self.note(f"left out {count}: {fault} (first in row {bad.idxmax()}).")
        return frame[~bad]

    def complete(
        self, frame: pd.DataFrame, names: Iterable[str], zero_flag: str = ""
    ) -> pd.DataFrame:
        """The rows with no blank in the columns `names`. A blank is never taken for a zero.

        `zero_flag` is the flag, if any, by which a user can say that blanks are zero catches.
        """
        zeros = f", say with {zero_flag} that nothing was caught" if zero_flag else ""
        for name in names:
            if name in frame:
                fault = f"column '{self.table.headers.get(name, name)}' is blank"
                frame = self.drop_or_refuse(
                    frame, frame[name].isna(), fault, f"Fill them in{zeros}"
                )
        return frame

    def _in_the_shared_unit(self, values: pd.Series, dimension: str) -> pd.Series:
        """Convert areas or lengths to the unit that the analysis's other tables use."""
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


def user_column(header: str) -> str:
    """The frame's name for a column that a user chose by header. It clashes with no `Column`."""
    return f"[{header}]"


def joint_key(frame: pd.DataFrame, headers: Sequence[str]) -> pd.Series:
    """One label from the user's own columns that together name a tow or a stomach."""
    first, *others = (normalised_codes(frame[user_column(header)]) for header in headers)
    return first.str.cat(others, sep="/") if others else first
