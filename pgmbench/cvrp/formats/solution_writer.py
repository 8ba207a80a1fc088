"""Write a solution in CVRPLIB's `.sol` format, and with several types in PyVRP's."""

from collections.abc import Sequence

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import Routes


def format_solution(
    routes: Routes,
    cost: float,
    instance: Instance | None = None,
    vehicle_types: Sequence[int] | None = None,
) -> str:
    if instance and len(instance.vehicle_types) > 1:
        types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
        routes = _by_vehicle(instance, routes, types)
    lines = [f"Route #{k}: {' '.join(map(str, r))}" for k, r in enumerate(routes or [[]], 1)]
    return "\n".join([*lines, f"Cost {format_cost(cost)}", ""])


def format_cost(cost: float) -> str:
    """In full, and a whole number without a decimal point."""
    return repr(float(cost)).removesuffix(".0")


def _by_vehicle(instance: Instance, routes: Routes, types: Sequence[int]) -> Routes:
    """The k-th route is that of vehicle k, and empty if it is unused."""
    waiting = [
        iter([route for route, own in zip(routes, types, strict=True) if route and own == kind])
        for kind in range(len(instance.vehicle_types))
    ]
    return [next(waiting[kind], ()) for kind in instance.listed_vehicles]
