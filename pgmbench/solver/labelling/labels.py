"""The labels of one pass over ng-routes, and the one question that is asked of them.

A path remembers a customer, and so may not return to it, only for as long as every later stop
has that customer in its neighbourhood. Bit i of a label's memory stands for the i-th member of
its last stop's neighbourhood, so one word is nearly always enough.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.atomics import fetch_add
from pgmbench.solver.jit.kernels import (
    Bits,
    Bits2,
    Floats,
    Floats2,
    HalfBits2,
    Ints,
    Ints2,
    Singles2,
    inlined,
)
from pgmbench.solver.jit.vector import NONE, ONE, Word, lowest_bit
from pgmbench.solver.labelling.profiles import (
    BLOCK,
    GROUPS,
    NO_PROFILES,
    Profile,
    Profiles,
    affordable,
    find_profile,
)
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.rank1 import NO_RANK1, Rank1, affords
from pgmbench.solver.model.rules import Rules, blank_segments, copy_segment, is_ruled, toll

_SLOTS = 1 << np.arange(BLOCK, dtype=np.uint32)
_HALF = Word(2**32 - 1)
_SINGLE_ERROR = 2.0**-21
_FAR = np.float32(np.inf)


class Neighbourhoods(NamedTuple):
    """Members are only ever appended, so an earlier pass's memories keep their meaning."""

    members: Ints2  # [customer, position]
    sizes: Ints


class Index(NamedTuple):
    """Each customer's labels in a chain of blocks, in half the precision, for vector scans.

    Rounding keeps order, so a scan misses nothing. Block 0 is empty, and ends every chain.
    """

    label: Ints2  # [block, slot]
    cost: Singles2
    load: Singles2
    time: Singles2
    memory: HalfBits2
    cheapest: Floats  # of each block
    least: Floats  # of each block and those before it
    previous: Ints
    filled: Ints  # of each block; `filled[0]` counts the blocks
    last: Ints2  # [step, customer], the last block with a label that light


class Labels(NamedTuple):
    """Paths from the depot, which is label 0.

    Cell `step * nodes + v` holds the paths that end at v, of that weight or in that step of time.
    They are the labels from `starts[cell]` to `starts[cell + 1]`, cheapest first. Each stop takes
    at least one step, so a path of quick arcs may be in a later step than that of its time.
    """

    node: Ints
    parent: Ints
    load: Ints
    cost: Floats
    time: Floats  # at which service starts, if there are windows
    memory: Bits2  # [label, word]
    state: Bits2  # in the rank-1 cuts
    starts: Ints
    cheapest: Floats2  # [step, node], of each cell
    least: Floats2  # of each cell and all lighter ones, before the fee of the last stop
    lag: Ints  # the most steps by which that has happened: in the finished steps, and so far
    duals: Floats  # that the costs were reduced by
    rank1: Rank1
    blocks: Index
    profiles: Profiles
    rules: Rules | None = None
    segments: Floats2 = blank_segments(None, 0)

    def unruled(self) -> "Labels":
        """For a kernel that may ignore the further rules."""
        return self._replace(rules=None)


class Query(NamedTuple):
    """What a label must not have, if it is to dominate a path or to be joined to it."""

    banned: Bits  # in its memory
    risks: Bits  # in its state, unless its cost leaves room for their duals
    free: Profile  # the highest that is sure to meet none of those
    tally: Ints  # the work of the kernel that asks, by the indices below
    question: Floats  # of the further rules


# Labels that were looked at, paths that were made of them, blocks that were scanned, and labels
# that a scan left to compare.
LOOKED_AT, TRIED, SCANNED, COMPARED = range(4)


def blank_query(labels: Labels) -> Query:
    banned, risks = (np.zeros(part.shape[1], np.uint64) for part in (labels.memory, labels.state))
    free, tally = np.zeros(GROUPS, np.uint8), np.zeros(COMPARED + 1, np.int64)
    return Query(banned, risks, free, tally, np.zeros(labels.segments.shape[1] + 1))


def label_bytes(words: int, timed: bool) -> int:
    return 8 * (7 + words) + 12 * timed


