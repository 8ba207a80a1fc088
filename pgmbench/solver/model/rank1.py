"""The duals of rank-1 cuts with limited memory, and what they cost a path as it grows.

For each cut, a path has a remainder: the multipliers that it has collected since it last paid the
cut's dual, or drove an edge outside the cut's memory. It pays whenever that reaches the divisor.

A path's *state* holds all its remainders. Each cut has a field of one bit fewer than its divisor,
of which the remainder sets that many from the lowest up. So one bit tells whether a remainder has
reached a given size, and comparing or joining two paths is a bitwise and.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bits,
    Bits2,
    Floats,
    Ints,
    Ints2,
    Masks2,
    hot_kernel,
    inlined,
    kernel,
)
from pgmbench.solver.jit.vector import NONE, ONE, Word, lowest_bit
from pgmbench.solver.model.rows import CLASSES, Rows, with_rows

MOST_BITS = 900  # of a state; further cuts would slow every comparison of two paths


class Rank1(NamedTuple):
    """With no cuts, a state has no words."""

    remembered: Bits2  # [node, word], the fields of the cuts whose memory reaches the node
    edges: Bits2  # [node * CLASSES + bit, word], those whose mask of the node has that bit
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
        lowest, of_bits, mirror = np.zeros(bits, bool), np.zeros(bits), np.zeros(bits, np.int64)
        lowest[first] = True
        of_bits[used], mirror[used] = duals[owner], (first + widths - 1)[owner] - within
        nodes = cuts.memory.shape[1]
        remembered, edges = (np.zeros((k * nodes, bits // 64), np.uint64) for k in (1, CLASSES))
        if cuts.size:
            _unpack(cuts.memory, first, widths, remembered, edges)
        node, member = np.nonzero(cuts.multipliers.T)
        multipliers = np.column_stack(
            [first[member], cuts.divisor[member], cuts.multipliers[member, node]]
        )
        starts = np.searchsorted(node, np.arange(nodes + 1))
        words = np.packbits(lowest, bitorder="little").view("<u8")
        return cls(remembered, edges, words, of_bits, mirror, starts, multipliers)

    @property
    def words(self) -> int:
        return len(self.lowest)


@with_rows
@hot_kernel
def _unpack(memory: Masks2, first: Ints, widths: Ints, remembered: Bits2, edges: Bits2) -> None:
    for cut in range(len(memory)):
        word, field = first[cut] >> 6, (ONE << Word(widths[cut])) - ONE << Word(first[cut] & 63)
        for v in range(len(remembered)):
            bits = Word(memory[cut, v])
            remembered[v, word] |= field if bits else NONE
            while bits:
                edges[v * CLASSES + lowest_bit(bits), word] |= field
                bits &= bits - ONE


NO_RANK1 = Rank1.of(Rows.none(1), np.zeros(0))


@inlined
def carried(cuts: Rank1, state: Bits, u: int, v: int, word: int | Word) -> Word:
    """What is left of one word of a state, after the edge from u to v."""
    tail, head, classes = Word(u), Word(v), Word(CLASSES)
    there = cuts.edges[head * classes + tail % classes, word]
    return Word(state[word] & there & cuts.edges[tail * classes + head % classes, word])


@inlined
def fee(cuts: Rank1, state: Bits, u: int, v: int) -> float:
    """The duals that a path at u, in this state, pays on going on to v."""
    paid = 0.0
    for i in range(cuts.starts[v], cuts.starts[v + 1]):
        bit = Word(cuts.multipliers[i, 0] + cuts.multipliers[i, 1] - cuts.multipliers[i, 2] - 1)
        word = carried(cuts, state, u, v, bit >> Word(6))
        paid += cuts.duals[bit] * (word >> (bit & Word(63)) & ONE)
    return paid


@inlined
def visit(cuts: Rank1, state: Bits, u: int, v: int, after: Bits) -> None:
    """Write the state after going on from u to v."""
    for word in range(len(after)):
        after[word] = carried(cuts, state, u, v, word)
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
def completing(cuts: Rank1, state: Bits, risks: Bits) -> None:
    """Write the bits that show a path from the other end to pay on joining what one has carried."""
    for word in range(len(risks)):
        kept = state[word]
        tops, mirrored = kept & ~((kept & ~cuts.lowest[word]) >> ONE), NONE
        while tops:
            mirrored |= ONE << Word(cuts.mirror[64 * word + lowest_bit(tops)] & 63)
            tops &= tops - ONE
        risks[word] = mirrored


@inlined
def affords(duals: Floats, states: Bits2, path: int, risks: Bits, spare: float) -> bool:
    """Whether the duals of the risks that a path's state meets add up to at most `spare`."""
    for word in range(states.shape[1]):
        bits = states[path, word] & risks[word]
        while bits:
            spare -= duals[np.uint64(64 * word + lowest_bit(bits))]
            if spare < 0:
                return False
            bits &= bits - ONE
    return True


@with_rows
@kernel
def add_fees(cuts: Rank1, stops: Ints2, costs: Floats, enough: float) -> None:
    """Add what each route pays to its cost, but only until that is high enough."""
    state = np.empty(len(cuts.lowest), np.uint64)
    for row in range(len(stops)):
        state[:], u, paid = NONE, 0, 0.0
        for v in stops[row]:
            if v == 0 or costs[row] + paid >= enough:
                break
            paid += fee(cuts, state, u, v)
            visit(cuts, state, u, v, state)
            u = v
        costs[row] += paid
