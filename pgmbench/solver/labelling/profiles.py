"""A vector test that rules out most comparisons of two paths' rank-1 states.

At each customer, the cuts that remember it are dealt into a few groups. A path's *profile* has a
byte for each: its remainders, each as a share of its cut's dual, added up and rounded down. Where
one profile is above another, its path risks paying at least that much more than the other does.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from pgmbench.solver.jit.kernels import Bits, Bytes2, inlined
from pgmbench.solver.jit.vector import ONE, Word, lowest_bit
from pgmbench.solver.model.rank1 import NO_RANK1, Rank1

BLOCK, GROUPS = 32, 24  # labels that are tested at once, and bytes in a profile
_SHAVED = 0.999  # so that single precision rules out nothing that fits

Profile = Annotated[NDArray[np.uint8], numba.uint8[::1]]
_Blocks = Annotated[NDArray[np.uint8], numba.uint8[:, :, ::1]]


class Profiles(NamedTuple):
    of_labels: _Blocks  # [block, group, slot]
    group: Bytes2  # [node, bit of a state]
    share: Profile  # [bit], in units
    full: Bytes2  # [node, group], the profile of a path that is about to pay every cut
    unit: float

    @classmethod
    def of(cls, cuts: Rank1) -> "Profiles":
        """With room for no labels yet."""
        flags = np.unpackbits(
            np.vstack([cuts.lowest, cuts.remembered]).view(np.uint8), axis=1, bitorder="little"
        )
        firsts, remembered = np.flatnonzero(flags[0]), flags[1:]
        owner = np.maximum(flags[0].cumsum(dtype=np.int64) - 1, 0)
        by_dual = np.argsort(-cuts.duals[firsts], kind="stable")
        ranks = np.empty((len(remembered), len(firsts)), np.int64)
        ranks[:, by_dual] = remembered[:, firsts[by_dual]].cumsum(axis=1)
        group = ranks[:, owner] % GROUPS
        share = cuts.duals / (cuts.mirror[firsts] - firsts + 1)[owner]

        def by_group(of_bits: np.ndarray) -> np.ndarray:
            cells = group + GROUPS * np.arange(len(group))[:, None]
            sums = np.bincount(cells.ravel(), (remembered * of_bits).ravel(), len(group) * GROUPS)
            return sums.reshape(-1, GROUPS)

        unit = float(by_group(share).max() / 255) or 1.0
        share = (share / unit).astype(np.uint8)
        tables = np.ascontiguousarray(group, np.uint8), share, by_group(share).astype(np.uint8)
        return cls(np.empty((0, GROUPS, BLOCK), np.uint8), *tables, _SHAVED * unit)


NO_PROFILES = Profiles.of(NO_RANK1)


@inlined
def find_profile(profiles: Profiles, state: Bits, v: int, out: Profile) -> None:
    """That of a state at v. No path above it can dominate it for free."""
    out[:] = 0
    for word in range(len(state)):
        bits = state[word]
        while bits:
            bit = np.uint64(64 * word + lowest_bit(bits))
            out[profiles.group[v, bit]] += profiles.share[bit]
            bits &= bits - ONE


@inlined
def find_complement(profiles: Profiles, state: Bits, v: int, out: Profile) -> None:
    """The highest profile that a path from the other end can have, and join this state for free."""
    find_profile(profiles, state, v, out)
    for group in range(GROUPS):
        out[group] = profiles.full[v, group] - out[group]


def _vector_affordable(_: Any, block: Any, free: Any, costs: Any, unit: Any, most: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        octets, singles = ir.VectorType(ir.IntType(8), BLOCK), ir.VectorType(ir.FloatType(), BLOCK)
        rows, limits, cost_row = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip((block, free, costs), arguments, strict=False)
        )

        def saturated(name: str, first: Any, second: Any) -> Any:
            shape, name = ir.FunctionType(octets, [octets, octets]), f"llvm.{name}.sat.v{BLOCK}i8"
            return builder.call(
                numba.core.cgutils.get_or_insert_function(builder.module, shape, name),
                [first, second],
            )

        def spread(value: Any, kind: Any) -> Any:
            first = builder.insert_element(ir.Constant(kind, None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(
                first, first, ir.Constant(ir.VectorType(ir.IntType(32), BLOCK), None)
            )

        rows, above = builder.bitcast(rows, octets.as_pointer()), ir.Constant(octets, None)
        for group in map(ir.IntType(32), range(GROUPS)):
            row = builder.load(builder.gep(rows, [group]), align=1)
            limit = spread(builder.load(builder.gep(limits, [group])), octets)
            above = saturated("uadd", above, saturated("usub", row, limit))
        own = builder.load(builder.bitcast(cost_row, singles.as_pointer()), align=1)
        risked = builder.fmul(builder.uitofp(above, singles), spread(arguments[3], singles))
        fits = builder.fcmp_ordered("<=", builder.fadd(own, risked), spread(arguments[4], singles))
        return builder.zext(builder.bitcast(fits, ir.IntType(BLOCK)), ir.IntType(64))

    return numba.uint64(block, free, costs, numba.float32, numba.float32), emit


def _affordable(block: Any, free: Any, costs: Any, unit: float, most: float) -> Word:
    above = np.maximum(block.astype(np.int64) - free[:, None], 0).sum(axis=0)
    return Word((1 << np.arange(BLOCK))[costs + above * unit <= most].sum())


# A bit for each label of a block that is cheap enough, even if it pays all that is above `free`.
affordable: Callable[[Any, Any, Any, Any, Any], Word] = (
    _affordable if numba.config.DISABLE_JIT else intrinsic(_vector_affordable)
)
