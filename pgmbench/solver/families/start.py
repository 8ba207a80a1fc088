"""Routes of the first families that make the first RMP feasible, or a proof that none do."""

from collections.abc import Sequence

import numpy as np

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.lp.packing import packing
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.model.routes import Routes, TypedRoute, as_stops


def starting_routes(
    problem: Problem, families: Sequence[Family], rule: FamilyRule, meter: Meter
) -> Routes:
    """The one-stop routes are included because they cap the first duals."""
    if is_bin_packing(problem.instance):
        packed = _packed_routes(problem, families[0], rule, meter)
        return Routes.of_type(as_stops(packed, problem.network))
    own = [route for family in families for route in family.routes]  # chosen to suffice
    return Routes.of(on_every_type(problem, own + one_stop_routes(problem)), problem.network)


def is_bin_packing(instance: Instance) -> bool:
    """Whether all vehicles are alike, and customers that fit one make a route in any order."""
    return instance.plain and not instance.timed


def one_stop_routes(problem: Problem) -> list[Route]:
    return [(customer,) for customer in range(1, problem.instance.customers + 1)]


def on_every_type(problem: Problem, routes: Sequence[Route]) -> list[TypedRoute]:
    return [TypedRoute(route, each) for route in routes for each in problem.types_for(route)]


def _packed_routes(problem: Problem, first: Family, rule: FamilyRule, meter: Meter) -> list[Route]:
    """The first family holds every feasible set of customers."""
    network, vehicles = problem.network, problem.instance.vehicles
    ordering = ordering_of(first, network, rule)
    routes = list(first.routes) if first.others else _split(network, ordering)
    loads = packing(network, vehicles, meter) if vehicles and len(routes) > vehicles else []
    routes += [(customer,) for customer in ordering.tolist()]
    position = np.argsort(ordering)
    return routes + [tuple(sorted(load, key=lambda c: position[c - 1])) for load in loads]


def _split(network: Network, ordering: Ints) -> list[Route]:
    routes: list[list[int]] = []
    room = -1
    for customer, demand in zip(ordering.tolist(), network.demands[ordering].tolist(), strict=True):
        if demand > room:
            routes.append([])
            room = network.capacity
        routes[-1].append(customer)
        room -= demand
    return [tuple(route) for route in routes]
