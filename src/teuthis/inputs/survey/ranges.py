"""Lists and ranges as a user types them: 1010-1300,1350 or 43-80."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from teuthis.inputs.labels import normalised_codes
from teuthis.inputs.toml_file import as_list

_RANGE = re.compile(r"(\d+(?:\.\d+)?)\s*[-:\N{EN DASH}]\s*(\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class LabelSet:
    """Labels, and ranges of numeric labels with both ends included."""

    text: str
    labels: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = [part.strip() for part in text.split(",")]
        if not all(parts):
            raise ValueError(f"{text!r}: write values and ranges, such as 10-30,35.")
        labels = pd.Series([part for part in parts if not _RANGE.fullmatch(part)], dtype="str")
        ranges = [_low_and_high(part) for part in parts if _RANGE.fullmatch(part)]
        return cls(text, tuple(normalised_codes(labels)), tuple(ranges))

    def contains(self, labels: pd.Series) -> pd.Series:
        found = labels.astype("str").isin(self.labels)
        numbers = pd.to_numeric(labels, errors="coerce")
        for low, high in self.ranges:
            found |= numbers.between(low, high)
        return found


def _as_text(given: Any) -> str:
    return LabelSet.parse(",".join(map(str, as_list(given)))).text


def _whole(text: str) -> str:
    if not all(label.isdecimal() for label in LabelSet.parse(text).labels):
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
