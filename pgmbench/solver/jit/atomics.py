"""Operations on an array of integers that kernels in several threads share.

Each is indivisible, and orders the thread's other reads and writes around it.
"""

import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from pgmbench.solver.jit.kernels import Ints

_LOCK = threading.Lock()  # for when nothing is compiled


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _compiled_read(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load_atomic(_address(context, builder, *call), "acquire", 8)

    return numba.int64(array, numba.int64), emit


def _read(array: Ints, at: int) -> int:
    with _LOCK:
        return int(array[at])


def _update(name: str, combine: Callable[[int, int], int]) -> Callable[[Ints, int, int], int]:
    """The operation of this name in LLVM. It returns the value that it has replaced."""

    def compiled(_: Any, array: Any, at: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, signature, arguments)
            return builder.atomic_rmw(name, address, arguments[2], "acq_rel")

        return numba.int64(array, numba.int64, numba.int64), emit

    def plain(array: Ints, at: int, value: int) -> int:
        with _LOCK:
            old = int(array[at])
            array[at] = combine(old, value)
        return old

    return plain if numba.config.DISABLE_JIT else intrinsic(compiled)


read: Callable[[Ints, int], int] = _read if numba.config.DISABLE_JIT else intrinsic(_compiled_read)
exchange = _update("xchg", lambda old, value: value)
fetch_add = _update("add", lambda old, value: old + value)
fetch_max = _update("max", max)
