"""The description of a column that a command reads."""

from dataclasses import dataclass
from typing import Literal

from teuthis.inputs.plausible_range import PlausibleRange


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    Attributes
    ----------
    kind
        A "cv" may be written as a fraction or a percentage, and is returned as a fraction.
        A "step" is a time step, written as a number or a date, and is returned as text.
    aliases
        Other headers for the column. Earlier ones win, and all win over the vocabulary's.
    minimum, maximum
        Limits on the value after conversion to `unit`.
    unit_key
        The setting that gave `unit`. A header that names another unit is then an error.
    measures
        "area" or "length", if any unit will do but all tables must be converted to the same.
    hints
        Keywords. If the column is absent, an unread header with one of them draws a warning.
    ignored_words
        Words that a header may hold besides the column's name, such as "survey".
    cv_of
        The column that this is the CV of. A header "CV" just to its right is read as this one.
    labels_rows
        Whether this is the year in a table with one row a year. Errors in other cells quote it.
    may_stand_alone
        Whether a file's only column is read as this one, whatever its header.
    """

    name: str
    kind: Literal["number", "integer", "year", "cv", "text", "step"] = "number"
    aliases: tuple[str, ...] = ()
    required: bool = True
    allow_blank: bool = False
    allow_infinite: bool = False
    minimum: float | None = None
    maximum: float | None = None
    unit: str | None = None
    unit_key: str | None = None
    measures: str | None = None
    plausible_range: PlausibleRange | None = None
    keywords: tuple[str, ...] = ()
    ignored_words: tuple[str, ...] = ()
    cv_of: str | None = None
    labels_rows: bool = False
    may_stand_alone: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "step")
