"""One pass of labelling over ng-routes, which relax elementary routes.

A path remembers a customer, and so may not return to it, only for as long as every later stop
has that customer in its neighbourhood.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.kernels.jit import Bits, Bits2, Floats, Floats2, Ints, hot_kernel
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.vector import sums_below, trailing_zeros

_HINT_BITS, _MIX = 16, 0x5851F42D4C957F2D


class Labels(NamedTuple):
    """Paths from the depot, which is label 0. Those of one (weight, customer) cell are
    contiguous and cheapest first, and cell c has the labels from `starts[c]` to `starts[c + 1]`."""

    node: Ints
    parent: Ints
    load: Ints
    cost: Floats
    memory: Bits2
    summary: Bits  # the words of `memory` or-ed together, for a quick first test of subsets
    starts: Ints
    cheapest: Floats2  # of each cell
    heap: Ints  # this and the rest are scratch
    rival: Ints
    rival_summary: Bits
    hints: Ints


def label_bytes(network: Network) -> int:
    return 8 * (7 + words(network))


def words(network: Network) -> int:
    return -(-len(network.demands) // 64)


def blank_labels(network: Network, size: int) -> Labels:
    steps, nodes = len(network.lightest), len(network.demands)
    node, parent, load, rival = np.zeros((4, size), np.int64)
    summary, rival_summary = np.zeros((2, size), np.uint64)
    memory = np.zeros((size, words(network)), np.uint64)
    starts, cheapest = np.zeros(steps * nodes + 1, np.int64), np.empty((steps, nodes))
    paths = node, parent, load, np.zeros(size), memory, summary
    heap, hints = np.empty(nodes, np.int64), np.zeros(2**_HINT_BITS, np.int64)
    return Labels(*paths, starts, cheapest, heap, rival, rival_summary, hints)


@hot_kernel
def _room(lightest: Ints, spare: int) -> int:
    """The most weight that a spare load can hold."""
    low, high = 0, len(lightest)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if lightest[middle] <= spare else (low, middle)
    return low


@hot_kernel
def _sift(heap: Ints, size: int, at: int, cost: Floats, arcs: Floats, node: Ints) -> None:
    """Restore a heap of labels that is ordered by their cost after one more arc."""
    label = heap[at]
    key = cost[label] + arcs[node[label]]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        least = cost[heap[child]] + arcs[node[heap[child]]]
        if child + 1 < size and cost[heap[child + 1]] + arcs[node[heap[child + 1]]] < least:
            child += 1
            least = cost[heap[child]] + arcs[node[heap[child]]]
        if key <= least:
            break
        heap[at], at = heap[child], child
    heap[at] = label


@hot_kernel
def _remembers_one(memory: Bits) -> bool:
    count = 0
    for word in memory:
        count += (word != 0) + (word & (word - np.uint64(1)) != 0)
    return count == 1


@hot_kernel
def _dominates(labels: Labels, old: int, new: int) -> bool:
    """Whether `old` ends at the same customer, is as cheap and as light, and remembers no more."""
    node, _, load, cost, memory = labels[:5]
    if cost[old] > cost[new] or load[old] > load[new] or node[old] != node[new]:
        return False
    extra = np.uint64(0)
    for word in range(memory.shape[1]):
        extra |= memory[old, word] & ~memory[new, word]
    return bool(extra == 0)


@hot_kernel
def _dominator(labels: Labels, new: int, count: int) -> int:
    """One of the first `count` rivals that dominates a label, or else the label itself."""
    outside = ~labels.summary[new]
    for start in range(0, count, 64):
        summaries = labels.rival_summary[start : min(start + 64, count)]
        bits = 0
        for i in range(len(summaries)):  # a vector loop, which rules out nearly all
            bits |= int(summaries[i] & outside == 0) << i
        while bits:
            old: int = labels.rival[start + trailing_zeros(bits)]
            if _dominates(labels, old, new):
                return old
            bits &= bits - 1
    return new


@hot_kernel
def label(
    network: Network,
    duals: Floats,
    neighbours: Bits2,
    completion: Floats2,
    labels: Labels,
    stop: Ints,
) -> int:
    """Make every undominated label that might complete to a negative route.

    Returns their number, or -1 if they do not fit or `stop[0]` was set.
    """
    node, parent, load, cost, memory, summary, starts, cheapest = labels[:8]
    heap, rival, rival_summary, hints = labels[8:]
    hints[:] = 0
    steps, nodes = cheapest.shape
    cheapest[:] = np.inf
    cost[0] = cheapest[0, 0] = -duals[0]
    starts[0], size = 0, 1
    for cell in range(1, steps * nodes):
        step, v = divmod(cell, nodes)
        starts[cell] = size
        before = step - network.weights[v]
        if v == 0 or before < 0:
            continue
        # A label that remembers only v, and is as light as any can be here, dominates all dearer.
        bit = np.uint64(1) << np.uint64(v & 63)
        limit, count = -completion[steps - 1 - step, v], 0
        for lighter in range(step - 1, 0, -1):
            if cheapest[lighter, v] < limit:
                for old in range(starts[lighter * nodes + v], starts[lighter * nodes + v + 1]):
                    if cost[old] >= limit:
                        break
                    rival[count], rival_summary[count] = old, summary[old]
                    count += 1
                    if load[old] <= network.lightest[step] and _remembers_one(memory[old]):
                        limit = cost[old]
        arcs = network.into[v]
        pending = sums_below(cheapest[before], arcs, limit + duals[v], heap)
        if pending == 0:
            continue
        # Merge the cells that lead here, so that extensions come cheapest first.
        for i in range(pending):
            heap[i] = starts[before * nodes + heap[i]]
        for i in range(pending // 2 - 1, -1, -1):
            _sift(heap, pending, i, cost, arcs, node)

        while pending > 0:
            old = heap[0]
            reached = cost[old] + arcs[node[old]] - duals[v]
            if reached >= limit:
                break
            if size == len(node) or stop[0]:
                return -1
            heap[0] += 1
            if heap[0] == starts[before * nodes + node[old] + 1]:
                pending -= 1
                heap[0] = heap[pending]
            if pending > 0:
                _sift(heap, pending, 0, cost, arcs, node)

            spare = network.capacity - load[old] - network.demands[v]
            if memory[old, v >> 6] & bit or spare < 0:
                continue
            if reached + completion[_room(network.lightest, spare), v] >= 0:
                continue
            node[size], parent[size], summary[size] = v, old, bit
            load[size], cost[size] = network.capacity - spare, reached
            for word in range(memory.shape[1]):
                memory[size, word] = memory[old, word] & neighbours[v, word]
                summary[size] |= memory[size, word]
            memory[size, v >> 6] |= bit
            # What dominated the last label with this memory usually dominates this one too.
            slot = (summary[size] + np.uint64(v)) * np.uint64(_MIX) >> np.uint64(64 - _HINT_BITS)
            if _dominates(labels, hints[slot], size):
                continue
            hints[slot] = _dominator(labels, size, count)
            if hints[slot] == size:
                cheapest[step, v] = min(cheapest[step, v], cost[size])
                rival[count], rival_summary[count] = size, summary[size]
                if load[size] <= network.lightest[step] and _remembers_one(memory[size]):
                    limit = reached
                count, size = count + 1, size + 1
    starts[steps * nodes] = size
    return size
