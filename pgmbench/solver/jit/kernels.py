"""The decorators that declare kernels, and the array types for their annotations.

Declaring a kernel only registers it. `loading.py` loads those that a solve may call.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.jit.dispatchers import Kernel, Step

Floats = Annotated[NDArray[np.float64], numba.float64[::1]]
Floats2 = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
Floats3 = Annotated[NDArray[np.float64], numba.float64[:, :, ::1]]
Singles = Annotated[NDArray[np.float32], numba.float32[::1]]
Singles2 = Annotated[NDArray[np.float32], numba.float32[:, ::1]]
Ints = Annotated[NDArray[np.int64], numba.int64[::1]]
Ints2 = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
Flags = Annotated[NDArray[np.bool_], numba.boolean[::1]]
Flags2 = Annotated[NDArray[np.bool_], numba.boolean[:, ::1]]
Bytes2 = Annotated[NDArray[np.uint8], numba.uint8[:, ::1]]
Masks2 = Annotated[NDArray[np.uint16], numba.uint16[:, ::1]]
Shorts2 = Annotated[NDArray[np.int16], numba.int16[:, ::1]]
Bits = Annotated[NDArray[np.uint64], numba.uint64[::1]]
Bits2 = Annotated[NDArray[np.uint64], numba.uint64[:, ::1]]
HalfBits2 = Annotated[NDArray[np.uint32], numba.uint32[:, ::1]]

_Function = TypeVar("_Function", bound=Callable[..., Any])
OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    # Enough for minima to vectorise. Infinity keeps its meaning, and sums keep their order.
    "fastmath": {"nnan", "nsz"},
    "no_cfunc_wrapper": True,  # nothing calls a kernel from C
}

# The kernels of every module imported so far, each with the cases that call for it.
REGISTERED: "dict[Kernel, set[Case]]" = {}


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls."""
    return _register(function, OPTIONS)


def hot_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing. Its slices then need no reference counts."""
    return _register(function, OPTIONS | {"_nrt": False})


def inlined(function: _Function) -> _Function:
    """A named step of a kernel, which is compiled into its callers. It allocates nothing."""
    if numba.config.DISABLE_JIT:
        return function
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(_Function, Step(function, targetoptions=OPTIONS | options))


class Case:
    """A kind of input. As a decorator, it marks a kernel that no other kind needs."""

    def __call__(self, function: _Function) -> _Function:
        if isinstance(function, Kernel):
            REGISTERED[function].add(self)
        return function


with_rules, without_rules = Case(), Case()  # of a route, beside one load and windows


def ruled(function: _Function) -> _Function:
    """A kernel's twin, for which whatever is optional is there. Name it `{kernel}_ruled`."""
    if not isinstance(function, Kernel):
        return function
    plain = function.py_func
    twin = FunctionType(plain.__code__, plain.__globals__, f"{plain.__name__}_ruled")
    twin.__annotations__, twin.__qualname__ = plain.__annotations__, twin.__name__
    declared = Kernel(twin, function.targetoptions, full=True)
    REGISTERED[declared] = REGISTERED[function] | {with_rules}
    REGISTERED[function].add(without_rules)
    return cast(_Function, declared)


def _register(function: _Function, options: dict[str, object]) -> _Function:
    if numba.config.DISABLE_JIT:
        return function
    declared = Kernel(function, options)
    REGISTERED[declared] = set()
    return cast(_Function, declared)
