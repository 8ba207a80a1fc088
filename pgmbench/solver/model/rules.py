"""The rules of a route beside its leading load and its windows: other loads, and its duration.

A path keeps a *segment*, a row of numbers that is all that these rules need to know of it. The
labelling, the beams, the enumeration and the annealing share the steps below. Each takes None for
an instance without such rules, and then compiles to nothing.

Paid driving and service are in the arcs' costs. What is left is the waiting that no time of
departure avoids. Its cost is a fee, which is never negative, so a bound may ignore it.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, Floats3, inlined

# A segment has the path's least duration; the latest start of its last service with which it lasts
# no longer; and the fees for its waiting. Then, for each kind of load, it has what the path has
# picked up and the most that it has had on board (Tilk and Irnich, 2017; Halse, 1992).
DURATION, LATEST, PAID, LOADS = range(4)
FORWARDS, BACKWARDS = range(2)
NO_LIMIT = 1e300


class Rules(NamedTuple):
    """For the paths from one end of one type's routes. Backwards, time is mirrored, and what is
    delivered is picked up.
    """

    deliveries: Floats2  # [node, kind]
    pickups: Floats2
    capacities: Floats
    weights: Floats  # of each kind, in a sum of overloads
    opens: Floats  # the depot's window is that of the route's end
    closes: Floats
    terms: Floats  # by the indices below


# The latest departure, the last opening, the fee for a unit of waiting, and the longest duration.
DEPARTURE, LAST_OPENING, RATE, LONGEST = range(4)


class RuleBook(NamedTuple):
    """The rules of all the vehicle types. Row `2 * type + direction` is for paths of that kind."""

    loads: Floats3  # the deliveries, and the pickups
    capacities: Floats2  # by type
    weights: Floats
    opens: Floats2
    closes: Floats2
    terms: Floats2


def rules_in(book: RuleBook, vehicle_type: int, direction: int) -> Rules:
    row, loads = 2 * vehicle_type + direction, book.loads
    capacities, weights = book.capacities[vehicle_type], book.weights
    times = book.opens[row], book.closes[row], book.terms[row]
    return Rules(
        loads[direction], loads[1 - direction], capacities, weights, times[0], times[1], times[2]
    )


def blank_segments(rules: Rules | None, count: int) -> Floats2:
    """The first is that of the depot."""
    if rules is None:
        return np.zeros((1, 0))
    segments = np.empty((count, LOADS + 2 * len(rules.capacities)))
    segments[0], segments[0, LATEST] = 0, rules.terms[DEPARTURE]
    return segments


@inlined
def _wait(rules: Rules, segment: Floats, v: int, travel: float) -> float:
    return float(max(0.0, rules.opens[v] - (segment[LATEST] + travel)))


@inlined
def waiting_fee(rules: Rules | None, segments: Floats2, old: int, v: int, travel: float) -> float:
    """What a path pays on going on to v, which takes so long."""
    if rules is None:
        return 0.0
    return float(rules.terms[RATE] * _wait(rules, segments[old], v, travel))


@inlined
def extend_by(rules: Rules, old: Floats, new: Floats, v: int, travel: float) -> None:
    """Write the segment of a path with one more stop. It may be written over the old one."""
    wait = _wait(rules, old, v, travel)
    new[DURATION] = old[DURATION] + (travel + wait)
    new[LATEST] = min(max(old[LATEST] + travel, rules.opens[v]), rules.closes[v])
    new[PAID] = old[PAID] + rules.terms[RATE] * wait
    for kind in range(len(rules.capacities)):
        at = LOADS + 2 * kind
        new[at] = picked = old[at] + rules.pickups[v, kind]
        new[at + 1] = max(old[at + 1] + rules.deliveries[v, kind], picked)


@inlined
def excess(rules: Rules, segment: Floats) -> tuple[float, float]:
    """A path's overload and overtime."""
    overload = 0.0
    for kind in range(len(rules.capacities)):
        over = segment[LOADS + 2 * kind + 1] - rules.capacities[kind]
        overload += rules.weights[kind] * max(over, 0.0)
    return overload, max(segment[DURATION] - rules.terms[LONGEST], 0.0)


@inlined
def extends(
    rules: Rules | None, segments: Floats2, old: int, new: int, v: int, travel: float
) -> bool:
    """Write a path's segment after one more stop. Returns whether it keeps to the rules."""
    if rules is None:
        return True
    extend_by(rules, segments[old], segments[new], v, travel)
    overload, overtime = excess(rules, segments[new])
    return overload + overtime == 0


@inlined
def closing_fee(rules: Rules | None, segments: Floats2, path: int, travel: float) -> float:
    """What a path pays on driving home. It is infinite if the route would last too long."""
    if rules is None:
        return 0.0
    wait = _wait(rules, segments[path], 0, travel)
    too_long = segments[path, DURATION] + (travel + wait) > rules.terms[LONGEST]
    return np.inf if too_long else float(rules.terms[RATE] * wait)


@inlined
def joined(rules: Rules, own: Floats, other: Floats, v: int) -> tuple[float, float, float]:
    """The further fee, the overload and the overtime of two paths from both ends that meet at v."""
    wait, overload = max(0.0, -other[LATEST] - own[LATEST]), 0.0
    for kind in range(len(rules.capacities)):
        at = LOADS + 2 * kind
        before = own[at + 1] + other[at] - rules.deliveries[v, kind]
        after = other[at + 1] + own[at] - rules.pickups[v, kind]
        overload += rules.weights[kind] * max(max(before, after) - rules.capacities[kind], 0.0)
    overtime = max(own[DURATION] + other[DURATION] + wait - rules.terms[LONGEST], 0.0)
    return float(rules.terms[RATE] * wait), overload, overtime


@inlined
def _handicap(rules: Rules, own: Floats, other: Floats) -> float:
    for at in range(LOADS, len(own)):
        if own[at] > other[at]:
            return np.inf
    # Only a path that must reach its stop sooner can come to wait for longer.
    last = rules.terms[LAST_OPENING]
    sooner = max(min(other[LATEST], last) - min(own[LATEST], last), 0.0)
    if rules.terms[LONGEST] < NO_LIMIT and own[DURATION] + sooner > other[DURATION]:
        return np.inf
    return float(rules.terms[RATE] * sooner)


@inlined
def handicap(rules: Rules | None, segments: Floats2, own: int, other: int) -> float:
    """How much cheaper a path must be to dominate another, which is no earlier at the same stop."""
    return 0.0 if rules is None else _handicap(rules, segments[own], segments[other])


@inlined
def ask(rules: Rules | None, question: Floats, segments: Floats2, path: int, meeting: int) -> None:
    """Put a path to `toll`: to be joined at the stop `meeting`, or with -1 to be dominated."""
    if rules is not None:
        for at in range(segments.shape[1]):
            question[at] = segments[path, at]
        question[len(question) - 1] = meeting


@inlined
def toll(rules: Rules | None, segments: Floats2, own: int, question: Floats) -> float:
    """What a path's cost must leave room for, if it is to do that. Infinite if it cannot."""
    if rules is None:
        return 0.0
    meeting = int(question[len(question) - 1])
    if meeting < 0:
        return _handicap(rules, segments[own], question)
    fee, overload, overtime = joined(rules, segments[own], question, meeting)
    return np.inf if overload + overtime else fee


@inlined
def copy_segment(rules: Rules | None, segments: Floats2, old: int, new: int) -> None:
    if rules is not None:
        for at in range(segments.shape[1]):
            segments[new, at] = segments[old, at]


@inlined
def is_ruled(rules: Rules | RuleBook | None) -> bool:
    return rules is not None
