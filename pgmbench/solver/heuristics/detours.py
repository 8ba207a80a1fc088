"""The columns that a route stands for when it may serve other customers by detours.

A route may serve any customers that can each take the place of a different stop, whose demand is no
smaller. Each costs a round trip from the nearest stop or the depot, and its own stops cost nothing.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, Ints2, hot_kernel, inlined
from pgmbench.solver.jit.vector import fmin
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import batches


class _Scratch(NamedTuple):
    trips: Floats  # the round trip to each node
    gains: Floats  # of serving it; minus infinity once it is chosen
    places: Ints  # the demands of the route's stops, rising
    chosen: Ints


def best_detours(
    network: Network, routes: Ints2, duals: Floats, share: float, meter: Meter
) -> tuple[Ints2, Floats]:
    """For each route, the customers of its column of least reduced cost, and their round trips.

    The trips count at `share` of their length. The customers are in the order of a real route that,
    with the triangle inequality, is no longer than the route and the trips together.
    """
    nodes, width = len(duals), routes.shape[1]
    scratch = _Scratch(np.empty(nodes), np.empty(nodes), *np.empty((2, width), np.int64))
    served, trips, done = np.zeros_like(routes), np.zeros(len(routes)), 0
    for batch in batches(routes, nodes * width, meter):
        _choose(network, batch, duals, share, scratch, served[done:], trips[done:])
        done += len(batch)
    return served, trips


@inlined
def _round_trip(network: Network, stop: int, customer: int) -> float:
    if stop == customer:
        return 0.0
    return float(network.costs[stop, customer] + network.into[stop, customer])


@inlined
def _measure(network: Network, route: Ints, scratch: _Scratch) -> int:
    """Fill `trips` and `places`, and return the number of stops."""
    trips, places = scratch.trips, scratch.places
    trips[:] = np.inf
    for size, stop in enumerate(route):  # the depot is last
        out, back = network.costs[stop], network.into[stop]
        for u in range(len(trips)):
            trips[u] = fmin(trips[u], out[u] + back[u])
        if stop == 0:
            return size
        trips[stop], at = 0.0, size
        while at > 0 and places[at - 1] > network.demands[stop]:
            places[at], at = places[at - 1], at - 1
        places[at] = network.demands[stop]
    return 0


@inlined
def _fill_places(network: Network, size: int, scratch: _Scratch) -> int:
    """Give each place, smallest first, the best customer that fits. Returns how many it chose.

    That is optimal, since whoever fits a place also fits all the later ones.
    """
    gains, count = scratch.gains, 0
    for place in scratch.places[:size]:
        best, most = 0, 0.0
        for u in range(1, len(gains)):
            if gains[u] > most and network.demands[u] <= place:
                best, most = u, gains[u]
        if best:
            scratch.chosen[count], gains[best], count = best, -np.inf, count + 1
    return count


@inlined
def _in_order(network: Network, route: Ints, count: int, scratch: _Scratch, out: Ints) -> None:
    """List each chosen customer at the stop that its trip starts from, and the depot's last."""
    chosen, done = scratch.chosen, 0
    for stop in route:
        for i in range(done, count):
            u = chosen[i]
            if stop == 0 or _round_trip(network, stop, u) <= scratch.trips[u]:
                out[done], chosen[i], done = u, chosen[done], done + 1


@hot_kernel
def _choose(
    network: Network,
    routes: Ints2,
    duals: Floats,
    share: float,
    scratch: _Scratch,
    served: Ints2,
    trips: Floats,
) -> None:
    for row in range(len(routes)):
        size = _measure(network, routes[row], scratch)
        for u in range(len(duals)):
            scratch.gains[u] = duals[u] - share * scratch.trips[u]
        count = _fill_places(network, size, scratch)
        for u in scratch.chosen[:count]:
            trips[row] += scratch.trips[u]
        _in_order(network, routes[row], count, scratch, served[row])
