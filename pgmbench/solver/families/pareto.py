"""Sweep one family over its undominated loads only, so that any capacity is affordable."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.kernels.jit import Floats, Floats2, Ints, hot_kernel
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.paths import Paths, finish_trace
from pgmbench.solver.meter import Meter


class _Labels(NamedTuple):
    """A label is a path from the depot. Label 0 is the depot itself."""

    node: Ints
    parent: Ints
    load: Ints
    cost: Floats
    by_load: Ints


class ParetoSweep:
    def __init__(self, network: Network, meter: Meter):
        self._network, self._meter = network, meter
        self._allocate(1024)

    def improve(
        self, found: Paths, ordering: Ints, duals: Floats, completion: Floats2, family: int = 0
    ) -> None:
        """Improve `found` with the family's best path that ends at each customer."""
        while not _sweep(self._network, ordering, duals, completion, self._labels, found, family):
            self._meter.check()
            self._allocate(4 * len(self._labels.node))

    def _allocate(self, size: int) -> None:
        node, parent, load, by_load = np.zeros((4, size), np.int64)
        self._labels = _Labels(node, parent, load, np.zeros(size), by_load)


@hot_kernel
def _sweep(
    network: Network,
    ordering: Ints,
    duals: Floats,
    completion: Floats2,
    labels: _Labels,
    found: Paths,
    family: int,
) -> bool:
    """Returns False if there is no room for the labels.

    One pass over the labels so far, lightest first, yields the undominated ways to reach the
    next customer: those cheaper than every lighter one.
    """
    threshold = found.reduced_cost[0]  # no route ends at the depot, so its row never changes
    node, parent, load, cost, by_load = labels
    cost[0], size = -duals[0], 1
    for v in ordering:
        if 2 * size > len(node):
            return False
        arcs, spare = network.into[v], network.capacity - network.demands[v]
        room, best, end = len(network.lightest) - 1, np.inf, size
        for i in range(size):
            label = np.uint64(by_load[i])  # unsigned indices need no check for wrapping around
            reached = cost[label] + arcs[np.uint64(node[label])]
            if reached < best:
                if load[label] > spare:
                    break
                best = reached
                while network.lightest[room] > spare - load[label]:
                    room -= 1
                if reached - duals[v] + completion[room, v] < threshold:
                    if end > size and load[end - 1] == load[label] + network.demands[v]:
                        end -= 1
                    node[end], parent[end] = v, label
                    load[end], cost[end] = load[label] + network.demands[v], reached - duals[v]
                    end += 1

        closed = cost[end - 1] + network.into[0, v]
        if end > size and closed < found.reduced_cost[v]:
            found.reduced_cost[v], found.family[v] = closed, family
            step, count = end - 1, 0
            while step != 0:
                found.stops[v, count] = node[step]
                step, count = parent[step], count + 1
            finish_trace(found.stops[v], count)

        old = size - 1
        for new in range(end - 1, size - 1, -1):  # merge from the back
            shift, heavier = new - size + 1, load[new]
            while load[np.uint64(by_load[np.uint64(old)])] > heavier:
                by_load[np.uint64(old + shift)] = by_load[np.uint64(old)]
                old -= 1
            by_load[old + shift] = new
        size = end
    return True
