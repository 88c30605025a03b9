"""Putting numbers, lists and users' text into sentences, for messages and pages alike."""

import difflib
import re
from collections.abc import Iterable
from typing import Self

_LONGEST_QUOTE = 60
# XML, and so SVG and xlsx, cannot hold these characters.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Caution(str):
    """A warning that a committee can read up to its `cure`, which is for whoever wrote the job.

    The advice sheet quotes only the `finding`, so that must name no job key and no file.
    """

    finding: str

    def __new__(cls, finding: str, cure: str = "") -> Self:
        whole = super().__new__(cls, f"{finding} {cure}".rstrip())
        whole.finding = finding
        return whole


def plain(value: float) -> str:
    """A number as it was given, with commas: 46,000 or 0.666."""
    return f"{value:,.10g}"


def rounded(value: float) -> str:
    """A number in whole units, or to three digits if it is below 100."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def four_digits(value: float) -> str:
    """A number to at least four digits. A small whole one may be a year, so it has no comma."""
    if abs(value) < 1e4 and value == round(value):
        return f"{value:.0f}"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def percent(share: float) -> str:
    """A share as a percentage to two digits, however small. Only the whole is called 100%."""
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{float(f'{100 * share:.2g}'):g}%"


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 year", "24 years"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def series(items: Iterable[object], conjunction: str = "and") -> str:
    """Every item, as in "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def listed(items: Iterable[object], most: int = 12) -> str:
    """The first few items and a count of the rest, as in "a, b and 3 more"."""
    every = list(items)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(str, every[:most])) + more


def quoted(text: str) -> str:
    """A user's text in quotes, on one line and cut to a length that fits a message."""
    line = " ".join(text.split())
    return f"'{line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + '...'}'"


def printable(text: str) -> str:
    """A user's text, with a replacement mark for each character that XML cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which `word` is most likely a misspelling, if any is close."""
    return next(iter(difflib.get_close_matches(word, list(known), n=1)), None)


def format_bytes(size: float) -> str:
    """A number of bytes in decimal units, to three digits: "1.5 GB"."""
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.0f} EB"
