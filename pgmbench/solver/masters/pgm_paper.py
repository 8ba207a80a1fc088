"""`pgm-paper`: Algorithm 3 to the letter, with the details of sections 7.3 and 7.4."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from pgmbench.solver.context import AnyContext
from pgmbench.solver.lp.flow import NO_FLOW, Edges, Mu, add_graph, flows_of
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies
from pgmbench.solver.routing.graphs import graphs_of

Epsilon = Annotated[
    float, Meta(ge=0, description="Add the edges whose μ is within this of their family's least.")
]
RemoveEdges = Annotated[bool, Meta(description="Start each RMP from only the edges in use.")]


class PublishedPgm:
    def __init__(
        self, context: AnyContext, *, epsilon: Epsilon = 1e-3, remove_edges: RemoveEdges = True
    ):
        self._context, self._epsilon, self._remove_edges = context, epsilon, remove_edges
        self._graphs = graphs_of(context)
        self._active: Edges | None = None

    def solve(self, new_families: NewFamilies) -> Rmp:
        context, graphs, edges = self._context, self._graphs, self._active
        if edges is None:
            edges = graphs.add_whole(new_families)
        else:
            graphs.add(new_families)
        while True:
            lp = context.new_lp(DEFAULTS)
            add_graph(lp, edges, graphs.flows)
            optimum = lp.solve()
            with context.meter.mu:
                noise = 1e-13 * optimum.duals.largest
                best = [self._best_edges(mu, noise) for mu in graphs.mu(optimum.duals)]
            grown = _union(edges, *best)
            if len(grown) == len(edges):
                used = flows_of(edges, optimum) > NO_FLOW
                self._active = edges[used] if self._remove_edges else edges
                return graphs.flows.solution(optimum, edges)
            edges = grown

    def _best_edges(self, mu: Mu, noise: float) -> Edges:
        """Line 7: the edges whose μ is negative, and within ε of the family's least."""
        # The edges of the best path have the same μ only up to rounding error.
        epsilon = max(self._epsilon, 1e-12 * abs(mu.least), noise)
        return mu.edges_below(min(-self._context.tolerance, mu.least + epsilon))


def _union(*parts: Edges) -> Edges:
    edges = np.concatenate(parts)
    edges, first = edges[np.lexsort(edges.T)], np.ones(len(edges), bool)
    first[1:] = (edges[1:] != edges[:-1]).any(axis=1)
    return edges.compress(first, axis=0)
