"""TOML files, checked against a schema, with errors that name the key and say what to change."""

import codecs
import hashlib
import pkgutil
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, ClassVar, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, ValidationError
from pydantic_core import ErrorDetails

from teuthis.catalogue import KINDS
from teuthis.errors import InputError
from teuthis.text import closest

MAX_BYTES = 10_000_000
_MOST_PROBLEMS_SHOWN = 8
_SHORTER_WORDING = {"greater than or equal to": "at least", "less than or equal to": "at most"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xls", ".ods", ".rds", ".rda", ".rdata"}


class Section(BaseModel):
    """A TOML table. Unknown keys are refused, and neither `true` nor `"3"` is a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )
    # Keys that a file may have but that are no fields: they are merged into others or set aside.
    FOLDED_KEYS: ClassVar[tuple[str, ...]] = ()

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        """The keys that have no effect given the others, with the reason: "without a file"."""
        yield from ()


S = TypeVar("S", bound=Section)


def unstored_default(default: Any) -> Any:
    """A field that is not stored at its default, so that older stores keep their fingerprints."""
    return Field(default, exclude_if=lambda value: value == default)


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


# Annotates a list that may also be written as a single value.
OneOrMore = BeforeValidator(as_list)
# Each annotates a union of two tagged forms, so that an error speaks only of the form written.
TableOrOther = Discriminator(lambda form: "table" if isinstance(form, dict | Section) else "other")
ListOrOther = Discriminator(lambda form: "list" if isinstance(form, list) else "other")


def tables_in_a_list(key: str) -> BeforeValidator:
    """Annotates a list of tables, and says what to do if one was written in single brackets."""

    def check(given: Any) -> Any:
        if isinstance(given, dict):
            raise ValueError(f"start each item with [[{key}]], in double brackets.")
        return given

    return BeforeValidator(check)


def sections_in(section: Section, prefix: str = "") -> Iterator[tuple[str, Section]]:
    """The section and all those nested in it, each with its dotted prefix, such as "quotas."."""
    yield prefix, section
    for name in _keys_of_tables(type(section)):
        for inner in as_list(getattr(section, name) or ()):
            if not isinstance(inner, Section):
                break
            yield from sections_in(inner, f"{prefix}{name}.")


@cache
def _keys_of_tables(schema: type[Section]) -> list[str]:
    """The keys that may hold a section. Cached, since a study checks every scenario."""
    return [name for name, field in schema.model_fields.items() if _tables_in(field.annotation)]


def schema_of(command: str) -> Any:
    """The class of a command's settings, imported on demand."""
    return pkgutil.resolve_name(f"teuthis.inputs.{KINDS[command].settings}")


def load_toml(path: Path, schema: type[S], digests: dict[Path, str] | None = None) -> S:
    """Read `path` and check it against `schema`. Its SHA-256 is added to `digests`."""
    return validate(read_job(path, schema, digests), schema, str(path))


def read_job(
    path: Path, schema: type[Section], digests: dict[Path, str] | None = None
) -> dict[str, Any]:
    """The unchecked keys of a file. Fails if they fit another command far better than `schema`."""
    keys = read_toml(path, digests)
    if unknown := _unknown_keys(keys, schema):
        mismatches = {command: _mismatch_count(keys, schema_of(command)) for command in KINDS}
        least = min(mismatches.values())
        # Another command's file may have mistakes of its own, so a near match is enough.
        if 3 * least <= len(unknown):
            commands = [command for command, count in mismatches.items() if count == least]
            noun = {"study": "study", "run JOB --cluster": "cluster profile"}.get(commands[0])
            uses = " or ".join(f"`teuthis {command} {path}`" for command in commands)
            raise InputError(f"{path}: this is a {noun or 'job for another command'}. Use {uses}.")
    return keys


def underscored(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys with "_" for "-", since a job may spell a key as its flag is spelled."""
    return {key.replace("-", "_"): value for key, value in keys.items()}


def _unknown_keys(keys: Mapping[str, Any], schema: type[Section]) -> set[str]:
    """The top-level keys that `schema` lacks.

    A number where the schema has a table counts as unknown, since two commands may use one name for
    those two things.
    """
    given = underscored(keys)
    known = {
        name
        for name, field in schema.model_fields.items()
        if not (get_origin(field.annotation) is dict and isinstance(given.get(name), int | float))
    }
    return given.keys() - {*known, *schema.FOLDED_KEYS}


def _mismatch_count(keys: Mapping[str, Any], schema: type[Section]) -> int:
    """The number of keys that are unknown to `schema`, or required by it and missing."""
    required = {name for name, field in schema.model_fields.items() if field.is_required()}
    return len(_unknown_keys(keys, schema)) + len(required - underscored(keys).keys())


def read_toml(path: Path, digests: dict[Path, str] | None = None) -> dict[str, Any]:
    """Parse a TOML file in UTF-8 or UTF-16. Its SHA-256 is added to `digests`."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a TOML file.") from error
    try:
        keys = _parsed(path, content)
    except InputError:
        if path.suffix.lower() not in _TABLE_SUFFIXES:
            raise
        raise InputError(
            f"{path}: this is a table, not a job. Name it as the data of a job: "
            "`teuthis init DIR` writes one."
        ) from None
    if digests is not None:
        digests[path] = hashlib.sha256(content).hexdigest()
    return keys


def _parsed(path: Path, content: bytes) -> dict[str, Any]:
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_BYTES // 10**6} MB. Move long lists into a table file."
        )
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Put text in straight quotes, write numbers as "
            "24000 or 0.5, and use / in paths."
        ) from error


