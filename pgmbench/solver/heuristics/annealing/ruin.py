"""Take strings of customers out of routes that pass near one another."""

import math

import numpy as np

from pgmbench.solver.heuristics.annealing.rings import refresh, take_out, touch
from pgmbench.solver.heuristics.annealing.state import CANDIDATE, Model, State, uniform
from pgmbench.solver.jit.kernels import inlined

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_MEAN_SPARED = 30  # so most split strings reach both ends of their route
_WHOLE, _LONGEST_ROUTE = 0.04, 40  # the share of iterations that empty a route, of up to this size
_SWAP, _SWAP_NEAR = 0.2, 10  # the share that first exchange two routes' tails, near the seed
_MOST_ABSENT = 10  # that an iteration tries to bring back


@inlined
def ruin(model: Model, state: State) -> None:
    """Also queues some customers who are left out. The routes have yet to be refreshed."""
    stops, status, customers = state.stops[CANDIDATE], state.status[0], len(state.customers) - 1
    seed = 1 + int(uniform(status) * customers)
    routes = 0
    for used in state.used[CANDIDATE]:
        routes += used
    longest = min(_LONGEST_STRING, customers / max(1, routes))
    strings = int(1 + uniform(status) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    absent, whole = 0, uniform(status) < _WHOLE
    swapped = _swap_near(model, state, seed) if uniform(status) < _SWAP else (0, 0)
    for k in range(model.nearest.shape[1] + 1):
        v = model.nearest[seed, k - 1] if k else seed
        r = stops[v].route
        if not r:
            if absent < _MOST_ABSENT and not state.customers[v].queued:
                take_out(state, v)
                absent += 1
        elif not state.marks[r].touched:
            if status.touched == strings:
                break
            size = state.routes[CANDIDATE, r].length
            length = min(size, int(1 + uniform(status) * min(size, longest)))
            if whole and not status.touched and size <= _LONGEST_ROUTE:
                length = size
            touch(state, r)
            _remove_string(state, v, length, size)
    for r in swapped:
        if r:
            touch(state, r)


@inlined
def _swap_near(model: Model, state: State, v: int) -> tuple[int, int]:
    """Put v and all that follows it after a neighbour, whose route gives its own tail in return.

    No few insertions do that to long routes. Returns the two routes, or zeros.
    """
    stops, customers = state.stops[CANDIDATE], len(state.customers) - 1
    near = min(_SWAP_NEAR, model.nearest.shape[1])
    u = model.nearest[v, int(uniform(state.status[0]) * near)] if near else v
    routes, before = (
        (int(np.int64(stops[u].route)), int(np.int64(stops[v].route))),
        np.int64(stops[v].previous),
    )
    if min(routes) == 0 or routes[0] == routes[1]:
        return 0, 0
    stops[u].next, stops[before].next = v, stops[u].next
    for last in (u, before):
        r = stops[last].route
        while stops[last].next <= customers:
            last = np.int64(stops[last].next)
            stops[last].route = r
        stops[last].next = customers + r
        refresh(model, state, r, state.routes[CANDIDATE, r].vehicle)
    return routes


@inlined
def _remove_string(state: State, v: int, length: int, size: int) -> None:
    """Half of the strings around v are split: they spare a run of stops in their middle."""
    stops, status, spared = state.stops[CANDIDATE], state.status[0], 0
    if 1 < length < size and uniform(status) < 0.5:
        spared = min(size - length, 1 + int(-math.log(uniform(status)) * _MEAN_SPARED))
    span, before = length + spared, 1 + int(uniform(status) * (length - 1))
    # Any span that covers v will do, as far as the route allows.
    last, inside = v, 1
    for _ in range(int(uniform(status) * span)):
        if stops[stops[last].next].node:
            last, inside = stops[last].next, inside + 1
    while inside < span:
        if stops[stops[v].previous].node:
            v = stops[v].previous
        else:
            last = stops[last].next
        inside += 1
    for k in range(span):
        if not before <= k < before + spared:
            take_out(state, v)
        v = stops[v].next
