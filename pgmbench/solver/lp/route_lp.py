"""A warm LP with one column a route, which sheds its worst columns when it has grown."""

from dataclasses import replace

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats, Ints
from pgmbench.solver.lp.columns import Columns, route_columns
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import Paths, count_scan, priced
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.rows import Walks

_MOST, _KEEP = 3.5, 2.0  # columns a row, before and after shedding
_MOST_WARM_WORK = 10**7  # new entries times rows. Beyond it, the interior-point solver is faster.


def weighted(routes: Routes, values: Floats) -> list[WeightedRoute]:
    pairs = zip(routes.listed(), values.tolist(), strict=True)
    return [WeightedRoute(route.customers, x, route.vehicle_type) for route, x in pairs]


class RouteLp:
    overlap = 8.0

    def __init__(
        self,
        problem: Problem,
        meter: Meter,
        start: Routes,
        lp: Lp | None = None,
        extra: ExtraRows | None = None,
    ):
        """It can take over an `lp` that has `extra` rows, or some columns that are not routes."""
        self._problem, self._extra, self._work = problem, extra, meter.work
        self._tolerance = problem.tolerance
        self._lp = lp or Lp.of(problem, meter, WARM_PRIMAL)
        self.spare = self._lp.columns  # these come first, and are not routes
        self.is_route = np.zeros(self.spare, bool)  # for each column of the LP
        self.routes = problem.no_routes
        self._shed_at = np.inf
        self._new = 0, 0  # columns and entries since the last solve
        self.add_routes(start)

    def add(self, paths: Paths) -> None:
        self.add_routes(paths.routes)

    def add_routes(self, routes: Routes) -> None:
        if self._extra:
            routes = routes[self._extra.constraints.allows(routes)]
        fleet_rows = self._lp.fleet_rows[routes.vehicle_type]
        columns = route_columns(routes.stops, fleet_rows, self._problem.costs(routes))
        if self._extra:
            columns = self._extra.extended(columns, Walks.of(routes))
        self._lp.add_columns(columns)
        self.is_route = np.concatenate([self.is_route, np.ones(len(routes), bool)])
        self._new = self._new[0] + len(routes), self._new[1] + len(columns.rows)
        self.routes = Routes.joined(self.routes, routes)

    def start_from(self, columns: Flags, rows: Flags) -> None:
        """The next solve goes on from this basis, however many columns are new."""
        self._lp.set_basis(columns, rows)
        self._new = 0, 0

    def add_others(self, columns: Columns) -> None:
        """Add columns that are not routes. They are never shed."""
        self._lp.add_columns(columns)
        self.is_route = np.concatenate([self.is_route, np.zeros(len(columns.costs), bool)])

    def remove_others(self, gone: Flags) -> None:
        self._delete(np.flatnonzero(~self.is_route)[gone])

    def solve(self) -> Optimum:
        rows, (columns, entries), self._new = self._lp.rows, self._new, (0, 0)
        optimum = self._lp.solve(afresh=4 * columns > rows and entries * rows > _MOST_WARM_WORK)
        return replace(optimum, duals=self._extra.duals(optimum)) if self._extra else optimum

    def shed(self, optimum: Optimum) -> Routes:
        """Drop the worst columns, if it is time to, and return them. None of them is in use."""
        # Shedding only after progress rules out cycling.
        stalled = abs(optimum.objective - self._shed_at) < self._tolerance
        if stalled or len(self.routes) <= _MOST * self._lp.rows:
            return self.routes[:0]
        self._shed_at = optimum.objective
        costs = self.reduced_costs(self.routes, optimum)
        keep = int(_KEEP * self._lp.rows)
        return self.remove(costs > max(np.partition(costs, keep)[keep], self._tolerance))

    def remove(self, gone: Flags) -> Routes:
        self._delete(np.flatnonzero(self.is_route)[gone])
        dropped, self.routes = self.routes[gone], self.routes[~gone]
        return dropped

    def solution(self, optimum: Optimum) -> Rmp:
        routes, is_route = self.routes, self.is_route

        def in_use() -> list[WeightedRoute]:
            values = optimum.values[is_route]
            return weighted(routes[values > 0], values[values > 0])

        return Rmp(optimum.objective, optimum.duals, in_use)

    def prices(self, duals: Duals) -> Prices:
        """What a search is to see of this LP's duals."""
        if self._extra:
            return self._extra.constraints.prices(duals)
        return self._problem.prices(duals.clipped())

    def reduced_costs(self, routes: Routes, optimum: Optimum) -> Floats:
        duals = optimum.duals
        prices = self.prices(duals) if self._extra else self._problem.prices(duals)
        costs = priced(routes, prices)
        count_scan(self._work, routes, prices)
        return costs

    def _delete(self, columns: Ints) -> None:
        self._lp.delete_columns(columns)
        self.is_route = np.delete(self.is_route, columns)
