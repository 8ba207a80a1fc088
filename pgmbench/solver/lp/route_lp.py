"""A warm LP with one column a route, which sheds its worst columns when it has grown."""

from dataclasses import replace

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats, Ints, Ints2
from pgmbench.solver.lp.columns import Columns, route_columns
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import Paths, as_routes, as_stops, priced, reduced_costs
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import RmpSolution, WeightedRoute
from pgmbench.solver.model.rows import walks_of

_MOST, _KEEP = 3.5, 2.0  # columns a row, before and after shedding
_MOST_WARM_WORK = 10**7  # new entries times rows. Beyond it, the interior-point solver is faster.


class RouteLp:
    overlap = 8.0

    def __init__(
        self,
        problem: Problem,
        meter: Meter,
        start: Ints2,
        lp: Lp | None = None,
        extra: ExtraRows | None = None,
    ):
        """It can take over an `lp` that has `extra` rows, or some columns that are not routes."""
        network, self._problem, self._extra = problem.network, problem, extra
        self._distances, self._no_duals = network.costs, np.zeros(len(network.costs))
        self._tolerance = problem.tolerance
        self._lp = lp or Lp.of(problem, meter, WARM_PRIMAL)
        self.spare = self._lp.columns  # these come first, and are not routes
        self.is_route = np.zeros(self.spare, bool)  # for each column of the LP
        self.stops = as_stops([], network)
        self._shed_at = np.inf
        self._new = 0, 0  # columns and entries since the last solve
        self.add_stops(start)

    def add(self, paths: Paths) -> None:
        self.add_stops(paths.stops)

    def add_stops(self, stops: Ints2) -> None:
        if constraints := self._problem.constraints:
            stops = stops[constraints.allows(stops)]
        columns = route_columns(stops, reduced_costs(stops, self._distances, self._no_duals))
        if self._extra:
            columns = self._extra.extended(columns, walks_of(stops))
        self._lp.add_columns(columns)
        self.is_route = np.concatenate([self.is_route, np.ones(len(stops), bool)])
        self._new = self._new[0] + len(stops), self._new[1] + len(columns.rows)
        self.stops = np.concatenate([self.stops, stops])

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

    def shed(self, optimum: Optimum) -> Ints2:
        """Drop the worst columns, if it is time to, and return them. None of them is in use."""
        # Shedding only after progress rules out cycling.
        stalled = abs(optimum.objective - self._shed_at) < self._tolerance
        if stalled or len(self.stops) <= _MOST * self._lp.rows:
            return self.stops[:0]
        self._shed_at = optimum.objective
        costs = self.reduced_costs(self.stops, optimum)
        keep = int(_KEEP * self._lp.rows)
        return self.remove(costs > max(np.partition(costs, keep)[keep], self._tolerance))

    def remove(self, gone: Flags) -> Ints2:
        self._delete(np.flatnonzero(self.is_route)[gone])
        dropped, self.stops = self.stops[gone], self.stops[~gone]
        return dropped

    def solution(self, optimum: Optimum) -> RmpSolution:
        stops, is_route = self.stops, self.is_route

        def routes() -> list[WeightedRoute]:
            values = optimum.values[is_route]
            used = values > 0
            return list(map(WeightedRoute, as_routes(stops[used]), values[used].tolist()))

        return RmpSolution(optimum.objective, optimum.duals, routes)

    def reduced_costs(self, stops: Ints2, optimum: Optimum) -> Floats:
        if self._extra:
            return priced(stops, self._problem.prices(optimum.duals))
        return reduced_costs(stops, self._distances, optimum.duals)

    def _delete(self, columns: Ints) -> None:
        self._lp.delete_columns(columns)
        self.is_route = np.delete(self.is_route, columns)
