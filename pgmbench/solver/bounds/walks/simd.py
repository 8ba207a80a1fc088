"""The inner loop of the table of walks, on `LANES` steps at once. LLVM would not vectorise it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
BEST, SECOND, NEXT = range(3)  # the layers of a table, which is by [layer, node, step]


def _vector_extend(_: Any, table: Any, heads: Any, hops: Any, costs: Any, v: Any, step: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kinds, (v, step) = signature.args[:4], arguments[4:]
        table, *arcs = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(kinds, arguments[:4], strict=True)
        )
        single, index = ir.FloatType(), ir.IntType(32)
        vector = ir.VectorType(single, LANES)

        def spread(value: Any) -> Any:
            first = builder.insert_element(vector(None), value, index(0))
            return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))

        def at(layer: int, node: Any, step: Any) -> Any:
            cell = [step.type(layer), node, step]
            pointer = cgutils.get_item_pointer(context, builder, kinds[0], table, cell)
            return builder.bitcast(pointer, vector.as_pointer())

        kept = [cgutils.alloca_once_value(builder, spread(single(x))) for x in (np.inf, np.inf, 0)]
        itself, zero = spread(builder.sitofp(v, single)), step.type(0)
        with cgutils.for_range(builder, arcs[0].nitems) as loop:
            u, hop, arc = (builder.load(builder.gep(each.data, [loop.index])) for each in arcs)
            left = builder.sub(step, hop)
            left = builder.select(builder.icmp_signed("<", left, zero), zero, left)
            onward = [builder.load(at(layer, u, left), align=4) for layer in range(3)]
            returns = builder.fcmp_ordered("==", onward[NEXT], itself)
            cost = builder.fadd(builder.select(returns, onward[SECOND], onward[BEST]), spread(arc))
            best, second, following = map(builder.load, kept)
            better = builder.fcmp_ordered("<", cost, best)
            other = builder.select(better, best, cost)
            second = builder.select(builder.fcmp_ordered("<", other, second), other, second)
            following = builder.select(better, spread(builder.sitofp(u, single)), following)
            for layer, value in enumerate([builder.select(better, cost, best), second, following]):
                builder.store(value, kept[layer])
        for layer in range(3):
            builder.store(builder.load(kept[layer]), at(layer, v, step), align=4)

    return numba.void(table, heads, hops, costs, numba.int64, numba.int64), emit


def _extend(table: Any, heads: Any, hops: Any, costs: Any, v: int, step: int) -> None:
    onward = table[:, heads[:, None], np.maximum(step - hops, 0)[:, None] + np.arange(LANES)]
    ways = np.where(onward[NEXT] == v, onward[SECOND], onward[BEST]) + costs[:, None]
    ways = np.vstack([np.full((2, LANES), np.inf), ways])
    following = np.append([0, 0], heads)[ways.argmin(axis=0)]
    table[:, v, step : step + LANES] = *np.sort(ways, axis=0)[:2], following


# Fill v's cells from this step on: the best way over one of these arcs, the best over another,
# and where the best goes next. No way may come straight back to v.
extend: Callable[[Any, Any, Any, Any, int, int], None] = (
    _extend if numba.config.DISABLE_JIT else intrinsic(_vector_extend)
)
