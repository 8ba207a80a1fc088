"""The best solution so far. Nothing becomes it without being checked against the instance."""

import threading
from collections.abc import Callable, Iterable

from pgmbench.cvrp.solution import SolutionError, checked_cost
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute

_ROUNDING = 1e-14  # more than the error of a gap that is worked out from the cutoff


class Incumbent:
    def __init__(self, problem: Problem, gap: float, on_better: Callable[[], None]):
        self._instance, self._grid = problem.instance, problem.cost_grid
        self._gap, self._on_better, self._lock = gap, on_better, threading.Lock()
        self.best: tuple[float, list[TypedRoute]] | None = None  # the cost and the routes
        self.start_cost: float | None = None  # of a user's solution

    @property
    def cost(self) -> float | None:
        return self.best[0] if self.best else None

    @property
    def given(self) -> bool:
        """Whether it is a user's, and so likely to be good."""
        return self.start_cost is not None and self.cost == self.start_cost

    @property
    def cutoff(self) -> float:
        """Solutions that cost more are not worth finding."""
        cutoff = self._grid.cutoff(self.cost)
        return min(cutoff, self.best[0] * (1 - self._gap + _ROUNDING)) if self.best else cutoff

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
            if self.best and cost >= self.best[0]:
                return False
            self.best, self.start_cost = (cost, routes), cost if given else self.start_cost
        self._on_better()
        return True
