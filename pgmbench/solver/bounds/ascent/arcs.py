"""The arcs into each customer: from its neighbours one by one, and from the others by cluster."""

from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.bounds.ascent.simd import SIZE
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, inlined
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network

Memories3 = Annotated[NDArray[np.uint16], numba.uint16[:, :, ::1]]
Singles3 = Annotated[NDArray[np.float32], numba.float32[:, :, ::1]]
# A light path costs more the farther from the depot it ends, and a heavy one less, since it has
# collected more duals. Moving that slope from the paths to the arcs makes a cluster's bound tight.
SLOPES = (0.8, 0.0, -0.8)
_DOWN = 1 - 2.0**-23  # a cost times this is no larger in single precision
_MOST_COPIES = 400_000  # of a cluster's arcs into a customer: memory against reading them again


class Arcs(NamedTuple):
    """Customers are numbered by their place in `order`, where each cluster is contiguous.

    A path at v remembers which of `near[v]` it has visited, a bit for each. The first is v itself.
    An arc from any other customer clears that memory. An arc that no route can use is infinite.
    """

    order: Ints
    near: Ints2
    from_near: Floats2
    carried: Memories3  # [v, j, bit]: what a bit of the memory at near[v, j] becomes at v
    ramps: Floats2  # [slope, u]: the slope times u's distance from the depot
    from_cluster: Singles3  # [slope, v, cluster]: the least arc plus ramp, rounded down
    from_region: Singles3
    copies: Singles3  # [v, slot, member]: a cache of such arcs, since the matrix has its own order
    copied: Ints2  # the cluster in each slot
    into: Floats2  # the network's own, by node
    travel_into: Floats2  # likewise
    timed: bool
    earliest: Floats  # both are 0 without windows
    latest: Floats


def clustered(distances: Floats2, hours: Floats, customers: Ints) -> Ints:
    """The customers in an order that keeps near ones together, by halving between two far ones.

    With windows, `hours` has their middles: customers at other hours share few usable arcs.
    """
    if len(customers) <= SIZE:
        return customers

    def apart(node: int) -> Floats:
        return np.asarray(np.hypot(distances[node, customers], hours[node] - hours[customers]))

    from_one = apart(customers[apart(customers[0]).argmax()])
    side = from_one - apart(customers[from_one.argmax()])
    whole = SIZE if len(customers) <= SIZE**2 else SIZE**2
    half = whole * -(-len(customers) // (2 * whole))
    halves = np.split(customers[side.argsort(kind="stable")], [half])
    return np.concatenate([clustered(distances, hours, part) for part in halves])


def arcs_of(network: Network, order: Ints, neighbours: Ints2, radii: Floats, meter: Meter) -> Arcs:
    """Fewer than `SIZE` neighbours, and a distance from the depot, are given by node."""
    customers, regions, times = len(order), -(-len(order) // SIZE**2), network.times
    near = np.argsort(order)[np.column_stack([order, neighbours[order]]) - 1]
    from_near, ramps = np.empty(near.shape), np.outer(SLOPES, radii[order])
    from_cluster = np.full((len(SLOPES), customers, regions * SIZE), np.inf, np.float32)
    starts = np.arange(0, customers, SIZE)
    for v, node in enumerate(order):
        meter.check()
        row = network.into[node].take(order)
        if network.timed:
            row[times.travel_into[node].take(order) == np.inf] = np.inf
        from_near[v], row[near[v]] = row[near[v]], np.inf
        least = np.minimum.reduceat(row + ramps, starts, axis=1)
        from_cluster[:, v, : len(starts)] = np.nextafter(least.astype(np.float32), -np.inf)
    from_cluster[from_cluster > 1e38] = np.inf
    from_region = from_cluster.reshape(-1, customers, regions, SIZE).min(axis=3)
    slots = 1 << (min(2 * len(starts) - 1, _MOST_COPIES // customers).bit_length() - 1)
    cache = np.empty((customers, slots, SIZE), np.float32), np.full((customers, slots), -1)
    earliest = latest = np.zeros(customers)
    if network.timed:
        earliest, latest = times.earliest[order], times.latest[order]
    arcs = near, from_near, _carried(near), ramps, from_cluster, from_region, *cache
    return Arcs(order, *arcs, network.into, times.travel_into, network.timed, earliest, latest)


def _carried(near: Ints2) -> Memories3:
    carried, theirs = np.zeros((*near.shape, SIZE), np.uint16), near[near]
    for bit, customer in enumerate(near.T):
        carried[:, :, : near.shape[1]][theirs == customer[:, None, None]] = 1 << bit
    return carried


@inlined
def slot_of(arcs: Arcs, cluster: int, v: int) -> int:
    """Where in `copies[v]` a cluster's arcs are."""
    slot = cluster & (arcs.copied.shape[1] - 1)
    if arcs.copied[v, slot] != cluster:
        arcs.copied[v, slot] = cluster
        head, first = arcs.order[v], cluster * SIZE
        for member in range(SIZE):
            arcs.copies[v, slot, member] = np.inf
            if first + member < len(arcs.order):
                tail = arcs.order[first + member]
                if not arcs.timed or arcs.travel_into[head, tail] < np.inf:
                    arcs.copies[v, slot, member] = arcs.into[head, tail] * _DOWN
        for j in range(arcs.near.shape[1]):
            if first <= arcs.near[v, j] < first + SIZE:
                arcs.copies[v, slot, arcs.near[v, j] - first] = np.inf
    return int(slot)
