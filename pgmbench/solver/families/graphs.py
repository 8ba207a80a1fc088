"""The complete graphs of families, for the methods that put whole graphs in an LP."""

from functools import partial

import numpy as np

from pgmbench.solver.families.mu import Passes, both_passes, edges_below, least_mu
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.lp.flow import BYTES_PER_EDGE, Edges, Mu, Room
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.problem import Problem

MOST_COUNTED = 100_000  # loads or vertices. Beyond, counting stops once the LP is too large.


class Graphs:
    """A vertex is a customer and a load with which some path of the family leaves it."""

    def __init__(self, problem: Problem, meter: Meter):
        self._network = problem.network
        self._room = Room(meter)
        self.next_level = np.zeros((0, 0), np.int64)

    def all_edges(self, family: int, ordering: Ints) -> Edges:
        """Raises LimitReached if an LP of these edges and all those returned before cannot fit."""
        count, levels = count_edges(self._network, ordering, self._room.free / BYTES_PER_EDGE)
        tables = len(levels) * len(ordering) * 40
        self._room.reserve(count, count * BYTES_PER_EDGE, len(levels) <= MOST_COUNTED, tables)
        if not self.next_level.size:
            loads = levels[:, None] + self._network.demands
            following = np.searchsorted(levels, loads).clip(max=len(levels) - 1)
            self.next_level = np.where(levels[following] == loads, following, -1)
        return self.mu(family, ordering, np.zeros(len(ordering) + 1)).edges_below(np.inf)

    def mu(self, family: int, ordering: Ints, duals: Floats) -> Mu:
        passes = self.passes(ordering, duals)
        return Mu(least_mu(passes), partial(self._edges_below, family, passes))

    def passes(self, ordering: Ints, duals: Floats) -> Passes:
        return both_passes(self._network, self.next_level, ordering, duals)

    def _edges_below(self, family: int, passes: Passes, threshold: float) -> Edges:
        tails, heads, _ = edges_below(passes, self.next_level, threshold)
        edges = np.column_stack([tails, heads])
        return np.where(edges == 0, 0, edges + family * self.next_level.size)


def count_edges(network: Network, ordering: Ints, most: float = np.inf) -> tuple[int, Ints]:
    """The size of a family's graph, and all the loads that routes can have, without building it."""
    loads: Ints = np.zeros(1, np.int64)
    vertices: Floats = np.ones(1)  # how many vertices so far have each load
    edges = 0
    for demand in network.demands[ordering]:
        fit = int(np.searchsorted(loads, network.capacity - demand, side="right"))
        edges += int(vertices[:fit].sum()) + fit
        loads, merged = np.unique(np.append(loads, loads[:fit] + demand), return_inverse=True)
        vertices = np.bincount(merged, np.append(vertices, np.ones(fit))).astype(float)
        if len(loads) > MOST_COUNTED and edges > most:
            break
    return edges, loads
