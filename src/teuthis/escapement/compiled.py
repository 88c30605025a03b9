"""How every Numba kernel is compiled."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from teuthis.escapement.kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Callable[..., Callable[[Any], Any]] = numba.njit


def compiled(function: Function, others: Iterable[ModuleType] = ()) -> Function:
    """Compile `function` to run without the GIL, in strict IEEE arithmetic.

    With no fast-math flag, a cell's result is the same to the last bit in any vector lane.
    The cache misses edits in other files, so a kernel calls only kernels of its own file, and
    of any `others` that it names.
    """
    kernel = _njit(nogil=True, error_model="numpy")(function)
    keep_on_disk(kernel, Path(__file__), *(Path(inspect.getfile(each)) for each in others))
    return kernel


def compiled_with(*others: ModuleType) -> Callable[[Function], Function]:
    """`compiled`, for a kernel that calls kernels of these modules, directly or not."""
    return lambda function: compiled(function, others)


def inlined(function: Function) -> Function:
    """Compile `function` into its callers, so that their loops can still vectorise."""
    return _njit(inline="always", error_model="numpy")(function)


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda context, builder, signature, values: builder.fma(*values)


# a * b + c in one instruction and one rounding. For use inside kernels only.
fma = cast(Callable[[float, float, float], float], _fma)
