"""Write a solution in CVRPLIB's `.sol` format, and with several types in PyVRP's."""

from collections.abc import Sequence
from itertools import count

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import RouteNumber, Routes

Numbered = dict[int, Sequence[int]]


def format_solution(
    routes: Routes,
    cost: float,
    instance: Instance | None = None,
    vehicle_types: Sequence[int] | None = None,
    numbers: Sequence[RouteNumber] | None = None,
) -> str:
    """The routes keep their `numbers` as far as the format allows."""
    whole = [number for number in numbers or () if isinstance(number, int) and number > 0]
    numbered = dict(zip(whole if len(whole) == len(routes) else count(1), routes, strict=False))
    if instance and len(instance.vehicle_types) > 1:
        types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
        numbered = _by_vehicle(instance, numbered, types, keep=bool(whole))
    lines = [f"Route #{k}: {' '.join(map(str, r))}" for k, r in (numbered or {1: []}).items()]
    return "\n".join([*lines, f"Cost {format_cost(cost)}", ""])


def format_cost(cost: float) -> str:
    """In full, and a whole number without a decimal point."""
    return repr(float(cost)).removesuffix(".0")


def _by_vehicle(instance: Instance, routes: Numbered, types: Sequence[int], keep: bool) -> Numbered:
    """Route k is that of vehicle k, and empty if it is unused. It can `keep` a fitting number."""
    listed = dict(enumerate(instance.listed_vehicles, 1))
    typed = [
        (k, route, kind) for (k, route), kind in zip(routes.items(), types, strict=True) if route
    ]
    kept = {k: route for k, route, kind in typed if keep and listed.get(k) == kind}
    waiting = [
        iter([route for k, route, own in typed if own == kind and k not in kept])
        for kind in range(len(instance.vehicle_types))
    ]
    return {k: kept.get(k) or next(waiting[kind], ()) for k, kind in listed.items()}
