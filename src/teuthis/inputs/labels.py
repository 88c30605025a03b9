"""Labels in a form that matches however they are written."""

import re
from decimal import Decimal

import pandas as pd

# R writes 100000 as 1e+05. With no sign, 31E5 is a statistical rectangle.
_NUMBER = re.compile(r"\d+(\.0*)?|\d(\.\d+)?[eE]\+\d{1,2}")


def code(labels: pd.Series) -> pd.Series:
    """Across files, 01010, 1010 and 1010.0 are one stratum."""
    return labels.map({text: _plain_number(text) for text in labels.unique()}).astype(object)


def _plain_number(text: str) -> str:
    return f"{Decimal(text).normalize():f}" if _NUMBER.fullmatch(text) else text


def plain_name(names: pd.Series) -> pd.Series:
    """Names without their case, spacing or final stop."""
    return names.str.normalize("NFKC").str.lower().str.split().str.join(" ").str.rstrip(".")


def season_name(labels: pd.Series) -> pd.Series:
    return plain_name(labels).replace({"autumn": "fall"})
