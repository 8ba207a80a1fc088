"""Routes of the first family that make the first RMP feasible, or a proof that none do."""

import math

import numpy as np

from pgmbench.cvrp.instance import Route, first_fit, too_few_vehicles
from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.kernels.jit import Floats, Ints
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.kernels.paths import as_stops
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, route_columns
from pgmbench.solver.meter import LimitReached, Meter
from pgmbench.solver.problem import Problem
from pgmbench.solver.records import Family, FamilyRule

_MOST_LOADS = 1_000_000


def starting_routes(problem: Problem, first: Family, rule: FamilyRule, meter: Meter) -> list[Route]:
    """A family holds every feasible set of customers, so this is bin packing, with no big-M.

    The one-stop routes are included because they cap the first duals.
    """
    network, vehicles = problem.network, problem.instance.vehicles
    ordering = ordering_of(first, network, rule)
    routes = [first.route, *first.others] if first.others else _split(network, ordering)
    enough = vehicles is None or len(routes) <= vehicles
    routes += [(customer,) for customer in ordering.tolist()]
    if vehicles is None or enough:
        return routes
    loads = [tuple(load) for load in first_fit(network.demands, network.capacity)]
    if len(loads) > vehicles:
        loads = _fractional_packing(network, loads, vehicles, meter)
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


def _fractional_packing(
    network: Network, loads: list[Route], vehicles: int, meter: Meter
) -> list[Route]:
    """Minimise the number of vehicles by column generation, until the fleet suffices."""
    lp = Lp(len(network.demands) - 1, None, 1.0, meter, WARM_PRIMAL)
    new, loads = loads, []
    while new:
        loads += new
        lp.add_columns(route_columns(as_stops(new, network), np.ones(len(new))))
        optimum = lp.solve()
        if optimum.objective <= vehicles + 1e-8:
            return [load for load, value in zip(loads, optimum.values, strict=True) if value > 0]
        new, values = [], optimum.duals.copy()
        while values[load := _knapsack(network, values, meter)].sum() > 1 + 2e-7:
            new.append(tuple(load.tolist()))
            values[load] = 0
    raise too_few_vehicles(vehicles, max(vehicles + 1, math.ceil(optimum.objective - 1e-4)))


def _knapsack(network: Network, values: Floats, meter: Meter) -> Ints:
    """The most valuable feasible set, from the Pareto front of load against value."""
    demands, capacity = network.demands, network.capacity
    load, value = np.zeros(1, np.int64), np.zeros(1)
    history = []
    for customer in np.flatnonzero(values > 0):
        meter.check()
        if len(load) > _MOST_LOADS:
            raise LimitReached(
                "memory_limit",
                "The fleet is too tight, and the demands too fine, to decide whether it suffices. "
                "Round the demands, or give more --vehicles.",
            )
        size, fit = len(load), np.searchsorted(load, capacity - demands[customer], side="right")
        load = np.concatenate([load, load[:fit] + demands[customer]])
        value = np.concatenate([value, value[:fit] + values[customer]])
        order = load.argsort(kind="stable")
        front = order[np.diff(np.maximum.accumulate(value[order]), prepend=-1) > 0]
        load, value = load[front], value[front]
        history.append((customer, size, front))
    chosen, state = [], len(load) - 1
    for customer, size, front in reversed(history):
        state = front[state]
        if state >= size:
            chosen.append(customer)
            state -= size
    return np.array(chosen, np.int64)
