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
    """Numbers of immature and mature squid at each week of age.

    Ages run from 0 to twice the oldest sampled. The empty old ages count: that no squid was caught
    there is evidence of mortality.

    Attributes
    ----------
    immature, mature : ndarray
        The number of squid at each age, where the index is the age in weeks.
    """

    immature: Floats
    mature: Floats

    @classmethod
    def tally(cls, weeks: ArrayLike, mature: ArrayLike, count: ArrayLike = 1) -> "AgeSample":
        """Count squid by their nearest week of age.

        Parameters
        ----------
        weeks : array_like
            The age of each squid, in weeks.
        mature : array_like of bool
            Whether each squid is mature.
        count : array_like, default 1
            How many squid each entry stands for.

        Returns
        -------
        AgeSample
        """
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
        """A bootstrap sample: as many squid, drawn from these with replacement."""
        cells = np.append(self.immature, self.mature)
        drawn = random.multinomial(round(cells.sum()), cells / cells.sum())
        return AgeSample(*drawn.reshape(2, -1).astype(float))


def first_whole_week(age: float, per_week: float, in_whole_units: bool) -> int:
    """The first weekly class of `AgeSample.tally` that holds no age below `age`.

    `per_week` is 7 if `age` is in days, and 1 if in weeks. A class that is only partly sampled
    would look like an age at which the stock has few squid.
    """
    if in_whole_units:
        return int(np.floor((np.ceil(age) - 1) / per_week + 0.5)) + 1 if age > 0 else 0
    return int(np.ceil(age / per_week + 0.5))


def normal_ageing_error(ages: Floats, cv: float) -> Floats:
    """The probability of each read age (columns) given the true age (rows), with normal error."""
    edges = np.concatenate([[-np.inf], ages[1:] - 0.5, [np.inf]])
    spread = np.maximum(cv * ages, 1e-9)
    # Rounded, since arithmetic on the far tails' subnormal numbers is slow.
    return np.diff(ndtr((edges - ages[:, None]) / spread[:, None]), axis=1).round(15)


def tabulated_ageing_error(ages: Floats, readings: pd.DataFrame) -> Floats:
    """The ageing-error matrix, from rows of `true_age`, `read_age` (weeks) and `probability`.

    A true age that is not listed has the errors, in weeks, of the nearest age that is.
    """
    listed = readings.true_age.unique()
    matrix = np.zeros((len(ages), len(ages)))
    for age in range(len(ages)):
        nearest = listed[np.abs(listed - age).argmin()]
        rows = readings[readings.true_age == nearest]
        read = np.clip(rows.read_age - nearest + age, 0, len(ages) - 1).astype(int)
        matrix[age] = np.bincount(read, rows.probability, len(ages)) / rows.probability.sum()
    return matrix
