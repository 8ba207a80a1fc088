"""The exact search over elementary routes, by decremental state-space relaxation.

Each pass solves an ng-route relaxation. If its best routes repeat customers, neighbourhoods grow
to forbid those cycles. Passes alternate direction, because the labels of one are then the
completion bounds of the next, which prune nearly everything.
"""

from collections.abc import Iterator

import numpy as np

from pgmbench.solver.kernels.completion import completion_bounds
from pgmbench.solver.kernels.jit import Bits2, Floats, Floats2, Ints, kernel
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.paths import Paths, blank_paths, finish_trace
from pgmbench.solver.meter import Meter
from pgmbench.solver.pricing.exact.labelling import Labels
from pgmbench.solver.pricing.exact.ng import NgSearch

_MENDED = 30  # the most routes whose cycles one pass forbids


class ElementarySearch:
    def __init__(self, network: Network, meter: Meter):
        self._network, self._meter = network, meter
        self._ng = NgSearch(network, meter)  # kept, since the same cycles pay again next time

    def passes(self, duals: Floats) -> Iterator[tuple[float, Paths]]:
        """Yield, for each pass, a lower bound on every reduced cost and some negative routes.

        The last pass's bound is exact.
        """
        network, ng, forward = self._network, self._ng, True
        completion = completion_bounds(network, duals, self._meter)
        while True:
            closed = ng.label(network, duals, completion)
            negative = np.flatnonzero(closed < 0)
            by_cost = negative[closed[negative].argsort(kind="stable")]
            found = blank_paths(network, 0.0)
            _harvest(ng.labels, by_cost, closed, forward, ng.neighbours, found)
            exact = found.reduced_cost.min() <= closed.min()
            yield float(closed.min()), found
            if exact:
                return
            completion = _opposite_completion(network, ng.labels.cheapest, duals)
            network, forward = network.reversed(), not forward


def _opposite_completion(network: Network, cheapest: Floats2, duals: Floats) -> Floats2:
    """A path from the depot to v, driven the other way, is a way home from v."""
    steps = np.arange(len(cheapest))[:, None] + network.weights
    costs = np.take_along_axis(cheapest, steps.clip(max=len(cheapest) - 1), axis=0)
    return np.minimum.accumulate(costs + duals + duals[0], axis=0)


@kernel
def _harvest(
    labels: Labels, by_cost: Ints, closed: Floats, forward: bool, neighbours: Bits2, found: Paths
) -> None:
    """Keep the elementary routes among these labels, and forbid the cycles of the best others."""
    nodes = len(neighbours)
    walk = np.empty(len(labels.cheapest), np.int64)
    seen_by, seen_at = np.full(nodes, -1), np.zeros(nodes, np.int64)
    mended, cyclic = np.zeros(nodes, np.int64), 0
    for end in by_cost:
        last = labels.node[end]
        if closed[end] >= found.reduced_cost[last]:
            continue
        mend = cyclic < _MENDED and not mended[last]
        step, count, elementary = end, 0, True
        while step != 0 and (elementary or mend):
            v = labels.node[step]
            if seen_by[v] == end:
                elementary = False
                for between in walk[seen_at[v] + 1 : count if mend else 0]:
                    neighbours[between, v >> 6] |= np.uint64(1) << np.uint64(v & 63)
            walk[count], seen_by[v], seen_at[v] = v, end, count
            step, count = labels.parent[step], count + 1
        if elementary:
            found.reduced_cost[last] = closed[end]
            for i in range(count):
                found.stops[last, i] = walk[i if forward else count - 1 - i]
            finish_trace(found.stops[last], count)
        elif mend:
            mended[last], cyclic = 1, cyclic + 1
