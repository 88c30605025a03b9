"""A user's options for a table: where it is and how to read it, from a job or from flags."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PositiveFloat, field_validator, model_validator

from teuthis.inputs.toml_file import OneOrMore, Section


def _is_a_path(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError(f"{text!r:.60} is no path: TOML reads \\t as a tab. Use / in paths.")
    return text


FilePath = Annotated[str, AfterValidator(_is_a_path)]
# By header, the values of the rows to keep.
Where = dict[str, Annotated[list[str | int | float], OneOrMore, Field(min_length=1)]]


class ColumnSource(Section):
    """A user's options for one column: its header in the file, and a factor for its values."""

    name: str | None = None
    scale: PositiveFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _header_alone(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


class TextFormat(Section):
    """A user's options for a text file, which override what the reader would infer."""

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


class TableSource(Section):
    """A table's path, and how to read it. `text` holds the table itself, in place of a file."""

    file: FilePath = Field(description="the table's path, relative to the job")
    sheet: str | None = None
    columns: dict[str, ColumnSource] = {}
    where: Where = {}
    table_format: TextFormat | None = None
    text: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_written(cls, given: Any) -> Any:
        return as_source_keys(given)


def as_source_keys(given: Any) -> Any:
    """The keys of a `TableSource`, from a plain path, from `text` alone, or with `format`."""
    if isinstance(given, str):
        return {"file": given}
    if isinstance(given, dict) and "text" in given:
        given = {"file": "the job's own table", **given}
    if isinstance(given, dict) and "table_format" not in given:
        return {"table_format" if key == "format" else key: value for key, value in given.items()}
    return given