def blank_labels(network: Network, size: int, words: int) -> Labels:
    shape = steps, nodes = network.times.steps or len(network.lightest), len(network.demands)
    count = size // BLOCK + nodes + 1
    index = Index(
        label=np.empty((count, BLOCK), np.int64),
        cost=np.empty((count, BLOCK), np.float32),
        load=np.empty((count, BLOCK), np.float32),
        time=np.empty((count, BLOCK), np.float32),
        memory=np.empty((count, BLOCK), np.uint32),
        cheapest=np.empty(count),
        least=np.empty(count),
        previous=np.empty(count, np.int64),
        filled=np.empty(count, np.int64),
        last=np.empty(shape, np.int64),
    )
    # Not `zeros`: on memory that an earlier solve has freed, that writes every page.
    node, parent, load = np.empty((3, size), np.int64)
    cost, time = np.empty((2, size))
    paths = node, parent, load, cost, time, np.empty((size, words), np.uint64)
    for field in paths:
        field[0] = 0  # the depot's label
    state = np.zeros((1, 0), np.uint64)
    tables = np.zeros(steps * nodes + 1, np.int64), np.empty(shape), np.empty(shape)
    return Labels(
        *paths, state, *tables, np.zeros(2, np.int64), np.zeros(nodes), NO_RANK1, index, NO_PROFILES
    )


