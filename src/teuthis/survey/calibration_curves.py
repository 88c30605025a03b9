"""The shapes that a calibration factor may take along length (SAW 51, B3).

A curve maps parameters and scaled lengths to the log factor. Each accepts complex parameters,
so that complex-step differentiation gives its gradient to machine precision. The formulas are in
docs/survey/calibrate.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats

_LOG_LIMIT = 12.0
_SHAPE_LIMIT = 60.0


@dataclass(frozen=True)
class Curve:
    name: str
    parameters: tuple[str, ...]
    log_factor: Callable[[NDArray, Floats], NDArray]
    # Where to start the search, given the log of the overall factor.
    starts: Callable[[float], list[list[float]]]
    # Whether it takes lengths scaled to mean 0 and standard deviation 1, as b0 + b1*L does.
    scaled: bool = False

    @property
    def limits(self) -> Floats:
        """The bound on each parameter's magnitude. An estimate that reaches it has diverged."""
        return np.array(
            [_SHAPE_LIMIT if name[0] == "b" else _LOG_LIMIT for name in self.parameters]
        )

    def gradient(self, parameters: Floats, lengths: Floats) -> Floats:
        """The gradient of the log factor: a row for each length, a column for each parameter."""
        stepped = parameters + 1e-30j * np.eye(len(parameters))
        return np.column_stack([self.log_factor(each, lengths).imag for each in stepped]) / 1e-30


def _logistic(x: NDArray) -> NDArray:
    return (1 + np.tanh(x / 2)) / 2


def _log_logistic(parameters: NDArray, length: Floats) -> NDArray:
    g, a, b0, b1 = parameters
    return np.log(np.exp(g) + np.exp(a) * _logistic(b0 + b1 * length))


def _log_double_logistic(parameters: NDArray, length: Floats) -> NDArray:
    a, g1, b0, b1, g2, b2, b3 = parameters
    rising = np.exp(g1) + (1 - np.exp(g1)) * _logistic(b0 + b1 * length)
    falling = 1 - (1 - np.exp(g2)) * _logistic(b2 + b3 * length)
    return a + np.log(rising * falling)


def _logistic_starts(level: float) -> list[list[float]]:
    return [
        [level - 0.5, level, -slope * middle, slope]
        for middle, slope in product((-1.5, 0, 1.5), (-4, -1, 1, 4))
    ]


def _double_logistic_starts(level: float) -> list[list[float]]:
    return [
        [level, g1, -3 * first, 3, g2, -3 * second, 3]
        for g1, g2 in product((-1, 1), repeat=2)
        for first, second in ((-1.5, 0), (-1, 1), (0, 1.5))
    ]


CONSTANT = Curve(
    "constant", ("g",), lambda g, length: g[0] + np.zeros(len(length)), lambda level: [[level]]
)
LOGISTIC = Curve("logistic", ("g", "a", "b0", "b1"), _log_logistic, _logistic_starts, scaled=True)
DOUBLE_LOGISTIC = Curve(
    "double-logistic",
    ("a", "g1", "b0", "b1", "g2", "b2", "b3"),
    _log_double_logistic,
    _double_logistic_starts,
    scaled=True,
)


def as_double_logistic(logistic: Floats) -> list[float]:
    """The parameters with which the double-logistic equals the given logistic curve."""
    g, a, b0, b1 = logistic
    top = np.logaddexp(g, a)
    return [top, g - top, b0, b1, 0, 0, 1]


def size_classes(breaks: Sequence[float]) -> Curve:
    """A constant for each class. A length equal to a break belongs to the class below it."""
    return Curve(
        "size-class",
        tuple(f"g {label}" for label in class_labels(breaks)),
        lambda g, length: g[np.searchsorted(breaks, length)],
        lambda level: [[level] * (len(breaks) + 1)],
    )


def class_labels(breaks: Sequence[float]) -> list[str]:
    if not breaks:
        return ["all"]
    between = [f"over {low:g} to {high:g}" for low, high in pairwise(breaks)]
    return [f"up to {breaks[0]:g}", *between, f"over {breaks[-1]:g}"]
