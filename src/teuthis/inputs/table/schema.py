"""What a command asks of a table, and how a user says where to find it."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import PositiveFloat, field_validator, model_validator

from teuthis.inputs.toml_file import Section


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A `cv` is a number given as a fraction or a percentage, and returned as a fraction.
    Earlier `aliases` win over later ones. The limits hold for the value in `unit`.
    """

    name: str
    kind: Literal["number", "integer", "cv", "text"] = "number"
    aliases: tuple[str, ...] = ()
    required: bool = True
    allow_blank: bool = False
    allow_infinite: bool = False
    minimum: float | None = None
    maximum: float | None = None
    unit: str | None = None
    ignored_words: tuple[str, ...] = ()  # a header may hold these too, such as "survey"
    cv_of: str | None = None  # a plain "CV" just right of that column is this one
    names_row: bool = False  # an error in another cell quotes this one
    may_stand_alone: bool = False  # a job's list: if a file has one column, it is this one


class ColumnSource(Section):
    """A user's word on one column: its header in the file, and a factor for its values."""

    name: str | None = None
    scale: PositiveFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _header_alone(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


class TextFormat(Section):
    """A user's word on how a file is written, where the file itself leaves doubt."""

    decimal: Literal[".", ","] | None = None
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    encoding: str | None = None

    @field_validator("delimiter", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"\t": "tab", " ": "space"}.get(given, given) if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"no encoding is called {name!r}. Use one such as cp1252.") from None
        return name


def how_to_map(column: Column, header: str = "HEADER") -> str:
    """The words for pointing a column at a header, in a job and in a command."""
    if column.may_stand_alone:
        return f'column = "{header}" beside the file in the job'
    return f'{column.name} = "{header}" under [columns], or --column {column.name}={header}'


def how_to_scale(column: Column, scale: str = "FACTOR") -> str:
    """The words for giving a column's scale."""
    name = column.name
    return f"{name} = {{ scale = {scale} }} under [columns], or --column '{name}=*{scale}'"


def how_to_state(key: str, value: str) -> str:
    """The words for setting a key of `TextFormat`."""
    return f"{key} = \"{value}\" under [table_format], or --table-format '{key}={value}'"
