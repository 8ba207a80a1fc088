"""`pgm-lazy`: Graph Generation that does not solve each RMP to the end.

Every priced route becomes a column. The columns with the least reduced costs have families, so a
family retires when its route falls out of use. They are swept a few times between two pricings.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from msgspec import Meta

from pgmbench.solver.context import Context
from pgmbench.solver.families.local import LocalSweep
from pgmbench.solver.families.smoothing import Smoothing
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.paths import cheapest_first, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.model.routes import Routes


@dataclass(frozen=True)
class _Schedule:
    sweeps: int  # between two pricings
    plain_rmps: int  # whose duals are too unstable to sweep for
    smoothed: bool


_FREE_DUALS, _BOXED_DUALS = _Schedule(4, 3, True), _Schedule(2, 1, False)
Sweeps = Annotated[int, Meta(ge=0, description="The most sweeps between two pricings.")]


class LazyPgm:
    def __init__(self, context: Context, *, sweeps: Sweeps = _FREE_DUALS.sweeps):
        self._context, self._meter = context, context.meter
        self._lp = context.column_lp()
        self._schedule = _BOXED_DUALS if context.boxed else replace(_FREE_DUALS, sweeps=sweeps)
        self._local = [
            LocalSweep(each, context.rule, self._meter) for each in context.problem.networks
        ]
        self._smoothing = Smoothing(context.centre)
        self._solved = 0

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        self._lp.add_routes(self._context.columns_of(new_families))
        self._solved += 1
        if self._solved > self._schedule.plain_rmps:
            self.sweep(self._schedule.sweeps)
        return self._lp.solution(self._lp.solve_with_pool())

    def sweep(self, times: int = 1) -> None:
        for _ in range(times):
            duals = self._lp.solve().duals
            with self._meter.mu:
                routes = self._negative_paths(duals)
            if not len(routes):
                break
            self._lp.add_routes(routes)

    def _negative_paths(self, lp_duals: Duals) -> Routes:
        own, tolerance = self._lp.prices(lp_duals), self._context.problem.tolerance
        routes = cheapest_first(self._lp.routes, own)[: len(lp_duals.customers)]
        for duals in self._smoothing.points(own.duals) if self._schedule.smoothed else [own.duals]:
            paths = polished(own.networks, self._best_paths(routes, own.at(duals)), self._meter)
            if len(paths := negative_routes(paths, own, -tolerance)):
                break
        return paths

    def _best_paths(self, routes: Routes, prices: Prices) -> Routes:
        stops = np.empty_like(routes.stops)
        for each, rows in routes.by_type():
            stops[rows] = self._local[each].best_paths(routes.stops[rows], prices.subproblem(each))
        return Routes(stops, routes.vehicle_type)
