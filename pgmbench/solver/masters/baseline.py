"""`bl`: the whole arc-flow LP, with every edge of every family."""

import numpy as np

from pgmbench.solver.context import AnyContext
from pgmbench.solver.lp.flow import Edges, add_graph
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies
from pgmbench.solver.routing.graphs import graphs_of


class Baseline:
    """GG+BL as published: each LP from scratch, with the solver at its defaults."""

    _options, _interior = DEFAULTS, False

    def __init__(self, context: AnyContext):
        self._new_lp, self._graphs = context.new_lp, graphs_of(context)
        self._edges: list[Edges] = []

    def solve(self, new_families: NewFamilies) -> Rmp:
        self._edges.append(self._graphs.add_whole(new_families))
        edges, flows = np.concatenate(self._edges), self._graphs.flows
        lp = self._new_lp(self._options)
        add_graph(lp, edges, flows)
        return flows.solution(lp.solve(afresh=self._interior), edges)
