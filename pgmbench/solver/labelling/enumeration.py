"""List the elementary routes within a gap (Baldacci, Christofides and Mingozzi, 2008).

A path is extended only if a label from the other end completes it to a route within the gap. Of
two paths over the same customers to the same stop, the shorter is kept, unless it is also later.
That goes by length, and not by reduced cost: putting it in place of the other then turns any
solution into one that is no worse, so its routes are within the gap too. That solution must stay in
the same node of the tree, so the two paths must also count the same in every branch's row.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bits,
    Bits2,
    Floats,
    Floats2,
    Ints,
    Shorts2,
    hot_kernel,
    inlined,
)
from pgmbench.solver.jit.vector import NONE, ONE, Word, scramble, sums_below
from pgmbench.solver.labelling.cells import find_risks, is_joined, last_step
from pgmbench.solver.labelling.fixing import WithinGap
from pgmbench.solver.labelling.labels import Labels, Neighbourhoods, Query, blank_query
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rank1 import fee, visit
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.model.times import service_start

# It gives up early if it expects this many times too many paths, once it has made this share.
_SURELY, _FIRST_GUESS, _LEAST_SLOWING = 1.5, 40, 0.85
_MEMORY_SHARE = 0.4  # of the free memory, that the paths may take


class _Paths(NamedTuple):
    """By their number of stops. Path 0 is the depot; any other that ends there is a route."""

    node: Ints
    parent: Ints
    length: Floats
    cost: Floats  # reduced, and less the gap
    load: Ints
    step: Ints
    time: Floats
    highest: Ints  # customer
    key: Bits  # a hash of the customers
    branches: Bits  # a hash of the counts in the branches' rows
    visited: Bits2
    state: Bits2  # in the rank-1 cuts
    table: Ints  # a hash table of the paths


class _Tools(NamedTuple):
    lengths: Floats2
    salts: Bits2  # [arc], what it adds to `branches`
    near: Neighbourhoods
    heads: Ints  # the rest is scratch
    query: Query


def enumerate_routes(
    within: Sequence[WithinGap],
    gap: float,
    problem: Problem,
    branches: Rows,
    most: int,
    meter: Meter,
) -> tuple[PackedRoutes, Floats] | None:
    """The routes of each vehicle type and their costs, for a gap of at most that of the labels.

    None if that takes more than `most` paths in all.
    """
    stops, costs, salts = [], [], _salts(branches)
    for labels, vehicles in zip(within, problem.fleet, strict=True):
        if not (found := _of_one_type(labels, gap, vehicles.network, salts, most, meter)):
            return None
        stops.append(found[0])
        costs.append(found[1] + vehicles.view.fixed_cost)
        most -= found[2]
    width = max(part.shape[1] for part in stops)
    wide = np.concatenate([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in stops])
    types = np.repeat(np.arange(len(stops)), [len(part) for part in stops])
    return PackedRoutes(wide, types), np.concatenate(costs)


def _of_one_type(
    within: WithinGap, gap: float, true: Network, salts: Bits2, most: int, meter: Meter
) -> tuple[Shorts2, Floats, int] | None:
    """The routes, their lengths in the `true` network, and the paths that it took."""
    network, ends, nodes = within.network, within.ends.labels, len(true.demands)
    words, rank1_words = -(-nodes // 64), ends.rank1.words
    most = max(2, min(most, int(_MEMORY_SHARE * meter.free_bytes / 8 / (12 + words + rank1_words))))
    node, parent, load, step, highest = np.zeros((5, most), np.int64)
    (length, cost, time), (key, counts) = np.zeros((3, most)), np.zeros((2, most), np.uint64)
    sets = np.zeros((most, words), np.uint64), np.zeros((most, rank1_words), np.uint64)
    table = np.zeros(1 << (3 * most // 2).bit_length(), np.int64)
    paths = _Paths(node, parent, length, cost, load, step, time, highest, key, counts, *sets, table)
    cost[0], time[0] = within.gap - gap - ends.duals[0], network.times.earliest[0]
    scratch = np.empty(nodes, np.int64), blank_query(ends)
    lengths = true.into if within.backwards else true.costs
    tools = _Tools(lengths, salts, within.near, *scratch)
    if (size := meter.interruptibly(partial(_enumerate, network, ends, tools, paths))) < 0:
        return None
    routes = np.flatnonzero(node[1:size] == 0) + 1
    return _stops(paths, routes, within.backwards), length[routes], size


def _salts(branches: Rows) -> Bits2:
    """A route enters a set as often in either direction, so these serve both."""
    sets = branches.sets
    salts = np.zeros((sets.shape[1],) * 2, np.uint64)
    randoms = np.random.default_rng(0).integers(2**64, size=len(sets), dtype=np.uint64)
    for members, salt in zip(sets, randoms, strict=True):
        salts[np.ix_(~members, members)] += salt
    return salts


def _stops(paths: _Paths, routes: Ints, backwards: bool) -> Shorts2:
    """Tracing lists a path's last stop first, which is right if it was built backwards."""
    columns, at = [], paths.parent[routes]
    while at.any():
        columns.append(paths.node[at].astype(np.int16))
        at = paths.parent[at]
    stops = np.column_stack([*columns, np.zeros(len(routes), np.int16)])
    if not backwards:
        sizes = np.count_nonzero(stops, axis=1)
        for size in np.unique(sizes):
            stops[sizes == size, :size] = stops[sizes == size, :size][:, ::-1]
    return stops


