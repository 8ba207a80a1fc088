"""The best solution so far. Nothing becomes it without being checked against the instance."""

import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pgmbench.cvrp.solution import SolutionError, checked_cost
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.tiers import Tiers

_ROUNDING = 1e-14  # more than the error of a gap that is worked out from the cutoff


class Best(NamedTuple):
    cost: float  # in the search
    routes: list[TypedRoute]
    given_cost: float  # in the instance as it was given


class Incumbent:
    def __init__(self, problem: Problem, tiers: Tiers, gap: float, on_better: Callable[[], None]):
        self._instance, self._grid, self.tiers = problem.instance, problem.cost_grid, tiers
        self._gap, self._on_better, self._lock = gap, on_better, threading.Lock()
        self.best: Best | None = None
        self.start_cost: float | None = None  # of a user's solution

    @property
    def cost(self) -> float | None:
        return self.best.cost if self.best else None

    @property
    def given(self) -> bool:
        """Whether it is a user's, and so likely to be good."""
        return self.best is not None and self.best.given_cost == self.start_cost

    @property
    def cutoff(self) -> float:
        """Solutions that cost more are not worth finding."""
        cutoff = self._grid.cutoff(self.cost)
        if not (self.best and self._gap):
            return cutoff
        return min(
            cutoff, self.tiers.as_searched(self.best.given_cost * (1 - self._gap + _ROUNDING))
        )

    def in_stops(self, routes: Iterable[TypedRoute]) -> list[list[int]]:
        """As the instance numbers them."""
        return [
            [customer + self._instance.depots - 1 for customer in each.customers] for each in routes
        ]

    def offer(self, routes: Iterable[TypedRoute], given: bool = False) -> bool:
        """Returns whether they are a better solution."""
        driven = len(self._instance.views)  # any later type stands for leaving a customer out
        routes = [route for route in routes if route.customers and route.vehicle_type < driven]
        try:
            types = [route.vehicle_type for route in routes]
            cost = checked_cost(self._instance, self.in_stops(routes), types)
        except SolutionError:
            return False
        with self._lock:
            if self.best and cost >= self.best.cost:
                return False
            true = checked_cost(self.tiers.given, self.in_stops(routes), types)
            self.best, self.start_cost = (
                Best(cost, routes, true),
                true if given else self.start_cost,
            )
        self._on_better()
        return True
