"""The elementary paths from one end that may be the first half of a route within a gap.

A path is extended only if a label from the other end completes it to a route within the gap. Of
two paths over the same customers to the same stop, the shorter is kept, unless it is also later,
or worse off by the further rules. Fees for waiting count as length.
That goes by length, and not by reduced cost: putting it in place of the other then turns any
solution into one that is no worse, so its routes are within the gap too. That solution must stay in
the same node of the tree, so the two paths must also count the same in every branch's row.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bits,
    Bits2,
    Floats,
    Floats2,
    Ints,
    hot_kernel,
    inlined,
    ruled,
)
from pgmbench.solver.jit.vector import NONE, ONE, Word, scramble, sums_below
from pgmbench.solver.labelling.cells import find_risks, is_joined, last_step
from pgmbench.solver.labelling.labels import LOOKED_AT, TRIED, Labels, Neighbourhoods, Query
from pgmbench.solver.model.network import Network, travel_of
from pgmbench.solver.model.rank1 import fee, visit
from pgmbench.solver.model.rules import (
    Rules,
    ask,
    blank_segments,
    copy_segment,
    extends,
    handicap,
    waiting_fee,
)
from pgmbench.solver.model.times import service_start

# It gives up early if it expects this many times too many paths, once it has made this share.
_SURELY, _FIRST_GUESS, _LEAST_SLOWING = 1.5, 20, 0.8


class Halves(NamedTuple):
    """By their number of stops. Path 0 is the depot."""

    node: Ints
    parent: Ints
    load: Ints
    step: Ints  # of weight
    length: Floats
    cost: Floats  # reduced
    time: Floats
    key: Bits  # a hash of the customers
    branches: Bits  # a hash of the counts in the branches' rows
    visited: Bits2
    state: Bits2  # in the rank-1 cuts
    segments: Floats2  # for the further rules
    table: Ints  # a hash table of the paths


class Way(NamedTuple):
    """What a search from one end needs."""

    network: Network
    ends: Labels  # from the other end
    near: Neighbourhoods  # of those
    lengths: Floats2
    salts: Bits2  # [arc], what it adds to `branches`
    limit: float  # on a route's reduced cost
    middle: float  # the time or load beyond which a path is not extended
    rules: Rules | None
    heads: Ints  # the rest is scratch
    query: Query


def hash_table(entries: int) -> Ints:
    return np.zeros(1 << (3 * entries // 2).bit_length(), np.int64)


def blank_halves(way: Way, most: int) -> Halves:
    node, parent, load, step = np.zeros((4, most), np.int64)
    (length, cost, time), (key, counts) = np.zeros((3, most)), np.zeros((2, most), np.uint64)
    visited = np.zeros((most, -(-len(way.heads) // 64)), np.uint64)
    state = np.zeros((most, way.ends.rank1.words), np.uint64)
    others = visited, state, blank_segments(way.rules, most), hash_table(most)
    paths = Halves(node, parent, load, step, length, cost, time, key, counts, *others)
    paths.cost[0], paths.time[0] = -way.ends.duals[0], way.network.times.earliest[0]
    return paths


@inlined
def is_beyond(way: Way, paths: Halves, path: int) -> bool:
    return bool((paths.time[path] if way.network.times.steps else paths.load[path]) > way.middle)


@inlined
def _has(paths: Halves, path: int, v: int) -> Word:
    return Word(paths.visited[path, v >> 6] >> Word(v & 63) & ONE)


@inlined
def memory_of(paths: Halves, path: int, near: Neighbourhoods, v: int) -> Word:
    """A bit for each member of v's neighbourhood that a path has visited."""
    bits = NONE
    for i in range(near.sizes[v]):
        bits |= _has(paths, path, near.members[v, i]) << Word(i)
    return bits


@inlined
def _waiting(way: Way, paths: Halves, old: int, v: int) -> float:
    travel = travel_of(way.network, paths.node[old], v)
    return waiting_fee(way.rules, paths.segments, old, v, travel)


@inlined
def _write(way: Way, paths: Halves, old: int, v: int, new: int) -> bool:
    """Write the path of `old` with one more stop, all but its cost. False if it is infeasible."""
    network, u, time = way.network, paths.node[old], 0.0
    paths.load[new] = paths.load[old] + network.demands[v]
    if network.timed:
        time = service_start(paths.time[old], network.times.travel[u, v], network.times.earliest[v])
    if paths.load[new] > network.capacity or (network.timed and time > network.times.latest[v]):
        return False
    if not extends(way.rules, paths.segments, old, new, v, travel_of(network, u, v)):
        return False
    paths.node[new], paths.parent[new], paths.time[new] = v, old, time
    paths.length[new] = paths.length[old] + way.lengths[u, v] + _waiting(way, paths, old, v)
    paths.step[new] = paths.step[old] + network.weights[v]
    paths.key[new] = paths.key[old] ^ scramble(Word(v))
    paths.branches[new] = np.add(paths.branches[old], way.salts[u, v])
    for word in range(paths.visited.shape[1]):
        paths.visited[new, word] = paths.visited[old, word]
    paths.visited[new, v >> 6] |= ONE << Word(v & 63)
    return True


