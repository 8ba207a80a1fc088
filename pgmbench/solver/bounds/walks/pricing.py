"""The pricing of walks for a whole fleet, and the Lagrangian bound that it gives."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pgmbench.solver.bounds.lagrangian import dual_objective
from pgmbench.solver.bounds.walks.table import Table
from pgmbench.solver.jit.kernels import Floats2, Ints2
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import FORBIDDEN
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.vehicles import Vehicles

_NEAREST = 10
# Of each type's best first stops, so many are taken. Neighbours in that order are near copies.
_BEST, _EVERY = 12, 3


class Priced(NamedTuple):
    walks: Routes
    bound: float  # on solutions, which start a route with each customer at most once
    lp_bound: float  # on the set-cover LP, if its duals have the right signs


class WalkPricer:
    """Most calls look only at the likely arcs. Those that look at all of them prove a bound."""

    def __init__(self, problem: Problem, meter: Meter):
        self._tables = [Table(vehicles, meter) for vehicles in problem.fleet]
        self._width = max(table.steps.rounds for table in self._tables) + 1
        self.problem = replace(  # with room for a walk's stops wherever it has a route's
            problem,
            fleet=tuple(map(self._widened, problem.fleet)),
            envelope=self._widened(problem.envelope),
        )
        self._all = np.ones(problem.network.costs.shape, bool)
        self._likely = np.zeros_like(self._all)
        self._likely[problem.nearest[:, :_NEAREST].T, np.arange(len(self._all))] = True
        self._likely |= self._likely.T
        self._likely[:, 0] = True

    def learn(self, nodes: Ints2) -> None:
        """The arcs of these walks are likely too."""
        self._likely[nodes[:, :-1], nodes[:, 1:]] = True

    def price(self, prices: Prices, proving: bool) -> Priced:
        found, least = [], []
        for vehicle_type, table in enumerate(self._tables):
            costs = table.fill(
                prices.subproblem(vehicle_type), self._all if proving else self._likely
            )
            firsts = costs.argsort(kind="stable")[: _BEST : 1 if proving else _EVERY]
            stops = table.walks(firsts[costs[firsts] < FORBIDDEN / 2], self._width)
            found.append(Routes.of_type(stops, vehicle_type))
            least.append(costs.clip(max=0))
        walks = Routes.joined(*found)
        self.learn(walks.stops)
        return Priced(walks, *self._bounds(prices, np.array(least)))

    def _bounds(self, prices: Prices, least: Floats2) -> tuple[float, float]:
        """`least` is by [vehicle type, first stop]."""
        most, objective = self.problem.most_routes, dual_objective(self.problem, prices)
        by_type = np.sort(least)[np.arange(least.shape[1]) < most[:, None]].sum()
        return objective + max(by_type, least.min(axis=0).sum()), objective + most @ least.min(1)

    def _widened(self, vehicles: Vehicles) -> Vehicles:
        """A walk keeps to none of the further rules."""
        return Vehicles(vehicles.view, vehicles.network._replace(longest=self._width - 1))
