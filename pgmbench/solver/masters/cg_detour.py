"""`cg-detour`: Column Generation with detour dual optimal inequalities, managed as in section 8.

The formulation is a reconstruction; see `heuristics/detours.py`. As PGM adds only the edges of a
family's best path, this adds only a route's best column with detours, until none is negative.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.heuristics.detours import best_detours
from pgmbench.solver.jit.kernels import Flags, Floats, Ints, Ints2
from pgmbench.solver.lp.columns import route_columns
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.lp.stabilised_lp import MARGIN, StabilisedLp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.paths import Paths
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.model.routes import Routes, as_stops
from pgmbench.solver.model.spread import best_spread

_FIRST_SHARE = 0.25  # of the round trips' lengths, which few real insertions come near
_OVERLAP = 8.0  # of the columns of one round; see best_spread
_MOST, _KEEP = 3.0, 1.5  # columns with detours for each customer, before and after shedding


class _Detours(NamedTuple):
    """Columns with detours, one a row."""

    served: Ints2  # in the order of the real route that the column stands for
    route: Ints  # the row of the route that the detours leave from
    trips: Floats

    def take(self, rows: Flags | Ints) -> "_Detours":
        return _Detours(self.served[rows], self.route[rows], self.trips[rows])

    def followed_by(self, more: "_Detours") -> "_Detours":
        return _Detours(
            np.concatenate([self.served, more.served]),
            np.concatenate([self.route, more.route]),
            np.concatenate([self.trips, more.trips]),
        )


class DetourGeneration:
    def __init__(self, context: Context):
        self._problem, self._meter = context.problem, context.meter
        self._routes = context.first_routes.stops  # all that were ever given
        self._lengths = self._real_costs(self._routes)
        self._open = np.ones(len(self._routes), bool)  # whether a route may have detours
        self._lp = StabilisedLp(context.problem, context.meter, context.first_routes, None)
        self._detours = _Detours(self._routes[:0], np.zeros(0, np.int64), np.zeros(0))
        self._share, self._shed_at = _FIRST_SHARE, np.inf

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        if new_families:
            self._add_routes(new_families)
        elif self._share < 1:  # pricing found nothing, and yet detours are in use
            self._share *= 2
            costs = self._costs(self._detours)
            self._lp.change_stabilisers(costs, np.full(len(costs), np.inf))
        else:
            self._replace_by_routes()
        optimum = self._lp.solve()
        while len((negative := self._negative(optimum.duals)).route):
            self._shed(optimum)
            self._lp.add_stabilisers(route_columns(negative.served, 0, self._costs(negative)))
            self._detours = self._detours.followed_by(negative)
            before, optimum = optimum, self._lp.solve()
            if self._problem.unmoved(before.duals, optimum.duals):
                break  # they were negative only by rounding error
        return self._lp.solution(optimum)

    def _add_routes(self, families: Sequence[Family]) -> None:
        stops = as_stops([family.route for family in families], self._problem.network)
        self._lp.add_routes(Routes.of_type(stops))
        self._routes = np.concatenate([self._routes, stops])
        self._lengths = np.concatenate([self._lengths, self._real_costs(stops)])
        self._open = np.concatenate([self._open, np.ones(len(stops), bool)])

    def _negative(self, duals: Duals) -> _Detours:
        """The best negative column of each route, less those that mostly repeat better ones."""
        problem, threshold = self._problem, self._problem.pricing_threshold(duals) / 2
        with self._meter.mu:
            served, trips = best_detours(
                problem.network, self._routes, duals.by_node(), self._share, self._meter
            )
            best = _Detours(served, np.arange(len(trips)), trips)
            costs = self._reduced_costs(best, duals)
            paths = Paths(served, costs, best.route, 0 * best.route)
            paths = paths.take(np.flatnonzero(self._open & (costs < threshold)))
            return best.take(best_spread(paths, problem.instance.customers, _OVERLAP).family)

    def _replace_by_routes(self) -> None:
        """Give the LP the real routes that the columns in use stand for, which pricing missed.

        Without the triangle inequality one may cost more than its column. The route that it came
        from then gets no more detours, so that a run always ends with none in use.
        """
        gone, used = self._lp.in_use, self._detours.take(self._lp.in_use)
        gain = self._costs(used) - self._real_costs(used.served)
        self._open[used.route[gain < MARGIN * self._problem.tolerance / 2]] = False
        self._lp.add_routes(Routes.of_type(used.served))
        self._remove(gone | ~self._open[self._detours.route])

    def _shed(self, optimum: Optimum) -> None:
        """Waiting for progress rules out cycling."""
        customers, tolerance = self._problem.instance.customers, self._problem.tolerance
        stalled = abs(optimum.objective - self._shed_at) < tolerance
        if stalled or len(self._detours.route) <= _MOST * customers:
            return
        self._shed_at, keep = optimum.objective, int(_KEEP * customers)
        costs = self._reduced_costs(self._detours, optimum.duals)
        self._remove(costs > max(np.partition(costs, keep)[keep], tolerance))

    def _remove(self, gone: Flags) -> None:
        self._lp.remove_stabilisers(gone)
        self._detours = self._detours.take(~gone)

    def _costs(self, detours: _Detours) -> Floats:
        margin = MARGIN * self._problem.tolerance
        return self._lengths[detours.route] + self._share * detours.trips + margin

    def _reduced_costs(self, detours: _Detours, duals: Duals) -> Floats:
        covered: Floats = duals.customers[detours.served].sum(axis=1, where=detours.served > 0)
        return self._costs(detours) - covered - float(duals.vehicles[0])

    def _real_costs(self, stops: Ints2) -> Floats:
        return self._problem.costs(Routes.of_type(stops))
