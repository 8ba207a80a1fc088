"""`bl` and `bl-warm`: the whole arc-flow LP, with every edge of every family."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.lp import DEFAULTS
from pgmbench.solver.masters.flow import Edges, add_graph, flow_solution
from pgmbench.solver.masters.graphs import Graphs
from pgmbench.solver.masters.protocol import Context
from pgmbench.solver.records import Family, RmpSolution


class Baseline:
    """GG+BL as published: each LP from scratch, with the solver at its defaults."""

    def __init__(self, context: Context):
        self._context = context
        self._graphs = Graphs(context)
        self._edges: list[Edges] = []

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        self._build(new_families)
        edges = np.concatenate(self._edges)
        lp = self._context.new_lp(DEFAULTS)
        add_graph(lp, edges, self._context.instance.distances)
        return flow_solution(lp.solve(), edges)

    def _build(self, families: Sequence[Family]) -> list[Edges]:
        for family in families:
            ordering = self._context.ordering(family)
            self._edges.append(self._graphs.all_edges(len(self._edges), ordering))
        return self._edges[-len(families) :]


class WarmBaseline(Baseline):
    """The same LP, kept in HiGHS and solved again from the last basis."""

    def __init__(self, context: Context):
        super().__init__(context)
        self._lp = context.new_lp(DEFAULTS)  # dual simplex; primal is slower on an LP this wide

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        for edges in self._build(new_families):
            add_graph(self._lp, edges, self._context.instance.distances)
        return flow_solution(self._lp.solve(), np.concatenate(self._edges))
