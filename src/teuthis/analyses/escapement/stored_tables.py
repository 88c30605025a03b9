"""Reading a few labelled rows from a results folder's CSV tables, which may hold millions."""

import os
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from teuthis.errors import TeuthisError
from teuthis.report.csv_file import as_bytes, as_written
from teuthis.report.layout import OutputLayout

_CHUNK_ROWS, _CHUNK_BYTES = 200_000, 1 << 20
# The columns that hold text. Every other holds numbers.
_TEXT = {"scenario", "group", "quantity", "key", "spacing", "output", "input", "evidence", "name"}
_TEXT |= {"operating_model", "rule", "statistic", "indicator", "family"}


@dataclass(frozen=True)
class StoredTables:
    """The tables of a piece of work, as `teuthis reduce` wrote them in `folder`."""

    folder: Path

    def select(
        self,
        table: str,
        *values: str,
        optional: bool = False,
        adjacent: bool = False,
        **labels: Any,
    ) -> pd.DataFrame:
        """The `values` columns of the rows with these labels, indexed by the labels.

        Each keyword names a column. A list of labels becomes a level of the index, in its own
        order, and a single label only picks rows. None is a blank cell. A label that is a
        dataclass, such as a Criterion, stands for those of the table's columns that its fields
        name. A missing row is an error unless `optional`, and its values are then NaN.

        With `adjacent`, the labels for the table's first column have their rows together and in
        order, so the rest of the table is not parsed.
        """
        levels = {name: list(given) for name, given in labels.items() if is_list_like(given)}
        header = next(self._read(table, nrows=1)).columns
        keys = {name: _keys(name, levels.get(name, [labels[name]]), header) for name in labels}
        found = np.full((*map(len, keys.values()), len(values)), np.nan)
        is_found = np.zeros(found.shape[:-1], bool)
        columns = [*(column for key in keys.values() for column in key), *values]
        for rows in self.chunks(table, columns, levels[header[0]][0] if adjacent else None):
            is_past = adjacent and rows[header[0]].iloc[-1] not in keys[header[0]].to_numpy()
            for name, key in keys.items():
                rows = rows.merge(key.reset_index(names=f"position of {name}"))
            at = tuple(rows[f"position of {name}"].to_numpy() for name in keys)
            found[at], is_found[at] = rows[list(values)].to_numpy(), True
            if is_past or is_found.all():
                break
        if not (optional or is_found.all()):
            raise self._damaged(table)
        return pd.DataFrame(found.reshape(-1, len(values)), _product(levels), list(values))

    def chunks(
        self, table: str, columns: Collection[str], start: str | None = None
    ) -> Iterator[pd.DataFrame]:
        """Some columns of a table, a few rows at a time, from the first row labelled `start`."""
        dtypes = {name: _dtype(name) for name in columns}
        return self._read(table, start, usecols=list(columns), dtype=dtypes)

    def _read(self, table: str, start: str | None = None, **options: Any) -> Iterator[pd.DataFrame]:
        path = OutputLayout(self.folder).table(table)
        # Only a blank cell is missing: "NA" may be a scenario's name.
        options |= {"keep_default_na": False, "na_values": [""], "chunksize": _CHUNK_ROWS}
        try:
            with path.open("rb") as file:
                if start is not None:
                    options["names"] = list(pd.read_csv(path, nrows=0))
                    _seek_row(file, start)
                with pd.read_csv(file, **options) as reader:
                    yield from reader
        except (FileNotFoundError, ValueError) as error:
            raise self._damaged(table) from error

    def _damaged(self, table: str) -> TeuthisError:
        return TeuthisError(
            f"{OutputLayout(self.folder).table(table)} is missing or changed. "
            f"`teuthis reduce {self.folder}` writes it again."
        )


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


def _dtype(column: str) -> type:
    return object if column in _TEXT else float


def _product(levels: dict[str, list[Any]]) -> pd.Index | None:
    """Every combination of labels. Unlike pandas's own product, it keeps each level's order."""
    indexes = [pd.Index(labels, name=name) for name, labels in levels.items()]
    if len(indexes) < 2:
        return indexes[0] if indexes else None
    codes = np.indices([*map(len, indexes)]).reshape(len(indexes), -1)
    return pd.MultiIndex(indexes, codes, names=list(levels))


def _keys(name: str, labels: list[Any], header: pd.Index) -> pd.DataFrame:
    """A row for each label, holding the cells by which the table's rows are matched to it."""
    rows: list[Any] = [asdict(each) if is_dataclass(each) else {name: each} for each in labels]  # type: ignore[arg-type]
    columns = [column for column in rows[0] if column in header] or [name]
    cells = [[as_written(row.get(column)) for column in columns] for row in rows]
    return pd.DataFrame(cells, None, columns, object).astype({c: _dtype(c) for c in columns})