def labels_for(
    store: Labels, duals: Floats, rank1: Rank1, profiles: Profiles, most: int, rules: Rules | None
) -> Labels:
    """A store, made ready for a pass of so many labels, with the states that these cuts need."""
    store.duals[:], state = duals, np.empty((most + 1, rank1.words), np.uint64)
    state[0] = 0
    blocks = (most // BLOCK + len(duals) + 2) * bool(rank1.words)
    profiles = profiles._replace(of_labels=np.empty((blocks, GROUPS, BLOCK), np.uint8))
    segments = blank_segments(rules, most + 1)
    return store._replace(
        state=state, rank1=rank1, profiles=profiles, rules=rules, segments=segments
    )


@inlined
def clear(network: Network, labels: Labels) -> None:
    """Leave only the depot's label."""
    labels.cheapest[:] = np.inf
    labels.least[0] = np.inf
    labels.cost[0] = labels.cheapest[0, 0] = -labels.duals[0]
    labels.starts[0], labels.starts[1 : len(labels.duals) + 1] = 0, 1
    labels.time[0], labels.lag[0], labels.lag[1] = network.times.earliest[0], 0, 0
    labels.blocks.last[0] = 0
    labels.blocks.least[0], labels.blocks.filled[0] = np.inf, 1


@inlined
def register(
    network: Network, labels: Labels, step: int, label: int, paid: float, profile: Profile
) -> None:
    """Enter a new label in the tables of its cell, and in the index."""
    index, v, cost = labels.blocks, labels.node[label], labels.cost[label]
    labels.cheapest[step, v] = min(labels.cheapest[step, v], cost)
    labels.least[step, v] = min(labels.least[step, v], cost - paid)
    block = index.last[step, v]
    if block == 0 or index.filled[block] == BLOCK:
        block = fetch_add(index.filled, 0, 1)
        index.previous[block], index.last[step, v] = index.last[step, v], block
        index.filled[block], index.cheapest[block] = 0, np.inf
        index.cost[block] = _FAR
    slot = index.filled[block]
    index.label[block, slot], index.memory[block, slot] = (
        label,
        np.uint32(labels.memory[label, 0] & _HALF),
    )
    index.cost[block, slot], index.load[block, slot] = cost, labels.load[label]
    if network.timed:
        index.time[block, slot] = labels.time[label]
    if labels.state.shape[1]:
        find_profile(labels.profiles, labels.state[label], v, profile)
        for group in range(GROUPS):
            labels.profiles.of_labels[block, group, slot] = profile[group]
    index.filled[block] += 1
    index.cheapest[block] = min(index.cheapest[block], cost)
    index.least[block] = min(index.least[index.previous[block]], index.cheapest[block])


@inlined
def move_cell(labels: Labels, step: int, v: int, first: int, to: int, count: int) -> None:
    """Give the newest labels at v other numbers. No label may have them as its parent yet."""
    index, block = labels.blocks, labels.blocks.last[step, v]
    slot = index.filled[block] if count else 0
    for i in range(count - 1, -1, -1):
        if slot == 0:
            block, slot = index.previous[block], BLOCK
        old, new, slot = first + i, to + i, slot - 1
        index.label[block, slot] = new
        labels.node[new], labels.parent[new] = v, labels.parent[old]
        labels.load[new], labels.cost[new] = labels.load[old], labels.cost[old]
        labels.time[new] = labels.time[old]
        for word in range(labels.memory.shape[1]):
            labels.memory[new, word] = labels.memory[old, word]
        for word in range(labels.state.shape[1]):
            labels.state[new, word] = labels.state[old, word]
        copy_segment(labels.rules, labels.segments, old, new)


@inlined
def _scan(index: Index, block: Word, cost: np.float32, load: np.float32, banned: np.uint32) -> Word:
    """A bit for each label of a block that may be the one."""
    hits = np.uint32(0)
    for i in range(BLOCK):
        fits = (index.cost[block, i] <= cost) & (index.load[block, i] <= load)
        fits &= np.uint32(index.memory[block, i] & banned) == np.uint32(0)
        hits = np.uint32(hits | (_SLOTS[i] if fits else np.uint32(0)))
    return Word(hits)


@inlined
def _scan_times(index: Index, block: Word, time: np.float32) -> Word:
    hits = np.uint32(0)
    for i in range(BLOCK):
        hits = np.uint32(hits | (_SLOTS[i] if index.time[block, i] <= time else np.uint32(0)))
    return Word(hits)


@inlined
def candidates(
    timed: bool, labels: Labels, block: Word, cost: float, load: int, time: float, query: Query
) -> Word:
    """A bit for each label of a block that passes the vector tests for `fits`."""
    index, profiles = labels.blocks, labels.profiles
    if index.cheapest[block] > cost:
        return NONE
    banned = np.uint32(query.banned[0] & _HALF)
    hits = _scan(index, block, np.float32(cost), np.float32(load), banned)
    if timed and hits:
        hits &= _scan_times(index, block, np.float32(time))
    if labels.state.shape[1] and hits:
        unit, most = np.float32(profiles.unit), np.float32(cost + _SINGLE_ERROR * abs(cost))
        hits &= affordable(profiles.of_labels[block], query.free, index.cost[block], unit, most)
    return hits


@inlined
def fits(
    timed: bool, labels: Labels, label: int, cost: float, load: int, time: float, query: Query
) -> bool:
    """Whether a label is as cheap, light and early as this, and remembers nothing banned.

    Its cost must leave room for the rank-1 duals of the risks that it meets, and for any toll.
    """
    clash, spare = NONE, cost - labels.cost[label]
    for word in range(labels.memory.shape[1]):
        clash |= labels.memory[label, word] & query.banned[word]
    if clash or spare < 0 or labels.load[label] > load or (timed and labels.time[label] > time):
        return False
    if is_ruled(labels.rules):
        spare -= toll(labels.rules, labels.segments, label, query.question)
        if spare < 0:
            return False
    return affords(labels.rank1.duals, labels.state, label, query.risks, spare)


@inlined
def exists(
    timed: bool,
    labels: Labels,
    step: int,
    v: int,
    cost: float,
    load: int,
    time: float,
    query: Query,
) -> bool:
    """Whether any label at v `fits`.

    Banning all that a path does not remember finds a label that dominates it. Banning what it
    remembers finds one from the other end that it can be joined to.
    """
    index, block = labels.blocks, np.uint64(labels.blocks.last[step, v])
    while index.least[block] <= cost:
        hits = candidates(timed, labels, block, cost, load, time, query)
        query.tally[SCANNED] += 1
        while hits:
            query.tally[COMPARED] += 1
            if fits(timed, labels, index.label[block, lowest_bit(hits)], cost, load, time, query):
                return True
            hits &= hits - ONE
        block = np.uint64(index.previous[block])
    return False
