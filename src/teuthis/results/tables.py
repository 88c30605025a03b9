"""Tidy tables that may hold millions of rows, and picking a few of those by their labels."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

# A frame, or a long table given in parts.
Rows: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame]

# How a table's numbers are written. Its views are rounded alike, so that they agree with it.
NUMBER_FORMAT = ".10g"
CHUNK_ROWS = 200_000
# The columns that hold text. Every other holds numbers.
_TEXT = {"scenario", "group", "quantity", "key", "spacing", "output", "input", "evidence", "name"}
_TEXT |= {"operating_model", "rule", "statistic", "indicator", "family"}
_TEXT |= {"passes", "cross", "x_key", "x_choice", "y_key", "y_choice"}


@dataclass(frozen=True)
class LongTable:
    """A table that is too long to hold. Its parts are made again each time that it is read."""

    parts: Callable[[], Iterable[pd.DataFrame]]

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return iter(self.parts())


def in_parts(table: Rows) -> Iterable[pd.DataFrame]:
    return [table] if isinstance(table, pd.DataFrame) else table


def dtypes_of(columns: Iterable[str]) -> dict[str, type]:
    return {name: object if name in _TEXT else float for name in columns}


class Tables:
    """The tables of a piece of work, by name, as a reduction has just made them.

    `excerpts` stand in for tables that are slow to make again, with all that views ask of them.
    """

    def __init__(self, rows: Mapping[str, Rows], **excerpts: Rows) -> None:
        self.rows, self._for_views = rows, {**rows, **excerpts}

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
        order, so the rest of the table may be skipped.
        """
        levels = {name: list(given) for name, given in labels.items() if is_list_like(given)}
        header = self.header(table)
        keys = {name: self._keys(name, levels.get(name, [labels[name]]), header) for name in labels}
        found = np.full((*map(len, keys.values()), len(values)), np.nan)
        is_found = np.zeros(found.shape[:-1], bool)
        columns = [*(column for key in keys.values() for column in key), *values]
        for rows in self.chunks(table, columns, levels[header[0]] if adjacent else ()):
            for name, key in keys.items():
                rows = rows.merge(key.reset_index(names=f"position of {name}"))
            at = tuple(rows[f"position of {name}"].to_numpy() for name in keys)
            found[at], is_found[at] = _rounded(rows[list(values)].to_numpy(float)), True
            if is_found.all():
                break
        if not (optional or is_found.all()):
            raise self.lacks_a_row(table)
        return pd.DataFrame(found.reshape(-1, len(values)), _product(levels), list(values))

    def whole(self, table: str) -> pd.DataFrame | None:
        """All of a short table, or None if the work has no such table."""
        if not self.has(table):
            return None
        rows = pd.concat(self.chunks(table, self.header(table)), ignore_index=True)
        for name, dtype in dtypes_of(rows).items():
            cells = rows[name].where(rows[name].notna(), np.nan)
            rows[name] = _rounded(cells.to_numpy()) if dtype is float else cells.map(self.text)
        return rows

    def has(self, table: str) -> bool:
        return table in self._for_views

    def text(self, cell: Any) -> Any:
        """The text that a cell stands for: the inverse of `cell`."""
        return cell

    def header(self, table: str) -> pd.Index:
        return next(iter(self._parts(table))).columns

    def chunks(
        self, table: str, columns: Collection[str], among: Sequence[str] = ()
    ) -> Iterator[pd.DataFrame]:
        """Some columns of a table, many rows at a time.

        Rows may be left out if their first cell is not `among` some adjacent labels.
        """
        held, count = [], 0
        for part in self._parts(table):
            held.append(part[list(columns)])
            if (count := count + len(part)) >= CHUNK_ROWS:
                yield pd.concat(held).astype(dtypes_of(columns))
                held, count = [], 0
        if held:
            yield pd.concat(held).astype(dtypes_of(columns))

    def cell(self, label: Any) -> Any:
        """A label as the table's rows hold it."""
        return label

    def lacks_a_row(self, table: str) -> Exception:
        return LookupError(f"the table {table} lacks a row")

    def _parts(self, table: str) -> Iterable[pd.DataFrame]:
        return in_parts(self._for_views[table])

    def _keys(self, name: str, labels: list[Any], header: pd.Index) -> pd.DataFrame:
        """A row for each label, holding the cells by which the table's rows are matched to it."""
        rows: list[Any] = [asdict(each) if is_dataclass(each) else {name: each} for each in labels]  # type: ignore[arg-type]
        columns = [column for column in rows[0] if column in header] or [name]
        cells = [[self.cell(row.get(column)) for column in columns] for row in rows]
        return pd.DataFrame(cells, None, columns, object).astype(dtypes_of(columns))


def _rounded(values: np.ndarray) -> np.ndarray:
    rounded = [float(format(value, NUMBER_FORMAT)) for value in values.ravel().tolist()]
    return np.reshape(rounded, values.shape)


def _product(levels: dict[str, list[Any]]) -> pd.Index | None:
    """Every combination of labels. Unlike pandas's own product, it keeps each level's order."""
    indexes = [pd.Index(labels, name=name) for name, labels in levels.items()]
    if len(indexes) < 2:
        return indexes[0] if indexes else None
    codes = np.indices([*map(len, indexes)]).reshape(len(indexes), -1)
    return pd.MultiIndex(indexes, codes, names=list(levels))
