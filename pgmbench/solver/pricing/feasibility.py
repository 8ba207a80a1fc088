"""Families that make the first RMP feasible with windows or a fleet, or a proof that none do.

Heuristics nearly always find them. If not, a first phase of column generation decides, with no
big-M: arcs cost nothing, so that a route is worth just the duals of its customers.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.families.orderings import random_ordering
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.families.start import on_every_type, one_stop_routes
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.labelling.completion import no_completion
from pgmbench.solver.labelling.elementary import passes
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.lp.packing import WORTH_MORE, fleet_too_small, within_fleet
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import FORBIDDEN, Network
from pgmbench.solver.model.paths import blank_paths, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.routes import Routes, TypedRoute
from pgmbench.solver.model.rules import RATE, Rules
from pgmbench.solver.model.vehicles import Vehicles

_ORDERS = 10  # to sweep before an exact search
_CAUSE = "limits on time and load"


def feasible_families(problem: Problem, meter: Meter, first: Family) -> list[Family]:
    """Pricing's first family, if any of its routes can be driven, and as many others as are needed.

    Their own routes and the one-stop routes are then a feasible RMP.
    """
    families = _family_of(problem, first.routes, first.seed)
    routes = [route for family in families for route in family.routes]
    if routes and _suffice(problem, routes):
        return families
    inserted = inserted_routes(problem.network, meter) if problem.network.timed else []
    if sum(map(len, inserted)) == problem.instance.customers and _suffice(problem, inserted):
        return families + _family_of(problem, inserted, 0) or _any_family(problem)
    search, counts = _Search(problem, meter), [each.view.count for each in problem.fleet]
    singles = one_stop_routes(problem)
    known = search.covering(on_every_type(problem, [*dict.fromkeys(inserted + routes + singles)]))
    needed = within_fleet(problem.network, known, counts, search.worth_a_vehicle, meter, _CAUSE)
    others = {route.customers: route.vehicle_type for route in needed if len(route.customers) > 1}
    families += [Family(route, 0, (), others[route]) for route in others if route not in routes]
    return families or _any_family(problem)


def _family_of(problem: Problem, routes: Sequence[Route], seed: int) -> list[Family]:
    """That of these routes, led by the first that a vehicle can drive. None if there is none."""
    for at, route in enumerate(routes):
        if route and (types := problem.types_for(route)):
            return [Family(route, seed, (*routes[at + 1 :], *routes[:at]), types[0])]
    return []


def _any_family(problem: Problem) -> list[Family]:
    """For an RMP that the one-stop routes make feasible."""
    return _family_of(problem, one_stop_routes(problem), 0)


def _suffice(problem: Problem, routes: list[Route]) -> bool:
    """Whether a vehicle is at hand for each of these routes, or for each of its customers alone."""
    left = [each.view.count or math.inf for each in problem.fleet]

    def hired(route: Route) -> bool:
        types = [each for each in problem.types_for(route) if left[each]]
        for each in types[:1]:
            left[each] -= 1
        return bool(types)

    served = set().union(*filter(hired, routes))
    return all(hired(route) for route in one_stop_routes(problem) if route[0] not in served)


def _unreachable(instance: Instance, customer: int) -> InfeasibleError:
    stop = customer + instance.depots - 1
    node = f" (node {instance.node_ids[stop]})" if instance.node_ids else ""
    return InfeasibleError(
        f"no route can serve {instance.show_stop(stop)}{node}. It can be reached in time only by "
        "way of other customers, and each such route breaks the capacity, a time window or the "
        "limit on route length. Check its distances to and from the depot, and those limits."
    )


class _Search:
    """Finds routes whose customers are worth more than their vehicle."""

    def __init__(self, problem: Problem, meter: Meter):
        self._problem, self._meter, self._random = problem, meter, np.random.default_rng(0)
        self._networks = tuple(map(_costless, problem.networks))
        self._sweeps = [ParetoSweep(network, meter) for network in self._networks]
        self._ng = [
            NgSearch(replace(vehicles, network=network, rules=_unpaid(vehicles)), meter)
            for vehicles, network in zip(problem.fleet, self._networks, strict=True)
        ]

    def covering(self, routes: list[TypedRoute]) -> list[TypedRoute]:
        """These routes, and others for the customers that they leave out."""
        while True:
            values = np.full(self._problem.instance.customers + 1, 2.0)
            values[[0, *set().union(*(route.customers for route in routes))]] = 0
            if not values.any():
                return routes
            if not (found := self._routes(Duals(-np.ones(len(self._ng)), values))[0]):
                raise _unreachable(self._problem.instance, int(values.argmax()))
            routes = [*routes, found[0]]

    def worth_a_vehicle(self, duals: Duals) -> list[TypedRoute]:
        """Raises InfeasibleError as soon as these duals show that the fleet is too small."""
        duals = duals.clipped()
        routes, most = self._routes(duals)
        if most.max() < math.inf:  # no vehicle collects more than that of its type
            short = (duals.customers.sum() - self._problem.most_routes @ most) / most.max()
            if (missing := math.ceil(short - 1e-4)) > 0:
                counts = [each.view.count for each in self._problem.fleet]
                raise fleet_too_small(counts, missing, _CAUSE)
        return routes

    def _routes(self, duals: Duals) -> tuple[list[TypedRoute], Floats]:
        """Some such routes if there are any, and the most that one of each type can be worth."""
        types = range(len(self._networks))
        prices = Prices(self._networks, duals, np.full(len(types), WORTH_MORE))
        prices = replace(prices, rules=tuple(ng.rules for ng in self._ng))
        found = Routes.joined(*(self._swept(prices, each) for each in types))
        if len(routes := negative_routes(found, prices, 0.0)):
            return routes.listed(), np.full(len(types), np.inf)
        most = WORTH_MORE - duals.vehicles
        # With one load and no time, each order holds the best set, so the sweeps were exact.
        for each in (each for each in types if self._networks[each].timed or self._ng[each].rules):
            self._ng[each].restart()
            for last in passes(self._ng[each], prices.subproblem(each)):
                if len(own := negative_routes(last.found.routes, prices, 0.0)):
                    break
            routes = Routes.joined(routes, own)
            most[each] -= last.least
        return routes.listed(), most

    def _swept(self, prices: Prices, vehicle_type: int) -> Routes:
        network, duals, _ = prices.subproblem(vehicle_type)
        found, unbounded = blank_paths(network, 0.0), no_completion(network)
        for _ in range(_ORDERS):
            self._meter.check()
            ordering = random_ordering(network, self._random)
            self._sweeps[vehicle_type].improve(found, ordering, duals, unbounded)
        return found.routes


def _costless(network: Network) -> Network:
    free = np.where(network.costs < FORBIDDEN, 0.0, FORBIDDEN)  # only customers are forbidden
    return network._replace(costs=free, into=free)


def _unpaid(vehicles: Vehicles) -> tuple[Rules, Rules] | tuple[None, None]:
    forwards, backwards = vehicles.rules
    if not (forwards and backwards):
        return None, None
    free = np.arange(len(forwards.terms)) != RATE
    return forwards._replace(terms=forwards.terms * free), backwards._replace(
        terms=backwards.terms * free
    )
