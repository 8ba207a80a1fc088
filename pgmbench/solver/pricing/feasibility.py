"""Families that make the first RMP feasible under time windows, or a proof that none do.

Heuristics nearly always find them. If not, a first phase of column generation decides, with no
big-M: arcs cost nothing, so that a route is worth just the duals of its customers.
"""

import math
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.instance import Instance, Route, too_few_vehicles
from pgmbench.errors import InfeasibleError
from pgmbench.solver.families.orderings import random_ordering
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.families.start import one_stop_routes
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.heuristics.packing import WORTH_A_VEHICLE, fewest_vehicles
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.labelling.completion import no_completion
from pgmbench.solver.labelling.elementary import passes
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import blank_paths, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.routes import as_routes

_ORDERS = 10  # to sweep before an exact search
_CAUSE = "limits on time and load"


def feasible_families(problem: Problem, meter: Meter, first: Family) -> list[Family]:
    """Pricing's first family, if its routes are feasible, and as many others as are needed.

    Their own routes and the one-stop routes are then a feasible RMP.
    """
    instance, network = problem.instance, problem.network
    fleet, singles = instance.vehicles or math.inf, one_stop_routes(instance)
    families = [first] if first.route and all(map(instance.feasible, first.routes)) else []
    routes = [route for family in families for route in family.routes]
    served = set().union(*routes)
    rest = [route for route in singles if route[0] not in served]
    if routes and len(served) + len(rest) == instance.customers and len(routes + rest) <= fleet:
        return families
    inserted = inserted_routes(network, meter)
    if sum(map(len, inserted)) == instance.customers and len(inserted) <= fleet:
        return [*families, Family(inserted[0], 0, tuple(inserted[1:]))]
    search = _Search(problem, meter)
    needed = search.covering(inserted)
    if len(needed) > fleet:
        known = list(dict.fromkeys(needed + routes + singles))
        needed = fewest_vehicles(network, known, int(fleet), search.worth_a_vehicle, meter, _CAUSE)
    return families + [Family(route, 0) for route in needed if route not in routes]


def _unreachable(instance: Instance, customer: int) -> InfeasibleError:
    node = f" (node {instance.node_ids[customer]})" if instance.node_ids else ""
    return InfeasibleError(
        f"no route can serve customer {customer}{node}. It can be reached in time only by way of "
        "other customers, and each such route breaks the capacity, a time window or the limit on "
        "route length. Check its distances to and from the depot, and those limits."
    )


class _Search:
    """Finds routes whose customers are worth more than a vehicle."""

    def __init__(self, problem: Problem, meter: Meter):
        free = np.zeros_like(problem.network.costs)
        self._network = problem.network._replace(costs=free, into=free)
        self._instance, self._meter = problem.instance, meter
        self._sweep, self._random = ParetoSweep(self._network, meter), np.random.default_rng(0)
        self._ng = NgSearch(replace(problem.fleet[0], network=self._network), meter)

    def covering(self, routes: list[Route]) -> list[Route]:
        """These routes, and others for the customers that they leave out."""
        while True:
            values = np.full(len(self._network.demands), 2.0)
            values[[0, *set().union(*routes)]] = 0
            if not values.any():
                return routes
            if not (found := self._routes(values)[0]):
                raise _unreachable(self._instance, int(values.argmax()))
            routes = [*routes, found[0]]

    def worth_a_vehicle(self, values: Floats) -> list[Route]:
        """Raises InfeasibleError as soon as these values show that the fleet is too small."""
        routes, most = self._routes(values)
        needed = math.ceil(values.sum() / most - 1e-4)  # no vehicle collects more than `most`
        if (vehicles := self._instance.vehicles) and needed > vehicles:
            raise too_few_vehicles(vehicles, needed, _CAUSE)
        return routes

    def _routes(self, values: Floats) -> tuple[list[Route], float]:
        """Some such routes if there are any, best first, and the most that one can be worth."""
        network, duals = self._network, np.append(-WORTH_A_VEHICLE, values[1:])
        found, unbounded = blank_paths(network, 0.0), no_completion(network)
        prices = Prices((network,), Duals.from_nodes(duals), np.zeros(1))
        for _ in range(_ORDERS):
            self._meter.check()
            self._sweep.improve(found, random_ordering(network, self._random), duals, unbounded)
        if len(routes := negative_routes(found.routes, prices, 0.0)):
            return as_routes(routes.stops), math.inf
        self._ng.restart()
        for last in passes(self._ng, prices.subproblem(0)):
            if len(routes := negative_routes(last.found.routes, prices, 0.0)):
                break
        return as_routes(routes.stops), WORTH_A_VEHICLE - last.least
