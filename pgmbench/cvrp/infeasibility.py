"""Refuse an instance that plainly has no solution, and say why. The solver proves the others."""

from collections.abc import Sequence
from itertools import compress
from operator import mul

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
        if all(kind.count is not None for kind in compress(instance.vehicle_types, chosen)):
            nodes = np.flatnonzero(required & ~serves[~chosen].any(axis=0))
            _check_room(instance, np.flatnonzero(chosen).tolist(), nodes + instance.depots - 1)


def _check_room(instance: Fields, types: list[int], stops: np.ndarray) -> None:
    loads = instance.loads
    counts = [instance.vehicle_types[index].count or 0 for index in types]
    for verb, amounts in (("need", loads[0].deliveries), ("hand over", loads[0].pickups)):
        for kind, total in enumerate(amounts[stops].sum(axis=0).tolist()):
            sizes = (int(loads[index].capacities[kind]) for index in types)
            if total > (room := sum(map(mul, sizes, counts))):
                names = " or ".join(map(instance.type_name, types))
                who = "must be served" if len(types) == len(loads) else f"only {names} can serve"
                raise InfeasibleError(
                    f"the customers that {who} {verb} {instance.show_amount(total, kind)} in all, "
                    "above the capacity of the vehicles, which is "
                    f"{instance.show_load(room, kind)} together. "
                    "Add vehicles, or let customers be left out at a price."
                )


def obstacles(instance: Fields, views: Sequence[TypeView], stop: int) -> str:
    """Why no type of vehicle can serve this customer."""
    types: dict[str, list[str]] = {}
    for index, view in enumerate(views):
        obstacle = _obstacle(instance, index, view, stop)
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


def _obstacle(instance: Fields, vehicle_type: int, view: TypeView, stop: int) -> str:
    kind, node = instance.vehicle_types[vehicle_type], stop - instance.depots + 1
    if kind.count == 0:
        return "the count of vehicles is 0"
    if kind.allowed is not None and stop not in kind.allowed:
        if instance.notes:
            return f"it needs {instance.notes.needs[stop]}, which is not on board"
        return "it is not among the allowed customers"
    loads = instance.loads[vehicle_type]
    for what, amounts in (("demand", loads.deliveries[stop]), ("pickup", loads.pickups[stop])):
        for over in np.flatnonzero(amounts > loads.capacities).tolist():
            return (
                f"its {what} of {instance.show_amount(amounts[over], over)} is above the capacity "
                f"of {instance.show_load(loads.capacities[over], over)}"
            )
    clock = view.clock
    assert clock
    if clock.closes[0] < clock.opens[0]:
        return "the shift and the depots' windows leave no time"
    if instance.no_road and not _connected(instance, kind, stop):
        return "no roads lead there and back"
    earliest, deadline, end = (
        show_time(time / clock.scale, instance.clock_times)
        for time in (clock.tightened[0][node], clock.closes[node], clock.closes[0])
    )
    if clock.tightened[0][node] > clock.closes[node]:
        return f"it cannot be reached before {earliest}, but its time window ends at {deadline}"
    least, unit = clock.shortest_trips[node] / clock.scale, " min" * instance.clock_times
    if kind.max_duration is not None and least > kind.max_duration:
        return (
            f"a route that serves it lasts at least {least:.6g}{unit}, above the longest duration "
            f"allowed, which is {kind.max_duration:.12g}{unit}"
        )
    return f"no route that serves it is over by {end}, as the shift, duration or depot requires"


def _connected(instance: Fields, kind: VehicleType, stop: int) -> bool:
    from scipy.sparse.csgraph import breadth_first_order

    roads = instance.distances_of(kind) < (instance.no_road or np.inf)
    legs = [(kind.start, stop)] + ([] if kind.last_stop is None else [(stop, kind.last_stop)])
    return all(v in breadth_first_order(roads, u, return_predecessors=False) for u, v in legs)
