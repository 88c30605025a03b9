"""Reading a few rows of tidy tables that may hold millions."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.errors import TeuthisError
from teuthis.report.csv_file import as_written

_CHUNK_ROWS = 200_000
_TEXT = dict.fromkeys(
    ("scenario", "group", "quantity", "key", "spacing", "output", "input"), object
)


def chunks(path: Path, columns: Collection[str]) -> Iterator[pd.DataFrame]:
    """Some columns of a table, a few rows at a time. Only a blank is missing: "NA" is a name."""
    try:
        with pd.read_csv(
            path,
            usecols=list(columns),
            dtype={name: _TEXT.get(name, float) for name in columns},
            keep_default_na=False,
            na_values=[""],
            chunksize=_CHUNK_ROWS,
        ) as reader:
            yield from reader
    except (FileNotFoundError, ValueError) as error:
        raise _damaged(path) from error


def untidy(
    path: Path,
    axes: Sequence[Mapping[str, Iterable[Any]]],
    *values: str,
    optional: ArrayLike = False,
    rows_a_block: int = 0,
) -> Floats:
    """The inverse of `tidy`, for the labels asked for: an array by [value, *axes].

    A row may be absent, and its values NaN, only where `optional`. Put the choosiest axis first.
    With `rows_a_block`, the label `block` numbers each run of that many rows.
    """
    labels = [
        pd.DataFrame({name: _column(name, each) for name, each in axis.items()}) for axis in axes
    ]
    positions = [f"position {number}" for number in range(len(axes))]
    array = np.full((len(values), *map(len, labels)), np.nan)
    found = np.zeros(array.shape[1:], bool)
    names = [name for axis in axes for name in axis if name != "block"]
    for rows in chunks(path, [*names, *values]):
        if rows_a_block:
            rows["block"] = (rows.index // rows_a_block).astype(float)
        for position, wanted in zip(positions, labels, strict=True):
            rows = rows.merge(wanted.reset_index(names=position))
        at = tuple(rows[positions].to_numpy(int).T)
        array[:, *at], found[at] = rows[list(values)].to_numpy().T, True
        if found.all():
            return array
    if not np.logical_or(found, optional).all():
        raise _damaged(path)
    return array


def _column(name: str, labels: Iterable[Any]) -> pd.Series:
    return pd.Series([as_written(label) for label in labels], dtype=_TEXT.get(name, float))


def _damaged(path: Path) -> TeuthisError:
    return TeuthisError(
        f"{path} is missing or changed. `teuthis reduce {path.parents[1]}` writes it again."
    )
