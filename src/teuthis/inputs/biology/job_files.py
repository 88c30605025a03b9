"""A job's tables: how it names them, and a record of what was read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.inputs.table import Column, ColumnSource, Table, TextFormat, read_table
from teuthis.inputs.toml_file import Section


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


# Annotates a list for which a lone value may stand.
OneOrMore = BeforeValidator(_listed)
Fraction = Annotated[float, Field(ge=0, le=1)]


class TableFile(Section):
    """A path, or a table of `file` and how to read it."""

    file: str = Field(description="the table's path, relative to the job")
    sheet: str | None = None
    columns: dict[str, ColumnSource] = Field(default_factory=dict)
    where: dict[str, Annotated[list[str | int], OneOrMore]] = Field(default_factory=dict)
    table_format: TextFormat | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


@dataclass
class JobFiles:
    """Reads a job's tables. It keeps their `paths`, lest results overwrite one, and `notes`."""

    job: Path
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.paths.append(self.job)

    def read(self, source: TableFile, columns: Sequence[Column]) -> Table:
        return self.keep(
            read_table(
                self.job.parent / source.file,
                columns,
                sources=source.columns,
                where={header: list(map(str, kept)) for header, kept in source.where.items()},
                sheet=source.sheet,
                text_format=source.table_format,
            )
        )

    def keep(self, table: Table) -> Table:
        self.paths.append(table.path)
        self.notes += table.notes
        return table

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.job}: {problem}")


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put `place` before the complaints of mathematics that knows of no file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def in_sequence(table: Table, column: str) -> Table:
    """The table in order of `column`, which must count up by one with no gap or repeat."""
    frame = table.frame.sort_values(column, kind="stable")
    steps = frame[column].diff().iloc[1:]
    for row, step in steps[steps != 1].items():
        value = frame.loc[row, column]
        problem = (
            f"{value} stands twice. Keep one row for each, or pick rows with `where`."
            if step == 0
            else f"{value - 1} is missing. Add a row for it."
        )
        raise table.error(row, column, problem)
    return Table(table.path, frame, table.notes)


def one_for_each(values: list[float], classes: Floats, key: str, files: JobFiles) -> Floats:
    """The list under `key`, which must have a value for each age, length or week."""
    if len(values) != len(classes) or not any(values):
        raise files.error(
            f"{key} has {len(values)} values. Give {len(classes)}, not all 0: one for each of "
            f"{classes[0]:g} to {classes[-1]:g}."
        )
    return np.array(values)
