"""The steps of filling a cell with labels, whether cells go by load or by time."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Bits, Floats, Floats2, Ints, inlined
from pgmbench.solver.jit.vector import NONE, ONE, Word, lowest_bit
from pgmbench.solver.labelling.labels import Labels, Neighbourhoods, Query, blank_query, exists
from pgmbench.solver.labelling.profiles import find_complement, find_profile
from pgmbench.solver.model.network import Network, travel_of
from pgmbench.solver.model.rank1 import ahead_of, carried, completing, fee, visit
from pgmbench.solver.model.rules import ask, extends, is_ruled, waiting_fee
from pgmbench.solver.model.times import service_start

_ABSENT, _ITSELF = -1, -2


class Guide(NamedTuple):
    """What is known of the ways home."""

    completion: Floats2  # [weight left or step of time, node], a bound that ignores memory
    labels: Labels  # of the pass before, from the other end
    has_labels: bool


class Scratch(NamedTuple):
    heap: Ints  # of labels that lead to the cell in hand
    keys: Floats  # their costs on reaching it
    position: Ints  # of each node in the neighbourhood of that cell's customer
    query: Query
    ceiling: Floats2  # [step, customer], the least that some label there `beats_from`


def blank_scratch(network: Network, labels: Labels, most: int) -> Scratch:
    nodes = len(network.demands)
    pending = nodes + 1 + (most if network.times.steps or labels.rank1.words or labels.rules else 0)
    heap, keys, position = np.empty(pending, np.int64), np.empty(pending), np.full(nodes, _ABSENT)
    ceiling = np.empty_like(labels.cheapest)
    return Scratch(heap, keys, position, blank_query(labels), ceiling)


@inlined
def sift(heap: Ints, keys: Floats, size: int, at: int) -> None:
    label, key = heap[at], keys[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        heap[at], keys[at], at = heap[child], keys[child], child
    heap[at], keys[at] = label, key


@inlined
def push(heap: Ints, keys: Floats, at: int, label: int, key: float) -> None:
    while at > 0 and keys[(at - 1) // 2] > key:
        heap[at], keys[at], at = heap[(at - 1) // 2], keys[(at - 1) // 2], (at - 1) // 2
    heap[at], keys[at] = label, key


@inlined
def locate(near: Neighbourhoods, position: Ints, v: int, present: bool) -> None:
    """Note the position of each member of v's neighbourhood, or wipe those notes."""
    position[v] = _ITSELF if present else _ABSENT
    for i in range(near.sizes[v]):
        position[near.members[v, i]] = i if present else _ABSENT


@inlined
def extend(network: Network, labels: Labels, old: int, v: int, cost: float, new: int) -> bool:
    """Write the path of `old` with one more stop. Returns whether the rules allow it."""
    labels.node[new], labels.parent[new] = v, old
    labels.load[new], labels.cost[new] = labels.load[old] + network.demands[v], cost
    if network.timed:
        times = network.times
        travel = times.travel_into[v, labels.node[old]]
        labels.time[new] = service_start(labels.time[old], travel, times.earliest[v])
        if labels.time[new] > times.latest[v]:
            return False
    travel = travel_of(network, labels.node[old], v)
    kept = extends(labels.rules, labels.segments, old, new, v, travel)
    return kept and bool(labels.load[new] <= network.capacity)


@inlined
def remember(near: Neighbourhoods, position: Ints, labels: Labels, old: int, new: int) -> bool:
    """Write the memory and state of `old` after one more stop. False if it remembers that stop."""
    u, memory = labels.node[old], labels.memory
    for word in range(memory.shape[1]):
        memory[new, word] = NONE
    if position[u] == _ITSELF:
        return False
    if position[u] >= 0:
        memory[new, position[u] >> 6] = ONE << Word(position[u] & 63)
    for word in range(memory.shape[1]):
        bits = memory[old, word]
        while bits:
            at = position[near.members[u, 64 * word + lowest_bit(bits)]]
            if at == _ITSELF:
                return False
            memory[new, max(at, 0) >> 6] |= Word(at >= 0) << Word(at & 63)
            bits &= bits - ONE
    if labels.state.shape[1]:
        visit(labels.rank1, labels.state[old], u, labels.node[new], labels.state[new])
    return True


