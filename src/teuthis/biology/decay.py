"""Mean survival over a time step, the integral in Baranov's catch equation."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from teuthis.arrays import Floats


def mean_survival(rate: ArrayLike) -> Floats:
    """h(z) = (1 - exp(-z))/z: the mean of exp(-z t) over one step. h(0) = 1 and h(inf) = 0."""
    return exprel(np.negative(rate))


def log_mean_survival_derivative(rate: Floats) -> Floats:
    """The derivative of log h(z), which is 1/(exp(z) - 1) - 1/z. See `mean_survival`."""
    z = np.where(np.abs(rate) < 1e-6, 1e-6, np.minimum(rate, 500))
    return 1 / np.expm1(z) - 1 / z