@inlined
def _slot(rules: Rules | None, paths: Halves, new: int) -> int:
    """Where a path belongs in the table: in place of one that it dominates, or in a free slot.

    It is -1 if the path is dominated itself.
    """
    mask, v = len(paths.table) - 1, paths.node[new]
    slot = np.int64(scramble(paths.key[new] ^ paths.branches[new] ^ Word(v)) & Word(mask))
    while paths.table[slot] != 0:
        other = paths.table[slot]
        same = paths.key[other] == paths.key[new] and paths.node[other] == v
        same = same and paths.branches[other] == paths.branches[new]
        for word in range(paths.visited.shape[1] if same else 0):
            same &= paths.visited[other, word] == paths.visited[new, word]
        if same:
            longer = paths.length[new] - paths.length[other]
            later = paths.time[new] - paths.time[other]
            if later >= 0 and longer >= handicap(rules, paths.segments, other, new):
                return -1
            if later <= 0 and -longer >= handicap(rules, paths.segments, new, other):
                break
        slot = (slot + 1) & mask
    return int(slot)


@inlined
def ask_for_ends(way: Way, paths: Halves, path: int) -> float:
    """Write the query for what may complete a path. Returns the most that that may cost.

    The other part accounts for the last stop, in its dual and in the rank-1 cuts.
    """
    old, v = paths.parent[path], paths.node[path]
    way.query.banned[0] = memory_of(paths, old, way.near, v)
    find_risks(way.ends, paths.state[old], paths.node[old], v, way.query)
    ask(way.rules, way.query.question, paths.segments, path, v)
    arc = way.network.costs[paths.node[old], v]
    return float(way.limit - paths.cost[old] - arc - way.ends.duals[0])


@inlined
def _expected(size: int, count: int, growth: float, before: float, stops_left: int) -> float:
    """The paths in all, from the last `count` of those with as many stops, and how that grew."""
    slowing, total, more = min(growth / before, _LEAST_SLOWING), float(size), float(count)
    for _ in range(stops_left):
        growth *= slowing
        more *= growth
        total += more
    return total


@hot_kernel
def list_halves(way: Way, paths: Halves, stop: Ints) -> int:
    """Returns the number of paths, or -1 if they will not fit or `stop[0]` was set."""
    network, ends, heads = way.network, way.ends, way.heads
    size, most, stops_left = 1, len(paths.node), network.longest
    first, count_before, growth = 1, 1, np.inf  # of the paths with one more stop than those in hand
    for old in range(most):
        if old == size:
            break
        if old == first:
            count, stops_left = size - first, stops_left - 1
            expected = _expected(size, count, count / count_before, growth, stops_left)
            if size > most // _FIRST_GUESS and expected > _SURELY * most:
                return -1
            first, count_before, growth = size, count, count / count_before
        if old and is_beyond(way, paths, old):
            continue
        u, cost = paths.node[old], paths.cost[old]
        least = ends.least[last_step(network, ends, paths.step[old], 0, paths.time[old])]
        room = way.limit - cost - ends.duals[0]
        count = sums_below(least, network.costs[u], room, heads)
        way.query.tally[LOOKED_AT] += count
        for v in heads[:count]:
            if size == most or stop[0]:
                return -1
            if _has(paths, old, v) or not _write(way, paths, old, v, size):
                continue
            step, load, time = paths.step[size], paths.load[size], paths.time[size]
            if ends.least[last_step(network, ends, step, v, time), v] + network.costs[u, v] > room:
                continue
            way.query.tally[TRIED] += 1
            slot = _slot(way.rules, paths, size)
            if slot < 0:
                continue
            new = paths.table[slot]
            if new:  # it has as many stops, so it has not been extended yet
                paths.parent[new], paths.length[new] = old, paths.length[size]
                paths.time[new] = time
                copy_segment(way.rules, paths.segments, size, new)
            else:
                home = ask_for_ends(way, paths, size)
                if not is_joined(network, ends, v, step, home, load, time, way.query):
                    continue
                new, paths.table[slot], size = size, size, size + 1
            paths.cost[new] = (
                cost + network.costs[u, v] - ends.duals[v] + _waiting(way, paths, old, v)
            )
            if paths.state.shape[1]:
                paths.cost[new] += fee(ends.rank1, paths.state[old], u, v)
                visit(ends.rank1, paths.state[old], u, v, paths.state[new])
    return size


list_halves_ruled = ruled(list_halves)
