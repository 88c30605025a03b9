"""How numbers are written in tables, and which scale suits them in a figure."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.text import four_digits, plain, rounded


def as_text(table: pd.DataFrame) -> str:
    """A table as aligned text for a terminal, without its empty columns."""
    filled = table.dropna(axis="columns", how="all")
    return filled.to_string(index=False, na_rep="", float_format=four_digits)


def with_limits(estimate: float, lower: float, upper: float) -> str:
    """An estimate, and its 95% limits if it has any."""
    low, high = (FOUR_DIGITS.text(limit) for limit in (lower, upper))
    limits = {
        (True, True): f" (95% limits {low} to {high})",
        (True, False): f" (at least {low}; no upper limit)",
        (False, True): f" (at most {high}; no lower limit)",
    }
    return FOUR_DIGITS.text(estimate) + limits.get((math.isfinite(lower), math.isfinite(upper)), "")


def decades(values: ArrayLike) -> float:
    """How many powers of ten the positive, finite values span."""
    values = np.asarray(values)
    positive = values[(values > 0) & np.isfinite(values)]
    return float(np.log10(positive.max() / positive.min())) if positive.size else 0.0


def suits_log(values: ArrayLike) -> bool:
    return decades(values) > 0.7


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding, so that they have no spread to show."""
    return not values.size or bool(np.ptp(values) <= 1e-9 * values.max())


@dataclass(frozen=True)
class Format:
    """How numbers are written: by `write` on a page, and by the format code `excel` in a cell."""

    write: Callable[[float], str]
    excel: str = "General"
    missing: str = "\N{EN DASH}"
    # A value this large is only a lower bound.
    at_least: float = math.inf
    # A value above this is marked as an extrapolation.
    far_above: float = math.inf

    def text(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, bool):
            return str(value)
        if pd.isna(value):
            return self.missing
        if math.isinf(value):
            return "Inf" if value > 0 else "-Inf"
        return ("≥ " if value >= self.at_least else "") + self.write(value) + self._mark(value)

    def excel_code(self, value: float) -> str:
        prefix = '"≥ "' if value >= self.at_least else ""
        return prefix + self.excel + ('"†"' if self._mark(value) else "")

    def in_words(self, tonnes: float) -> str:
        if math.isinf(tonnes):
            return "infinity (no catch is too much)"
        return f"{self.write(tonnes)} t" + (" (an extrapolation)" if self._mark(tonnes) else "")

    def footnote(self, values: Iterable[Any], mark: str = "† marks") -> str:
        """Sentences for a caption, if any of the values is an extrapolation or is infinite."""
        numbers = [value for value in values if not isinstance(value, str)]
        far = (
            f" {mark} an extrapolation: above {plain(self.far_above)} t, twice the largest "
            "listed quota or observed catch."
        )
        endless = " Inf means that no catch is too much."
        return far * any(map(self._mark, numbers)) + endless * (math.inf in numbers)

    def _mark(self, value: float | None) -> str:
        return "†" if value is not None and self.far_above < value < math.inf else ""


def decimals(digits: int) -> Format:
    return Format(f"{{:,.{digits}f}}".format, f"#,##0.{'0' * digits}")


def span_in_words(values: np.ndarray, style: Format) -> str:
    """The least and the greatest of the known values, as in "1 to 5"."""
    known = np.asarray(values)[~np.isnan(values)]
    return " to ".join(dict.fromkeys(map(style.text, (known.min(), known.max()))))


def _risk(risk: float) -> str:
    """A risk as a percentage. No fishery model can tell apart risks under 0.1%, or over 99%."""
    return (
        "under 0.1%"
        if risk < 0.001
        else "over 99%"
        if risk > 0.99
        else f"{round(100 * risk, 1):g}%"
    )


AS_GIVEN = Format("{:.10g}".format)
FOUR_DIGITS = Format(four_digits)
QUOTA = Format(plain, "#,##0")
TONNES = Format(rounded, "#,##0")
SHARE = Format(lambda share: f"{100 * share:.3g}%", "0.00%")
PERCENT = Format("{:.1%}".format, "0.0%")
RISK = Format(_risk, "0.0%")
