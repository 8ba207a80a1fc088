"""Which type of vehicle should drive each of some given routes."""

from collections.abc import Sequence

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.instance import Instance


def cheapest_types(instance: Instance, routes: Sequence[Sequence[int]]) -> list[int]:
    """The cheapest feasible assignment. If there is none, one that fails on few routes."""
    types = [0] * len(routes)
    used = [index for index, route in enumerate(routes) if len(route)]
    if len(instance.views) == 1 or not used:
        return types
    kinds = range(len(instance.views))
    costs = np.array([[instance.cost(routes[r], kind) for kind in kinds] for r in used])
    fits = np.array([[instance.feasible(routes[r], kind) for kind in kinds] for r in used])
    counts = [min(view.count or len(used), len(used)) for view in instance.views]
    chosen = _assign(np.where(fits, costs, np.inf), counts)
    if chosen is None:
        faults = np.array([[_misfit(instance, routes[r], kind) for kind in kinds] for r in used])
        faults[fits] = 0
        chosen = _assign(faults, counts) or faults.argmin(axis=1).tolist()
    for index, kind in zip(used, chosen, strict=True):
        types[index] = kind
    return types


def _assign(costs: Array, counts: list[int]) -> list[int] | None:
    best = costs.argmin(axis=1)
    if np.isinf(costs.min(axis=1)).any() or sum(counts) < len(costs):
        return None
    if (np.bincount(best, minlength=len(counts)) > counts).any():
        from scipy.optimize import linear_sum_assignment

        vehicles = np.repeat(np.arange(len(counts)), counts)
        try:
            best = vehicles[linear_sum_assignment(costs[:, vehicles])[1]]
        except ValueError:  # no assignment is finite
            return None
    return [int(kind) for kind in best]


def _misfit(instance: Instance, route: Sequence[int], kind: int) -> float:
    """From 1 to 2, and less for the type that comes nearer to driving the route."""
    view = instance.views[kind]
    loads, nodes = instance.loads[kind], list(instance.in_views(route))
    room = loads.capacities / np.maximum(1, loads.on_board(route).max(axis=0))
    overload, barred = max(0.0, 1 - float(room.min())), 1 - float(view.allowed[nodes].mean())
    late = bool(view.clock and (view.clock.delay(nodes) or view.clock.overtime(nodes)))
    return 1 + (overload + barred + late) / 3
