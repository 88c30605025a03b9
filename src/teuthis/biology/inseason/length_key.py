"""The age-length key: how each week of age is spread over the classes of length."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from teuthis.arrays import Floats


@dataclass(frozen=True)
class LengthKey:
    """Gompertz growth, asymptote exp(-b exp(-k days)), with normal variation of this `cv`.

    `lengths` are the midpoints of equal classes, the last of which has no upper end. The likelihood
    estimates an `asymptote` or `cv` that is None.
    """

    lengths: Floats
    b: float
    k: float
    asymptote: float | None = None
    cv: float | None = None

    def probabilities(self, ages: Floats) -> Floats:
        """The probability of each length class (columns) at each age in weeks (rows).

        A row sums to less than 1 where some squid are too short for the first class.
        """
        assert self.asymptote is not None
        assert self.cv is not None
        youngest = self.asymptote * self._grown(ages[:, None] - 0.5)
        oldest = self.asymptote * self._grown(ages[:, None] + 0.5)
        # Within a week of age, length is uniform from youngest to oldest, plus the normal error.
        span = np.maximum(oldest - youngest, 1e-5 * oldest)
        sd = np.maximum(self.cv * (youngest + oldest) / 2, 1e-6 * span)
        above = (youngest - self._lower_edges) / sd
        longer = (_normal_ramp(above + span / sd) - _normal_ramp(above)) * sd / span
        return np.maximum(-np.diff(longer, append=0), 0)

    def starting_asymptote(self, ages: Floats) -> float:
        """The asymptote at which the first age is just entering the first length class."""
        return float(self._lower_edges[0] / self._grown(ages[0] - 0.5))

    @property
    def _lower_edges(self) -> Floats:
        return self.lengths - (self.lengths[1] - self.lengths[0]) / 2

    def _grown(self, weeks: Floats) -> Floats:
        return np.exp(-self.b * np.exp(-self.k * 7 * weeks))


def _normal_ramp(z: Floats) -> Floats:
    """The integral of the normal distribution function up to z."""
    return z * ndtr(z) + np.exp(-np.minimum(z**2 / 2, 200)) / np.sqrt(2 * np.pi)
