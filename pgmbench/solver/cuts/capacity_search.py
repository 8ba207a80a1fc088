"""Find sets of customers that a fractional solution enters too seldom.

The search is a heuristic. It grows a set from a seed, and then trades its members.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Flags2, Floats, Ints, inlined, kernel
from pgmbench.solver.jit.vector import Word, fmin, is_new, scramble
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.rows import with_rows

_TRADES, _TENURE = 20, 5  # of the tabu search
_BETTER = 1e-9


class Support(NamedTuple):
    """The arcs in use, as links without direction and with half their flow.

    So the links that leave a set add up to how often it is entered. Those between customer v and
    other customers are the ones from `starts[v]` to `starts[v + 1]`.
    """

    starts: Ints
    other: Ints
    flow: Floats
    depot: Floats  # of each customer's link to the depot
    degree: Floats  # of all its links
    demands: Ints
    capacity: int


class _Set(NamedTuple):
    member: Flags
    pull: Floats  # the flow of each customer's links to the members
    entries: Floats  # one number
    load: Ints  # one number


def support_of(network: Network, tails: Ints, heads: Ints, flows: Floats) -> Support:
    nodes = len(network.demands)
    keys = np.append(tails * nodes + heads, heads * nodes + tails)
    keys, link = np.unique(keys, return_inverse=True)
    own, other = np.divmod(keys, nodes)
    flow, depot, degree = np.zeros(len(keys)), np.zeros(nodes), np.zeros(nodes)
    np.add.at(flow, link, np.tile(flows / 2, 2))
    np.add.at(degree, own, flow)
    depot[own[other == 0]] = flow[other == 0]
    inner = (own > 0) & (other > 0)
    starts = np.searchsorted(own[inner], np.arange(nodes + 1))
    loads = network.demands, max(network.capacity, 1)
    return Support(starts, other[inner], flow[inner], depot, degree, *loads)


@inlined
def _needed(support: Support, load: int) -> int:
    return max(1, -(-load // support.capacity))


@inlined
def _clear(group: _Set) -> None:
    group.member[:] = False
    group.pull[:] = 0.0
    group.entries[0], group.load[0] = 0.0, 0


@inlined
def _flip(support: Support, group: _Set, v: int) -> None:
    sign = -1 if group.member[v] else 1
    group.member[v] = sign > 0
    group.entries[0] += sign * (support.degree[v] - 2 * group.pull[v])
    group.load[0] += sign * support.demands[v]
    for link in range(support.starts[v], support.starts[v + 1]):
        group.pull[support.other[link]] += sign * support.flow[link]


@inlined
def _grow(
    support: Support, group: _Set, bias: Floats, luck: Floats, order: Ints, best: Ints
) -> None:
    """From `order[0]`, keep adding the customer that is pulled hardest, up to half of them.

    `best[0]` becomes the size at which the set is most violated, and `best[1]` that at which the
    set of all other customers is. A set that needs k vehicles has `luck[k]` added.
    """
    total, vehicles = support.demands.sum(), support.depot.sum()
    size, end, home = 0, 1, 0.0  # `order[size:end]` are the set's neighbours
    inside, outside = -np.inf, -np.inf
    _clear(group)
    while size < min(end, len(bias) // 2):
        at, most = size, -np.inf
        for i in range(size, end):
            if group.pull[order[i]] + bias[order[i]] > most:
                at, most = i, group.pull[order[i]] + bias[order[i]]
        v = order[at]
        order[at], order[size], size = order[size], v, size + 1
        for link in range(support.starts[v], support.starts[v + 1]):
            u = support.other[link]
            if group.pull[u] == 0 and not group.member[u]:
                order[end], end = u, end + 1
        _flip(support, group, v)
        home += support.depot[v]
        needed = _needed(support, group.load[0])
        score = needed + luck[needed] - group.entries[0]
        if score > inside + _BETTER:
            best[0], inside = size, score
        needed = _needed(support, total - group.load[0])
        score = needed + luck[needed] - (group.entries[0] + vehicles - 2 * home)
        if score > outside + _BETTER:
            best[1], outside = size, score


@inlined
def _trade(support: Support, group: _Set, free_at: Ints, changes: Floats, best: Flags) -> float:
    """A tabu search for fewer entries, with a load that needs as many vehicles.

    Returns the greatest violation that it met, and leaves that set in `best`.
    """
    needed, most = _needed(support, group.load[0]), 0.0
    least_load = (needed - 1) * support.capacity + (needed > 1)
    free_at[:] = 0
    free_at[0] = _TRADES
    for trade in range(_TRADES):
        violation = _needed(support, group.load[0]) - group.entries[0]
        if violation > most + _BETTER and group.member.any():
            most = violation
            for v in range(len(best)):
                best[v] = group.member[v]
        least, spare = np.inf, group.load[0] - least_load
        for v in range(len(best)):
            added = support.degree[v] - 2 * group.pull[v]
            barred = (free_at[v] > trade) | (group.member[v] & (support.demands[v] > spare))
            changes[v] = np.inf if barred else -added if group.member[v] else added
            least = fmin(least, changes[v])
        if least == np.inf:
            break
        chosen = 1
        while changes[chosen] > least:
            chosen += 1
        _flip(support, group, chosen)
        free_at[chosen] = trade + _TENURE
    return most


@with_rows
@kernel
def search(support: Support, seeds: Ints, bias: Floats, luck: Floats) -> tuple[Flags2, Floats]:
    """Two sets for each seed, and their violations, which are 0 where it found none.

    `bias` is added to each customer's pull. Each seed reads `luck` from its own index on.
    """
    nodes = len(bias)
    sets, violations = np.zeros((2 * len(seeds), nodes), np.bool_), np.zeros(2 * len(seeds))
    group = _Set(np.empty(nodes, np.bool_), np.empty(nodes), np.empty(1), np.empty(1, np.int64))
    order, free_at = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    sizes, changes = np.empty(2, np.int64), np.empty(nodes)
    seen = np.zeros(2 * len(sets) + 1, np.uint64)
    for i in range(len(seeds)):
        order[0] = seeds[i]
        _grow(support, group, bias, luck[i:], order, sizes)
        for others in range(2):
            key = Word(others)
            for v in order[: sizes[others]]:
                key ^= scramble(Word(v))
            if is_new(seen, key):
                _clear(group)
                for v in range(1, nodes if others else 0):
                    _flip(support, group, v)
                for v in order[: sizes[others]]:
                    _flip(support, group, v)
                row = 2 * i + others
                violations[row] = _trade(support, group, free_at, changes, sets[row])
    return sets, violations


@with_rows
@kernel
def entries_into(support: Support, sets: Flags2) -> Floats:
    entries = np.zeros(len(sets))
    for i in range(len(sets)):
        for v in range(1, sets.shape[1]):
            if sets[i, v]:
                entries[i] += support.degree[v]
                for link in range(support.starts[v], support.starts[v + 1]):
                    entries[i] -= support.flow[link] * sets[i, support.other[link]]
    return entries


@with_rows
@kernel
def varied(sets: Flags2, ranked: Ints, least_differences: Floats, most: int) -> Ints:
    """The first of the ranked sets, without those that differ too little from an earlier one."""
    taken, count = np.empty(most, np.int64), 0
    for i in ranked:
        new = count < most
        for j in taken[: count if new else 0]:
            differences = 0
            for v in range(sets.shape[1]):
                differences += sets[i, v] != sets[j, v]
            if differences <= least_differences[i]:
                new = False
                break
        if new:
            taken[count], count = i, count + 1
    return taken[:count]
