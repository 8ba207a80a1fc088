"""`cg`: Algorithm 1, whose RMP holds only the priced routes themselves."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.kernels.paths import as_stops, reduced_costs
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.records import Family, RmpSolution


class ColumnGeneration:
    """Columns that the LP sheds wait in a pool and return when they are negative."""

    def __init__(self, context: Context):
        self._problem = context.problem
        self._lp = RouteLp(context)
        self._pool = as_stops([], context.problem.network)

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        network = self._problem.network
        self._lp.add_stops(as_stops([family.route for family in new_families], network))
        while True:
            optimum = self._lp.solve()
            costs = reduced_costs(self._pool, network.distances, optimum.duals)
            wanted = costs < -self._problem.tolerance
            if not wanted.any():
                break
            self._lp.add_stops(self._pool[wanted])
            self._pool = self._pool[~wanted]
        solution = self._lp.solution(optimum)
        if len(dropped := self._lp.shed(optimum)):
            self._pool = np.concatenate([self._pool, dropped])
        return solution
