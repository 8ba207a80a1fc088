"""Change the vehicle types of routes."""

from pgmbench.solver.heuristics.annealing.rings import charge, take_out, touch
from pgmbench.solver.heuristics.annealing.segments import breach
from pgmbench.solver.heuristics.annealing.state import CANDIDATE, Model, State, uniform
from pgmbench.solver.jit.kernels import inlined

_TRIES = 8  # to find a route to swap with


@inlined
def cheapest_type(model: Model, state: State, r: int, load: int) -> tuple[int, float]:
    """Of a route's own type and those with a vehicle to spare, with what the change would add."""
    route, penalty = state.routes[CANDIDATE, r], state.status[0].load_penalty
    own = best = route.vehicle
    now = _misfit(model, state, r, own)
    least = charge(model.vehicles[own], load, penalty) + now
    for t in range(len(model.vehicles)):
        rate, vehicle = model.rates[own, t], model.vehicles[t]
        cost = (
            charge(vehicle, load, penalty) + (rate - 1) * route.cost + _misfit(model, state, r, t)
        )
        if cost < least and rate and state.used[CANDIDATE, t] < vehicle.count:
            best, least = t, cost
    return best, least - charge(model.vehicles[own], route.load, penalty) - now


@inlined
def _misfit(model: Model, state: State, r: int, t: int) -> float:
    """The penalties for the further rules that a route would break on this type."""
    (overload, overtime), status = breach(model.book, state, CANDIDATE, r, t), state.status[0]
    return float(status.load_penalty * overload + status.time_penalty * overtime)


@inlined
def set_type(state: State, r: int, t: int) -> None:
    """Of a route that has stops. It has yet to be refreshed."""
    touch(state, r)
    route = state.routes[CANDIDATE, r]
    state.used[CANDIDATE, route.vehicle] -= 1
    state.used[CANDIDATE, t] += 1
    route.vehicle = t


@inlined
def shake_type(model: Model, state: State, r: int) -> None:
    """Give a route a random type: a spare vehicle, or else another route's in exchange."""
    status, stops, routes = state.status[0], state.stops[CANDIDATE], state.routes[CANDIDATE]
    own, types, customers = routes[r].vehicle, len(model.vehicles), len(state.customers) - 1
    t = (own + 1 + int(uniform(status) * (types - 1))) % types
    if state.used[CANDIDATE, t] >= model.vehicles[t].count:
        for k in range(status.touched + _TRIES):
            other = stops[1 + int(uniform(status) * customers)].route
            if k < status.touched:
                other = state.touched[k]
            if other and routes[other].vehicle == t:
                set_type(state, other, own)
                break
        else:
            return
    set_type(state, r, t)


@inlined
def shed_overload(model: Model, state: State, r: int) -> None:
    """Take out stops, from a random one on, until the others fit."""
    stops, route = state.stops[CANDIDATE], state.routes[CANDIDATE, r]
    v, room = len(state.customers) - 1 + r, model.vehicles[route.vehicle].capacity
    for _ in range(int(uniform(state.status[0]) * route.length)):
        v = stops[v].next
    last = v
    while True:
        v = stops[v].next
        if stops[v].node and stops[v].route:
            room -= state.customers[v].demand
            if room < 0:
                take_out(state, v)
        if v == last:
            return
