"""What to read: the columns that a command wants, and a user's options for the table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PositiveFloat, Tag, field_validator, model_validator

from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.toml_file import ListOrOther, OneOrMore, Section, as_list, unstored_default


def _is_a_path(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError(f"{text!r:.60} is no path: TOML reads \\t as a tab. Use / in paths.")
    return text


FilePath = Annotated[str, AfterValidator(_is_a_path)]
# By header, the values of the rows to keep.
Where = dict[str, Annotated[list[str | int | float], OneOrMore, Field(min_length=1)]]
# The headers of the columns over which the rows of a year are added up.
SumOver = Annotated[list[str], OneOrMore]
_Names = Annotated[list[str], Field(min_length=1), Tag("list")] | Annotated[str, Tag("other")]


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    Attributes
    ----------
    kind
        A "cv" may be written as a fraction or a percentage, and is returned as a fraction.
        A "step" is a time step, written as a number or a date, and is returned as text.
        "any" returns each cell as a number if it spells one, and otherwise as text.
    aliases
        Other headers for the column. Earlier ones win, and all win over the vocabulary's.
    minimum, maximum
        Limits on the value after conversion to `unit`.
    unit_key
        The setting that gave `unit`. A header that names another unit is then an error.
    keeps_unit
        Whether the values are taken as written, in whatever unit the file states.
    measures
        "area" or "length", if any unit will do but all tables must be converted to the same.
    keywords
        If the column is absent, an unread header with one of these words draws a warning.
    ignored_words
        Words that a header may hold besides the column's name, such as "survey".
    cv_of
        The column that this is the CV of. A header "CV" just to its right is read as this one.
    season
        The season of the survey that this is the estimate or the CV of.
    labels_rows
        Whether this is the year in a table with one row a year. Errors in other cells quote it.
    may_be_absent
        Whether a required column may be done without, if no table in the file has it.
    may_stand_alone
        Whether a file's only column is read as this one, whatever its header.
    """

    name: str
    kind: Literal["number", "integer", "year", "cv", "text", "step", "any"] = "number"
    aliases: tuple[str, ...] = ()
    required: bool = True
    allow_blank: bool = False
    allow_infinite: bool = False
    minimum: float | None = None
    maximum: float | None = None
    unit: str | None = None
    unit_key: str | None = None
    keeps_unit: bool = False
    measures: str | None = None
    plausible_range: PlausibleRange | None = None
    keywords: tuple[str, ...] = ()
    ignored_words: tuple[str, ...] = ()
    cv_of: str | None = None
    season: str | None = None
    labels_rows: bool = False
    may_be_absent: bool = False
    may_stand_alone: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "step", "any")


class ColumnSource(Section):
    """A user's options for one column: its header, or several to add up, and a factor."""

    name: Annotated[_Names, ListOrOther] | None = None
    scale: PositiveFloat | None = None

    @property
    def names(self) -> list[str]:
        return as_list(self.name) if self.name else []

    @model_validator(mode="before")
    @classmethod
    def _header_alone(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str | list) else given


# The columns that a command reads, each with the user's options for it.
Wanted = Mapping[Column, ColumnSource]


class TextFormat(Section):
    """A user's options for reading cells.

    `missing` holds the codes that stand for a blank. `blank_parts` is what one adds to a sum.
    """

    decimal: Literal[".", ","] | None = None
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    encoding: str | None = None
    missing: Annotated[list[str | int | float], OneOrMore] = unstored_default([])
    blank_parts: Literal["unknown", "zero"] = unstored_default("unknown")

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
    sum_over: SumOver = unstored_default([])
    table_format: TextFormat | None = None
    text: str | None = None

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if the user stated it."""
        return self.table_format.decimal if self.table_format else None

    @property
    def blank_is_zero(self) -> bool:
        """Whether the user said that a blank part of a sum is nothing."""
        return bool(self.table_format and self.table_format.blank_parts == "zero")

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
