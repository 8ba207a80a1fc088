"""`bl-warm`: the baseline's LP, kept in HiGHS and solved again from the last basis."""

import numpy as np

from pgmbench.solver.context import AnyContext
from pgmbench.solver.lp.flow import add_graph
from pgmbench.solver.lp.highs import DEFAULTS
from pgmbench.solver.masters.baseline import Baseline
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies


class WarmBaseline(Baseline):
    def __init__(self, context: AnyContext):
        super().__init__(context)
        self._lp = context.new_lp(DEFAULTS)  # dual simplex; primal is slower on an LP this wide

    def solve(self, new_families: NewFamilies) -> Rmp:
        self._edges.append(self._graphs.add_whole(new_families))
        add_graph(self._lp, self._edges[-1], self._graphs.flows)
        return self._graphs.flows.solution(self._lp.solve(), np.concatenate(self._edges))