@inlined
def beats_from(labels: Labels, label: int, paid: float) -> float:
    """The cost, before its last fee, from which this label dominates any path as heavy and late.

    Only one that remembers no customer has such a cost. It risks each cut in which it carried a
    remainder to its last stop.
    """
    if is_ruled(labels.rules):
        return np.inf
    for word in range(labels.memory.shape[1]):
        if labels.memory[label, word]:
            return np.inf
    cuts, cost, old = labels.rank1, labels.cost[label] - paid, labels.parent[label]
    for word in range(labels.state.shape[1]):
        bits = carried(cuts, labels.state[old], labels.node[old], labels.node[label], word)
        bits &= cuts.lowest[word]
        while bits:
            cost += cuts.duals[np.uint64(64 * word + lowest_bit(bits))]
            bits &= bits - ONE
    return float(cost)


@inlined
def fee_of(network: Network, labels: Labels, old: int, v: int) -> float:
    """What the path of `old` pays on visiting v, to the rank-1 cuts and for waiting."""
    state, u = labels.state[old], labels.node[old]
    waiting = waiting_fee(labels.rules, labels.segments, old, v, travel_of(network, u, v))
    return waiting + fee(labels.rank1, state, u, v) if len(state) else waiting


@inlined
def last_step(network: Network, other: Labels, step: int, v: int, time: float) -> int:
    """The last step of the labels from the other end that a path at v can be joined to."""
    if network.times.steps:  # the other end counts time backwards
        last = 1 + int((network.times.latest[0] - time) / network.times.width) + other.lag[0]
        return int(min(last, network.times.steps - 1))
    return int(len(network.lightest) - 1 - step + network.weights[v])


@inlined
def find_risks(labels: Labels, state: Bits, u: int, v: int, query: Query) -> None:
    """Those of joining a path that goes on to v from u, where it has this state."""
    if len(state):
        for word in range(len(state)):
            query.risks[word] = carried(labels.rank1, state, u, v, word)
        find_complement(labels.profiles, query.risks, v, query.free)
        completing(labels.rank1, query.risks, query.risks)


@inlined
def is_joined(
    network: Network,
    other: Labels,
    v: int,
    step: int,
    home: float,
    load: int,
    time: float,
    query: Query,
) -> bool:
    """Whether a label from the other end that costs at most `home` fits a path that ends at v."""
    last, spare = (
        last_step(network, other, step, v, time),
        network.capacity - load + network.demands[v],
    )
    return exists(network.timed, other, last, v, home, spare, -time, query)


@inlined
def is_dominated(network: Network, labels: Labels, scratch: Scratch, step: int, new: int) -> bool:
    v, query = labels.node[new], scratch.query
    for word in range(len(query.banned)):
        query.banned[word] = ~labels.memory[new, word]
    if len(query.risks):
        ahead_of(labels.rank1, labels.state[new], query.risks)
        find_profile(labels.profiles, labels.state[new], v, query.free)
    ask(labels.rules, query.question, labels.segments, new, -1)
    cost, load, time = (
        labels.cost[new],
        labels.load[new],
        labels.time[new] if network.timed else 0.0,
    )
    return exists(network.timed, labels, step, v, cost, load, time, query)


@inlined
def is_completed(
    network: Network,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    step: int,
    new: int,
    paid: float,
) -> bool:
    """Whether some label from the other end completes a path to a negative route.

    That label accounts for the last stop in the rank-1 cuts, so what this one `paid` is left out.
    """
    v, query, other = labels.node[new], scratch.query, guide.labels
    cost, time = labels.cost[new] - paid, labels.time[new] if network.timed else 0.0
    mirrored = network.symmetric and last_step(network, other, step, v, time) < step
    if not mirrored and not guide.has_labels:
        return True
    for word in range(len(query.banned)):
        query.banned[word] = labels.memory[new, word]
    old = labels.parent[new]
    find_risks(labels, labels.state[old], labels.node[old], v, query)
    ask(labels.rules, query.question, labels.segments, new, v)
    other = labels if mirrored else other
    home = -cost - other.duals[v] - other.duals[0]  # both halves count those two duals
    return is_joined(network, other, v, step, home, labels.load[new], time, query)


@inlined
def is_needed(
    network: Network,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    step: int,
    new: int,
    paid: float,
) -> bool:
    if is_dominated(network, labels, scratch, step, new):
        return False
    return is_completed(network, guide, labels, scratch, step, new, paid)
