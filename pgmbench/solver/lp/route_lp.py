"""Routing's LP with one column a route, and perhaps cuts and branches."""

from dataclasses import replace

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats
from pgmbench.solver.lp.column_lp import ColumnLp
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


def weighted(routes: Routes, values: Floats) -> list[WeightedRoute]:
    pairs = zip(routes.listed(), values.tolist(), strict=True)
    return [WeightedRoute(route.customers, x, route.vehicle_type) for route, x in pairs]


class RouteLp(ColumnLp[Routes]):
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
        lp = lp or Lp.of(problem, meter, WARM_PRIMAL)
        self._fleet_rows = lp.fleet_rows
        super().__init__(lp, start)

    @property
    def routes(self) -> Routes:
        return self.held

    @property
    def _tolerance(self) -> float:
        return self._problem.tolerance

    def add(self, paths: Paths) -> None:
        self.add_columns(paths.routes)

    def add_routes(self, routes: Routes) -> None:
        self.add_columns(routes)

    def add_columns(self, batch: Routes) -> None:
        super().add_columns(batch[self._extra.constraints.allows(batch)] if self._extra else batch)

    def add_others(self, columns: Columns) -> None:
        """Add columns that are not routes. They are never shed."""
        self._lp.add_columns(columns)
        self.is_held = np.concatenate([self.is_held, np.zeros(len(columns.costs), bool)])

    def remove_others(self, gone: Flags) -> None:
        self._delete(np.flatnonzero(~self.is_held)[gone])

    def solve(self) -> Optimum:
        optimum = super().solve()
        return replace(optimum, duals=self._extra.duals(optimum)) if self._extra else optimum

    def solution(self, optimum: Optimum) -> Rmp:
        routes, is_route = self.routes, self.is_held

        def in_use() -> list[WeightedRoute]:
            values = optimum.values[is_route]
            return weighted(routes[values > 0], values[values > 0])

        return Rmp(optimum.objective, optimum.duals, in_use)

    def prices(self, duals: Duals) -> Prices:
        """What a search is to see of this LP's duals."""
        if self._extra:
            return self._extra.constraints.prices(duals)
        return self._problem.prices(duals.clipped())

    def reduced_costs(self, batch: Routes, optimum: Optimum) -> Floats:
        duals = optimum.duals
        prices = self.prices(duals) if self._extra else self._problem.prices(duals)
        costs = priced(batch, prices)
        count_scan(self._work, batch, prices)
        return costs

    def _matrix(self, batch: Routes) -> Columns:
        fleet_rows = self._fleet_rows[batch.vehicle_type]
        columns = route_columns(batch.stops, fleet_rows, self._problem.costs(batch))
        return self._extra.extended(columns, Walks.of(batch)) if self._extra else columns
