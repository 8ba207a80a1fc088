"""Sweep one family over its undominated loads only, so that any capacity is affordable."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.kernels.jit import Floats, Floats2, Ints, Ints2, hot_kernel, inlined
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.paths import Paths, finish_trace
from pgmbench.solver.kernels.vector import sums_below
from pgmbench.solver.meter import Meter

_BANDS_A_STOP, _MOST_BANDS = 4, 128


class _Fronts(NamedTuple):
    """A label is a path from the depot, and the depot itself is label 0 and position 0.

    The labels of a position are contiguous, each heavier and cheaper than the one before. Loads
    are grouped in bands, so that one vector loop finds the few positions worth extending.
    """

    node: Ints
    parent: Ints
    load: Ints
    cost: Floats
    band_width: int
    cheapest: Floats2  # [band, position]
    starts: Ints2  # [position, band], of its labels
    arcs: Floats  # scratch: into the customer in hand, from each position
    tails: Ints  # scratch


class ParetoSweep:
    def __init__(self, network: Network, meter: Meter):
        self._network, self._meter = network, meter
        self._allocate(1024)

    def improve(
        self, found: Paths, ordering: Ints, duals: Floats, completion: Floats2, family: int = 0
    ) -> None:
        """Improve `found` with the family's best path that ends at each customer."""
        while not _sweep(self._network, ordering, duals, completion, self._fronts, found, family):
            self._meter.check()
            self._allocate(4 * len(self._fronts.node))

    def _allocate(self, size: int) -> None:
        network, nodes = self._network, len(self._network.demands)
        stops = network.capacity / max(network.demands[1:].mean(), 1)
        width = network.capacity // int(min(_BANDS_A_STOP * stops + 1, _MOST_BANDS)) + 1
        bands = network.capacity // width + 1
        node, parent, load = np.zeros((3, size), np.int64)
        tables = np.empty((bands, nodes)), np.empty((nodes, bands + 1), np.int64)
        scratch = np.empty(nodes), np.empty(nodes, np.int64)
        self._fronts = _Fronts(node, parent, load, np.zeros(size), width, *tables, *scratch)


@inlined
def _insert(fronts: _Fronts, first: int, end: int, parent: int, load: int, cost: float) -> int:
    """Put a label in the front from `first` to `end`, unless it is dominated. Returns the end."""
    at = end
    while at > first and fronts.load[at - 1] > load:
        at -= 1
    if at > first and fronts.cost[at - 1] <= cost:
        return end
    kept = at
    while kept < end and fronts.cost[kept] >= cost:
        kept += 1
    at -= at > first and fronts.load[at - 1] == load
    shift = at + 1 - kept
    for i in range(end - kept if shift else 0):
        old = end - 1 - i if shift > 0 else kept + i
        fronts.parent[old + shift], fronts.load[old + shift] = fronts.parent[old], fronts.load[old]
        fronts.cost[old + shift] = fronts.cost[old]
    fronts.parent[at], fronts.load[at], fronts.cost[at] = parent, load, cost
    return end + shift


@inlined
def _reach(
    network: Network,
    fronts: _Fronts,
    completion: Floats2,
    threshold: float,
    position: int,
    v: int,
    size: int,
) -> int:
    """Append the undominated ways to reach v. Returns the number of labels, or -1 without room."""
    arcs, demand, best = fronts.arcs[:position], network.demands[v], np.inf
    room = len(network.lightest) - 1
    for band in range((network.capacity - demand) // fronts.band_width + 1):
        while network.lightest[room] > network.capacity - demand - band * fronts.band_width:
            room -= 1
        first, limit = size, min(best, threshold - completion[room, v])
        for i in range(sums_below(fronts.cheapest[band, :position], arcs, limit, fronts.tails)):
            tail = fronts.tails[i]
            for old in range(fronts.starts[tail, band], fronts.starts[tail, band + 1]):
                load, cost = fronts.load[old] + demand, fronts.cost[old] + arcs[tail]
                if cost < limit and load <= network.capacity:
                    if size == len(fronts.node):
                        return -1
                    size = _insert(fronts, first, size, old, load, cost)
        best = fronts.cost[size - 1] if size > first else best
    return size


@inlined
def _enter_bands(fronts: _Fronts, position: int, first: int, end: int) -> None:
    for band in range(len(fronts.cheapest)):
        fronts.starts[position, band], fronts.cheapest[band, position] = first, np.inf
        while first < end and fronts.load[first] < (band + 1) * fronts.band_width:
            fronts.cheapest[band, position], first = fronts.cost[first], first + 1
    fronts.starts[position, len(fronts.cheapest)] = end


@hot_kernel
def _sweep(
    network: Network,
    ordering: Ints,
    duals: Floats,
    completion: Floats2,
    fronts: _Fronts,
    found: Paths,
    family: int,
) -> bool:
    """Returns False if there is no room for the labels."""
    threshold = found.reduced_cost[0]  # no route ends at the depot, so its row never changes
    fronts.cost[0], size = -duals[0], 1
    _enter_bands(fronts, 0, 0, 1)
    for position, v in enumerate(ordering, 1):
        fronts.arcs[0] = network.into[v, 0] - duals[v]
        for earlier in range(1, position):
            fronts.arcs[earlier] = network.into[v, np.uint64(ordering[earlier - 1])] - duals[v]
        first, size = size, _reach(network, fronts, completion, threshold, position, v, size)
        if size < 0:
            return False
        fronts.node[first:size] = v
        _enter_bands(fronts, position, first, size)

        closed = fronts.cost[size - 1] + network.into[0, v]
        if size > first and closed < found.reduced_cost[v]:
            found.reduced_cost[v], found.family[v] = closed, family
            label, count = size - 1, 0
            while label != 0:
                found.stops[v, count] = fronts.node[label]
                label, count = fronts.parent[label], count + 1
            finish_trace(found.stops[v], count)
    return True
