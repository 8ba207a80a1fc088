"""Routes of an LP's optimum, as a solution or as the start of one."""

import random
from collections.abc import Sequence

from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.routes import TypedRoute

_NEW = 0.7  # the least share of a route's customers that no earlier one may have


def rounded(
    routes: Sequence[WeightedRoute], chance: random.Random | None = None
) -> list[TypedRoute]:
    """By falling weight, or at random with those weights. They may leave some customers out."""
    taken, served = [], set[int]()
    for route in sorted(routes, key=lambda r: -r.weight * (chance.random() if chance else 1)):
        new = tuple(customer for customer in route.customers if customer not in served)
        if len(new) >= _NEW * len(route.customers):
            taken.append(TypedRoute(new, route.vehicle_type))
            served.update(new)
    return taken
