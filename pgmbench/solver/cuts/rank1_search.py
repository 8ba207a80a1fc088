"""Find rank-1 cuts that a fractional solution violates (Pecin, Pessoa, Poggi and Uchoa, 2017).

A cut gives a few customers a multiplier each. Every customer is visited once, so if each route adds
up its multipliers and counts how often a divisor goes into the sum, the counts add up to at most as
often as it goes into all the multipliers. Fractions of routes can break that.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Bytes2, Floats, Ints, Ints2, Masks2, inlined, kernel
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.model.rows import EVERY_EDGE, Rows, bit_of
from pgmbench.solver.model.work import Work

_VIOLATED = 0.02  # less is not worth a row
_SWEEPS = 3  # of one local search, over the customers of its cut
_SHARED = 0.12  # of a round's cuts, that may hold the same customer


class _Pattern(NamedTuple):
    multipliers: tuple[int, ...]
    divisor: int
    starts: int  # local searches from each customer
    preference: float  # a small cut makes a sparser row, and slows pricing less


_PATTERNS = (
    _Pattern((1, 1, 1), 2, 6, 1.0),
    _Pattern((2, 1, 1, 1), 3, 2, 0.7),
    _Pattern((1, 1, 1, 1, 1), 2, 1, 0.6),
    _Pattern((1, 1, 1, 1, 1), 3, 1, 0.7),
    _Pattern((2, 2, 2, 1, 1), 3, 1, 0.5),
    _Pattern((3, 3, 2, 2, 1), 4, 1, 0.5),
    _Pattern((2, 2, 1, 1, 1), 4, 1, 0.6),
    _Pattern((3, 1, 1, 1, 1), 4, 1, 0.6),
    _Pattern((3, 2, 2, 1, 1), 5, 1, 0.5),
)


class _Visits(NamedTuple):
    """The routes that visit customer v are `route[starts[v] : starts[v + 1]]`."""

    stops: Ints2
    flow: Floats  # of each route
    starts: Ints
    route: Ints


def violated_rank1(
    solution: Fractional, nodes: int, most: int, random: np.random.Generator, work: Work
) -> Rows:
    """Up to `most` cuts, the best first, whose memories hold every edge."""
    partial = solution.values < 1 - 1e-6
    stops, flow = solution.routes.stops[partial], solution.values[partial]
    route, place = np.nonzero(stops)
    customers = stops[route, place]
    order = customers.argsort(kind="stable")
    visits = _Visits(stops, flow, np.searchsorted(customers[order], range(nodes + 1)), route[order])
    found, divisors, scores = [], [], []
    for pattern in _PATTERNS:
        multipliers, seeds = (
            np.array(pattern.multipliers),
            np.unique(customers).repeat(pattern.starts),
        )
        luck = random.integers(2**30, size=(len(seeds), len(multipliers)))
        members, counts = _search(visits, multipliers, pattern.divisor, seeds, luck)
        violations = counts - multipliers.sum() // pattern.divisor
        members, violations = members[violations > _VIOLATED], violations[violations > _VIOLATED]
        found.append(np.zeros((len(members), nodes), np.uint8))
        np.put_along_axis(found[-1], members, multipliers.astype(np.uint8), axis=1)
        divisors.append(np.full(len(members), pattern.divisor))
        scores.append(violations * pattern.preference)
    work.add("rank-1 cuts", len(customers), len(customers) * nodes)
    cuts = np.concatenate(found)
    chosen = _spread(cuts, np.argsort(-np.concatenate(scores), kind="stable"), most)
    return Rows.rank1(cuts[chosen], np.concatenate(divisors)[chosen])


def with_least_memory(cuts: Rows, solution: Fractional, present: Rows, by_edges: bool) -> Rows:
    """The same cuts, remembering only as much as keeps their violation.

    That is the edges of some stretches of routes, or unless `by_edges` all among their stops.
    A cut that is `present` with another memory keeps that too, so that it grows and cannot cycle.
    """
    memory = cuts.sets * EVERY_EDGE
    known = {row.tobytes(): i for i, row in enumerate(present.multipliers)}
    for cut, row in enumerate(cuts.multipliers):
        if (old := known.get(row.tobytes())) is not None:
            memory[cut] |= present.memory[old]
    _remember(solution.routes.stops, cuts.multipliers, cuts.divisor, by_edges, memory)
    return cuts._replace(memory=memory)


def _spread(cuts: Bytes2, ranked: Ints, most: int) -> Ints:
    """The first of the ranked cuts, each set of customers once, and no customer too often."""
    chosen, seen, uses = [], set(), [0] * cuts.shape[1]
    owner, customer = np.nonzero(cuts)
    starts, customers = np.searchsorted(owner, range(len(cuts) + 1)).tolist(), customer.tolist()
    for cut in ranked.tolist():
        members = tuple(customers[starts[cut] : starts[cut + 1]])
        if members not in seen and max(uses[v] for v in members) < max(2, _SHARED * most):
            seen.add(members)
            chosen.append(cut)
            for v in members:
                uses[v] += 1
            if len(chosen) == most:
                break
    return np.array(chosen, np.int64)


@inlined
def _collect(visits: _Visits, collected: Ints, v: int, multiplier: int) -> None:
    for i in range(visits.starts[v], visits.starts[v + 1]):
        collected[visits.route[i]] += multiplier


@inlined
def _gains(visits: _Visits, collected: Ints, multiplier: int, divisor: int, gains: Floats) -> None:
    """What giving each customer this multiplier would add to the routes' counts."""
    gains[:] = 0.0
    for route in range(len(collected)):
        if collected[route] and collected[route] % divisor + multiplier >= divisor:
            for v in visits.stops[route]:
                if v == 0:
                    break
                gains[v] += visits.flow[route]


