"""The one integral that every model here shares."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from teuthis.arrays import Floats


def mean_survival(rate: ArrayLike) -> Floats:
    """h(z) = (1 - exp(-z))/z: the mean of exp(-z t) over one step. h(0) = 1 and h(inf) = 0."""
    return exprel(np.negative(rate))


def log_mean_survival_slope(rate: Floats) -> Floats:
    """The derivative of log h(z)."""
    z = np.where(np.abs(rate) < 1e-6, 1e-6, np.minimum(rate, 500))
    return 1 / np.expm1(z) - 1 / z
