"""The complete graphs of families with time windows. Times fit no table, so edges are listed."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.families.graphs import MOST_COUNTED, Graphs
from pgmbench.solver.families.mu import mu_of_edges
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.lp.flow import BYTES_PER_EDGE, Edges, Mu
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem

_BYTES_TO_LIST = 100  # an edge, at the peak of building a graph or of finding its μ


def ordered_graphs(problem: Problem, meter: Meter) -> Graphs:
    return TimedGraphs(problem, meter) if problem.network.timed else Graphs(problem, meter)


class _Graph(NamedTuple):
    """Vertex 0 is the depot. All the edges into any other vertex come before those out of it."""

    node: Ints  # of each vertex
    edges: Edges
    first: int  # its vertices are numbered after those of the graphs before

    def numbered(self, edges: Edges, nodes: int) -> Edges:
        return np.where(edges == 0, 0, (self.first + edges) * nodes + self.node[edges])


class TimedGraphs(Graphs):
    """A vertex is a customer, a load and a start of service that some path of the family has."""

    def __init__(self, problem: Problem, meter: Meter):
        super().__init__(problem, meter)
        self._meter = meter
        self._graphs: dict[int, _Graph] = {}

    def all_edges(self, family: int, ordering: Ints) -> Edges:
        graph = self._graph(family, ordering, BYTES_PER_EDGE)
        return graph.numbered(graph.edges, len(ordering) + 1)

    def mu(self, family: int, ordering: Ints, duals: Floats) -> Mu:
        graph = self._graph(family, ordering, _BYTES_TO_LIST)
        mu = mu_of_edges(graph.node, graph.edges, self._network.costs, duals)
        return Mu(mu.min(), lambda limit: graph.numbered(graph.edges[mu < limit], len(duals)))

    def _graph(self, family: int, ordering: Ints, bytes_per_edge: int) -> _Graph:
        if family not in self._graphs:
            first = sum(len(graph.node) for graph in self._graphs.values())
            self._graphs[family] = _Graph(*self._build(ordering, bytes_per_edge), first)
        return self._graphs[family]

    def _build(self, ordering: Ints, bytes_per_edge: int) -> tuple[Ints, Edges]:
        network, times = self._network, self._network.times
        node, load, time = np.zeros(1, np.int64), np.zeros(1, np.int64), times.earliest[:1]
        parts, count, most = [], 0, self._room.free / bytes_per_edge
        for v in ordering:
            self._meter.check()
            loads = load + network.demands[v]
            starts = times.starts(time, times.travel_into[v, node], v)
            tails = np.flatnonzero((loads <= network.capacity) & (starts <= times.latest[v]))
            # Loads have at most 14 digits, so a complex number holds the pair exactly.
            states, heads = np.unique(loads[tails] + 1j * starts[tails], return_inverse=True)
            home = np.flatnonzero(states.imag + times.travel[v, 0] <= times.latest[0])
            count += len(tails) + len(home)
            if count <= most:  # beyond that they are only counted, for the estimate
                parts.append(np.column_stack([tails, len(node) + heads]))
                parts.append(np.column_stack([len(node) + home, np.zeros_like(home)]))
            elif len(node) > MOST_COUNTED:
                break
            node = np.append(node, np.full(len(states), v))
            load, time = np.append(load, states.real.astype(np.int64)), np.append(time, states.imag)
        self._room.reserve(count, count * bytes_per_edge, counted=len(node) <= MOST_COUNTED)
        return node, np.concatenate(parts)
