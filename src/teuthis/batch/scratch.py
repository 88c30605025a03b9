"""Reusable buffers for each thread. Faulting in new pages would take longer than filling them."""

import math
import threading

import numpy as np

_OWN = threading.local()
# Once glibc has freed a block this large, it keeps smaller ones for reuse instead of returning
# each to the system, as it would NumPy's temporaries. Elsewhere it is harmless.
np.empty((32 << 20) - 16384, np.uint8)


def scratch(shape: tuple[int, ...], dtype: str, use: str) -> np.ndarray:
    """An unfilled array, which this thread's next call for the same `use` overwrites."""
    buffers, size = vars(_OWN), math.prod(shape) * np.dtype(dtype).itemsize
    if use not in buffers or buffers[use].size < size:
        buffers.pop(use, None)
        buffers[use] = np.empty(size, np.uint8)
    return buffers[use][:size].view(dtype).reshape(shape)