@inlined
def _has(paths: _Paths, path: int, v: int) -> Word:
    return Word(paths.visited[path, v >> 6] >> Word(v & 63) & ONE)


@inlined
def _write(network: Network, tools: _Tools, paths: _Paths, old: int, v: int, new: int) -> bool:
    """Write the path of `old` with one more stop, all but its cost. False if it is infeasible."""
    u, time = paths.node[old], 0.0
    paths.load[new] = paths.load[old] + network.demands[v]
    if network.timed:
        time = service_start(paths.time[old], network.times.travel[u, v], network.times.earliest[v])
    if paths.load[new] > network.capacity or (network.timed and time > network.times.latest[v]):
        return False
    paths.node[new], paths.parent[new], paths.time[new] = v, old, time if v else 0.0
    paths.length[new] = paths.length[old] + tools.lengths[u, v]
    paths.step[new], paths.highest[new] = (
        paths.step[old] + network.weights[v],
        max(paths.highest[old], v),
    )
    paths.key[new] = paths.key[old] ^ scramble(Word(v))
    paths.branches[new] = np.add(paths.branches[old], tools.salts[u, v]) if v else NONE
    for word in range(paths.visited.shape[1]):
        paths.visited[new, word] = paths.visited[old, word]
    paths.visited[new, v >> 6] |= ONE << Word(v & 63)
    return True


@inlined
def _slot(paths: _Paths, new: int) -> int:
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
            longer, later = (
                paths.length[new] - paths.length[other],
                paths.time[new] - paths.time[other],
            )
            if longer >= 0 and later >= 0:
                return -1
            if longer <= 0 and later <= 0:
                break
        slot = (slot + 1) & mask
    return int(slot)


@inlined
def _is_completed(network: Network, ends: Labels, tools: _Tools, paths: _Paths, new: int) -> bool:
    old, v, time, near = paths.parent[new], paths.node[new], paths.time[new], tools.near
    tools.query.banned[0] = NONE
    for i in range(near.sizes[v]):
        tools.query.banned[0] |= _has(paths, old, near.members[v, i]) << Word(i)
    find_risks(ends, paths.state[old], v, tools.query)
    home = -paths.cost[old] - network.costs[paths.node[old], v] - ends.duals[0]
    load, step = paths.load[new], paths.step[new]
    return is_joined(network, ends, v, step, home, load, time, tools.query)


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
def _enumerate(network: Network, ends: Labels, tools: _Tools, paths: _Paths, stop: Ints) -> int:
    """Returns the number of paths, or -1 if they will not fit or `stop[0]` was set."""
    size, heads, most, stops_left = 1, tools.heads, len(paths.node), network.longest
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
        u, cost = paths.node[old], paths.cost[old]
        if u == 0 and old > 0:
            continue
        least = ends.least[last_step(network, ends, paths.step[old], 0, paths.time[old])]
        count = sums_below(least, network.costs[u], -cost - ends.duals[0], heads)
        if old > 0 and cost + network.costs[u, 0] < 0:
            heads[count], count = 0, count + 1
        # Of a route's two directions, one reaches its highest customer within half the capacity.
        halfway = network.symmetric and 2 * paths.load[old] > network.capacity
        for v in heads[:count]:
            if size == most or stop[0]:
                return -1
            if _has(paths, old, v) or (halfway and v > paths.highest[old]):
                continue
            if not _write(network, tools, paths, old, v, size):
                continue
            slot = _slot(paths, size)
            if slot < 0 or (v and not _is_completed(network, ends, tools, paths, size)):
                continue
            new = paths.table[slot]
            if new:  # it has as many stops, so it has not been extended yet
                _write(network, tools, paths, old, v, new)
            else:
                new, paths.table[slot], size = size, size, size + 1
            paths.cost[new] = cost + network.costs[u, v] - ends.duals[v]
            if paths.state.shape[1]:
                paths.cost[new] += fee(ends.rank1, paths.state[old], v)
                visit(ends.rank1, paths.state[old], v, paths.state[new])
    return size
