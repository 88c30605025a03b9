"""Performance statistics and their Monte Carlo errors, from replicates that come in batches.

Memory does not grow with the number of replicates, and no result depends on the batches.

The error of risk_3 is its worst year's, which overstates how much a greatest share varies.
catch_variation leaves out a replicate with no catch, and is infinite for one with none after the
first year.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from teuthis.arrays import Floats

# Each call goes through one measure's values again, in the order of the replicates.
Batches = Callable[[], Iterable[Floats]]
# A statistic and its standard error. NaN is unknown.
WithError = tuple[float, float]

_BINS = 1 << 16
_Z_95 = 1.96


def mean(batches: Iterable[Floats], per: int = 1) -> WithError:
    """The mean over replicates, divided by `per`.

    Sums run in order, and are taken about the first value so as to keep their digits.
    """
    count, origin, total, squares = 0, 0.0, 0.0, 0.0
    for values in batches:
        origin = origin if count else float(values[0])
        offsets = values.astype(float) - origin
        total = np.append(total, offsets).cumsum()[-1]
        squares = np.append(squares, offsets * offsets).cumsum()[-1]
        count += values.size
    variance = max(squares - total * total / count, 0) / (count - 1) if count > 1 else math.nan
    return (origin * count + total) / (count * per), math.sqrt(variance / count) / per


def share(part: float, count: int) -> WithError:
    """The share of `count` replicates that `part` is, with its binomial error."""
    value = part / count
    return value, math.sqrt(value * (1 - value) / (count - 1)) if count > 1 else math.nan


def median(batches: Batches) -> WithError:
    """The exact median of values that are not negative, leaving out NaN.

    One pass counts the values in bins, and a second keeps those of the bins that matter. The error
    is from the order statistics that bound a 95% interval: the ranks n/2 +- 1.96 sqrt(n)/2.
    """
    counts = np.zeros(_BINS + 1, np.int64)
    for values in batches():
        counts += np.bincount(_bin(values), minlength=counts.size)
    if not (count := int(counts[:-1].sum())):
        return math.nan, math.nan
    reach, middle = _Z_95 * math.sqrt(count) / 2, (count - 1) / 2
    ranks = [math.floor(middle), math.ceil(middle), round(middle - reach), round(middle + reach)]
    wanted, is_kept = np.clip(ranks, 0, count - 1), np.zeros(counts.size, bool)
    bins = np.searchsorted(counts.cumsum(), wanted, side="right")
    is_kept[bins] = True
    # Equal values are held once, since most replicates of a constant quota have no variation.
    kept: Floats = np.empty(0)
    weights: np.ndarray = np.empty(0)
    for values in batches():
        new = values[is_kept[_bin(values)]]
        kept, at = np.unique(np.append(kept, new), return_inverse=True)
        weights = np.bincount(at, np.append(weights, np.ones(new.size)))
    skipped = np.where(is_kept, 0, counts).cumsum()[bins]
    found = kept[np.searchsorted(weights.cumsum(), wanted - skipped, side="right")]
    below_middle, above_middle, lower_limit, upper_limit = found.tolist()
    error = (upper_limit - lower_limit) / (2 * _Z_95) if count > 1 else math.nan
    return (below_middle + above_middle) / 2, error


def _bin(values: Floats) -> np.ndarray:
    """Bins that rise with the value: the leading bits of a float32. NaN has the last to itself."""
    with np.errstate(over="ignore"):
        return np.where(np.isnan(values), _BINS, values.astype(np.float32).view(np.int32) >> 15)
