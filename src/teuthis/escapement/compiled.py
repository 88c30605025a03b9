"""How every Numba kernel is compiled.

A first run waits for this. Numba compiles `np.empty` anew for each type of array, and `view` for
each pair of types, so kernels are often given their scratch arrays, and use `bits_of`.
"""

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


def formula(function: Function) -> Function:
    """Compile a small `function` once, and copy the code into its callers' vectorised loops."""
    return _njit(forceinline=True, error_model="numpy")(function)


def inlined(function: Function) -> Function:
    """Compile `function` only as a part of its caller, which suits a step with few callers.

    A kernel that another calls is optimised twice, alone and again within its caller.
    """
    return _njit(inline="always", error_model="numpy")(function)


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda context, builder, signature, values: builder.fma(*values)


def _bitcast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(*values, context.get_value_type(signature.return_type))


@intrinsic
def _bits_of(context: Any, value: Any) -> Any:
    return numba.int64(numba.float64), _bitcast


@intrinsic
def _float_of(context: Any, bits: Any) -> Any:
    return numba.float64(numba.int64), _bitcast


# For use inside kernels only: a * b + c in one instruction and one rounding; a float's bits as an
# integer; and the float with those bits.
fma = cast(Callable[[float, float, float], float], _fma)
bits_of = cast(Callable[[float], int], _bits_of)
float_of = cast(Callable[[int], float], _float_of)
