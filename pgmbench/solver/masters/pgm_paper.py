"""`pgm-paper`: Algorithm 3 to the letter, with the details of sections 7.3 and 7.4."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from msgspec import Meta

from pgmbench.solver.context import Context
from pgmbench.solver.families.timed_graphs import graphs_of
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.lp.flow import NO_FLOW, Edges, add_graph, flow_solution
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp

Epsilon = Annotated[
    float, Meta(ge=0, description="Add the edges whose μ is within this of their family's least.")
]
RemoveEdges = Annotated[bool, Meta(description="Start each RMP from only the edges in use.")]


class PublishedPgm:
    def __init__(
        self, context: Context, *, epsilon: Epsilon = 1e-3, remove_edges: RemoveEdges = True
    ):
        self._context, self._epsilon, self._remove_edges = context, epsilon, remove_edges
        self._graphs = graphs_of(context.problem, context.meter)
        self._orderings: list[Ints] = []
        self._active: Edges | None = None

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        context = self._context
        self._orderings += [context.ordering(family) for family in new_families]
        edges = self._active
        if edges is None:
            edges = np.concatenate([self._graphs.all_edges(*f) for f in enumerate(self._orderings)])
        while True:
            lp = context.new_lp(DEFAULTS)
            add_graph(lp, edges, context.instance.distances)
            optimum = lp.solve()
            with context.meter.mu:
                best = [self._best_edges(f, optimum.duals) for f in range(len(self._orderings))]
            grown = _union(edges, *best)
            if len(grown) == len(edges):
                self._active = edges[optimum.values > NO_FLOW] if self._remove_edges else edges
                return flow_solution(optimum, edges)
            edges = grown

    def _best_edges(self, family: int, duals: Duals) -> Edges:
        """Line 7: the edges whose μ is negative, and within ε of the family's least."""
        least, edges_below = self._graphs.mu(family, self._orderings[family], duals.by_node())
        # The edges of the best path have the same μ only up to rounding error.
        epsilon = max(self._epsilon, 1e-12 * abs(least), 1e-13 * duals.largest)
        return edges_below(min(-self._context.problem.tolerance, least + epsilon))


def _union(*parts: Edges) -> Edges:
    edges = np.concatenate(parts)
    edges = edges[np.lexsort(edges.T)]
    return edges.compress(np.append(True, (edges[1:] != edges[:-1]).any(axis=1)), axis=0)
