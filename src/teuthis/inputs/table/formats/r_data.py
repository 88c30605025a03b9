"""R's .rds and .rda files. Each object that makes a table is a sheet.

A column may hold numbers, text, logicals, factor, Date, POSIXct, difftime, integer64, labelled
vectors, Arrow's vectors or S4 arrays such as FLQuant. Any other class is refused if the column is
read. A POSIXct with no time zone is read in UTC with a warning, or refused if it holds dates.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from teuthis.errors import InputError
from teuthis.inputs.table.formats.r_stream import RObject, parse_r
from teuthis.inputs.table.formats.spreadsheet import Worksheet, as_text, check_cells
from teuthis.inputs.table.numbers import to_year
from teuthis.inputs.table.sheet import (
    HEAD_ROWS,
    ROW_NAMES,
    FileRemark,
    Row,
    UnknownClass,
    ZonelessTime,
    check_rows,
)
from teuthis.text import listed, quoted

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NA_INTEGER64 = -(2**63)
_VECTORS = ("logical", "integer", "real", "character")
# Classes whose stored values are the values that R shows.
_PLAIN_CLASSES = {
    *("AsIs", "ts", "difftime", "labelled", "haven_labelled", "vctrs_vctr", "glue", "table"),
    *("numeric", "double", "integer", "logical", "character", "array"),
}

_Columns = list[tuple[str, RObject]]
_Units = Sequence[tuple[str, str]]


class _Table(NamedTuple):
    name: str
    columns: _Columns
    is_improvised: bool = False
    units: _Units = ()
    remarks: Sequence[FileRemark] = ()


def read_r_data(path: Path, content: bytes) -> list[Worksheet]:
    try:
        found = parse_r(content)
        tables = [*_tables(found, "")]
    except (RecursionError, MemoryError) as error:
        cause = "too many objects" if type(error) is MemoryError else "an object nested too deeply"
        raise InputError(
            f"{path}: this R file holds {cause}. In R, save the table alone, with saveRDS()."
        ) from None
    sheets = [
        Worksheet(
            name or path.stem,
            _rows(path, columns, units),
            is_improvised=is_improvised,
            remarks=[*remarks, *(each for key, own in columns for each in _remarks(own, key))],
        )
        for name, columns, is_improvised, units, remarks in tables
    ]
    if not sheets:
        classes = [each.attribute("class") for _, each in [("", found), *_members(found)]]
        names = listed(dict.fromkeys(each[0] for each in classes if each))
        raise InputError(
            f"{path}: this R file holds no data frame, time series, matrix with column names or "
            f"list of vectors of one length{f', only objects of class {names}' if names else ''}. "
            "In R, make a data frame with as.data.frame(), and save it with saveRDS()."
        )
    return sheets


def _tables(found: RObject, name: str, units: _Units = ()) -> Iterator[_Table]:
    """Each table, even inside lists, named as in R: iccat$bet$catch. `units` are its list's."""
    if "data.frame" in found.attribute("class"):
        columns = _with_row_names(_members(found), found.attributes.get("row.names"))
        units = _stated_units([*found.attributes.items()]) or units
        yield _Table(name, columns, units=units, remarks=_remarks(found))
    elif found.kind in _VECTORS:
        yield from (table._replace(units=units) for table in _array_table(found, name))
    else:
        members, mark = _members(found), "@" if found.kind == "S4" else "$"
        units = _stated_units(members)
        for number, (key, inner) in enumerate(members, start=1):
            inner_name = (f"{name}{mark}{key}" if name else key) if key else f"{name}[[{number}]]"
            yield from _tables(inner, inner_name, units)
        groups = _vectors_by_length([each for each in members if not _stated_units([each])])
        for columns in groups:
            own_name = name if len(groups) == 1 else f"{name}[{columns[0][0]}]"
            yield _Table(own_name, _with_own_years(columns), True, units, _remarks(found))


def _remarks(found: RObject, header: str = "") -> list[FileRemark]:
    """What R's label() and comment() say of a table, or of its column `header`."""
    return [
        FileRemark(
            f"R's {name} on {quoted(header) if header else 'the table'}", text, header=header
        )
        for name in ("label", "comment")
        for text in found.attribute(name)
        if isinstance(text, str)
    ]


