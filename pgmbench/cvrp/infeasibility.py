"""Refuse an instance that plainly has no solution, and say why. The solver proves the others."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from pgmbench.cvrp.deadlines import DeadlineError, show_time
from pgmbench.cvrp.fields import Fields
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.views import TypeView
from pgmbench.plumbing.errors import InfeasibleError

_MOST_REASONS, _MOST_NAMED = 4, 10


def too_few_vehicles(vehicles: int, needed: int, cause: str = "demands") -> InfeasibleError:
    return InfeasibleError(
        f"the {cause} need at least {needed} vehicles, but the fleet has {vehicles}. "
        "Give more with --vehicles, which replaces the VEHICLES of the file."
    )


def check_one_type(view: TypeView) -> None:
    """For equal vehicles that must serve everyone."""
    demands, capacity = view.demands, view.capacity
    if demands.max() > capacity:
        raise InfeasibleError(f"the demand of customer {demands.argmax()} is above the capacity.")
    needed = max(-(-int(demands.sum()) // capacity), int((2 * demands > capacity).sum()))
    if view.count and needed > view.count:
        raise too_few_vehicles(view.count, needed)
    if view.clock and (missed := view.clock.missed_deadline()):
        raise DeadlineError.of(missed)


def check_fleet(instance: Fields, views: Sequence[TypeView], required: np.ndarray) -> None:
    """`required` is by node of the views."""
    serves = np.array([view.serves for view in views])
    if (lost := np.flatnonzero(required & ~serves.any(axis=0))).size:
        raise _unservable(instance, views, lost)
    # The customers that only some types can serve must fit into those types.
    for chosen in [np.ones(len(views), bool), *np.unique(serves[:, required].T, axis=0)]:
        own = list(compress(instance.vehicle_types, chosen))
        if any(kind.count is None for kind in own):
            continue
        demand = int(views[0].demands[required & ~serves[~chosen].any(axis=0)].sum())
        if demand > (room := sum(kind.capacity * (kind.count or 0) for kind in own)):
            names = " or ".join(instance.type_name(int(index)) for index in np.flatnonzero(chosen))
            who = "must be served" if chosen.all() else f"only {names} can serve"
            raise InfeasibleError(
                f"the customers that {who} need {instance.show_load(demand)} in all, above the "
                f"capacity of the vehicles, which is {instance.show_load(room)} together. "
                "Add vehicles, or let customers be left out at a price."
            )


def obstacles(instance: Fields, views: Sequence[TypeView], stop: int) -> str:
    """Why no type of vehicle can serve this customer."""
    types: dict[str, list[str]] = {}
    for index, (kind, view) in enumerate(zip(instance.vehicle_types, views, strict=True)):
        obstacle = _obstacle(instance, kind, view, stop - instance.depots + 1)
        types.setdefault(obstacle, []).append(instance.type_name(index))
    if len(types) == 1:
        return next(iter(types))
    reasons = [f"for {', '.join(names)}, {why}" for why, names in types.items()]
    return "; ".join(reasons[:_MOST_REASONS]) + "; and so on" * (len(reasons) > _MOST_REASONS)


def _unservable(instance: Fields, views: Sequence[TypeView], nodes: np.ndarray) -> InfeasibleError:
    stops = (nodes[:_MOST_NAMED] + instance.depots - 1).tolist()
    lines = [
        f"no vehicle can serve {instance.show_stop(stop)}: {obstacles(instance, views, stop)}."
        for stop in stops
    ]
    remedy = "Change that, or let the customer be left out at a price."
    if len(nodes) == 1:
        return InfeasibleError(f"{lines[0]} {remedy}")
    first = f"{len(nodes)} customers cannot be served. {remedy}"
    return InfeasibleError("\n- ".join([first, *lines]))


def _obstacle(instance: Fields, kind: VehicleType, view: TypeView, node: int) -> str:
    if kind.count == 0:
        return "the count of vehicles is 0"
    if not view.allowed[node] and instance.notes:
        return f"it needs {instance.notes.needs[node + instance.depots - 1]}, which is not on board"
    if not view.allowed[node]:
        return "it is not among the allowed customers"
    if view.demands[node] > view.capacity:
        demand, capacity = map(instance.show_load, (view.demands[node], view.capacity))
        return f"its demand of {demand} is above the capacity of {capacity}"
    clock = view.clock
    assert clock
    if clock.closes[0] < clock.opens[0]:
        return "the shift and the depots' windows leave no time"
    if instance.no_road and not _connected(instance, kind, node + instance.depots - 1):
        return "no roads lead there and back"
    earliest, deadline, end = (
        show_time(time / clock.scale, instance.clock_times)
        for time in (clock.tightened[0][node], clock.closes[node], clock.closes[0])
    )
    if clock.tightened[0][node] > clock.closes[node]:
        return f"it cannot be reached before {earliest}, but its time window ends at {deadline}"
    return f"no route that serves it is over by {end}, as the shift, duration or depot requires"


def _connected(instance: Fields, kind: VehicleType, stop: int) -> bool:
    from scipy.sparse.csgraph import breadth_first_order

    roads = instance.distances < (instance.no_road or np.inf)
    legs = [(kind.start, stop)] + ([] if kind.last_stop is None else [(stop, kind.last_stop)])
    return all(v in breadth_first_order(roads, u, return_predecessors=False) for u, v in legs)
