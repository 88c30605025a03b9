"""Lists and ranges as a user types them: 1010-1300,1350 or 43-80."""

import re
from typing import Annotated, Any

import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from teuthis.inputs.labels import normalised_codes
from teuthis.inputs.toml_file import as_list

_RANGE = re.compile(r"(\d+(?:\.\d+)?)\s*[-:\N{EN DASH}]\s*(\d+(?:\.\d+)?)")


def parse_list(text: str) -> tuple[list[str], list[tuple[float, float]]]:
    """The single labels in a list such as 10-30,35, and its ranges of numeric labels."""
    parts = [part.strip() for part in text.split(",")]
    if not all(parts):
        raise ValueError(f"{text!r}: write values and ranges, such as 10-30,35.")
    labels = pd.Series([part for part in parts if not _RANGE.fullmatch(part)], dtype="str")
    ranges = [_low_and_high(part) for part in parts if _RANGE.fullmatch(part)]
    return list(normalised_codes(labels)), ranges


def in_list(labels: pd.Series, text: str) -> pd.Series:
    """Whether each label is in a list such as 10-30,35. A range includes both its ends."""
    singles, ranges = parse_list(text)
    found = labels.astype("str").isin(singles)
    for low, high in ranges:
        found |= pd.to_numeric(labels, errors="coerce").between(low, high)
    return found


def _as_text(given: Any) -> str:
    text = ",".join(map(str, as_list(given)))
    parse_list(text)
    return text


def _whole(text: str) -> str:
    if not all(label.isdecimal() for label in parse_list(text)[0]):
        raise ValueError(f"{text!r}: write whole numbers and ranges, such as 3-4,9.")
    return text


def _low_and_high(given: Any) -> tuple[float, float]:
    found = _RANGE.fullmatch("-".join(map(str, as_list(given))).strip())
    if not found or float(found[1]) > float(found[2]):
        raise ValueError(f"{given!r}: write it as LOW-HIGH with the smaller first.")
    return float(found[1]), float(found[2])


def _are_zeniths(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[1] > 180:
        raise ValueError(f"{ends[1]:g} is not a zenith. Give degrees, up to 180.")
    return ends


# In a job, each may also be a list.
LabelList = Annotated[str, BeforeValidator(_as_text)]
WholeNumbers = Annotated[LabelList, AfterValidator(_whole)]
Range = Annotated[tuple[float, float], BeforeValidator(_low_and_high)]
Zeniths = Annotated[Range, AfterValidator(_are_zeniths)]
