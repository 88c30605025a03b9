"""First-order shares of variance, from scenarios that have been run already.

An input's share is Var(E[y | x]) / Var(y). In a full factorial or a one-at-a-time design, the mean
of y at each value of x gives it exactly. Otherwise E[y | x] is a regression on the rank of x, and
the share is that regression's adjusted R^2.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from teuthis.arrays import Floats, Integers

_MOST_DEGREE, _MOST_BINS = 16, 1024
# An input has a direction if its slope is this many standard errors from 0, and if a straight
# line explains this much of its share.
_LEAST_T, _LEAST_LINEAR = 3, 0.5
# A share of variance, or a spread of y, below this is rounding error.
_NEGLIGIBLE = 1e-12


class Factor(NamedTuple):
    """An input: each scenario's level, counted from 0. If `is_ordered`, levels rise with it."""

    levels: Integers
    is_ordered: bool


def first_order(y: Floats, factors: Sequence[Factor]) -> tuple[Floats, Floats]:
    """Each factor's share of the variance of y, and the direction of its effect: 1, -1 or NaN.

    Scenarios with no finite y are left out. A share is NaN if the rest cannot show it.
    """
    shares, directions = np.full((2, len(factors)), np.nan)
    kept = np.isfinite(y)
    if not kept.any() or np.ptp(y[kept]) < _NEGLIGIBLE:
        return shares, directions
    is_exact = _is_factorial(factors) or _is_one_at_a_time(factors)
    y = (y[kept] - y[kept].mean()) / y[kept].std()
    ranks = np.zeros((len(factors), y.size))
    for at, (given, is_ordered) in enumerate(factors):
        levels = np.unique(given[kept], return_inverse=True)[1]
        counts = np.bincount(levels)
        ranks[at] = (2 * (counts.cumsum() - counts / 2) / y.size - 1)[levels]
        degree = int(np.clip(math.sqrt(y.size) / 3, 3, _MOST_DEGREE))
        if is_exact or not is_ordered or counts.size <= degree + 1:
            explained, terms = (np.bincount(levels, y) ** 2 / counts).sum() / y.size, counts.size
        else:
            explained, terms = _explained_by_a_curve(y, ranks[at], degree), degree + 1
        if terms > 1 and is_exact:
            shares[at] = explained
        elif 1 < terms <= y.size / 2:
            shares[at] = max(1 - (1 - explained) * (y.size - 1) / (y.size - terms), 0)
    linear, slopes = _trends(y, ranks, is_exact)
    is_steady = (linear >= _LEAST_LINEAR * shares) & [each.is_ordered for each in factors]
    return shares.round(12), np.where(is_steady & (slopes != 0), np.sign(slopes), np.nan)


def _is_factorial(factors: Sequence[Factor]) -> bool:
    """Whether the scenarios are every combination of the levels, each equally often."""
    shape = [int(each.levels.max()) + 1 for each in factors]
    if math.prod(shape) > factors[0].levels.size:
        return False
    cells = np.ravel_multi_index([each.levels for each in factors], shape)
    return not np.ptp(np.bincount(cells, minlength=math.prod(shape)))


def _is_one_at_a_time(factors: Sequence[Factor]) -> bool:
    """Whether no scenario has more than one input away from its commonest level."""
    moved = np.sum([each.levels != np.bincount(each.levels).argmax() for each in factors], axis=0)
    return bool(moved.max() <= 1)


def _explained_by_a_curve(y: Floats, ranks: Floats, degree: int) -> float:
    """R^2 of a polynomial in the ranks (-1 to 1). Narrow bins stand in, to keep memory small."""
    bins = np.unique(((ranks + 1) * _MOST_BINS / 2).astype(np.int64), return_inverse=True)[1]
    counts = np.bincount(bins)
    terms = legvander(np.bincount(bins, ranks) / counts, degree) * np.sqrt(counts)[:, None]
    fitted = terms @ np.linalg.lstsq(terms, np.bincount(bins, y) / np.sqrt(counts))[0]
    return float(fitted @ fitted) / y.size


def _trends(y: Floats, ranks: Floats, is_exact: bool) -> tuple[Floats, Floats]:
    """Each rank's R^2 alone, and its slope with the others held fixed; 0 if that may be chance."""
    products, with_y = ranks @ ranks.T, ranks @ y
    inverse = np.linalg.pinv(products)
    slopes, spare = inverse @ with_y, y.size - len(ranks) - 1
    noise = _NEGLIGIBLE * y.size
    if not is_exact:
        noise += _LEAST_T**2 * float(y.size - slopes @ with_y) / spare if spare > 0 else np.inf
    # A rank that the others determine has no slope of its own.
    is_identified = np.isclose((inverse @ products).diagonal(), 1)
    is_clear = is_identified & (slopes**2 > noise * np.maximum(inverse.diagonal(), 1e-300))
    return with_y**2 / np.maximum(products.diagonal(), _NEGLIGIBLE) / y.size, slopes * is_clear
