"""Two operations on `SIZE` values at once. LLVM would unroll such short loops, not vectorise."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from pgmbench.solver.jit.vector import Word

SIZE = 16


def _load(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(kind.dtype), SIZE)
    data = context.make_array(kind)(context, builder, array).data
    return builder.load(builder.bitcast(data, vector.as_pointer()), align=1)


def _vector_below(_: Any, first: Any, second: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = _load(context, builder, first, arguments[0])
        right = builder.fpext(_load(context, builder, second, arguments[1]), left.type)
        sums = builder.fadd(left, right)
        limits = ir.Constant(sums.type, None)
        for lane in range(SIZE):
            limits = builder.insert_element(limits, arguments[2], ir.IntType(32)(lane))
        bits = builder.bitcast(builder.fcmp_ordered("<", sums, limits), ir.IntType(SIZE))
        return builder.zext(bits, ir.IntType(64))

    return numba.uint64(first, second, numba.float64), emit


def _vector_union(_: Any, words: Any, chosen: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _load(context, builder, words, arguments[0])
        mask = builder.bitcast(arguments[1], ir.VectorType(ir.IntType(1), SIZE))
        kept = builder.select(mask, vector, ir.Constant(vector.type, None))
        shape = ir.FunctionType(ir.IntType(16), [vector.type])
        name = f"llvm.vector.reduce.or.v{SIZE}i16"
        reduce = numba.core.cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.zext(builder.call(reduce, [kept]), ir.IntType(64))

    return numba.int64(words, numba.uint16), emit


def _below(first: Any, second: Any, limit: float) -> Word:
    return Word(sum(1 << i for i in range(SIZE) if first[i] + second[i] < limit))


def _union(words: Any, chosen: int) -> int:
    return int(np.bitwise_or.reduce(words[int(chosen) >> np.arange(SIZE) & 1 == 1]))


_COMPILED = not numba.config.DISABLE_JIT
# A bit for each of the first sums of two arrays that is below a limit. The second may be singles.
below: Callable[[Any, Any, float], Word] = intrinsic(_vector_below) if _COMPILED else _below
# The bitwise or of those 16-bit words whose own bit is set in a further one.
union: Callable[[Any, Any], int] = intrinsic(_vector_union) if _COMPILED else _union
