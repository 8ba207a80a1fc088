"""A route LP with further columns, the stabilisers. Each is a constraint on the duals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import UNUSED, WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes

# Tolerances on the price of a dual optimal inequality, so that no optimum over all routes uses one.
MARGIN = 1000
_GROWTH = 1.5


class StabilisedLp:
    """While a stabiliser is in use, the solution is no set of routes, and its value may be too low.

    So the records get those of a second LP, over the routes alone. The method itself has no need of
    that one, so it is solved only when the priced routes have grown by half.
    """

    def __init__(self, problem: Problem, meter: Meter, start: Routes, stabilisers: Columns | None):
        self._network, self._start = problem.network, start
        self._lp = Lp.of(problem, meter, WARM_PRIMAL)
        if stabilisers:
            self._lp.add_columns(stabilisers)
        self._routes = PooledRouteLp(problem, meter, start, self._lp)
        self._plain = PooledRouteLp(problem, meter, start)
        self._waiting: list[Routes] = []  # the routes that the plain LP has yet to get
        self._priced, self._due = 0, 0.0
        self._real: Rmp | None = None
        # Of the last solve:
        self.duals = problem.duals_of(np.zeros(problem.instance.customers + 1))
        self.in_use = np.zeros(self._routes.spare, bool)

    def add_stabilisers(self, columns: Columns) -> None:
        self._routes.add_others(columns)
        self._routes.changed()

    def remove_stabilisers(self, gone: Flags) -> None:
        self._routes.remove_others(gone)
        self._routes.changed()

    def change_stabilisers(self, costs: Floats, upper: Floats) -> None:
        if self.in_use.any():  # the routes that could take their place may all have been shed
            self._routes.add_routes(self._start)
        columns = np.flatnonzero(~self._routes.is_held)
        self._lp.change_costs(columns, costs)
        self._lp.change_limits(columns, upper)

    def answer(self, new_families: Sequence[Family]) -> Rmp:
        """Add the families' own routes, and solve."""
        self.add_routes(Families.of(new_families, self._network).routes)
        return self.solution(self.solve())

    def add_routes(self, routes: Routes) -> None:
        self._routes.add_routes(routes)
        self._waiting.append(routes)
        self._priced += len(routes)

    def solve(self) -> Optimum:
        optimum = self._routes.solve_with_pool()
        self.duals, self.in_use = optimum.duals, optimum.values[~self._routes.is_held] > UNUSED
        return optimum

    def solution(self, optimum: Optimum) -> Rmp:
        """The master's answer, for the last solve's optimum."""
        if not self.in_use.any():
            self._real = self._routes.solution(optimum)
            return self._real
        if self._real is None or self._priced >= self._due:
            self._plain.add_routes(Routes.joined(*self._waiting))
            self._real = self._plain.solution(self._plain.solve_with_pool())
            self._waiting, self._due = [], _GROWTH * self._priced
        return replace(self._real, separation=self.duals)