def _stated_units(members: _Columns) -> _Units:
    """A header and a unit for each of units = "kg" or units = c(catch = "kg", biomass = "t")."""
    return [
        (f"{owner} {name}".strip(), unit or "")
        for name, found in members
        if "unit" in name.lower() and found.kind == "character"
        if (owners := found.attribute("names") or [""]) and len(owners) == len(found.values)
        for owner, unit in zip(owners, found.values, strict=True)
    ]


def _members(found: RObject) -> _Columns:
    """The items of a list or the slots of an S4 object, each with its name or ""."""
    if found.kind == "S4":
        return [(name, slot) for name, slot in found.attributes.items() if name != "class"]
    values = found.values if found.kind == "list" else []
    names = found.attribute("names") or [""] * len(values)
    return [(name or "", inner) for name, inner in zip(names, values, strict=False)]


def _array_table(found: RObject, name: str) -> Iterator[_Table]:
    """A matrix with column names, a time series, or a vector whose names are years."""
    shape, labels = found.attribute("dim"), found.attribute("dimnames")
    if len(shape) == 2 and labels and labels[1].kind == "character":
        rows, values = int(shape[0]), found.values
        own = {key: value for key, value in found.attributes.items() if key != "dim"}
        columns = [
            (header or "", RObject(found.kind, values[at * rows : (at + 1) * rows], own))
            for at, header in enumerate(labels[1].values)
        ]
    elif len(shape) < 2:
        columns = [(name.rpartition("$")[2] or "value", found)]
    else:
        return
    row_names = labels[0] if labels else found.attributes.get("names")
    if "tsp" in found.attributes:
        yield _Table(name, [*_times(found, len(columns[0][1].values)), *columns], len(shape) < 2)
    elif len(shape) == 2 or (row_names and _are_years(row_names)):
        yield _Table(name, _with_row_names(columns, row_names), len(shape) < 2)


def _times(series: RObject, length: int) -> _Columns:
    """The year of each row of a time series and, if a year has several, the row's period."""
    start, _, frequency = series.attribute("tsp")
    years, periods = np.divmod(np.floor(start * frequency + 1e-5) + np.arange(length), frequency)
    columns = [("year", RObject("real", years)), ("period", RObject("real", periods + 1))]
    return columns if frequency > 1 else columns[:1]


def _vectors_by_length(members: _Columns) -> list[_Columns]:
    """The named vectors of a list, in groups of one length that could be a table's columns."""
    vectors: _Columns = []
    for name, inner in members:
        # SPiCT holds its indices as a list of vectors without names.
        parts = [] if inner.attribute("names") else _members(inner)
        numbered = [(f"{name}{number}", part) for number, (_, part) in enumerate(parts, start=1)]
        vectors += [each for each in numbered or [(name, inner)] if name and _is_vector(each[1])]
    groups: dict[int, _Columns] = {}
    for name, vector in vectors:
        groups.setdefault(len(vector.values), []).append((name, vector))
    return [
        columns
        for length, columns in groups.items()
        if len(columns) > 1 and (length > 1 or (length and len(groups) == 1))
    ]


def _with_own_years(columns: _Columns) -> _Columns:
    """Add the years that vectors carry as a `ts`, names or dimnames, to be read or compared."""
    found: dict[tuple[str, ...], RObject] = {}
    for _, vector in columns:
        names = [vector.attributes.get("names"), *vector.attribute("dimnames")]
        if "tsp" in vector.attributes:
            names = [_times(vector, len(vector.values))[0][1]]
        for years in names:
            if years and len(years.values) == len(vector.values) and _are_years(years):
                found[tuple(_texts(years))] = years
    numbered = enumerate(found.values(), start=any(name.lower() == "year" for name, _ in columns))
    return [*columns, *((f"year.{at:d}" if at else "year", years) for at, years in numbered)]


def _is_vector(found: RObject) -> bool:
    """Whether it is a vector, or an array of one row or column."""
    shape = found.attribute("dim")
    return found.kind in _VECTORS and max(shape, default=len(found.values)) == len(found.values)


