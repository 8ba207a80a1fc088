"""The steps that keep a solution's records true."""

import math
from typing import Any

from pgmbench.solver.heuristics.annealing.segments import copy_segments, follow
from pgmbench.solver.heuristics.annealing.state import CANDIDATE, Model, State
from pgmbench.solver.jit.kernels import inlined


@inlined
def touch(state: State, r: int) -> None:
    if not state.marks[r].touched:
        status = state.status[0]
        state.marks[r].touched, state.touched[status.touched] = True, r
        status.touched += 1


@inlined
def take_out(state: State, customer: int) -> None:
    """It stays in its ring until the route is refreshed. No iteration queues it twice."""
    state.stops[CANDIDATE, customer].route = 0
    if not state.customers[customer].queued:
        status = state.status[0]
        state.customers[customer].queued, state.queue[status.queued] = True, customer
        status.queued += 1


@inlined
def charge(vehicle: Any, load: int, penalty: float) -> float:
    """What a route costs besides its arcs."""
    return float(vehicle.fixed_cost + penalty * max(0, load - vehicle.capacity))


@inlined
def refresh(model: Model, state: State, r: int, t: int) -> None:
    """Work a route out anew on type t, without the stops that are taken out or not allowed.

    It adds up times as `Clock.starts` does, so a route with no lateness is on time exactly.
    """
    stops, route, vehicle = state.stops[CANDIDATE], state.routes[CANDIDATE, r], model.vehicles[t]
    costs, travel = model.costs[vehicle.costs], model.travel[vehicle.travel]
    windows, depot = model.windows[t], len(state.customers) - 1 + r
    last, node, v = depot, 0, stops[depot].next
    time, lateness, size, load, cost = windows[0].opens, 0.0, 0, 0, 0.0
    stops[depot].start = time
    while v != depot:
        stop = stops[v]
        if stop.route and windows[v].closes > -math.inf:
            stops[last].next, stops[last].leg, stop.previous = v, costs[node, v], last
            size, load, cost = size + 1, load + state.customers[v].demand, cost + costs[node, v]
            if vehicle.timed:
                start = max(time + travel[node, v], windows[v].opens)
                stop.start = time = min(start, windows[v].closes)
                stop.late_before = lateness = lateness + (start - time)
            last = node = v
        else:
            take_out(state, v)
        v = stop.next
    stops[last].next, stops[depot].previous = depot, last
    stops[last].leg = leg = costs[node, 0] if size else 0.0
    if vehicle.timed and size:
        stops[depot].latest = latest = windows[0].closes
        lateness += max(0.0, time + travel[node, 0] - latest)
        node, late_after = 0, 0.0
        while last != depot:
            stop = stops[last]
            start = min(latest - travel[last, node], windows[last].closes)
            stop.latest = latest = max(start, windows[last].opens)
            stop.late_after = late_after = late_after + (latest - start)
            node, last = last, stop.previous
    state.used[CANDIDATE, route.vehicle] -= route.length > 0
    state.used[CANDIDATE, t] += size > 0
    route.vehicle, route.length, route.load = t, size, load
    route.cost, route.lateness = cost + leg + follow(model.book, model, state, r), lateness


@inlined
def copy_route(model: Model, state: State, r: int, source: int, target: int) -> None:
    old, new = state.routes[target, r], state.routes[source, r]
    state.used[target, old.vehicle] -= old.length > 0
    state.used[target, new.vehicle] += new.length > 0
    state.routes[target, r] = new
    v = len(state.customers) - 1 + r
    for _ in range(new.length + 1):
        state.stops[target, v] = state.stops[source, v]
        copy_segments(model.book, state, v, source, target)
        v = state.stops[source, v].next
