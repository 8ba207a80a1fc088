"""Shorten routes without changing their customers."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.jit.kernels import Floats2, Ints, Ints2, hot_kernel, inlined
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network, on_time
from pgmbench.solver.model.paths import batches
from pgmbench.solver.model.routes import Routes

_GAIN = 1 - 1e-9  # a move must save more than rounding error, or moves could cycle


def polished(networks: Sequence[Network], routes: Routes, meter: Meter) -> Routes:
    """Each is improved in its own type's network, until neither kind of move helps."""
    stops = routes.stops.copy()
    for vehicle_type, rows in routes.by_type():
        network, own = networks[vehicle_type], stops[rows]
        for batch in batches(own, 10 * network.longest**2, meter):
            _polish(network, batch)
        stops[rows] = own
    meter.work.add("polish", np.square(np.count_nonzero(stops, axis=1)).sum())
    return Routes(stops, routes.vehicle_type)


@inlined
def _reverse(row: Ints, first: int, last: int) -> None:
    while first < last:
        row[first], row[last] = row[last], row[first]
        first, last = first + 1, last - 1


@inlined
def _two_opt(distances: Floats2, row: Ints, count: int) -> bool:
    """Reverse each stretch that is better driven the other way. `row[-1]` is the depot."""
    improved = False
    for i in range(count - 1):
        for j in range(i + 1, count):
            a, b, c, d = row[i - 1], row[i], row[j], row[j + 1]
            if distances[a, c] + distances[b, d] < _GAIN * (distances[a, b] + distances[c, d]):
                _reverse(row, i, j)
                improved = True
    return improved


@inlined
def _move(row: Ints, at: int, to: int) -> None:
    v = row[at]
    for k in range(at, to, 1 if to > at else -1):
        row[k] = row[k + 1 if to > at else k - 1]
    row[to] = v


@inlined
def _relocate(network: Network, row: Ints, count: int) -> bool:
    """Move each stop that has a cheaper leg, if the route stays on time."""
    distances, improved = network.costs, False
    for i in range(count):
        a, v, b = row[i - 1], row[i], row[i + 1]
        out, into = distances[v], network.into[v]
        for j in range(count + 1):
            c, d = row[j - 1], row[j]
            before = into[a] + out[b] + distances[c, d]
            if distances[a, b] + into[c] + out[d] < _GAIN * before and c != v and d != v:
                to = j if j < i else j - 1
                _move(row, i, to)
                if on_time(network, row):
                    improved = True
                    break
                _move(row, to, i)
    return improved


@hot_kernel
def _polish(network: Network, stops: Ints2) -> None:
    for row in stops:
        count = 0
        while row[count] != 0:
            count += 1
        while True:
            reversed_any = network.symmetric and _two_opt(network.costs, row, count)
            if not _relocate(network, row, count) and not reversed_any:
                break
