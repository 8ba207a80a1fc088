"""The kernel: ruin, recreate, and keep the result or undo it."""

import math

from pgmbench.solver.heuristics.annealing.recreate import recreate
from pgmbench.solver.heuristics.annealing.rings import copy_route, refresh
from pgmbench.solver.heuristics.annealing.ruin import ruin
from pgmbench.solver.heuristics.annealing.segments import breach
from pgmbench.solver.heuristics.annealing.state import (
    BEST,
    CANDIDATE,
    CURRENT,
    GENEROUS,
    Model,
    State,
    uniform,
)
from pgmbench.solver.heuristics.annealing.vehicles import cheapest_type, shake_type, shed_overload
from pgmbench.solver.jit.kernels import hot_kernel, inlined, ruled

_SHAKE = 0.15  # the share of iterations that give a route a random type
# That move routes to cheaper types after the ruin, and at the end. Those costs are only estimates.
_SHRINK, _REFIT = 0.5, 0.9
_SHED = 0.3  # the share that first take out whatever overloads the routes that they ruin
_ADAPTATION = 0.2  # of the penalties, in as many iterations as there are customers


@hot_kernel
def iterate(model: Model, state: State, iterations: int, cooling: float, building: bool) -> None:
    """If `building`, an iteration only completes the candidate, and accepts it."""
    status, mixed = state.status[0], len(model.vehicles) > 1
    step = _ADAPTATION / len(state.customers)
    for _ in range(iterations):
        shed = building or uniform(status) < _SHED
        if not building:
            ruin(model, state)
            if mixed and status.touched and uniform(status) < _SHAKE:
                shake_type(model, state, state.touched[0])
                shed = True
        for r in state.touched[: status.touched]:
            if shed:
                shed_overload(model, state, r)
            refresh(model, state, r, state.routes[CANDIDATE, r].vehicle)
        for recreated in range(2):  # a loop, so that `_fit_types` is compiled in once
            if recreated:
                recreate(model, state, building)
            if mixed and uniform(status) < (_REFIT if recreated else _SHRINK):
                _fit_types(model, state)
        _settle(model, state, _accepts(model, state, building))
        if status.above_best < 0 and not status.overloaded and not status.late:
            _keep_best(model, state)

        status.temperature *= cooling
        load = status.load_penalty * (1 + step * (status.feasible_share - (status.overloaded == 0)))
        time = status.time_penalty * (1 + step * (status.feasible_share - (status.late == 0)))
        status.load_penalty = min(max(load, status.least_load_penalty), GENEROUS)
        status.time_penalty = min(max(time, status.least_time_penalty), GENEROUS)


@inlined
def _fit_types(model: Model, state: State) -> None:
    for r in state.touched[: state.status[0].touched]:
        route = state.routes[CANDIDATE, r]
        t, _ = cheapest_type(model, state, r, route.load)
        if route.length and t != route.vehicle:
            refresh(model, state, r, t)


@inlined
def _accepts(model: Model, state: State, always: bool) -> bool:
    status, cost, overload, lateness, overloaded, late = state.status[0], 0.0, 0.0, 0.0, 0, 0
    for r in state.touched[: status.touched]:
        for solution, sign in ((CANDIDATE, 1), (CURRENT, -1)):
            route = state.routes[solution, r]
            vehicle = model.vehicles[route.vehicle]
            cost += sign * (route.cost + vehicle.fixed_cost * (route.length > 0))
            over, overtime = breach(model.book, state, solution, r, route.vehicle)
            over += max(0, route.load - vehicle.capacity)
            overload, overloaded = overload + sign * over, overloaded + sign * (over > 0)
            overtime += route.lateness
            lateness, late = lateness + sign * overtime, late + sign * (overtime > 0)
    for v in state.queue[: status.queued]:
        absent, was_absent = (
            state.stops[CANDIDATE, v].route == 0,
            state.stops[CURRENT, v].route == 0,
        )
        cost += (int(absent) - int(was_absent)) * state.customers[v].prize
    penalties = status.load_penalty * overload + status.time_penalty * lateness
    if not always and cost + penalties >= -status.temperature * math.log(uniform(status)):
        return False
    status.above_best += cost
    status.overloaded += overloaded
    status.late += late
    return True


@inlined
def _settle(model: Model, state: State, accepted: bool) -> None:
    """Make the candidate and the current solution the same again."""
    status = state.status[0]
    source, target = (CANDIDATE, CURRENT) if accepted else (CURRENT, CANDIDATE)
    for v in state.queue[: status.queued]:
        state.customers[v].queued = False
        state.stops[target, v].route = state.stops[source, v].route
    for r in state.touched[: status.touched]:
        copy_route(model, state, r, source, target)
        mark = state.marks[r]
        mark.touched = False
        if accepted and not mark.changed:
            mark.changed, state.changed[status.changed] = True, r
            status.changed += 1
    status.queued = status.touched = 0


@inlined
def _keep_best(model: Model, state: State) -> None:
    status = state.status[0]
    for r in state.changed[: status.changed]:
        copy_route(model, state, r, CURRENT, BEST)
        state.marks[r].changed = False
    status.improvements += 1
    status.changed, status.above_best = 0, 0.0


iterate_ruled = ruled(iterate)
