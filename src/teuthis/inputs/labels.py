"""Normalised labels, so that two spellings of one stratum or species match."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

import pandas as pd

from teuthis.errors import InputError
from teuthis.text import printable, quoted

# R writes 100000 as 1e+05. With no sign, 31E5 is a statistical rectangle.
_NUMBER = re.compile(r"\d+(\.0*)?|\d(\.\d+)?[eE]\+\d{1,2}")


def normalised_codes(labels: pd.Series) -> pd.Series:
    """Labels with their numbers normalised, so that 01010, 1010 and 1010.0 are one stratum."""
    return labels.map({text: _plain_number(text) for text in labels.unique()}).astype(object)


def _plain_number(text: str) -> str:
    return f"{Decimal(text).normalize():f}" if _NUMBER.fullmatch(text) else text


def plain_label(text: str) -> str:
    """A label in lower case, with single spaces and no final full stop."""
    return " ".join(unicodedata.normalize("NFKC", text).lower().split()).rstrip(".")


def plain_name(names: pd.Series) -> pd.Series:
    """`plain_label` of each name. Blanks stay blank."""
    return names.map({name: plain_label(name) for name in names.dropna().unique()}).astype("str")


def season_name(labels: pd.Series) -> pd.Series:
    """Normalised names of seasons, with "autumn" as "fall"."""
    return plain_name(labels).replace({"autumn": "fall"})


def as_shown(name: str) -> str:
    """A name without what a reader cannot see: extra spaces, or the apostrophe before "=1"."""
    return " ".join(printable(name).lstrip("'").split())


def refuse_repeated_names(what: str, names: Iterable[str]) -> None:
    """Raise an InputError if a table or a page would show two of `what` under one name."""
    if repeated := [name for name, count in Counter(map(as_shown, names)).items() if count > 1]:
        raise InputError(f"two {what} are named {quoted(repeated[0])}. Change one.")
