"""`bl`: the whole arc-flow LP, with every edge of every family."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.families.timed_graphs import graphs_of
from pgmbench.solver.lp.flow import Edges, add_graph, flow_solution
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp


class Baseline:
    """GG+BL as published: each LP from scratch, with the solver at its defaults."""

    _options, _interior = DEFAULTS, False

    def __init__(self, context: Context):
        self._context = context
        self._graphs = graphs_of(context.problem, context.meter)
        self._edges: list[Edges] = []

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        self._build(new_families)
        edges = np.concatenate(self._edges)
        lp = self._context.new_lp(self._options)
        add_graph(lp, edges, self._context.instance.distances)
        return flow_solution(lp.solve(afresh=self._interior), edges)

    def _build(self, families: Sequence[Family]) -> list[Edges]:
        for family in families:
            ordering = self._context.ordering(family)
            self._edges.append(self._graphs.all_edges(len(self._edges), ordering))
        return self._edges[-len(families) :]
