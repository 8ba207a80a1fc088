"""Put each queued customer where it costs least, overlooking a place now and then."""

import math
from typing import Any

from pgmbench.solver.heuristics.annealing.rings import refresh, touch
from pgmbench.solver.heuristics.annealing.segments import charge_alone, inserting, paid
from pgmbench.solver.heuristics.annealing.state import CANDIDATE, GENEROUS, Model, State, uniform
from pgmbench.solver.heuristics.annealing.vehicles import cheapest_type
from pgmbench.solver.jit.kernels import inlined
from pgmbench.solver.model.rules import is_ruled

_SHUFFLED = 0.35  # the share of iterations that insert in random order
_ALONE = 0.05  # that give their first customer a new route, of any type
_EAGER = 0.3  # that serve optional customers at any cost
_BLINK = 0.01  # the share of places that are overlooked
_CARELESS = 0.02  # the share of iterations that overlook half, where greed alone would cycle
_NEAR, _MOST_TOUCHED = 20, 8  # the neighbours, and the routes just changed, that are looked at
_LONG = 50  # stops, beyond which only the places beside a neighbour are


@inlined
def recreate(model: Model, state: State, building: bool) -> None:
    """A first solution is built in the queue's own order, with nothing left to chance."""
    status, queue = state.status[0], state.queue
    keys = model.orders[int(uniform(status) * len(model.orders))]
    shuffled = uniform(status) < _SHUFFLED
    for k in range(0 if building else status.queued):
        v, to = queue[k], int(uniform(status) * (k + 1))
        while k and (k > to if shuffled else keys[queue[k - 1]] > keys[v]):
            queue[k], k = queue[k - 1], k - 1
        queue[k] = v

    # A new route, or a visit to a far cluster, may pay only once several customers share it.
    alone = not building and uniform(status) < _ALONE
    eager = building or uniform(status) < _EAGER
    blink = 0.0 if building else 0.5 if uniform(status) < _CARELESS else _BLINK
    for v in queue[: status.queued]:
        limit = max(state.customers[v].prize, GENEROUS * eager)
        t, cost = _best_new_route(model, state, v, alone)
        after = 0
        if not (alone and t >= 0 and cost < limit):
            if cost >= limit:
                t, cost = -1, limit
            after, t = _best_place(model, state, v, t, cost, blink)
        if t >= 0:
            _insert(model, state, v, after, t)
        alone = False
    if eager and not building:
        for v in queue[: status.queued]:
            _drop_if_dear(model, state, v)


@inlined
def _drop_if_dear(model: Model, state: State, v: int) -> None:
    """Leave a customer out again if, now that the others are in, that saves more than its prize."""
    stops, stop, prize = state.stops[CANDIDATE], state.stops[CANDIDATE, v], state.customers[v].prize
    if stop.route and prize < GENEROUS:
        r, tail = stop.route, stops[stop.previous]
        t = state.routes[CANDIDATE, r].vehicle
        direct = model.costs[model.vehicles[t].costs, tail.node, stops[stop.next].node]
        if tail.leg + stop.leg - direct > prize:
            stop.route = 0
            refresh(model, state, r, t)


@inlined
def _best_new_route(model: Model, state: State, v: int, any_type: bool) -> tuple[int, float]:
    """The type for a route of v alone, or -1, and the cost."""
    status, best, best_cost, least = state.status[0], -1, math.inf, math.inf
    for t in range(len(model.vehicles)):
        vehicle, windows = model.vehicles[t], model.windows[t]
        if state.used[CANDIDATE, t] >= vehicle.count or windows[v].closes == -math.inf:
            continue
        cost = vehicle.fixed_cost + model.costs[vehicle.costs, 0, v]
        cost += model.costs[vehicle.costs, v, 0] + charge_alone(model.book, model, state, t, v)
        if vehicle.timed:
            there, back = model.travel[vehicle.travel, 0, v], model.travel[vehicle.travel, v, 0]
            lateness = _lateness(windows[0].opens + there, windows[v], back, windows[0].closes)
            cost += status.time_penalty * lateness
        if (rank := uniform(status) if any_type else cost) < least:
            best, best_cost, least = t, cost, rank
    return best, best_cost


