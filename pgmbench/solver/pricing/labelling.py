"""One pass of labelling over ng-routes, which relax elementary routes.

A path remembers a customer, and so may not return to it, only for as long as every later stop
has that customer in its neighbourhood.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit import Bits, Bits2, Floats, Floats2, Ints, Ints2, hot_kernel
from pgmbench.solver.problem import Network
from pgmbench.solver.vector import sums_below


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
    scratch: Ints2


def label_bytes(network: Network) -> int:
    return 8 * (7 + words(network))


def words(network: Network) -> int:
    return -(-len(network.demands) // 64)


def blank_labels(network: Network, size: int) -> Labels:
    steps, nodes = len(network.lightest), len(network.demands)
    node, parent, load = np.zeros((3, size), np.int64)
    memory, summary = np.zeros((size, words(network)), np.uint64), np.zeros(size, np.uint64)
    cells = np.zeros(steps * nodes + 1, np.int64), np.empty((steps, nodes))
    scratch = np.empty((2, max(size, nodes)), np.int64)
    return Labels(node, parent, load, np.zeros(size), memory, summary, *cells, scratch)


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
def _dominated(labels: Labels, new: int, rivals: Ints) -> bool:
    """Whether a rival is as cheap, as light, and remembers no more."""
    _, _, load, cost, memory, summary = labels[:6]
    outside = ~summary[new]
    for old in rivals:
        if summary[old] & outside == 0 and cost[old] <= cost[new] and load[old] <= load[new]:
            extra = np.uint64(0)
            for word in range(memory.shape[1]):
                extra |= memory[old, word] & ~memory[new, word]
            if extra == 0:
                return True
    return False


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
    node, parent, load, cost, memory, summary, starts, cheapest, scratch = labels
    heap, rivals = scratch[0], scratch[1]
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
        arcs, limit = network.into[v], duals[v] - completion[steps - 1 - step, v]
        pending = sums_below(cheapest[before], arcs, limit, heap)
        if pending == 0:
            continue
        # Merge the cells that lead here, so that extensions come cheapest first.
        for i in range(pending):
            heap[i] = starts[before * nodes + heap[i]]
        for i in range(pending // 2 - 1, -1, -1):
            _sift(heap, pending, i, cost, arcs, node)
        count = 0
        for lighter in range(step - 1, 0, -1):
            if cheapest[lighter, v] + duals[v] < limit:
                for old in range(starts[lighter * nodes + v], starts[lighter * nodes + v + 1]):
                    if cost[old] + duals[v] >= limit:
                        break
                    rivals[count], count = old, count + 1

        while pending > 0:
            old = heap[0]
            reached = cost[old] + arcs[node[old]]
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

            bit = np.uint64(1) << np.uint64(v & 63)
            spare = network.capacity - load[old] - network.demands[v]
            if memory[old, v >> 6] & bit or spare < 0:
                continue
            if reached - duals[v] + completion[_room(network.lightest, spare), v] >= 0:
                continue
            node[size], parent[size], summary[size] = v, old, bit
            load[size], cost[size] = network.capacity - spare, reached - duals[v]
            for word in range(memory.shape[1]):
                memory[size, word] = memory[old, word] & neighbours[v, word]
                summary[size] |= memory[size, word]
            memory[size, v >> 6] |= bit
            if not _dominated(labels, size, rivals[:count]):
                cheapest[step, v] = min(cheapest[step, v], cost[size])
                rivals[count], count, size = size, count + 1, size + 1
    starts[steps * nodes] = size
    return size