def validate(
    values: Mapping[str, Any], schema: type[S], source: str, names: Mapping[str, str] | None = None
) -> S:
    """Check `values` against `schema`, and report each problem on a line of an InputError.

    `source` names the file in messages. `names` maps a key to what the user typed, such as a flag.
    """
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        problems = (_explain(found, values, schema, names or {}) for found in error.errors())
        lines = [f"{source}: {problem}" if source else problem for problem in problems]
        raise InputError("\n".join([*dict.fromkeys(lines)][:_MOST_PROBLEMS_SHOWN])) from None


def spelling_hint(word: str, known: Collection[str]) -> str:
    """A sentence that offers the `known` word closest to an unknown one, or else all of them."""
    close = closest(word, known)
    return f"Did you mean '{close}'?" if close else f"Use one of: {', '.join(known)}."


def _explain(
    error: ErrorDetails, values: Mapping[str, Any], schema: type[Section], names: Mapping[str, str]
) -> str:
    """One of pydantic's errors as a sentence that names the key."""
    first, dot, rest = _key_as_written(error, values).partition(".")
    key = f"{names.get(first, first)}{dot}{rest}"
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            name, known = str(error["loc"][-1]), sorted(fields_at(schema, error["loc"][:-1]))
            hint = spelling_hint(name, known) if known else "Remove it."
            # In TOML, a line that is added at the end of a file belongs to its last table.
            if name in _fields([schema]) and not closest(name, known):
                hint = f"If it is meant for the whole file, move it above the first [table]. {hint}"
            return f"unknown key '{key}'. {hint}"
        case "missing":
            field = fields_at(schema, error["loc"][:-1]).get(str(error["loc"][-1]))
            hint = f": {field.description}" if field and field.description else ""
            return f"'{key}' is missing. Add it{hint}."
        case "union_tag_not_found":
            return f"'{key}' needs the key {context['discriminator']}. Add it."
        case "union_tag_invalid":
            name = context["discriminator"].strip("'")
            return f"{key}.{name} = {context['tag']!r}: use one of {context['expected_tags']}."
        case "value_error":
            return f"{key}: {context['error']}" if key else str(context["error"])
        case "model_type" | "model_attributes_type" | "dict_type":
            return f"{key} = {error['input']!r:.60}: should be a table, such as [{key}]."
    problem = error["msg"].removeprefix("Input ")
    for words, shorter in _SHORTER_WORDING.items():
        problem = problem.replace(words, shorter)
    return f"{key} = {error['input']!r:.60}: {problem}."


def _key_as_written(error: ErrorDetails, values: Any) -> str:
    """The dotted key, without the union tags that pydantic puts among its parts."""
    key = ""
    for depth, part in enumerate(error["loc"], start=1):
        if isinstance(part, int) and isinstance(values, list):
            key, values = f"{key}[{part + 1}]", values[part]
        elif isinstance(values, Mapping) and part in values:
            key, values = f"{key}.{part}", values[part]
        elif error["type"] == "missing" and depth == len(error["loc"]):
            key = f"{key}.{part}"
    return key.removeprefix(".")


def fields_at(schema: type[BaseModel], location: tuple[int | str, ...]) -> dict[str, Any]:
    """The fields, by the key a user writes, of the table at `location`."""
    tables = [schema]
    for part in location:
        fields = _fields(tables)
        if part in fields:
            tables = _tables_in(fields[str(part)].annotation)
        else:
            tagged = [table for table in tables if _has_tag(table, part)]
            tables = tagged or tables
    return _fields(tables)


def _fields(tables: list[type[BaseModel]]) -> dict[str, Any]:
    return {
        field.alias or name: field for table in tables for name, field in table.model_fields.items()
    }


def _has_tag(table: type[BaseModel], tag: int | str) -> bool:
    return any(tag in get_args(field.annotation) for field in table.model_fields.values())


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if get_origin(annotation) in (Annotated, Union, UnionType, list, dict):
        return [table for inner in get_args(annotation) for table in _tables_in(inner)]
    is_table = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return [annotation] if is_table else []


def flatten(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys: {"a": {"b": 1}} becomes {"a.b": 1}."""
    return dict(dotted_items(keys))


def dotted_items(
    keys: Mapping[str, Any],
    is_table: Callable[[str, dict[str, Any]], bool] = lambda key, value: True,
    prefix: str = "",
) -> Iterator[tuple[str, Any]]:
    """Each dotted key in nested tables, and its value. A table that fails `is_table` is a value."""
    for key, value in keys.items():
        if isinstance(value, dict) and value and is_table(prefix + key, value):
            yield from dotted_items(value, is_table, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def each_once(items: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Dotted keys and their values. TOML lets one key stand both quoted and bare: refuse that."""
    found = {}
    for key, value in items:
        if key in found:
            raise InputError(f"'{key}' is given twice. Remove one.")
        found[key] = value
    return found
