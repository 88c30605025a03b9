"""Names for the array types used throughout, and thinning a long list for display."""

import math
from collections.abc import Collection, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

T = TypeVar("T", int, float)


def thin(values: Sequence[T], most: int, keep: Collection[float] = ()) -> list[T]:
    """About `most` evenly spaced values, with the first, the last and any that is in `keep`."""
    last = len(values) - 1
    stride = max(1, math.ceil(last / (most - 1)))
    return [v for at, v in enumerate(values) if at % stride == 0 or at == last or v in keep]
