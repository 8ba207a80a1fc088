"""`pgm-lazy`: Graph Generation that does not solve each RMP to the end.

Every priced route becomes a column. The columns with the least reduced costs have families, so a
family retires when its route falls out of use. They are swept a few times between two pricings.
"""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.families.local import LocalSweep
from pgmbench.solver.families.smoothing import Smoothing
from pgmbench.solver.kernels.jit import Floats, Ints2
from pgmbench.solver.kernels.paths import as_stops, negative_routes
from pgmbench.solver.kernels.polish import polished
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.records import Family, RmpSolution

_SWEEPS = 4  # between two pricings
_PLAIN_RMPS = 3  # the first duals are too wild to sweep for


class LazyPgm:
    def __init__(self, context: Context):
        self._problem, self._meter = context.problem, context.meter
        self._lp = PooledRouteLp(context)
        self._sweep = LocalSweep(context.problem.network, context.rule, context.meter)
        self._smoothing = Smoothing(context.centre)
        self._solved = 0

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        stops = as_stops([family.route for family in new_families], self._problem.network)
        self._lp.add_stops(stops)
        self._solved += 1
        for _ in range(_SWEEPS if self._solved > _PLAIN_RMPS else 0):
            duals = self._lp.solve().duals
            with self._meter.mu:
                stops = self._negative_paths(duals)
            if not len(stops):
                break
            self._lp.add_stops(stops)
        return self._lp.solution(self._lp.solve_with_pool())

    def _negative_paths(self, duals: Floats) -> Ints2:
        network = self._problem.network
        routes = negative_routes(self._lp.stops, network, duals, np.inf)[: len(duals)]
        for point in self._smoothing.points(duals):
            paths = polished(network, self._sweep.best_paths(routes, point), self._meter)
            if len(paths := negative_routes(paths, network, duals, -self._problem.tolerance)):
                break
        return paths
