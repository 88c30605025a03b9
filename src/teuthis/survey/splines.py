"""The design matrix of an additive model: factors, P-splines and their tensor interactions.

The terms are mgcv's `ti(..., bs="ps", np=FALSE)`. Each marginal basis is rotated to the
eigenvectors of its penalty. Every penalty, a tensor's too, is then diagonal, and held as a vector.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import null_space

from teuthis.arrays import Floats

_DEGREE = 3
# A smooth runs on past its data by this share of their range, about the rounding of a measurement.
_REACH = 0.005


@dataclass(frozen=True)
class Smooth:
    """A smooth of one variable, or the interaction of two, with `size` B-splines a margin."""

    variables: tuple[str, ...]
    size: int

    @property
    def name(self) -> str:
        return " by ".join(self.variables)


def even_knots(low: float, high: float, size: int) -> Floats:
    """Knots for `size` cubic B-splines that cover `low` to `high`."""
    step = (high - low) / (size - _DEGREE)
    return low + step * np.arange(-_DEGREE, size + 1, dtype=float)


class _Margin:
    """B-splines across `domain` that sum to zero over `values`, with second differences penalised.

    Where the domain reaches past the values they are held level, since a trend carried on through
    a log link can predict catches many orders of magnitude above any seen.
    """

    def __init__(self, values: Floats, domain: pd.Series, size: int) -> None:
        knots = even_knots(domain.min(), domain.max(), size)
        reach = _REACH * np.ptp(values)
        self._low = values.min() - reach if values.min() > domain.min() else -np.inf
        self._high = values.max() + reach if values.max() < domain.max() else np.inf
        column_sums = BSpline.design_matrix(values, knots, _DEGREE, extrapolate=True).sum(axis=0)
        centred = null_space(np.reshape(column_sums, (1, size)))
        differences = np.diff(centred, n=2, axis=0)
        self.roughness, rotation = np.linalg.eigh(differences.T @ differences)
        self.roughness[0] = 0  # A straight line has no penalty, but for rounding error.
        self._splines = BSpline(knots, centred @ rotation, _DEGREE)

    def evaluate(self, values: Floats) -> Floats:
        return self._splines(np.clip(values, self._low, self._high))


class Design:
    """An intercept, `factors` and `smooths`, centred on `data` and valid across `domain`."""

    def __init__(
        self,
        data: pd.DataFrame,
        domain: pd.DataFrame,
        smooths: Sequence[Smooth],
        factors: Sequence[str],
    ) -> None:
        self._levels = {name: pd.Index(domain[name].unique()).sort_values() for name in factors}
        self._margins = {
            smooth: [
                _Margin(data[name].to_numpy(float), domain[name], smooth.size)
                for name in smooth.variables
            ]
            for smooth in smooths
        }
        widths = {name: len(levels) - 1 for name, levels in self._levels.items()}
        widths |= {smooth.name: (smooth.size - 1) ** len(smooth.variables) for smooth in smooths}
        ends = 1 + np.cumsum(list(widths.values()))
        self.columns: Mapping[str, slice] = {
            name: slice(end - width, end)
            for (name, width), end in zip(widths.items(), ends, strict=True)
        }
        self.width = int(ends[-1])

    def matrix(self, data: pd.DataFrame) -> Floats:
        matrix = np.ones((len(data), self.width))
        for name, levels in self._levels.items():
            level = levels.get_indexer(data[name])
            if (level < 0).any():
                raise ValueError(f"the model has no {name} {data[name][level < 0].iloc[0]}")
            matrix[:, self.columns[name]] = level[:, None] == np.arange(1, len(levels))
        for smooth, margins in self._margins.items():
            bases = [
                margin.evaluate(data[name].to_numpy(float))
                for name, margin in zip(smooth.variables, margins, strict=True)
            ]
            matrix[:, self.columns[smooth.name]] = reduce(_row_products, bases)
        return matrix

    def penalties(self) -> Floats:
        """A row for each margin of each smooth: the roughness of each coefficient along it."""
        rows = []
        for smooth, margins in self._margins.items():
            for roughness in np.meshgrid(*(each.roughness for each in margins), indexing="ij"):
                row = np.zeros(self.width)
                row[self.columns[smooth.name]] = roughness.ravel()
                rows.append(row)
        return np.array(rows)


def _row_products(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
