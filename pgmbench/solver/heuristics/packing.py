"""Decide whether a fleet suffices, by the LP that minimises the number of vehicles."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pgmbench.cvrp.instance import Route, first_fit, too_few_vehicles
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.lp.columns import route_columns
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp
from pgmbench.solver.model.meter import LimitReached, Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.routes import as_stops

WORTH_A_VEHICLE = 1 + 2e-7  # above the tolerance of an LP whose routes each cost 1
_MOST_LOADS = 1_000_000


def packing(network: Network, vehicles: int, meter: Meter) -> list[Route]:
    """Sets of customers, in no order, of which fractions cover them all with this fleet."""
    loads = [tuple(load) for load in first_fit(network.demands, network.capacity)]
    if len(loads) <= vehicles:
        return loads
    price = partial(_valuable_loads, network, meter)
    return fewest_vehicles(network, loads, vehicles, price, meter, "demands")


def fewest_vehicles(
    network: Network,
    routes: list[Route],
    vehicles: int,
    price: Callable[[Floats], list[Route]],
    meter: Meter,
    cause: str,
) -> list[Route]:
    """Minimise the number of vehicles by column generation, until the fleet suffices.

    `price` finds routes that are worth a vehicle, given each customer's value, if there are any.
    """
    lp = Lp(len(network.demands) - 1, [None], 1.0, meter, WARM_PRIMAL)
    new, routes = routes, []
    while new:
        routes += new
        lp.add_columns(route_columns(as_stops(new, network), 0, np.ones(len(new))))
        optimum = lp.solve()
        if optimum.objective <= vehicles + 1e-8:
            return [route for route, x in zip(routes, optimum.values, strict=True) if x > 0]
        new = price(optimum.duals.by_node())
    raise too_few_vehicles(vehicles, max(vehicles + 1, math.ceil(optimum.objective - 1e-4)), cause)


def _valuable_loads(network: Network, meter: Meter, values: Floats) -> list[Route]:
    loads = []
    while values[load := _knapsack(network, values, meter)].sum() > WORTH_A_VEHICLE:
        loads.append(tuple(load.tolist()))
        values[load] = 0
    return loads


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
