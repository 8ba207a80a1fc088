"""The further rules of a route, as the annealing keeps and estimates them.

Each stop has the segments of the paths to it from both ends, and a depot also that of its route.
Without such rules the `book` is None, and these steps compile to nothing.
"""

from typing import Any

from pgmbench.solver.heuristics.annealing.state import CANDIDATE, Model, State
from pgmbench.solver.jit.kernels import Floats, inlined
from pgmbench.solver.model.rules import (
    BACKWARDS,
    DEPARTURE,
    FORWARDS,
    LATEST,
    PAID,
    RuleBook,
    Rules,
    excess,
    extend_by,
    joined,
    rules_in,
)

WHOLE = 2  # after the two directions
_rules_in = inlined(rules_in)


@inlined
def _travel(model: Model, t: int, u: int, v: int) -> float:
    vehicle = model.vehicles[t]
    return float(model.travel[vehicle.travel, u, v]) if vehicle.timed else 0.0


@inlined
def _start(rules: Rules, segment: Floats) -> None:
    segment[:] = 0.0
    segment[LATEST] = rules.terms[DEPARTURE]


@inlined
def follow(book: RuleBook | None, model: Model, state: State, r: int) -> float:
    """Work out the segments of a route whose ring is closed. Returns its fees for waiting."""
    if book is None:
        return 0.0
    stops, segments, depot = state.stops[CANDIDATE], state.segments, len(state.customers) - 1 + r
    route, first = state.routes[CANDIDATE, r], CANDIDATE * state.stops.shape[1]
    for direction in range(2):
        rules, last = _rules_in(book, route.vehicle, direction), depot
        _start(rules, segments[first + depot, direction])
        for _ in range(route.length + (direction == FORWARDS)):
            v = int(stops[last].next if direction == FORWARDS else stops[last].previous)
            ends = stops[last].node, stops[v].node
            travel = _travel(model, route.vehicle, ends[direction], ends[1 - direction])
            new = segments[first + v, WHOLE if v == depot else direction]
            extend_by(rules, segments[first + last, direction], new, ends[1], travel)
            last = v
    if not route.length:
        segments[first + depot, WHOLE] = 0.0
    return float(segments[first + depot, WHOLE, PAID])


@inlined
def breach(
    book: RuleBook | None, state: State, solution: int, r: int, t: int
) -> tuple[float, float]:
    """About the overload and the overtime that a route would have on type t."""
    if book is None:
        return 0.0, 0.0
    depot = solution * state.stops.shape[1] + len(state.customers) - 1 + r
    return excess(_rules_in(book, t, FORWARDS), state.segments[depot, WHOLE])


@inlined
def paid(book: RuleBook | None, state: State, r: int) -> float:
    """A route's fees for waiting, which is the most that an insertion can save."""
    if book is None:
        return 0.0
    return float(state.segments[len(state.customers) - 1 + r, WHOLE, PAID])


@inlined
def inserting(
    book: RuleBook | None, model: Model, state: State, t: int, head: Any, v: int
) -> float:
    """What the fees and the penalties grow by, if v comes before this stop on type t."""
    if book is None:
        return 0.0
    segments, tail, status = state.segments, state.stops[CANDIDATE, head.previous], state.status[0]
    rules, own, after = _rules_in(book, t, FORWARDS), segments[0, 0], segments[tail.next, BACKWARDS]
    extend_by(rules, segments[head.previous, FORWARDS], own, v, _travel(model, t, tail.node, v))
    extend_by(rules, own, own, head.node, _travel(model, t, v, head.node))
    fee, overload, overtime = joined(rules, own, after, head.node)
    before = breach(book, state, CANDIDATE, head.route, t)
    fee += own[PAID] + after[PAID] - paid(book, state, head.route)
    fee += status.load_penalty * max(overload - before[0], 0.0)
    return float(fee + status.time_penalty * max(overtime - before[1], 0.0))


@inlined
def charge_alone(book: RuleBook | None, model: Model, state: State, t: int, v: int) -> float:
    """The fees and the penalty of a route to v alone."""
    if book is None:
        return 0.0
    rules, own = _rules_in(book, t, FORWARDS), state.segments[0, 0]
    _start(rules, own)
    extend_by(rules, own, own, v, _travel(model, t, 0, v))
    extend_by(rules, own, own, 0, _travel(model, t, v, 0))
    return float(own[PAID] + state.status[0].time_penalty * excess(rules, own)[1])


@inlined
def copy_segments(book: RuleBook | None, state: State, v: int, source: int, target: int) -> None:
    if book is not None:
        stops = state.stops.shape[1]
        old, new = state.segments[source * stops + v], state.segments[target * stops + v]
        for part in range(len(old)):
            for at in range(old.shape[1]):
                new[part, at] = old[part, at]
