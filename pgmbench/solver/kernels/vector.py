"""Small loops and operations that compile to vector instructions, for use inside kernels."""

from collections.abc import Callable
from typing import Any

import numba
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from pgmbench.solver.kernels.jit import Floats, Ints, hot_kernel


def _minnum(_: Any, a: Any, b: Any) -> Any:
    def emit(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        shape = numba.core.cgutils.ir.FunctionType(double, [double, double])
        return builder.call(
            builder.module.declare_intrinsic("llvm.minnum", [double], shape), arguments
        )

    return numba.float64(numba.float64, numba.float64), emit


# LLVM vectorises a running minimum only if it is written with its own operation.
fmin: Callable[[float, float], float] = intrinsic(_minnum)
trailing_zeros: Callable[[int], int] = numbers.trailing_zeros


@hot_kernel
def sums_below(first: Floats, second: Floats, limit: float, out: Ints) -> int:
    """List in `out` each i with `first[i] + second[i] < limit`, and return how many there are."""
    count = 0
    for start in range(0, len(first), 64):
        left, right = first[start : start + 64], second[start : start + 64]
        bits = 0
        for i in range(len(left)):  # no branch, unlike appending
            bits |= int(left[i] + right[i] < limit) << i
        while bits:
            out[count] = start + trailing_zeros(bits)
            count += 1
            bits &= bits - 1
    return count
