"""Make given routes feasible with few changes, and give later routes the numbers that they had."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.clock import Clock
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.loads import Loads
from pgmbench.cvrp.solution import RouteNumber, Routes, unserved, violations

_MOST_EJECTIONS = 30


def repaired(
    instance: Instance, routes: Routes, vehicle_types: Sequence[int]
) -> tuple[list[list[int]], list[int]] | None:
    """Take out the stops that break a rule, and insert those that lack a route.

    Returns the routes and their types, or None if some required stop then fits nowhere.
    """
    seen: set[int] = set()
    spare = _spare(instance, [])
    kept, types = list[list[int]](), list[int]()
    for given, kind in sorted(zip(routes, vehicle_types, strict=True), key=lambda r: -len(r[0])):
        route = [stop for stop in dict.fromkeys(given) if stop not in seen]
        kinds = [kind] if spare[kind] else [k for k, left in enumerate(spare) if left]
        choices = [(_feasible_part(instance, route, k), k) for k in kinds]
        route, kind = max(choices, key=lambda choice: len(choice[0]), default=([], kind))
        if route:
            seen.update(route)
            kept.append(route)
            types.append(kind)
            spare[kind] -= 1
    wanted = instance.required.union(*routes)
    _insert(instance, kept, types, [stop for stop in unserved(instance, kept) if stop in wanted])
    for attempt in range(_MOST_EJECTIONS):
        if stuck := sorted(instance.required.difference(*kept)):
            _eject_for(instance, kept, types, stuck, attempt)
    return None if violations(instance, kept, types) else (kept, types)


def fits_somewhere(
    instance: Instance, routes: Routes, vehicle_types: Sequence[int], stops: Sequence[int]
) -> list[bool]:
    """Whether each stop could join one of these feasible routes, or a spare vehicle."""
    empty = [((), kind) for kind, left in enumerate(_spare(instance, vehicle_types)) if left > 0]
    fits = np.zeros(len(stops), bool)
    for route, kind in (*zip(routes, vehicle_types, strict=True), *empty):
        fits |= np.isfinite(_insertion_costs(instance, route, kind, stops)).any(axis=0)
    return [bool(each) for each in fits]


def numbers_like(
    routes: Routes, earlier: Routes, numbers: Sequence[RouteNumber]
) -> list[RouteNumber]:
    """Each route takes the number of the earlier one that it has most stops of, or a free one."""
    home = {stop: number for route, number in zip(earlier, numbers, strict=True) for stop in route}
    shared = Counter(
        (r, home[stop]) for r, own in enumerate(routes) for stop in own if stop in home
    )
    chosen: dict[int, RouteNumber] = {}
    for (route, number), _ in shared.most_common():
        if route not in chosen and number not in chosen.values():
            chosen[route] = number
    free = (number for number in count(1) if number not in chosen.values())
    return [chosen[route] if route in chosen else next(free) for route in range(len(routes))]


def _spare(instance: Instance, used: Sequence[int]) -> list[float]:
    counts = (math.inf if kind.count is None else kind.count for kind in instance.vehicle_types)
    return [own - list(used).count(kind) for kind, own in enumerate(counts)]


def _feasible_part(instance: Instance, route: list[int], kind: int) -> list[int]:
    view = instance.views[kind]
    route = [stop for stop in route if view.serves[stop - instance.depots + 1]]
    while not instance.feasible(route, kind):
        if delay := instance.delay(route, kind):
            route.remove(delay.node or route[-1])
        elif not instance.loads[kind].fit(route):
            route.remove(_in_excess(instance.loads[kind], route))
        else:  # it lasts too long
            assert view.clock
            nodes = list(instance.in_views(route))
            without = [view.clock.duration(nodes[:k] + nodes[k + 1 :]) for k in range(len(nodes))]
            del route[int(np.argmin(without))]
    return route


def _in_excess(loads: Loads, route: list[int]) -> int:
    """On the first overfull leg, the lightest stop that makes room, or else the heaviest."""
    excess = loads.on_board(route) - loads.capacities
    leg, kind = np.argwhere(excess > 0)[0]
    on_board = np.append(loads.pickups[route[:leg], kind], loads.deliveries[route[leg:], kind])
    enough = on_board >= excess[leg, kind]
    return route[np.where(enough, on_board, np.inf).argmin() if enough.any() else on_board.argmax()]


def _eject_for(
    instance: Instance, routes: list[list[int]], types: list[int], stuck: list[int], attempt: int
) -> None:
    """A stop that fits nowhere takes over a route, whose own stops are then inserted anew."""
    stop = stuck[attempt % len(stuck)]
    able = [r for r, kind in enumerate(types) if instance.feasible([stop], kind)]
    if able:
        able.sort(key=lambda r: instance.distances[stop, routes[r]].min())
        chosen = able[attempt % len(able)]
        waiting, routes[chosen] = [*routes[chosen], *(set(stuck) - {stop})], [stop]
        _insert(instance, routes, types, waiting)


def _insert(
    instance: Instance, routes: list[list[int]], types: list[int], stops: list[int]
) -> None:
    """Each stop where it costs least, and first the one that the fewest routes can take."""
    prizes = np.full(len(stops), np.inf) if instance.prizes is None else instance.prizes[stops]

    def least(route: list[int], kind: int) -> Array:
        return np.asarray(_insertion_costs(instance, route, kind, stops).min(axis=0))

    kinds = range(len(instance.views))
    alone, joining = [least([], kind) for kind in kinds], list(map(least, routes, types))
    _, amounts = instance.leading_load
    sizes = amounts[stops] / (amounts.max() + 1)  # to break ties
    waiting = np.ones(len(stops), bool)
    while waiting.any():
        spare = _spare(instance, types)
        costs = np.array([*joining, *(alone[k] + (0 if spare[k] else np.inf) for k in kinds)])
        choices = np.isfinite(costs).sum(axis=0) + len(costs) * np.isfinite(prizes)
        index = int(np.where(waiting, choices - sizes, np.inf).argmin())
        waiting[index], best = False, int(costs[:, index].argmin())
        if costs[best, index] >= prizes[index]:
            continue
        if best >= len(routes):
            types.append(best - len(routes))
            routes.append([])
            joining.append(alone[types[-1]])
            best = len(routes) - 1
        leg = _insertion_costs(instance, routes[best], types[best], [stops[index]]).argmin()
        routes[best].insert(leg, stops[index])
        joining[best] = least(routes[best], types[best])


def _insertion_costs(
    instance: Instance, route: Sequence[int], kind: int, stops: Sequence[int]
) -> Array:
    """[leg, stop]: what it adds to the route's cost, or inf if it would break a rule."""
    view, new = instance.views[kind], np.array(instance.in_views(stops), int)
    nodes = np.array([0, *instance.in_views(route), 0])
    tails, heads = nodes[:-1, None], nodes[1:, None]
    added = view.costs[tails, new] + view.costs[new, heads] - view.costs[tails, heads]
    fits = view.serves[new] & _has_room(instance.loads[kind], route, list(stops))
    if clock := view.clock:
        sooner = np.array([clock.opens[0], *clock.starts(nodes[1:-1].tolist())])
        later = clock.closes[nodes]
        for k in range(len(nodes) - 2, 0, -1):
            later[k] = min(later[k], later[k + 1] - clock.travel[nodes[k], nodes[k + 1]])
        start = np.maximum(sooner[:-1, None] + clock.travel[tails, new], clock.opens[new])
        in_time = start + clock.travel[new, heads] <= later[1:, None]
        fits = fits & (start <= clock.closes[new]) & in_time
        if view.wait_cost or clock.longest < math.inf:
            travel, waiting = _times_with(clock, nodes, new)
            fits &= travel + waiting <= clock.longest
            added += view.wait_cost * waiting / clock.scale
            added -= view.cost_of_waiting(nodes[1:-1].tolist()) if len(route) else 0
    return np.where(fits, added + view.fixed_cost * (not len(route)), np.inf)


