"""`bl-warm`: the baseline's LP, kept in HiGHS and solved again from the last basis."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.lp.flow import add_graph, flow_solution
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.masters.baseline import Baseline
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp


class WarmBaseline(Baseline):
    def __init__(self, context: Context):
        super().__init__(context)
        self._lp = context.new_lp(DEFAULTS)  # dual simplex; primal is slower on an LP this wide

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        for edges in self._build(new_families):
            add_graph(self._lp, edges, self._context.instance.distances)
        return flow_solution(self._lp.solve(), np.concatenate(self._edges))
