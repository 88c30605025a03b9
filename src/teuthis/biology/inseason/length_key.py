"""The age-length key: how each week of age is spread over the classes of length."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from teuthis.arrays import Floats


@dataclass(frozen=True)
class LengthKey:
    """Length is asymptote exp(-b exp(-k days)), with normal error of `cv` between squid.

    `lengths` are the middles of even classes; the last has no upper end. The likelihood estimates
    an `asymptote` or `cv` of None.
    """

    lengths: Floats
    b: float
    k: float
    asymptote: float | None = None
    cv: float | None = None

    def chances(self, ages: Floats) -> Floats:
        """By age (rows) and class. A row lacks the squid too short for the first class."""
        assert self.asymptote is not None
        assert self.cv is not None
        youngest, oldest = (
            self.asymptote * self._grown(ages[:, None] + half) for half in (-0.5, 0.5)
        )
        # Growth spreads an age evenly from youngest to oldest; the error is laid over that.
        span = np.maximum(oldest - youngest, 1e-5 * oldest)
        sd = np.maximum(self.cv * (youngest + oldest) / 2, 1e-6 * span)
        above = (youngest - self._lower_edges) / sd
        longer = (_normal_ramp(above + span / sd) - _normal_ramp(above)) * sd / span
        return np.maximum(-np.diff(longer, append=0), 0)

    def likely_asymptote(self, ages: Floats) -> float:
        """That at which the first age is just entering the first class."""
        return float(self._lower_edges[0] / self._grown(ages[0] - 0.5))

    @property
    def _lower_edges(self) -> Floats:
        return self.lengths - (self.lengths[1] - self.lengths[0]) / 2

    def _grown(self, weeks: Floats) -> Floats:
        return np.exp(-self.b * np.exp(-self.k * 7 * weeks))


def _normal_ramp(z: Floats) -> Floats:
    """The integral of the normal distribution function up to z."""
    return z * ndtr(z) + np.exp(-np.minimum(z**2 / 2, 200)) / np.sqrt(2 * np.pi)
