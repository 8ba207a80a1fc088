"""A user's own pricer, with checks on its routes. Like the paper's, it proves nothing."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Protocol

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.audit import WrongAnswerError, route_fault, shown, whole_numbers
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import negative_routes
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes, as_stops
from pgmbench.solver.pricing.protocol import seeded
from pgmbench.solver.pricing.topological import TopologicalPricer


class PublicPricer(Protocol):
    def price(self, duals: Floats) -> Iterable[Sequence[int]]: ...


class OwnPricer(TopologicalPricer):
    """Its first family is that of the paper's pricing, so that the two start alike in a race."""

    def __init__(
        self,
        name: str,
        new_pricer: Callable[[Instance], PublicPricer],
        problem: Problem,
        meter: Meter,
        seed: int,
        columns: int,
    ):
        super().__init__(problem, meter, seed, columns)
        self._source, self._new_pricer = f"The pricer {name}", new_pricer

    @cached_property
    def _pricer(self) -> PublicPricer:
        """It is made inside the first pricing's time."""
        return self._new_pricer(self._problem.instance)

    def price(self, rmp: Rmp, last: bool) -> Families:
        problem, prices = self._problem, self.prices(rmp.duals_to_price)
        found = self._pricer.price(prices.duals.by_node())
        if not isinstance(found, Iterable):
            raise WrongAnswerError(
                f"{self._source} returned {found!r:.200}, and no list of routes."
            )
        routes = Routes.of_type(as_stops([*map(self._checked, found)], problem.network))
        negative = negative_routes(routes, prices, problem.pricing_threshold(prices.duals))
        return seeded(negative[: self._columns], self._random)

    def _checked(self, stops: object) -> Route:
        route = whole_numbers(stops, self._source)
        if fault := route_fault(self._problem.instance, route):
            cause = f"{self._source} returned the route {shown(route)}, which {fault}."
            raise WrongAnswerError(cause)
        return route
