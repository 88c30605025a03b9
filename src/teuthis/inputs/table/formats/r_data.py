"""R's .rds and .rda files, through rdata. Each data frame or matrix is a sheet."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import xarray as xr
from rdata import conversion, parser

from teuthis.errors import InputError
from teuthis.inputs.table.formats.spreadsheet import Worksheet, as_text, check_cells
from teuthis.inputs.table.sheet import Row

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _Frame(NamedTuple):
    names: list[str]
    columns: list[Any]
    row_names: Any


def read_r_data(path: Path, content: bytes) -> list[Worksheet]:
    # R stores 1:n as its two ends, so a small file may stand for any amount.
    sequences = {
        name: partial(_bounded_sequence, path, parser.DEFAULT_ALTREP_MAP[name])
        for name in (b"compact_intseq", b"compact_realseq")
    }
    parsed = parser.parse_data(
        content, altrep_constructor_dict={**parser.DEFAULT_ALTREP_MAP, **sequences}
    )
    classes = {"data.frame": _frame, "Date": _dates, "POSIXct": _instants}
    found = conversion.convert(parsed, {**conversion.DEFAULT_CLASS_MAP, **classes})  # type: ignore[dict-item]
    sheets = [
        Worksheet(name or path.stem, _rows(path, frame)) for name, frame in _frames(found, "")
    ]
    if not sheets:
        raise InputError(f"{path}: this R file holds no data frame. Save one with saveRDS().")
    return sheets


def _bounded_sequence(path: Path, expand: Any, state: Any) -> Any:
    check_cells(path, state.value[0])
    return expand(state)


def _frame(columns: Any, attributes: Mapping[str, Any]) -> _Frame:
    values = list(columns.values() if isinstance(columns, Mapping) else columns)
    return _Frame([*map(str, attributes.get("names", ()))], values, attributes.get("row.names"))


def _dates(days: Any, attributes: Mapping[str, Any]) -> list[date | None]:
    return [None if day is None else (_EPOCH + timedelta(day)).date() for day in _values(days)]


def _instants(seconds: Any, attributes: Mapping[str, Any]) -> list[str | None]:
    """R's POSIXct times as text, in the time zone that R shows them in, with the UTC offset."""
    name = str(attributes.get("tzone", [""])[0])
    zone = ZoneInfo(name) if name else UTC
    return [
        None if at is None else str((_EPOCH + timedelta(seconds=at)).astimezone(zone))
        for at in _values(seconds)
    ]


def _frames(found: Any, name: str) -> Iterator[tuple[str, _Frame]]:
    """Each data frame or matrix, even inside lists, named as in R: iccat$bet$catch."""
    if isinstance(found, _Frame):
        yield name, found
    elif isinstance(found, xr.DataArray) and found.ndim == 2 and found.dims[1] in found.coords:
        rows, columns = (
            found.coords[axis].values if axis in found.coords else None for axis in found.dims
        )
        yield name, _Frame([*map(str, columns)], [*found.values.T], rows)  # type: ignore[arg-type]
    elif isinstance(found, Mapping):
        for key, inner in found.items():
            yield from _frames(inner, f"{name}${key}" if name else str(key))
    elif isinstance(found, list):
        for number, inner in enumerate(found, start=1):
            yield from _frames(inner, f"{name}[[{number}]]")


def _rows(path: Path, frame: _Frame) -> Iterator[Row]:
    names, columns = frame.names, frame.columns
    if len(names) != len(columns):
        raise InputError(f"{path}: two columns have one name. Rename one, and save it again.")
    if frame.row_names is not None and np.asarray(frame.row_names).dtype.kind in "UO":
        names, columns = ["row names", *names], [frame.row_names, *columns]
    # A column may itself be a matrix or a frame, which no command reads.
    plain = [(name, each) for name, each in zip(names, columns, strict=True) if _is_plain(each)]
    yield [name for name, _ in plain]
    for row in zip(*(_values(column) for _, column in plain), strict=True):
        yield [as_text(value) for value in row]


def _is_plain(column: Any) -> bool:
    return not isinstance(column, _Frame | Mapping) and getattr(column, "ndim", 1) == 1


def _values(column: Any) -> Iterable[Any]:
    """A column's values, with None for R's NA."""
    values = column.tolist() if hasattr(column, "tolist") else column
    return (None if isinstance(value, float) and math.isnan(value) else value for value in values)
