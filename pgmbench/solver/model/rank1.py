"""The duals of rank-1 cuts with limited memory, and what they cost a path as it grows.

For each cut, a path has a remainder: the multipliers that it has collected since it last paid the
cut's dual, or left the cut's memory. It pays whenever that reaches the divisor.

A path's *state* holds all its remainders. Each cut has a field of one bit fewer than its divisor,
of which the remainder sets that many from the lowest up. So one bit tells whether a remainder has
reached a given size, and comparing or joining two paths is a bitwise and.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Bits, Bits2, Floats, Ints, Ints2, inlined, kernel
from pgmbench.solver.jit.vector import NONE, ONE, Word, lowest_bit
from pgmbench.solver.model.rows import Rows, with_rows

MOST_BITS = 900  # of a state; further cuts would slow every comparison of two paths


class Rank1(NamedTuple):
    """With no cuts, a state has no words."""

    remembered: Bits2  # [node, word], the fields of the cuts whose memory holds the node
    lowest: Bits  # the lowest bit of every field
    duals: Floats  # [bit]
    mirror: Ints  # [bit], the one as far from the other end of its field
    starts: Ints  # [node], of its rows in `multipliers`
    multipliers: Ints2  # for each customer of each cut: the first bit, the divisor, its multiplier

    @classmethod
    def of(cls, cuts: Rows, duals: Floats) -> "Rank1":
        widths, first, end = cuts.divisor - 1, np.zeros(cuts.size, np.int64), 0
        for cut, width in enumerate(widths.tolist()):
            first[cut] = end if end % 64 + width <= 64 else end + -end % 64  # within one word
            end = first[cut] + width
        bits, owner = end + -end % 64, np.repeat(np.arange(cuts.size), widths)
        within = np.arange(len(owner)) - (widths.cumsum() - widths)[owner]
        used = first[owner] + within
        remembered, lowest = np.zeros((cuts.memory.shape[1], bits), bool), np.zeros(bits, bool)
        of_bits, mirror = np.zeros(bits), np.zeros(bits, np.int64)
        remembered[:, used], lowest[first] = cuts.memory[owner].T, True
        of_bits[used], mirror[used] = duals[owner], (first + widths - 1)[owner] - within
        node, member = np.nonzero(cuts.multipliers.T)
        multipliers = np.column_stack(
            [first[member], cuts.divisor[member], cuts.multipliers[member, node]]
        )
        starts = np.searchsorted(node, np.arange(len(remembered) + 1))
        return cls(as_words(remembered), as_words(lowest), of_bits, mirror, starts, multipliers)

    @property
    def words(self) -> int:
        return len(self.lowest)


def as_words(flags: np.ndarray) -> Bits2:
    """Pack the last axis, whose length is a multiple of 64."""
    return np.packbits(flags, axis=-1, bitorder="little").view("<u8")


NO_RANK1 = Rank1.of(Rows.none(1), np.zeros(0))


@inlined
def fee(cuts: Rank1, state: Bits, v: int) -> float:
    """The duals that a path in this state pays on visiting v."""
    paid = 0.0
    for i in range(cuts.starts[v], cuts.starts[v + 1]):
        bit = Word(cuts.multipliers[i, 0] + cuts.multipliers[i, 1] - cuts.multipliers[i, 2] - 1)
        paid += cuts.duals[bit] * (state[bit >> Word(6)] >> (bit & Word(63)) & ONE)
    return paid


@inlined
def visit(cuts: Rank1, state: Bits, v: int, after: Bits) -> None:
    """Write the state after a visit to v."""
    for word in range(len(after)):
        after[word] = state[word] & cuts.remembered[v, word]
    for i in range(cuts.starts[v], cuts.starts[v + 1]):
        word, shift = cuts.multipliers[i, 0] >> 6, Word(cuts.multipliers[i, 0] & 63)
        divisor, multiplier = Word(cuts.multipliers[i, 1]), Word(cuts.multipliers[i, 2])
        full = (ONE << divisor - ONE) - ONE
        old = after[word] >> shift & full
        new = (old + ONE << multiplier) - ONE
        after[word] ^= (old ^ (new >> divisor if new > full else new)) << shift


@inlined
def carries_nothing(state: Bits) -> bool:
    bits = NONE
    for word in range(len(state)):
        bits |= state[word]
    return bool(bits == NONE)


@inlined
def ahead_of(cuts: Rank1, state: Bits, risks: Bits) -> None:
    """Write the bits that show another path to be nearer to paying than this one."""
    for word in range(len(risks)):
        risks[word] = (state[word] << ONE | cuts.lowest[word]) & ~state[word]


@inlined
def completing(cuts: Rank1, state: Bits, v: int, risks: Bits) -> None:
    """Write the bits that show a path from the other end, at v, to pay on joining this one."""
    for word in range(len(risks)):
        kept = state[word] & cuts.remembered[v, word]
        tops, mirrored = kept & ~((kept & ~cuts.lowest[word]) >> ONE), NONE
        while tops:
            mirrored |= ONE << Word(cuts.mirror[64 * word + lowest_bit(tops)] & 63)
            tops &= tops - ONE
        risks[word] = mirrored


@inlined
def affords(duals: Floats, states: Bits2, path: int, risks: Bits, spare: float) -> bool:
    """Whether the duals of the risks that a path's state meets add up to at most `spare`."""
    for word in range(len(risks)):
        bits = states[path, word] & risks[word]
        while bits:
            spare -= duals[np.uint64(64 * word + lowest_bit(bits))]
            if spare < 0:
                return False
            bits &= bits - ONE
    return True


@with_rows
@kernel
def fees(cuts: Rank1, stops: Ints2) -> Floats:
    """All that each route pays."""
    paid, state = np.zeros(len(stops)), np.empty(len(cuts.lowest), np.uint64)
    for row in range(len(stops)):
        state[:] = NONE
        for v in stops[row]:
            if v == 0:
                break
            paid[row] += fee(cuts, state, v)
            visit(cuts, state, v, state)
    return paid
