"""Lists and ranges as a user types them: 1010-1300,1350 or 43-80."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.survey.source import code

_RANGE = re.compile(r"(\d+(?:\.\d+)?)\s*[-:\N{EN DASH}]\s*(\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class Members:
    """Labels, and ranges of numeric labels with both ends included."""

    flag: str
    labels: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]

    def hold(self, labels: pd.Series) -> pd.Series:
        held = labels.astype("str").isin(self.labels)
        numbers = pd.to_numeric(labels, errors="coerce")
        for low, high in self.ranges:
            held |= numbers.between(low, high)
        return held


def parse_members(text: str, flag: str) -> Members:
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise InputError(f"{flag} {text!r}: write values and ranges, such as 10-30,35.")
    labels = pd.Series([part for part in parts if not _RANGE.fullmatch(part)], dtype="str")
    ranges = [parse_range(part, flag) for part in parts if _RANGE.fullmatch(part)]
    return Members(f"{flag} {text}", tuple(code(labels)), tuple(ranges))


def parse_whole_numbers(text: str, flag: str) -> Members:
    members = parse_members(text, flag)
    if not all(label.isdecimal() for label in members.labels):
        raise InputError(f"{flag} {text!r}: write whole numbers and ranges, such as 3-4,9.")
    return members


def parse_range(text: str, flag: str, most: float = math.inf) -> tuple[float, float]:
    found = _RANGE.fullmatch(text.strip())
    if not found or not float(found[1]) <= float(found[2]) <= most:
        limit = f", up to {most:g}" if most < math.inf else ""
        raise InputError(f"{flag} {text!r}: write it as LOW-HIGH with the smaller first{limit}.")
    return float(found[1]), float(found[2])


def parse_positive(text: str, flag: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{flag}: {text!r} should be a number above zero, such as 1.4.")
    return value


def parse_named(flags: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """Repeated NAME=VALUE flags."""
    named: dict[str, str] = {}
    for text in flags or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or name in named:
            raise InputError(f"{flag} {text!r}: give each name once, as in {example}.")
        named[name] = value
    return named


def parse_headers(text: str | None) -> list[str]:
    return [header.strip() for header in (text or "").split(",") if header.strip()]
