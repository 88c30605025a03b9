"""A results folder's CSV tables, from which `teuthis report` works with no reduction."""

import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from teuthis.errors import TeuthisError
from teuthis.report.csv_file import as_bytes, as_written
from teuthis.report.layout import OutputLayout
from teuthis.results.tables import CHUNK_ROWS, Tables, dtypes_of

_CHUNK_BYTES = 1 << 20


class StoredTables(Tables):
    """The tables of a piece of work, as `teuthis reduce` wrote them in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._layout = OutputLayout(folder)

    def header(self, table: str) -> pd.Index:
        return next(self._read(table, nrows=1)).columns

    def chunks(
        self, table: str, columns: Collection[str], among: Sequence[str] = ()
    ) -> Iterator[pd.DataFrame]:
        start, cells = among[0] if among else None, {*map(as_written, among)}
        for rows in self._read(table, start, usecols=list(columns), dtype=dtypes_of(columns)):
            yield rows
            if among and rows.iloc[-1, 0] not in cells:
                return

    def cell(self, label: Any) -> Any:
        return as_written(label)

    def has(self, table: str) -> bool:
        return self._layout.table(table).exists()

    def text(self, cell: Any) -> Any:
        return cell[1:] if isinstance(cell, str) and as_written(cell[1:]) == cell else cell

    def lacks_a_row(self, table: str) -> TeuthisError:
        return TeuthisError(
            f"{self._layout.table(table)} is missing or changed. "
            f"`teuthis reduce {self._layout.folder}` writes it again."
        )

    def _read(self, table: str, start: str | None = None, **options: Any) -> Iterator[pd.DataFrame]:
        path = self._layout.table(table)
        # Only a blank cell is missing: "NA" may be a scenario's name.
        options |= {"keep_default_na": False, "na_values": [""], "chunksize": CHUNK_ROWS}
        try:
            with path.open("rb") as file:
                if start is not None:
                    options["names"] = list(pd.read_csv(path, nrows=0))
                    _seek_row(file, start)
                with pd.read_csv(file, **options) as reader:
                    yield from reader
        except (FileNotFoundError, ValueError) as error:
            raise self.lacks_a_row(table) from error


def _seek_row(file: IO[bytes], label: str) -> None:
    """Move to the first row that has `label` in its first column."""
    wanted = b"\n" + as_bytes(label) + b","
    text = b""
    while more := file.read(_CHUNK_BYTES):
        text = text[-len(wanted) :] + more
        if (at := text.find(wanted)) >= 0:
            # To the line break before it, or pandas would take a U+FEFF for a byte-order mark.
            file.seek(at - len(text), os.SEEK_CUR)
            return
    raise ValueError(f"no row is labelled {label}")
