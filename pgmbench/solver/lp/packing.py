"""Decide whether a fleet suffices, by the LP that minimises the vehicles beyond it."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pgmbench.cvrp.instance import Route, first_fit, too_few_vehicles
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.lp.columns import Columns, route_columns
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.routes import Routes, TypedRoute

WORTH_MORE = 2e-7  # than a vehicle: above the tolerance of an LP in which each costs 1
_MOST_LOADS = 1_000_000


def packing(network: Network, vehicles: int, meter: Meter) -> list[Route]:
    """Sets of customers, in no order, of which fractions cover them all with this fleet."""
    loads = [tuple(load) for load in first_fit(network.demands, network.capacity)]
    if len(loads) <= vehicles:
        return loads
    price, routes = (
        partial(_valuable_loads, network, meter),
        [TypedRoute(each, 0) for each in loads],
    )
    fitting = within_fleet(network, routes, [vehicles], price, meter, "demands")
    return [route.customers for route in fitting]


def within_fleet(
    network: Network,
    routes: list[TypedRoute],
    counts: Sequence[int | None],
    price: Callable[[Duals], list[TypedRoute]],
    meter: Meter,
    cause: str,
) -> list[TypedRoute]:
    """Minimise the vehicles that are used beyond the counts, by column generation, down to none.

    `price` finds routes whose customers are worth more than their vehicle, if there are any.
    """
    lp, types = Lp(len(network.demands) - 1, counts, 1.0, meter, WARM_PRIMAL), len(counts)
    lp.add_columns(Columns(np.ones(types), np.arange(types), lp.fleet_rows, -np.ones(types)))
    new, routes = routes, []
    while new:
        routes, added = routes + new, Routes.of(new, network)
        lp.add_columns(
            route_columns(added.stops, lp.fleet_rows[added.vehicle_type], np.zeros(len(new)))
        )
        optimum = lp.solve()
        if optimum.objective <= 1e-8:
            return [route for route, x in zip(routes, optimum.values[types:], strict=True) if x > 0]
        new = price(optimum.duals)
    raise fleet_too_small(counts, max(1, math.ceil(optimum.objective - 1e-4)), cause)


def fleet_too_small(counts: Sequence[int | None], missing: int, cause: str) -> InfeasibleError:
    if len(counts) == 1 and counts[0]:
        return too_few_vehicles(counts[0], counts[0] + missing, cause)
    return InfeasibleError(
        f"the fleet is too small: the {cause} need at least {missing} more "
        f"vehicle{'s' * (missing > 1)}. Raise the count of a type, or let customers be left out."
    )


def _valuable_loads(network: Network, meter: Meter, duals: Duals) -> list[TypedRoute]:
    loads, values = [], duals.customers.copy()
    while values[load := _knapsack(network, values, meter)].sum() > WORTH_MORE - duals.vehicles[0]:
        loads.append(TypedRoute(tuple(load.tolist()), 0))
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