def _has_room(loads: Loads, route: Sequence[int], stops: list[int]) -> NDArray[np.bool]:
    """[leg, stop]. A delivery is on board up to its stop, and a pickup from there on."""
    room = loads.capacities - loads.on_board(route)
    before, after = np.minimum.accumulate(room), np.minimum.accumulate(room[::-1])[::-1]
    fits = (loads.deliveries[stops] <= before[:, None]) & (loads.pickups[stops] <= after[:, None])
    return np.asarray(fits.all(axis=2))


def _times_with(
    clock: Clock, nodes: NDArray[np.int64], new: NDArray[np.int64]
) -> tuple[Array, Array]:
    """[leg, stop]: the route's travel and its least waiting, if it is then on time."""
    travelled, first, last = clock.departures(nodes[1:-1].tolist())
    there = travelled[:-1, None] + clock.travel[nodes[:-1, None], new]
    detour = there + clock.travel[new, nodes[1:, None]] - travelled[1:, None]

    def over_all_stops(extreme: np.ufunc, times: Array, own: Array) -> Array:
        before, after = extreme.accumulate(times)[:-1], extreme.accumulate(times[::-1])[-2::-1]
        return np.asarray(extreme(extreme(before[:, None], own - there), after[:, None] - detour))

    no_wait = over_all_stops(np.maximum, first, clock.opens[new])
    latest = over_all_stops(np.minimum, last, clock.closes[new])
    return travelled[-1] + detour, np.maximum(0, no_wait - latest)
