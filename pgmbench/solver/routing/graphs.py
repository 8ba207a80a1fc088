"""Routing's `WholeGraphs`: a family is an ordering of the customers."""

from collections.abc import Iterator, Sequence

import numpy as np

from pgmbench.solver.context import AnyContext, Context
from pgmbench.solver.families.timed_graphs import ordered_graphs
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.lp.flow import Edges, Mu, RouteFlows
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.records import Family
from pgmbench.solver.protocol import WholeGraphs


def graphs_of(context: AnyContext) -> WholeGraphs:
    return RouteGraphs(context) if isinstance(context, Context) else context.graphs()


class RouteGraphs:
    def __init__(self, context: Context):
        self._context, self.flows = context, RouteFlows(context.instance.distances)
        self._graphs = ordered_graphs(context.problem, context.meter)
        self._orderings: list[Ints] = []

    def add(self, families: Sequence[Family]) -> None:
        self._orderings += map(self._context.ordering, families)

    def add_whole(self, families: Sequence[Family]) -> Edges:
        first = len(self._orderings)
        self.add(families)
        new = enumerate(self._orderings[first:], first)
        return np.concatenate([self._graphs.all_edges(*family) for family in new])

    def mu(self, duals: Duals) -> Iterator[Mu]:
        by_node = duals.by_node()
        return (self._graphs.mu(*family, by_node) for family in enumerate(self._orderings))
