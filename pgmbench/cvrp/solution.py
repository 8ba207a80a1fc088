"""A solution, and the check of its routes against an instance."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.clock import Delay
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.instance import Instance, Route
from pgmbench.cvrp.views import working_hours

Routes = Sequence[Sequence[int]]
RouteNumber = int | str  # a planner may also give a route a name

_ALL_DIGITS_COUNT = 1e11  # above this cost, a cent lies near the 15th digit
_ONE_TRIP = " A route has no depot within it, since pgmbench does not model several trips."
_SCALES = [10**power for power in range(1, 7)]
_OTHER_ROUNDING = 0.1  # the most, as a share of a cost, that is put down to rounding the distances


class SolutionError(ValueError):
    """Routes that are not a feasible solution of their instance. The message says why."""


@dataclass(frozen=True)
class Solution:
    routes: tuple[Route, ...]
    stated_cost: float | None = None
    stated_precision: float = 0.0  # half a unit in the last place of the stated cost
    vehicle_types: tuple[int, ...] | None = None  # of each route; None if it does not say
    numbers: tuple[RouteNumber, ...] | None = None  # of each route; None counts them from 1
    faults: tuple[str, ...] = ()  # what it names that the instance lacks, and the routes leave out


def without_depots(instance: Instance | None, routes: Routes) -> tuple[Route, ...]:
    """Some tools write a depot at one end of a route or at both, or fill up arrays with it."""
    if (
        instance
        and instance.nodes - 1 in instance.required
        and sorted(chain(*routes)) == list(range(instance.customers))
    ):
        raise SolutionError(f"the customers seem to be numbered from 0. {numbering(instance)}")
    depots = range(instance.depots if instance else 1)

    def trimmed(route: Sequence[int]) -> Route:
        inner = [index for index, stop in enumerate(route) if stop not in depots]
        return tuple(route[inner[0] : inner[-1] + 1]) if inner else ()

    return tuple(map(trimmed, routes))


def checked_cost(
    instance: Instance, routes: Routes, vehicle_types: Sequence[int] | None = None
) -> float:
    """The cost of the routes and of the customers left out.

    Raises SolutionError, with every fault, unless they are feasible.
    """
    check_stops(instance, routes)
    types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
    if faults := violations(instance, routes, types):
        raise SolutionError("; ".join(faults) + ".")
    return total_cost(instance, routes, types)


def check_stops(instance: Instance, routes: Routes) -> None:
    """Raises SolutionError unless every stop is a customer."""
    customers = range(instance.depots, instance.nodes)
    if unknown := [stop for stop in dict.fromkeys(chain(*routes)) if stop not in customers]:
        trips = "" if min(unknown) >= instance.depots or min(unknown) < 0 else _ONE_TRIP
        raise SolutionError(
            f"the instance has no {_customers(unknown)}. {numbering(instance)}{trips}"
        )


def numbering(instance: Instance) -> str:
    order = "with the depot left out" if instance.depots == 1 else "after the depots"
    return (
        f"Number the customers from {instance.depots} to {instance.nodes - 1}, "
        f"in node order {order}."
    )


def total_cost(instance: Instance, routes: Routes, vehicle_types: Sequence[int]) -> float:
    """Whether or not the routes are feasible. A required customer who is left out adds nothing."""
    terms: list[float] = []
    for route, kind in zip(routes, vehicle_types, strict=True):
        if len(route):
            view, nodes = instance.views[kind], instance.in_views(route)
            terms += [view.fixed_cost, *view.costs[(0, *nodes), (*nodes, 0)].tolist()]
            terms.append(view.cost_of_waiting(nodes))
    if instance.prizes is not None:
        terms += filter(math.isfinite, instance.prizes[unserved(instance, routes)])
    cost = math.fsum(terms)
    # Adding decimals leaves noise in the last digit, which would make equal costs differ.
    return cost if cost.is_integer() or cost > _ALL_DIGITS_COUNT else float(f"{cost:.15g}")


def unserved(instance: Instance, routes: Routes) -> list[int]:
    return sorted(set(range(instance.depots, instance.nodes)).difference(*routes))


def violations(
    instance: Instance,
    routes: Routes,
    vehicle_types: Sequence[int],
    numbers: Sequence[RouteNumber] | None = None,
) -> list[str]:
    """Each rule that routes of known customers break."""
    faults = []
    if repeated := sorted(stop for stop, visits in Counter(chain(*routes)).items() if visits > 1):
        faults.append(f"it visits {_customers(repeated, instance)} more than once")
    if missing := sorted(instance.required.difference(*routes)):
        faults.append(f"it never visits {_customers(missing, instance)}")
    used = [0] * len(instance.views)
    numbers = numbers or range(1, len(routes) + 1)
    for number, route, kind in zip(numbers, routes, vehicle_types, strict=True):
        if len(route):
            used[kind] += 1
            which = f"route {number}" + f" ({instance.type_name(kind)})" * bool(instance.fleet)
            faults += [f"{which} {fault}" for fault in route_faults(instance, route, kind)]
    for kind, own in enumerate(instance.vehicle_types):
        if own.count is not None and used[kind] > own.count:
            which = f" of {instance.type_name(kind)}" * bool(instance.fleet)
            faults.append(f"it uses {used[kind]} vehicles{which}, but the fleet has {own.count}")
    return faults


def route_faults(instance: Instance, route: Sequence[int], vehicle_type: int) -> Iterator[str]:
    view, kind = instance.views[vehicle_type], instance.vehicle_types[vehicle_type]
    yield from _overloads(instance, route, vehicle_type)
    if kind.allowed is not None and (barred := set(route).difference(kind.allowed)):
        yield f"is not allowed to serve {_customers(sorted(barred, key=route.index), instance)}"
    if instance.no_road is not None:
        stops = [kind.start, *route] + ([] if kind.last_stop is None else [kind.last_stop])
        for u, v in pairwise(stops):
            if instance.distances_of(kind)[u, v] >= instance.no_road:
                arc = f"from {instance.show_stop(u)} to {instance.show_stop(v)}"
                yield f"drives {arc}, which is forbidden as unreachable"
                return  # its times mean nothing
    if delay := instance.delay(route, vehicle_type):
        yield _missed_limit(instance, delay, vehicle_type)
    elif view.clock and (overtime := view.clock.overtime(instance.in_views(route))):
        yield _too_long(instance, kind, overtime)


def _overloads(instance: Instance, route: Sequence[int], vehicle_type: int) -> Iterator[str]:
    """For each kind, where it first does not fit."""
    loads = instance.loads[vehicle_type]
    for kind, on_board in enumerate(loads.on_board(route).T):
        if (over := on_board > loads.capacities[kind]).any():
            leg = int(over.argmax())
            where = f" after {instance.show_stop(route[leg - 1])}" if leg else " from the depot"
            yield (
                f"carries {instance.show_amount(on_board[leg], kind)}"
                f"{where * (instance.pickups is not None)}, above the capacity of "
                f"{instance.show_load(loads.capacities[kind], kind)}"
            )


def _too_long(instance: Instance, kind: VehicleType, by: float) -> str:
    unit = " min" * instance.clock_times
    limit = "longest working day" if instance.clock_times else "max_duration"
    return f"exceeds its {limit} of {kind.max_duration:.12g}{unit} by {by:.6g}{unit}"


def _missed_limit(instance: Instance, delay: Delay, vehicle_type: int) -> str:
    kind, by = (
        instance.vehicle_types[vehicle_type],
        f"{delay.by:.6g}{' min' * instance.clock_times}",
    )
    if delay.node:
        return f"reaches {instance.show_stop(delay.node)} late by {by}"
    opens, closes = working_hours(instance, kind)
    if closes < opens:
        return "has no time, since its shift lies outside a depot's window"
    longest = kind.max_duration if instance.windows is None else None
    if longest is not None and opens + longest < closes:
        return _too_long(instance, kind, delay.by)
    if kind.shift and kind.shift[1] == closes:
        return f"ends its shift late by {by}"
    return f"is back at the depot late by {by}"


def stated_cost_warning(solution: Solution, cost: float) -> str | None:
    """How the cost in a solution's file differs from that of its feasible routes, if it does."""
    stated = solution.stated_cost

    def agrees(scale: int, slack: float) -> bool:
        return math.isclose(cost * scale, stated or 0, rel_tol=1e-8, abs_tol=slack)

    if stated is None or agrees(1, solution.stated_precision):
        return None
    actual = f"its routes cost {cost:.12g}, which is what the gap uses."
    if stated == math.inf:
        return f"states an infinite cost, as solvers do for infeasible routes, but here {actual}"
    difference = f"states a cost of {stated:.12g}, but {actual}"
    rounding = "If it was scored with other distances, give --rounding."
    arcs = sum(len(route) + 1 for route in solution.routes if route)
    for scale in _SCALES:
        if agrees(scale, _OTHER_ROUNDING * cost * scale):
            exact = agrees(scale, solution.stated_precision)
            return (
                f"{difference} The stated cost is {'about ' * (not exact)}{scale:,} times that, "
                "as from a solver that scales the distances to whole numbers."
            ) + f" {rounding}" * (not agrees(scale, arcs / 2))
        if math.isclose(stated * scale, cost, rel_tol=1e-4):
            return f"{difference} The stated cost is in a unit {scale:,} times as large."
    return f"{difference} {rounding}"


def lateness(delay: Delay) -> str:
    what = f"reaches customer {delay.node}" if delay.node else "is back at the depot"
    return f"{what} late by {delay.by:.6g}"


def _customers(numbers: list[int], instance: Instance | None = None) -> str:
    names = instance.names if instance else None
    shown = (f"{stop} ({names[stop]})" if names else str(stop) for stop in numbers[:8])
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"customer{'s' * (len(numbers) > 1)} {', '.join(shown)}{more}"