@inlined
def _lateness(arrival: float, window: Any, onward: float, latest: float) -> float:
    """At a stop, and at the next one, which is `onward` later and should start by `latest`."""
    start = max(arrival, window.opens)
    on_time = min(start, window.closes)
    return float(start - on_time + max(0.0, on_time + onward - latest))


@inlined
def _best_place(
    model: Model, state: State, v: int, best_type: int, least: float, blink: float
) -> tuple[int, int]:
    """The stop to put v after and the type for its route, or 0 if none adds less than `least`.

    It looks at the routes of v's neighbours and those just touched, and at all as a last resort.
    """
    stops, status, customers = state.stops[CANDIDATE], state.status[0], len(state.customers) - 1
    near, touched = min(_NEAR, model.nearest.shape[1]), min(status.touched, _MOST_TOUCHED)
    status.insertions += 1
    best, demand, insertion = 0, state.customers[v].demand, status.insertions
    for k in range(near + touched + customers):
        if k < near:
            u = model.nearest[v, k]
        elif k < near + touched:
            u = customers + state.touched[k - near]
        elif least > GENEROUS:
            u = 1 + (v + k) % customers
        else:
            break
        r = stops[u].route
        if not r or state.marks[r].scanned == insertion:
            continue
        route = state.routes[CANDIDATE, r]
        t = route.vehicle
        vehicle, window = model.vehicles[t], model.windows[t, v]
        legs, u = 2, stops[u].previous  # of a long route, only the two at u
        if route.length <= _LONG:
            legs, u, state.marks[r].scanned = route.length + 1, customers + r, insertion
        extra, rate = 0.0, 1.0
        if route.load + demand > vehicle.capacity:
            t, extra = cheapest_type(model, state, r, route.load + demand)
            rate = model.rates[route.vehicle, t]
        saving = paid(model.book, state, r)
        if extra - saving >= least or not route.length or window.closes == -math.inf:
            continue

        costs, travel = model.costs[vehicle.costs], model.travel[vehicle.travel]
        tail = stops[u]
        for _ in range(legs):
            head = stops[tail.next]
            into = costs[v, tail.node] if vehicle.symmetric else costs[tail.node, v]
            cost = extra + rate * (into + costs[v, head.node] - tail.leg)
            if vehicle.timed and cost - saving < least:
                arrival, onward = tail.start + travel[tail.node, v], travel[v, head.node]
                lateness = tail.late_before + head.late_after - route.lateness
                lateness += _lateness(arrival, window, onward, head.latest)
                cost += status.time_penalty * max(0.0, lateness)
            if cost - saving < least:
                cost += inserting(model.book, model, state, t, head, v)
            if cost < least and uniform(status) > blink:
                best, best_type, least = head.previous, t, cost
            tail = head
    return best, best_type


@inlined
def _insert(model: Model, state: State, v: int, after: int, t: int) -> None:
    """After stop 0 means on a new route."""
    stops, status, customers = state.stops[CANDIDATE], state.status[0], len(state.customers) - 1
    if not after:
        while state.routes[CANDIDATE, status.empty].length:
            status.empty = status.empty % customers + 1
        after = customers + status.empty
    tail, stop = stops[after], stops[v]
    head, route, vehicle = stops[tail.next], state.routes[CANDIDATE, tail.route], model.vehicles[t]
    stop.route, stop.previous, stop.next = tail.route, after, tail.next
    tail.next = head.previous = v
    touch(state, stop.route)
    if vehicle.timed or is_ruled(model.book) or t != route.vehicle or not route.length:
        refresh(model, state, stop.route, t)
    else:
        route.cost -= tail.leg
        tail.leg = model.costs[vehicle.costs, tail.node, v]
        stop.leg = model.costs[vehicle.costs, v, head.node]
        route.cost += tail.leg + stop.leg
        route.load += state.customers[v].demand
        route.length += 1
