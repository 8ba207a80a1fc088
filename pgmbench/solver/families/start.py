"""Routes of the first families that make the first RMP feasible, or a proof that none do."""

from collections.abc import Sequence

import numpy as np

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.heuristics.packing import packing
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.model.routes import Routes, as_stops


def starting_routes(
    problem: Problem, families: Sequence[Family], rule: FamilyRule, meter: Meter
) -> Routes:
    """The one-stop routes are included because they cap the first duals."""
    if not problem.network.timed:
        routes = _packed_routes(problem, families[0], rule, meter)
    else:
        routes = [route for family in families for route in family.routes]  # chosen to suffice
        routes += one_stop_routes(problem.instance)
    return Routes.of_type(as_stops(routes, problem.network))


def one_stop_routes(instance: Instance) -> list[Route]:
    return [(c,) for c in range(1, instance.customers + 1) if not instance.delay((c,))]


def _packed_routes(problem: Problem, first: Family, rule: FamilyRule, meter: Meter) -> list[Route]:
    """Without windows a family holds every feasible set of customers, so this is bin packing."""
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
