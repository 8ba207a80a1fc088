"""One pass of labelling over ng-routes, which relax elementary routes.

A label is kept only if a label from the other end completes it to a negative route. Those come
from the pass before. With symmetric distances a path is also a way home, so beyond half the
capacity they come from this very pass.

The invariant: for each start of a negative elementary route, some label ends at the same
customer, is as cheap and as light, and remembers only customers of that start.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.kernels.jit import Bits, Floats, Floats2, Ints, hot_kernel, inlined
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.vector import NONE, ONE, Word, lowest_bit, sums_below
from pgmbench.solver.pricing.exact.labels import Labels, Neighbourhoods, clear, exists, register

_ABSENT, _ITSELF = -1, -2


class Guide(NamedTuple):
    """What is known of the ways home."""

    completion: Floats2  # [weight left, node], a bound that ignores memory
    labels: Labels  # of the pass before, from the other end
    has_labels: bool


class Scratch(NamedTuple):
    most: int  # labels that this pass may make
    heap: Ints  # of labels that lead to the cell in hand
    keys: Floats  # their costs on reaching it
    position: Ints  # of each node in the neighbourhood of that cell's customer
    banned: Bits
    ceiling: Floats2  # [step, customer], the least cost of a label that dominates all dearer ones


def blank_scratch(network: Network, words: int, most: int) -> Scratch:
    nodes, ceiling = len(network.demands), np.empty((len(network.lightest), len(network.demands)))
    heap, position = np.empty(nodes, np.int64), np.full(nodes, _ABSENT)
    return Scratch(most, heap, np.empty(nodes), position, np.zeros(words, np.uint64), ceiling)


@inlined
def _sift(heap: Ints, keys: Floats, size: int, at: int) -> None:
    label, key = heap[at], keys[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        heap[at], keys[at], at = heap[child], keys[child], child
    heap[at], keys[at] = label, key


@inlined
def _locate(near: Neighbourhoods, position: Ints, v: int, present: bool) -> None:
    """Note the position of each member of v's neighbourhood, or wipe those notes."""
    position[v] = _ITSELF if present else _ABSENT
    for i in range(near.sizes[v]):
        position[near.members[v, i]] = i if present else _ABSENT


@inlined
def _remember(near: Neighbourhoods, position: Ints, labels: Labels, old: int, new: int) -> bool:
    """Write the memory of `old` after one more stop. Returns False if it remembers that stop."""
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
    return True


@inlined
def _is_needed(
    network: Network, guide: Guide, labels: Labels, banned: Bits, step: int, new: int
) -> bool:
    """Whether a path is undominated, and some label from the other end completes it."""
    v, cost, load = labels.node[new], labels.cost[new], labels.load[new]
    for word in range(len(banned)):
        banned[word] = ~labels.memory[new, word]
    if exists(labels, step, v, cost, load, banned):
        return False
    for word in range(len(banned)):
        banned[word] = labels.memory[new, word]
    heaviest = len(network.lightest) - 1 - step + network.weights[v]
    spare = network.capacity - load + network.demands[v]
    if network.symmetric and heaviest < step:
        return exists(labels, heaviest, v, -cost - labels.duals[v] - labels.duals[0], spare, banned)
    other = guide.labels  # both halves count the duals of v and of the depot
    return not guide.has_labels or exists(
        other, heaviest, v, -cost - other.duals[v] - other.duals[0], spare, banned
    )


@inlined
def _limit(network: Network, guide: Guide, labels: Labels, step: int, v: int) -> float:
    """The cost from which no way home makes a path negative."""
    left = len(network.lightest) - 1 - step
    home: float = guide.completion[left, v]
    if network.symmetric and left + network.weights[v] < step:
        mirrored = labels.least[left + network.weights[v], v] + labels.duals[v] + labels.duals[0]
        home = max(home, mirrored)
    return -home


@inlined
def _lower_ceiling(network: Network, labels: Labels, ceiling: Floats2, step: int, new: int) -> None:
    """A label that remembers nothing dominates all dearer ones from the step of its load on."""
    for word in range(labels.memory.shape[1]):
        if labels.memory[new, word] != NONE:
            return
    while step < len(ceiling) - 1 and network.lightest[step] < labels.load[new]:
        step += 1
    if network.lightest[step] >= labels.load[new]:
        v = labels.node[new]
        ceiling[step, v] = min(ceiling[step, v], labels.cost[new])


@inlined
def _fill_cell(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    step: int,
    v: int,
    stop: Ints,
) -> int:
    """Merge the cells that lead here, cheapest path first. Returns the labels so far, or -1."""
    heap, keys, position, ceiling = scratch.heap, scratch.keys, scratch.position, scratch.ceiling
    arcs, prize, before = network.into[v], labels.duals[v], step - network.weights[v]
    size: int = labels.starts[step * len(arcs) + v]
    limit = min(_limit(network, guide, labels, step, v), ceiling[step, v])
    if before < 0 or limit == -np.inf:
        return size
    pending = sums_below(labels.cheapest[before], arcs, limit + prize, heap)
    if pending == 0:
        return size
    starts = labels.starts[before * len(arcs) :]
    for i in range(pending):
        heap[i], keys[i] = starts[heap[i]], labels.cheapest[before, heap[i]] + arcs[heap[i]] - prize
    for i in range(pending // 2 - 1, -1, -1):
        _sift(heap, keys, pending, i)

    _locate(near, position, v, True)
    while pending > 0 and keys[0] < min(limit, ceiling[step, v]):
        if size == scratch.most or stop[0]:
            size = -1
            break
        old, u = heap[0], labels.node[heap[0]]
        labels.node[size], labels.parent[size] = v, old
        labels.load[size], labels.cost[size] = labels.load[old] + network.demands[v], keys[0]
        if old + 1 < starts[u + 1]:
            heap[0], keys[0] = old + 1, labels.cost[old + 1] + arcs[u] - prize
        else:
            pending -= 1
            heap[0], keys[0] = heap[pending], keys[pending]
        _sift(heap, keys, pending, 0)
        if labels.load[size] <= network.capacity and _remember(near, position, labels, old, size):
            _lower_ceiling(network, labels, ceiling, step, size)
            if _is_needed(network, guide, labels, scratch.banned, step, size):
                register(labels, step, size)
                size += 1
    _locate(near, position, v, False)
    return size


@hot_kernel
def label(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    stop: Ints,
) -> int:
    """Make the labels for `labels.duals`, lightest cells first.

    Returns their number, or -1 if they do not fit or `stop[0]` was set.
    """
    steps, nodes = labels.cheapest.shape
    ceiling, size = scratch.ceiling, 1
    clear(labels)
    ceiling[:] = np.inf
    for step in range(1, steps):
        for v in range(nodes):
            labels.least[step, v] = labels.least[step - 1, v]
            labels.blocks.last[step, v] = labels.blocks.last[step - 1, v]
            ceiling[step, v] = min(ceiling[step, v], ceiling[step - 1, v])
            if v != 0:
                size = _fill_cell(network, near, guide, labels, scratch, step, v, stop)
            if size < 0 or stop[0]:
                return -1
            labels.starts[step * nodes + v + 1] = size
    return size
