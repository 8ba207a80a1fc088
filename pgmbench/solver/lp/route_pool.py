"""A route LP that forgets nothing: the columns that it sheds wait in a pool."""

from collections.abc import Callable

from pgmbench.solver.jit.kernels import Flags
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import Lp, Optimum
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes


class PooledRouteLp(RouteLp):
    def __init__(
        self,
        problem: Problem,
        meter: Meter,
        start: Routes,
        lp: Lp | None = None,
        extra: ExtraRows | None = None,
    ):
        self._pool = problem.no_routes
        self._last: Optimum | None = None  # while nothing has changed since
        self._priced_out: Optimum | None = None  # the last for which the pool had nothing negative
        super().__init__(problem, meter, start, lp, extra)

    def add_routes(self, routes: Routes) -> None:
        """Make room first, and bring along the pool's routes that were negative."""
        if self._last:
            last, self._last = self._last, None
            routes = Routes.joined(routes, self._recall(last))
            if len(dropped := self.shed(last)):
                self._pool = Routes.joined(self._pool, dropped)
        super().add_routes(routes)

    def solve(self) -> Optimum:
        self._last = super().solve()
        return self._last

    def optimum(self) -> Optimum:
        return self._last or self.solve()

    def changed(self) -> None:
        """Tell it that the rows are no longer those of its last optimum."""
        self._last = None

    def keep_only(self, allows: Callable[[Routes], Flags]) -> None:
        self._pool, self._last = self._pool[allows(self._pool)], None
        self.remove(~allows(self.routes))

    def solve_with_pool(self) -> Optimum:
        """The optimum over all the routes that were ever added."""
        optimum = self.optimum()
        while len(wanted := self._recall(optimum)):
            super().add_routes(wanted)
            optimum = self.solve()
        return optimum

    def _recall(self, optimum: Optimum) -> Routes:
        if optimum is self._priced_out:
            return self._problem.no_routes
        wanted = self.reduced_costs(self._pool, optimum) < -self._tolerance
        if not wanted.any():
            self._priced_out = optimum
            return self._problem.no_routes
        routes, self._pool = self._pool[wanted], self._pool[~wanted]
        return routes
