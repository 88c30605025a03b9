"""Warnings for values outside their plausible range, and notes on keys that have no effect."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce

from teuthis.inputs.toml_file import Section, as_list, sections_in


@dataclass(frozen=True)
class PlausibleRange:
    """Annotates a job key or a `Column`. A value outside the range is used, with a warning.

    `mistake` is the sentence that ends the warning, and suggests the likely cause.
    """

    mistake: str
    low: float = -math.inf
    high: float = math.inf

    def warning(self, value: float) -> str | None:
        if value > self.high:
            return f"is unusually large (above {self.high:,.10g}). {self.mistake}"
        if value < self.low:
            return f"is unusually small (below {self.low:,.10g}). {self.mistake}"
        return None


A_FRACTION = "Is it a percentage? Give a fraction, as in 0.6."
A_VESSEL_FACTOR = PlausibleRange("Is it a percentage? Give a ratio, as in 1.4.", 0.02, 50)
A_WEEKLY_M = PlausibleRange(
    "Is it a rate a year, a month or a day? Give it by the week.", 0.002, 0.3
)
# In grams.
A_SQUID = PlausibleRange("Is it in the right unit, and the weight of one squid?", 1, 30_000)


def range_warnings(settings: Section) -> Iterator[str]:
    """A warning for each key, at any depth, that has a value outside its `PlausibleRange`."""
    for prefix, section in sections_in(settings):
        for name, plausible in _plausible_ranges(type(section)):
            given = getattr(section, name)
            values = given.values() if isinstance(given, Mapping) else as_list(given)
            for value in values:
                if isinstance(value, int | float) and (warning := plausible.warning(value)):
                    yield f"{prefix}{name} = {value:g} {warning}"
                    break


@cache
def _plausible_ranges(schema: type[Section]) -> list[tuple[str, PlausibleRange]]:
    """The keys of a schema that have a range. Cached, since a study checks every scenario."""
    fields = schema.model_fields.items()
    return [
        (name, each)
        for name, field in fields
        for each in field.metadata
        if isinstance(each, PlausibleRange)
    ]


def unused_key_notes(settings: Section) -> Iterator[str]:
    """A note for each key, at any depth, that is not at its default and yet has no effect."""
    for prefix, section in sections_in(settings):
        for names, reason in section.unused_keys():
            for name in names:
                *tables, key = name.split(".")
                owner = reduce(getattr, tables, section)
                field = type(owner).model_fields[key]
                if getattr(owner, key) != field.get_default(call_default_factory=True):
                    yield f"{prefix}{name} has no effect {reason}."
