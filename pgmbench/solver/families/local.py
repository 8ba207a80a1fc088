"""Sweep the families of many routes, each only in the part of its graph near its route.

That part has the few customers who might earn their detour, and the edges that skip few of them.
The sweep is a heuristic, so it works in single precision, and rounds the demands if they are fine.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.families.fronts import Fronts, blank_fronts
from pgmbench.solver.families.orderings import Places, blank_places, place
from pgmbench.solver.families.timed_fronts import sweep_in_time
from pgmbench.solver.jit.kernels import (
    Floats,
    Ints,
    Ints2,
    Singles,
    Singles2,
    hot_kernel,
    inlined,
    kernel,
)
from pgmbench.solver.jit.vector import fmin
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths, batches, finish_trace, reduced_costs
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.records import FamilyRule
from pgmbench.solver.model.times import with_windows, without_windows

_WINDOW = 16  # the positions that an edge may span
_VECTOR = 32  # rows are multiples of this, so that the vector loops need no scalar tail
_MOST_LEVELS = 512
_MOST_LABELS = 20_000  # of one family, with windows
_OTHERS = 0.75  # customers for each stop of the route, and a few more
_LOAD_PRICE = 0.5  # in choosing them, as a share of what the route's own load earns
_BAND = 0.15  # of the capacity: how far a path's load may stray from the route's
_ANY_SCORE = 1e300
_FAR = np.float32(np.inf)


class _Tables(NamedTuple):
    scale: float  # levels for a unit of load
    sizes: Ints  # the demands, in levels
    places: Places
    score: Floats  # of each customer, as a candidate
    chosen: Ints
    legs: Floats  # and ranks, of the chosen
    ranks: Floats
    ordering: Ints  # the chosen customers, from index _WINDOW on
    arcs: Singles2  # [position, k], from the k-th position of the window before it
    costs: Singles2  # [position, level], of the cheapest path from the depot with that load
    arriving: Singles


class LocalSweep:
    def __init__(self, network: Network, rule: FamilyRule, meter: Meter):
        self._insertion, self._meter = rule == "insertion", meter
        self._fronts = blank_fronts(network, _MOST_LABELS)
        nodes = len(network.demands)
        scale = min(1.0, (_MOST_LEVELS - 1) / max(network.capacity, 1))
        levels = int(network.capacity * scale) + 3 * _VECTOR
        self._tables = _Tables(
            scale=scale,
            sizes=np.rint(network.demands * scale).astype(np.int64),
            places=blank_places(network),
            score=np.empty(nodes),
            chosen=np.empty(nodes, np.int64),
            legs=np.empty(nodes),
            ranks=np.empty(nodes),
            ordering=np.zeros(_WINDOW + nodes, np.int64),
            arcs=np.empty((_WINDOW + nodes, _WINDOW), np.float32),
            costs=np.full((_WINDOW + nodes, levels), _FAR),
            arriving=np.empty(levels, np.float32),
        )

    def best_paths(self, stops: Ints2, subproblem: Subproblem) -> Ints2:
        """For each route, the best path found in its family. It may be the route itself."""
        network, duals, found = subproblem.network, subproblem.duals, stops.copy()
        for batch in batches(found, (len(duals) + 2000) * network.longest, self._meter):
            if network.timed:
                _improve_in_time(network, self._insertion, duals, self._tables, self._fronts, batch)
            else:
                _improve(network, self._insertion, duals, self._tables, batch)
        count = int(np.count_nonzero(stops))
        self._meter.work.add("sweep", count * len(duals), count, count * network.timed)
        return found


@inlined
def _choose(network: Network, route: Ints, duals: Floats, tables: _Tables) -> int:
    """List the route's stops and about as many others, by their detour less what they earn."""
    earned, carried, score = 0.0, 0, tables.score
    for v in route:
        earned, carried = earned + duals[v], carried + network.demands[v]
    rate, high = _LOAD_PRICE * earned / (carried or max(network.capacity, 1)), abs(earned)
    for u in range(len(score)):
        score[u] = tables.places.remoteness[u] - duals[u] + rate * network.demands[u]
    score[0], low = np.inf, -high
    wanted = len(route) + 4 + int(_OTHERS * len(route))
    if len(score) <= wanted:
        low = high = _ANY_SCORE
    for _ in range(16):  # bisect for the score that lets in enough of them
        middle, count = (low + high) / 2, 0
        for u in range(len(score)):
            count += score[u] <= middle
        low, high = (middle, high) if count <= wanted + 2 else (low, middle)
        if abs(count - wanted) <= 2:
            break
    count = 0
    for u in range(len(score)):
        tables.chosen[count] = u
        count += score[u] <= low
    return count


@inlined
def _sort(tables: _Tables, count: int) -> None:
    """Put the chosen customers in the family's order, by counting those before each."""
    chosen, legs, ranks = tables.chosen[:count], tables.legs, tables.ranks
    for i, u in enumerate(chosen):
        legs[i], ranks[i] = tables.places.leg[u], tables.places.rank[u]
    for i, u in enumerate(chosen):
        leg, rank, before = legs[i], ranks[i], 0
        for j in range(count):
            earlier = (ranks[j] < rank) | ((ranks[j] == rank) & (j < i))
            before += (legs[j] < leg) | ((legs[j] == leg) & earlier)
        tables.ordering[_WINDOW + before] = u


