"""What a command asks of a table."""

from dataclasses import dataclass
from typing import Literal

from teuthis.inputs.plausible_range import PlausibleRange


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A `cv` is a number given as a fraction or a percentage, and returned as a fraction.
    A `step` is a number or a date, and is returned as text.
    Earlier `aliases` win over later ones, and all over those of the vocabulary. The limits hold
    for the value in `unit`.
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
    unit_key: str | None = None  # the setting that gave the unit, which a header must agree with
    measures: str | None = None  # "area" or "length": in any unit, but the same in every table
    plausible_range: PlausibleRange | None = None
    hints: tuple[str, ...] = ()  # if it is absent, a header with one of these draws a warning
    ignored_words: tuple[str, ...] = ()  # a header may hold these too, such as "survey"
    cv_of: str | None = None  # a plain "CV" just right of that column is this one
    names_row: bool = False  # the year of a table by year, which an error in another cell quotes
    may_stand_alone: bool = False  # a job's list: if a file has one column, it is this one

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "step")
