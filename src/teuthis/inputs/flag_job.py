"""Jobs whose keys are also flags. A flag's text and a TOML value mean the same."""

import csv
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import BeforeValidator

from teuthis.errors import InputError
from teuthis.inputs.table.schema import as_source_keys
from teuthis.inputs.toml_file import Section, as_list

_READING_KEYS = ("column", "columns", "where", "sum_over", "sheet", "table_format")


class FlagJob(Section):
    """Settings that can be given as a job file, as flags, or as both.

    `TABLES` names the keys that hold a `TableSource`. The first is the command's argument.
    """

    TABLES: ClassVar[tuple[str, ...]]
    FOLDED_KEYS = ("out", *_READING_KEYS)

    title: str = ""


def pairs(given: Any, form: str) -> Any:
    """A dict from texts such as NAME=VALUE. `form` shows that pattern in an error.

    Anything but text, such as a job's own TOML table, is returned as it is.
    """
    if not all(isinstance(text, str) for text in as_list(given)):
        return given
    found: dict[str, str] = {}
    for text in as_list(given):
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or not value.isprintable():
            raise ValueError(f"{text!r}: write it as {form}.")
        if name in found:
            raise ValueError(f"names '{name}' twice. Give it once, as {form}.")
        found[name] = value
    return found


def as_number(given: Any) -> Any:
    """The number that a flag's text spells. Anything else is left for the schema to refuse."""
    try:
        return float(given) if isinstance(given, str) else given
    except ValueError:
        return given


def _split_at_commas(given: Any) -> list[Any]:
    parts = (each.split(",") if isinstance(each, str) else [str(each)] for each in as_list(given))
    return [part.strip() for some in parts for part in some if part.strip()]


# Annotates a list that may be written as "a,b".
CommaList = BeforeValidator(_split_at_commas)


def fold_into_tables(
    keys: dict[str, Any], given: Mapping[str, Any], tables: tuple[str, ...]
) -> None:
    """Add what --column, --where and the other flags for reading say to the tables among `keys`.

    Each applies to the first table, or with a prefix to another: `strata.area=SQ_NM`.
    """
    for flag in _READING_KEYS:
        for table, value in _by_table(given.get(flag, []), tables).items():
            source = as_source_keys(keys.get(table))
            if source is None and table != tables[0]:
                raise InputError(
                    f"A flag starts with '{table}.', but {as_flag(table)} is not given. Add it."
                )
            try:
                key, setting = _setting(flag, value)
            except ValueError as problem:
                raise InputError(f"{as_flag(flag)} {problem}") from None
            if isinstance(source, dict):
                both_are_tables = isinstance(setting, dict) and isinstance(source.get(key), dict)
                keys[table] = source | {key: source[key] | setting if both_are_tables else setting}


def as_flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _by_table(given: Any, tables: tuple[str, ...]) -> dict[str, Any]:
    """A flag's values, grouped by the table that each applies to."""
    if not all(isinstance(text, str) for text in as_list(given)):
        return {tables[0]: given}
    texts: dict[str, list[str]] = {}
    for text in as_list(given):
        prefix, dot, rest = text.partition(".")
        table, value = (prefix, rest) if dot and prefix in tables else (tables[0], text)
        texts.setdefault(table, []).append(value)
    return texts


def _setting(flag: str, given: Any) -> tuple[str, Any]:
    """The key of a `TableSource` that the flag sets, and its value."""
    key = "columns" if flag == "column" else flag
    if not isinstance(given, list) or not all(isinstance(text, str) for text in given):
        return key, given
    if key == "columns":
        named = pairs(given, "NAME=HEADER or NAME=HEADER*SCALE")
        return key, {name: _header_and_scale(text) for name, text in named.items()}
    if key == "where":
        named = pairs(given, "HEADER=A or HEADER=A,B")
        return key, {header: _values(text) for header, text in named.items()}
    if key == "table_format":
        named = pairs(given, "KEY=VALUE")
        return key, named | ({"missing": _values(named["missing"])} if "missing" in named else {})
    if key == "sum_over":
        return key, given
    if len(given) > 1:
        raise ValueError("is given twice for one table. Give it once.")
    return key, given[0]


def _values(text: str) -> list[str]:
    """The comma-separated values of a flag. One that holds a comma goes in double quotes."""
    return [value.strip() for value in next(csv.reader([text], skipinitialspace=True))]


def _header_and_scale(text: str) -> dict[str, Any]:
    """The keys of a `ColumnSource`, from HEADER or HEADER*SCALE."""
    header, star, factor = text.rpartition("*")
    if star and isinstance(scale := as_number(factor), float):
        return {"name": header.strip() or None, "scale": scale}
    # A star with no number after it is part of the header, such as a footnote's mark.
    return {"name": text}