@inlined
def _near(
    network: Network, insertion: bool, duals: Floats, tables: _Tables, route: Ints, seed: int
) -> int:
    """Put the customers near a route in `ordering`. Returns how many there are."""
    place(network, route, insertion, seed, tables.places)
    count = _choose(network, route, duals, tables)
    _sort(tables, count)
    return count


@inlined
def _sweep(network: Network, duals: Floats, tables: _Tables, end: int, top: int) -> None:
    """Fill `costs`, for the loads up to `top` that stay close to the route's own."""
    ordering, costs, own = tables.ordering, tables.costs, 0
    band = max(_VECTOR // 2, int(_BAND * top))
    for q in range(_WINDOW, end):
        v, arcs, window = ordering[q], tables.arcs[q], costs[q - _WINDOW : q]
        for k in range(_WINDOW):
            arcs[k] = network.into[v, np.uint64(ordering[q - _WINDOW + k])] - duals[v]
        size = tables.sizes[v]
        low = max(0, min(own - band, top - size)) & -8
        width = max(0, min(own + band, top - size) - low + _VECTOR) & -_VECTOR
        arriving, first = tables.arriving[:width], np.uint64(low)
        for level in range(width):
            best = _FAR
            for k in range(_WINDOW):
                best = fmin(best, window[k, first + np.uint64(level)] + arcs[k])
            arriving[level] = best
        row = costs[q]
        row[:] = _FAR
        leaving = row[low + size :]
        for level in range(width):
            leaving[level] = arriving[level]
        row[size] = min(row[size], np.float32(network.into[v, 0] - duals[v]))
        own += size * (tables.places.remoteness[v] == -np.inf)


@inlined
def _least(row: Singles) -> np.float32:
    least = _FAR
    for i in range(len(row)):
        least = fmin(least, row[i])
    return least


@inlined
def _best_end(network: Network, tables: _Tables, end: int, top: int) -> tuple[int, int]:
    """The position and level at which the best path ends. The position is -1 if there is none."""
    best, position, level = np.inf, -1, 0
    for q in range(_WINDOW, end):
        closed = _least(tables.costs[q, : top + 1]) + network.into[0, tables.ordering[q]]
        if closed < best:
            best, position = closed, q
    for i in range(top + 1 if position >= 0 else 0):
        level = i if tables.costs[position, i] < tables.costs[position, level] else level
    return position, level


@inlined
def _trace(network: Network, tables: _Tables, q: int, level: int) -> tuple[int, int]:
    """List in `chosen` the path to a vertex, last stop first. Returns its length and load."""
    count = load = 0
    while q >= 0:
        v, cost, before = tables.ordering[q], tables.costs[q, level], -1
        tables.chosen[count], count, load = v, count + 1, load + network.demands[v]
        level -= tables.sizes[v]
        for k in range(_WINDOW):
            if tables.costs[q - _WINDOW + k, level] + tables.arcs[q, k] == cost:
                before = q - _WINDOW + k
        q = before
    return count, load


@without_windows
@hot_kernel
def _improve(
    network: Network, insertion: bool, duals: Floats, tables: _Tables, stops: Ints2
) -> None:
    """Overwrite each row with the best path of its family."""
    for number in range(len(stops)):
        row, count, load, top = stops[number], 0, 0, 0
        while row[count] != 0:
            load, top = load + network.demands[row[count]], top + tables.sizes[row[count]]
            count += 1
        # Counting from the route's own load cancels the rounding of the stops that stay.
        top += int((network.capacity - load) * tables.scale)
        top = min(top, len(tables.arriving) - 2 * _VECTOR)
        chosen = _near(network, insertion, duals, tables, row[:count], number)  # any seed will do
        _sweep(network, duals, tables, _WINDOW + chosen, top)
        for _ in range(3):  # rounding may overfill a path
            position, level = _best_end(network, tables, _WINDOW + chosen, top)
            count, load = _trace(network, tables, position, level)
            if count > 0 and load <= network.capacity:
                for i in range(count):
                    row[i] = tables.chosen[i]
                finish_trace(row, count)
                break
            top = max(0, level - 1)


@with_windows
@kernel
def _improve_in_time(
    network: Network, insertion: bool, duals: Floats, tables: _Tables, fronts: Fronts, stops: Ints2
) -> None:
    """Two resources fit no table, so the same customers are swept over undominated labels."""
    nodes, own = len(duals), reduced_costs(stops, network.costs, duals)
    unread = tables.chosen.copy()
    found = Paths(np.empty((nodes, stops.shape[1]), np.int64), duals.copy(), unread, unread)
    for number in range(len(stops)):
        row = stops[number]
        chosen = _near(network, insertion, duals, tables, row[: row.argmin()], number)
        ordering, found.reduced_cost[:] = tables.ordering[_WINDOW : _WINDOW + chosen], own[number]
        sweep_in_time(network, ordering, duals, False, fronts, found, 0)
        best = found.reduced_cost.argmin()
        for i in range(len(row) if found.reduced_cost[best] < own[number] else 0):
            row[i] = found.stops[best, i]
