"""Check an RMP's solution against its instance alone. Light to import: nothing here is compiled.

A solution that passes is feasible, and costs its objective. So that is never below the LP optimum,
whoever computed it.
"""

import operator
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.cvrp.solution import route_faults
from pgmbench.solver.model.records import LpSolution

TOLERANCE = 1e-6  # of a value
OF_A_ROW = 1e-5  # HiGHS allows each flow row 1e-7, and a route passes through many
OF_A_TERM = 1e-9  # for sums whose terms are far larger than they are
_MOST_SHOWN = 40  # stops


class WrongAnswerError(RuntimeError):
    """A master, a pricer or an ordering rule has broken its contract. The message says how."""


def solution_fault(
    instance: Instance, solution: LpSolution, objective: float, bound: float | None
) -> str | None:
    """A sentence on the first thing that is wrong, if anything is."""
    types = len(instance.views)
    covered, driven, cost = np.zeros(instance.nodes), np.zeros(types), 0.0
    for used in (*solution.routes, *solution.unserved):
        if not -OF_A_ROW <= used.weight < np.inf:
            return f"The route {shown(used.customers)} has the weight {used.weight:g}."
    for used in (used for used in solution.routes if used.weight > 0):
        if fault := route_fault(instance, used.customers, used.vehicle_type):
            return f"The master returned the route {shown(used.customers)}, which {fault}."
        covered[list(used.customers)] += used.weight
        driven[used.vehicle_type] += used.weight
        cost += used.weight * instance.cost(used.customers, used.vehicle_type)
    for left_out in solution.unserved:
        for stop in left_out.customers:
            if not instance.depots <= stop < instance.nodes or stop in instance.required:
                return f"The master's solution leaves out {stop}, which is no optional customer."
            covered[stop] += left_out.weight
            cost += left_out.weight * instance.penalties[stop - instance.depots + 1]
    least = instance.depots + int(covered[instance.depots :].argmin())
    if covered[least] < 1 - OF_A_ROW:
        return f"The master's routes cover customer {least} only {covered[least]:.6g} times."
    for view, vehicles in zip(instance.views, driven, strict=True):
        if view.count and vehicles > view.count * (1 + OF_A_ROW):
            return f"The master's routes take {vehicles:.6g} vehicles, of {view.count}."
    slack = _slack(instance, objective, solution.duals)
    if not abs(cost - objective) <= slack:
        return f"The master's objective is {objective:.10g}, but its routes cost {cost:.10g}."
    if bound is not None and objective < bound - slack:
        return f"The master's objective, {objective:.10g}, is below the proven bound {bound:.10g}."
    fleet = solution.fleet_duals or [solution.fleet_dual]
    if (len(solution.duals), len(fleet)) != (instance.customers, types):
        return "The solution has too many duals or too few."
    return dual_fault(instance, solution.duals, fleet, objective)


def dual_fault(
    instance: Instance, customers: Sequence[float], fleet: Sequence[float], objective: float
) -> str | None:
    """Pricing finds nothing at duals that are too low, so a run would seem to have converged.

    The `fleet` duals have their sign turned, as in an `LpSolution`.
    """
    counts = [view.count or instance.customers for view in instance.views]
    worth = sum(customers) - float(np.dot(counts, fleet))
    return worth_fault(worth, objective, _slack(instance, objective, customers))


def worth_fault(worth: float, objective: float, slack: float) -> str | None:
    if abs(worth - objective) <= slack:
        return None
    return (
        f"The master's objective is {objective:.10g}, but its duals are worth {worth:.10g}. "
        "At an LP's optimum the two are equal."
    )


def _slack(instance: Instance, objective: float, duals: Sequence[float]) -> float:
    trip = float(np.median(instance.views[0].costs[0]))
    return TOLERANCE * abs(objective) + OF_A_TERM * (sum(duals) + trip)


def route_fault(instance: Instance, route: Route, vehicle_type: int = 0) -> str | None:
    """Why no vehicle of this type can drive it, in words that follow "which"."""
    if not 0 <= vehicle_type < len(instance.views):
        return f"has the unknown vehicle type {vehicle_type}"
    if instance.feasible(route, vehicle_type):
        return None
    if fault := stops_fault(instance, route):
        return fault
    return next(route_faults(instance, route, vehicle_type), "serves a customer that it may not")


def stops_fault(instance: Instance, stops: Route) -> str | None:
    """Why these are not distinct customers, in the same form."""
    seen = set()
    for stop in stops:
        if not instance.depots <= stop < instance.nodes:
            return (
                f"holds {stop}, though the customers are {instance.depots} to {instance.nodes - 1}"
            )
        if stop in seen:
            return f"holds customer {stop} twice"
        seen.add(stop)
    return None


def ordering_fault(instance: Instance, ordering: Route, route: Route) -> str | None:
    """Why it is not one of all the customers that the route follows, in the same form."""
    if fault := stops_fault(instance, ordering):
        return fault
    if len(ordering) < instance.customers:
        return f"lacks customer {min({*range(instance.depots, instance.nodes)} - {*ordering})}"
    for before, after in pairwise(route):
        if ordering.index(before) > ordering.index(after):
            return f"puts customer {after} before {before}, so the route does not follow it"
    return None


def whole_numbers(stops: object, source: str) -> Route:
    """What a user's code gave as customers. `source` names that code, and begins a sentence."""
    try:
        return tuple(map(operator.index, stops))  # type: ignore[call-overload]
    except TypeError:
        cause = f"{source} returned {stops!r:.200}, which is no sequence of customers' numbers."
        raise WrongAnswerError(cause) from None


def shown(stops: Iterable[int]) -> str:
    words = [*map(str, stops)]
    return " ".join(words[:_MOST_SHOWN]) + " ..." * (len(words) > _MOST_SHOWN)
