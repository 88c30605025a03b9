"""A method's settings: from its job file, from its flags, or from both."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from teuthis.errors import InputError, blaming
from teuthis.files import user_path
from teuthis.inputs.flag_job import FlagJob, as_flag, fold_into_tables
from teuthis.inputs.reading import Inputs
from teuthis.inputs.table.hints import FlagHints
from teuthis.inputs.toml_file import load_toml, read_job, schema_of, underscored, validate


class LoadedSettings(NamedTuple):
    """A command's checked settings, and the access to its tables.

    `source` is the file on the command line. `out` is the results path, if the job sets one.
    """

    settings: Any
    inputs: Inputs
    source: Path | None
    out: str | None = None


def load_settings(command: str, argument: str | None, flags: Mapping[str, Any]) -> LoadedSettings:
    """Check a command's settings. A flag overrides the job's key of the same name.

    `argument` is the path of a job file or, for a `FlagJob`, that of its first table instead.
    """
    schema = schema_of(command)
    path = None if argument is None else user_path(argument)
    if not issubclass(schema, FlagJob):
        assert path
        inputs = Inputs(path)
        return LoadedSettings(load_toml(path, schema, inputs.digests), inputs, path)

    inputs, keys, out = Inputs(), dict[str, Any](), None
    if path and path.suffix.lower() == ".toml":
        inputs.job = path
        keys, out = _job_keys(path, schema, inputs)
    elif argument is not None:
        flags = {**flags, schema.TABLES[0]: argument}
    keys |= {name: value for name, value in flags.items() if name not in schema.FOLDED_KEYS}
    for position, table in enumerate(schema.TABLES):
        if table in flags:
            inputs.hints[table] = FlagHints(f"{table}." if position else "")
            # A job's paths are relative to its folder, but a flag's to the working folder.
            keys[table] = str(user_path(flags[table]).absolute()) if inputs.job else flags[table]
    fold_into_tables(keys, flags, schema.TABLES)
    names = {key: as_flag(key) for key in schema.model_fields if key in flags or not inputs.job}
    names |= {} if inputs.job else {schema.TABLES[0]: schema.TABLES[0].upper()}
    return LoadedSettings(validate(keys, schema, str(inputs.job or ""), names), inputs, path, out)


def _job_keys(
    path: Path, schema: type[FlagJob], inputs: Inputs
) -> tuple[dict[str, Any], str | None]:
    """A job file's keys with its table options merged in, and its `out` path if it has one."""
    given = underscored(read_job(path, schema, inputs.digests))
    keys = {name: value for name, value in given.items() if name not in schema.FOLDED_KEYS}
    with blaming(path):
        fold_into_tables(keys, given, schema.TABLES)
    if (out := given.get("out")) is None:
        return keys, None
    if not isinstance(out, str):
        raise InputError(f'{path}: out = {out!r:.60}: should be a path, such as "results".')
    return keys, f"{path.parent / user_path(out)}{'/' if out.endswith('/') else ''}"
