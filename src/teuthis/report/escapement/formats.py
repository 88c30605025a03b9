"""How the escapement model's advice is written."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from teuthis.arrays import Floats
from teuthis.report.csv_file import as_written
from teuthis.report.formats import TONNES, Format
from teuthis.text import plain

if TYPE_CHECKING:
    from teuthis.escapement.grid import Grid

_EXTRAPOLATION_FACTOR = 2


def percentile_name(level: float) -> str:
    return "median" if level == 50 else f"{level:g}% point"


def advised(top_quota: float) -> Format:
    """The format of the advice. If that is the top listed quota, a larger one may pass too."""
    return Format(plain, "#,##0", missing="none", at_least=as_written(top_quota))


def extrapolated_above(grid: "Grid") -> float:
    """The catch (t) above which a result is far from any listed quota or observed catch."""
    return _EXTRAPOLATION_FACTOR * float(np.nanmax([grid.quotas[-1], *grid.catch]))


def break_even_format(grid: "Grid") -> Format:
    return replace(TONNES, far_above=extrapolated_above(grid))


def advice_in_words(advice: float, quotas: Floats) -> str:
    if math.isnan(advice):
        return f"none (even {plain(quotas[0])} t is too much)"
    return f"{advised(quotas[-1]).text(advice).replace('≥', 'at least')} t"


def at_status(status: float | None) -> str:
    """A phrase such as " at B/Bmsy = 0.5". It is empty for None, which is any B/Bmsy."""
    return "" if status is None else f" at B/Bmsy = {status:g}"