def _with_row_names(columns: _Columns, names: RObject | None) -> _Columns:
    if names and names.kind == "character":
        return [(ROW_NAMES, names), *columns]
    # Numbers come last, so that whether they are years does not shift the other columns.
    return [*columns, (ROW_NAMES, names)] if names and _are_years(names) else columns


def _are_years(names: RObject) -> bool:
    if names.kind not in _VECTORS or not len(names.values):
        return False
    last = replace(names, values=names.values[-1:])  # rules out most at little cost
    return all(all(map(to_year, _texts(each))) for each in (last, names))


def _rows(path: Path, columns: _Columns, units: _Units) -> Iterator[Row]:
    length = max((len(each.values) for _, each in columns if _is_vector(each)), default=1)
    headers = [
        f"{name} ({unit[0]})" if (unit := _unit(own)) else str(name) for name, own in columns
    ]
    yield headers + [name for name, _ in units]
    # Only a table that is chosen is read beyond its head, so no other is held to the limits.
    for rows in (range(length)[:HEAD_ROWS], range(HEAD_ROWS, length)):
        for row in zip(*(_cells(column, length, rows) for _, column in columns), strict=True):
            yield [*row, *(unit for _, unit in units)]
        check_rows(path, length)
        check_cells(path, length * len(columns))


def _unit(column: RObject) -> list[str]:
    return [each for each in column.attribute("units") if isinstance(each, str) and each != "NA"]


def _cells(column: RObject, length: int, rows: range) -> Sequence[str]:
    """A column's `rows` as text. One that is not understood is marked, and refused if read."""
    classes, shape = column.attribute("class"), column.attribute("dim")
    if _is_vector(column) and len(column.values) == length:
        column = replace(column, values=column.values[rows.start : rows.stop])
        for name in classes:
            if name in _CLASSES:
                return _CLASSES[name](column)
        # An S4 array, such as FLR's FLQuant, shows the values that it stores.
        is_s4_array = classes and column.attributes["class"].attribute("package") and shape
        if "ts" in classes or is_s4_array or _PLAIN_CLASSES.issuperset(classes):
            return _texts(column)
    kind = "matrix" if shape else column.kind
    return [UnknownClass(next((name for name in classes if name != "AsIs"), kind))] * len(rows)


def _texts(vector: RObject, convert: Callable[[float], Any] = float) -> list[str]:
    """Each value as text, and "" for NA. `convert` gives what a number stands for."""
    if vector.kind == "character":
        return [text or "" for text in vector.values]
    convert = bool if vector.kind == "logical" else convert
    distinct, positions = np.unique(vector.values, return_inverse=True)
    texts = ["" if math.isnan(value) else as_text(convert(value)) for value in distinct.tolist()]
    return [texts[at] for at in positions.tolist()]


def _factor(column: RObject) -> list[str]:
    levels = _texts(column.attributes["levels"])
    return _texts(column, lambda code: levels[int(code) - 1])


def _moment(seconds: float) -> datetime | None:
    return _EPOCH + timedelta(seconds=seconds) if math.isfinite(seconds) else None


def _dates(column: RObject) -> list[str]:
    return _texts(column, lambda day: (moment := _moment(86400 * day)) and moment.date())


def _instants(column: RObject) -> list[str]:
    """R's POSIXct times as text, in the time zone that R shows them in, with the UTC offset."""
    zone = None
    with suppress(LookupError, ValueError, OSError):
        zone = ZoneInfo(column.attribute("tzone")[0])
    texts = _texts(column, lambda at: (moment := _moment(at)) and moment.astimezone(zone or UTC))
    return texts if zone else [*map(ZonelessTime, texts)]


def _integer64(column: RObject) -> list[str]:
    """A column of the bit64 package as text. It stores each integer in the bits of a double."""
    whole = column.values.view(np.int64).tolist()
    return [as_text(None if value == _NA_INTEGER64 else value) for value in whole]


_CLASSES = {"factor": _factor, "Date": _dates, "POSIXct": _instants, "integer64": _integer64}
