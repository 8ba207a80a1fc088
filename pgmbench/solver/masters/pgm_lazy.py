"""`pgm-lazy`: Graph Generation that does not solve each RMP to the end.

Every priced route becomes a column. The columns with the least reduced costs have families, so a
family retires when its route falls out of use. They are swept a few times between two pricings.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pgmbench.solver.context import Context
from pgmbench.solver.families.local import LocalSweep
from pgmbench.solver.families.smoothing import Smoothing
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.jit.kernels import Floats, Ints2
from pgmbench.solver.model.paths import as_stops, cheapest_first, negative_routes
from pgmbench.solver.model.records import Family, RmpSolution


@dataclass(frozen=True)
class _Schedule:
    sweeps: int  # between two pricings
    plain_rmps: int  # whose duals are too unstable to sweep for
    smoothed: bool


_FREE_DUALS, _BOXED_DUALS = _Schedule(4, 3, True), _Schedule(2, 1, False)


class LazyPgm:
    def __init__(self, context: Context):
        self._problem, self._meter = context.problem, context.meter
        self._lp = context.route_lp()
        self._schedule = _BOXED_DUALS if context.boxed else _FREE_DUALS
        self._local = LocalSweep(context.problem.network, context.rule, context.meter)
        self._smoothing = Smoothing(context.centre)
        self._solved = 0

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        stops = as_stops([family.route for family in new_families], self._problem.network)
        self._lp.add_stops(stops)
        self._solved += 1
        if self._solved > self._schedule.plain_rmps:
            self.sweep(self._schedule.sweeps)
        return self._lp.solution(self._lp.solve_with_pool())

    def sweep(self, times: int = 1) -> None:
        for _ in range(times):
            duals = self._lp.solve().duals
            with self._meter.mu:
                stops = self._negative_paths(duals)
            if not len(stops):
                break
            self._lp.add_stops(stops)

    def _negative_paths(self, lp_duals: Floats) -> Ints2:
        own = self._problem.prices(lp_duals)
        routes = cheapest_first(self._lp.stops, own)[: len(own.duals)]
        for duals in self._smoothing.points(own.duals) if self._schedule.smoothed else [own.duals]:
            paths = self._local.best_paths(routes, own._replace(duals=duals))
            paths = polished(own.network, paths, self._meter)
            if len(paths := negative_routes(paths, own, -self._problem.tolerance)):
                break
        return paths