@kernel
def _search(
    visits: _Visits, multipliers: Ints, divisor: int, seeds: Ints, luck: Ints2
) -> tuple[Ints2, Floats]:
    """From each seed, take a random walk along the routes, and then swap in better customers.

    Returns the customers of each cut, and the sum of the routes' counts in it.
    """
    size, gains = len(multipliers), np.zeros(len(visits.starts) - 1)
    members, counts = np.zeros((len(seeds), size), np.int64), np.zeros(len(seeds))
    collected = np.zeros(len(visits.flow), np.int64)
    for trial in range(len(seeds)):
        cut, v = members[trial], seeds[trial]
        collected[:] = 0
        for k in range(size):
            cut[k] = v
            _collect(visits, collected, v, multipliers[k])
            first, end, length = visits.starts[v], visits.starts[v + 1], 0
            stops = visits.stops[visits.route[first + luck[trial, k] % (end - first)]]
            while stops[length] != 0:
                length += 1
            v = stops[(luck[trial, k] >> 12) % length]
        distinct = True
        for _ in range(_SWEEPS):
            moved = False
            for k in range(size - 1, -1, -1):
                _collect(visits, collected, cut[k], -multipliers[k])
                _gains(visits, collected, multipliers[k], divisor, gains)
                for other in range(size):
                    gains[cut[other]] = gains[cut[other]] if other == k else -1.0
                for other in range(k):  # the walk may have met a customer twice
                    gains[cut[other]] = -1.0
                for u in range(1, len(gains)):
                    if gains[u] > max(gains[cut[k]], 0.0) + 1e-9:
                        cut[k], moved = u, True
                _collect(visits, collected, cut[k], multipliers[k])
            if not moved:
                break
        for k in range(size):
            for other in range(k):
                distinct &= cut[k] != cut[other]
        for route in range(len(collected) if distinct else 0):
            if collected[route] >= divisor:
                counts[trial] += visits.flow[route] * (collected[route] // divisor)
    return members, counts


@kernel
def _remember(
    stops: Ints2, multipliers: Bytes2, divisors: Ints, by_edges: bool, memory: Masks2
) -> None:
    """Add to each memory a stretch of each route that counts: the one with fewest new edges."""
    for cut in range(len(multipliers)):
        multiplier, kept = multipliers[cut], memory[cut]
        for route in stops:
            length = total = 0
            while route[length] != 0:
                total, length = total + multiplier[route[length]], length + 1
            needed, fewest, first, last = total - total % divisors[cut], length + 1, 0, 0
            for start in range(length if needed else 0):
                stop, collected, new = start, multiplier[route[start]] + 0, 0
                while collected and stop + 1 < length and collected < needed:
                    u, v, stop = route[stop], route[stop + 1], stop + 1
                    collected += multiplier[v]
                    new += not (kept[v] & bit_of(u) and (kept[u] & bit_of(v) or not by_edges))
                if collected >= needed and new < fewest:
                    fewest, first, last = new, start, stop
            for i in range(first, last):
                u, v = route[i], route[i + 1]
                kept[u] |= bit_of(v) if by_edges else EVERY_EDGE
                kept[v] |= bit_of(u) if by_edges else EVERY_EDGE
