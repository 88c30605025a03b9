"""What a command asks of a table."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A `cv` is a number given as a fraction or a percentage, and returned as a fraction.
    Earlier `aliases` win over later ones, and all over those of the vocabulary. The limits hold
    for the value in `unit`.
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
