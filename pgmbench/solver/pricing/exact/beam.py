"""A cheap search over elementary routes that keeps only a few paths for each vertex."""

import numpy as np

from pgmbench.solver.kernels.jit import Bits2, Floats, Ints2, hot_kernel
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.paths import Paths, blank_paths, finish_trace
from pgmbench.solver.meter import Meter

_MOST_LABELS = 2_500_000
_MOST_WORDS = 16  # beyond these, customers share a bit; that only forbids a few more extensions
_PARENT, _LOAD, _KEY = range(3)


class BeamSearch:
    """Keeps `width` paths for each (weight, customer), over the `nearest` arcs into each."""

    def __init__(self, network: Network, meter: Meter, width: int, nearest: int):
        nodes = len(network.demands)
        width = max(1, min(width, _MOST_LABELS // (len(network.lightest) * nodes)))
        self._network, self._meter, self._width = network, meter, width
        nearest = min(nearest, nodes - 1)
        self._tails = np.array(
            [arcs[1:].argsort(kind="stable")[:nearest] + 1 for arcs in network.into]
        )
        size = len(network.lightest) * nodes * width
        self._cost, self._links = np.empty(size), np.empty((size, 3), np.int64)
        self._visited = np.empty((size, min(-(-nodes // 64), _MOST_WORDS)), np.uint64)

    def search(self, duals: Floats) -> Paths:
        """A good route that ends at each customer, whether negative or not."""
        self._meter.check()
        found = blank_paths(self._network, np.inf)
        tables = self._cost, self._links, self._visited
        _search(self._network, duals, self._tails, self._width, *tables, found)
        return found


@hot_kernel
def _search(
    network: Network,
    duals: Floats,
    tails: Ints2,
    width: int,
    cost: Floats,
    links: Ints2,
    visited: Bits2,
    found: Paths,
) -> None:
    """The paths of vertex (step, v) are the `width` labels from (step * nodes + v) * width on,
    cheapest first. A label's key is a hash of its customers, so that a set is kept only once."""
    steps, nodes = len(network.lightest), len(duals)
    cost[:] = np.inf
    for step in range(1, steps):
        for v in range(1, nodes):
            before = step - network.weights[v]
            if before < 0:
                continue
            first = (step * nodes + v) * width
            last, arcs, demand = first + width - 1, network.into[v], network.demands[v]
            word, bit = (v >> 6) % _MOST_WORDS, np.uint64(1) << np.uint64(v & 63)
            salt = (v * 0x1E3779B97F4A7C15 >> 17) * v
            if before == 0:
                cost[first] = arcs[0] - duals[0] - duals[v]
                links[first, _PARENT], links[first, _LOAD], links[first, _KEY] = -1, demand, salt
            for u in tails[v]:
                start = (before * nodes + u) * width
                for parent in range(start, start + width):
                    extended = cost[parent] + arcs[u] - duals[v]
                    if extended >= cost[last]:
                        break
                    load, key = links[parent, _LOAD] + demand, links[parent, _KEY] ^ salt
                    if visited[parent, word] & bit or load > network.capacity:
                        continue
                    slot = first
                    while slot < last and cost[slot] < np.inf and links[slot, _KEY] != key:
                        slot += 1
                    if extended >= cost[slot]:
                        continue
                    while slot > first and cost[slot - 1] > extended:
                        cost[slot] = cost[slot - 1]
                        for field in range(3):
                            links[slot, field] = links[slot - 1, field]
                        slot -= 1
                    cost[slot] = extended
                    links[slot, _PARENT], links[slot, _LOAD], links[slot, _KEY] = parent, load, key
            for label in range(first, last + 1):
                if cost[label] == np.inf:
                    break
                parent = links[label, _PARENT]
                for i in range(visited.shape[1]):
                    visited[label, i] = visited[parent, i] if parent >= 0 else np.uint64(0)
                visited[label, word] |= bit
            if cost[first] + network.into[0, v] < found.reduced_cost[v]:
                found.reduced_cost[v], found.family[v] = cost[first] + network.into[0, v], first

    for v in range(1, nodes):
        label, count = found.family[v], 0
        while label >= 0:
            found.stops[v, count] = label // width % nodes
            label, count = links[label, _PARENT], count + 1
        finish_trace(found.stops[v], count)
        found.family[v] = 0
