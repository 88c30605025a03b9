"""A sample of aged squid, and the error in reading their ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from teuthis.arrays import Floats

_WEEKS_SMOOTHED = 5


@dataclass(frozen=True)
class AgeSample:
    """Numbers immature and mature at each week of age, from 0 to twice the oldest.

    The empty old ages count: that none was caught there is evidence of mortality.
    """

    immature: Floats
    mature: Floats

    @classmethod
    def tally(cls, weeks: ArrayLike, mature: ArrayLike, count: ArrayLike = 1) -> "AgeSample":
        """Count squid by their nearest week of age."""
        classes = np.floor(np.asarray(weeks) + 0.5).astype(int)
        is_mature, size = np.asarray(mature, dtype=bool), 2 * classes.max() + 1
        immature, matured = (
            np.bincount(classes, kind * np.asarray(count), size).astype(float)
            for kind in (~is_mature, is_mature)
        )
        return cls(immature, matured)

    @property
    def total(self) -> Floats:
        return self.immature + self.mature

    @property
    def ages(self) -> Floats:
        return np.arange(len(self.mature), dtype=float)

    def peak_age(self) -> int:
        """The commonest age, after a running mean: a catch curve's usual first age."""
        smooth = pd.Series(self.total).rolling(_WEEKS_SMOOTHED, center=True, min_periods=1).mean()
        return int(smooth.argmax())

    def resampled(self, random: np.random.Generator) -> "AgeSample":
        """As many squid, drawn from these with replacement."""
        cells = np.append(self.immature, self.mature)
        drawn = random.multinomial(round(cells.sum()), cells / cells.sum())
        return AgeSample(*drawn.reshape(2, -1).astype(float))


def first_whole_week(age: float, per_week: float, in_whole_units: bool) -> int:
    """The first week of `AgeSample.tally` that holds no age below `age`.

    A week is `per_week` of the unit of age. A part-filled week would pass for a thinly stocked one.
    """
    if in_whole_units:
        return int(np.floor((np.ceil(age) - 1) / per_week + 0.5)) + 1 if age > 0 else 0
    return int(np.ceil(age / per_week + 0.5))


def normal_ageing_error(ages: Floats, cv: float) -> Floats:
    """The chance of reading each age (columns) given the true one (rows), with normal error."""
    edges = np.concatenate([[-np.inf], ages[1:] - 0.5, [np.inf]])
    spread = np.maximum(cv * ages, 1e-9)
    # Rounded, since arithmetic on the far tails' subnormal numbers is slow.
    return np.diff(ndtr((edges - ages[:, None]) / spread[:, None]), axis=1).round(15)


def tabulated_ageing_error(ages: Floats, readings: pd.DataFrame) -> Floats:
    """The same, from rows of `true_age`, `read_age` and `probability`.

    A true age that is not listed errs by as many weeks as the nearest that is.
    """
    listed = readings.true_age.unique()
    matrix = np.zeros((len(ages), len(ages)))
    for age in range(len(ages)):
        nearest = listed[np.abs(listed - age).argmin()]
        rows = readings[readings.true_age == nearest]
        read = np.clip(rows.read_age - nearest + age, 0, len(ages) - 1).astype(int)
        matrix[age] = np.bincount(read, rows.probability, len(ages)) / rows.probability.sum()
    return matrix
