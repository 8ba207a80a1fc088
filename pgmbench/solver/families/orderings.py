"""From a route to the ordering that defines its family (section 5).

Both rules put each other customer in a leg of the route, and then order each leg. Stored runs
hold only routes and seeds, so what `ordering_of` returns must never change.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, hot_kernel, inlined
from pgmbench.solver.jit.vector import Word, fmin, scramble
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.model.times import service_start


class Places(NamedTuple):
    """Where each customer stands in an ordering. Leg k begins with the route's k-th stop."""

    leg: Ints
    remoteness: Floats  # how far it is from that leg; minus infinity for the route's stops
    rank: Floats  # its order within the leg


def blank_places(network: Network) -> Places:
    nodes = len(network.demands)
    return Places(np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(nodes))


def ordering_of(family: Family, network: Network, rule: FamilyRule) -> Ints:
    """All the customers. The family holds every feasible route that follows this order."""
    if family.ordering:
        return np.array(family.ordering)
    if family.others:
        return np.concatenate([family.route, *family.others])
    places = blank_places(network)
    place(network, np.array(family.route), rule == "insertion", family.seed, places)
    return np.lexsort((places.rank[1:], places.leg[1:])) + 1


def random_ordering(network: Network, random: np.random.Generator) -> Ints:
    """With windows, by a random time in each: a uniform order would hold few long routes."""
    ordering = random.permutation(len(network.demands) - 1) + 1
    if not network.timed:
        return ordering
    times = random.uniform(network.times.earliest, network.times.latest)
    return ordering[times[ordering].argsort(kind="stable")]


@inlined
def _split_mix(seed: int, index: int) -> float:
    """SplitMix64, because numpy's own streams may change between its versions."""
    bits = np.add(np.multiply(Word(index + 1), Word(0x9E3779B97F4A7C15)), Word(seed))
    return float(scramble(bits) >> Word(11))


@inlined
def _behind_nearest_stop(network: Network, route: Ints, seed: int, places: Places) -> None:
    """The paper's rule: each customer follows its nearest stop, in random order."""
    leg, remoteness = places.leg, places.remoteness
    for k in range(1, len(route) + 2):  # the depot is last, so that it loses ties
        own = k % (len(route) + 1)
        distances = network.costs[route[own - 1] if own else 0]
        for u in range(len(leg)):
            leg[u] = own if distances[u] < remoteness[u] else leg[u]
            remoteness[u] = fmin(remoteness[u], distances[u])
    for u in range(len(leg)):
        places.rank[u] = _split_mix(seed, u)


@inlined
def _misfits(network: Network, route: Ints, k: int, time: float, out: Floats) -> float:
    """How far each customer's window misses leg k, which starts at `time`. Returns when it ends."""
    times, head, latest = network.times, 0, network.times.latest[0]
    for v in route[k:][::-1]:
        head, latest = v, min(latest - times.travel[v, head], times.latest[v])
    tail, horizon = route[k - 1] if k else 0, times.latest[0] - times.earliest[0]
    for u in range(len(out)):
        late = time + fmin(times.travel[tail, u], horizon) - times.latest[u]
        early = times.earliest[u] + fmin(times.travel_into[head, u], horizon) - latest
        out[u] = (max(late, 0.0) + max(early, 0.0)) / times.scale
    return service_start(time, times.travel[tail, head], times.earliest[head])


@inlined
def _in_cheapest_leg(network: Network, route: Ints, places: Places) -> None:
    """Each customer goes where its detour is least, in order of how far along that leg it lies.

    With windows, the time by which it does not fit a leg counts as a detour too.
    """
    leg, remoteness, time = places.leg, places.remoteness, network.times.earliest[0]
    for k in range(len(route) + 1):
        tail, head = route[k - 1] if k else 0, route[k] if k < len(route) else 0
        out, back = network.costs[tail], network.into[head]
        direct = out[head]
        if network.timed:
            time = _misfits(network, route, k, time, places.rank)
        for u in range(len(leg)):
            detour = out[u] + back[u] - direct + (places.rank[u] if network.timed else 0.0)
            leg[u] = max(leg[u], k if detour < remoteness[u] else 0)
            remoteness[u] = fmin(remoteness[u], detour)
    for u in range(len(leg)):
        k = leg[u]
        tail, head = route[k - 1] if k else 0, route[k] if k < len(route) else 0
        places.rank[u] = network.costs[tail, u] - network.into[head, u]


@hot_kernel
def place(network: Network, route: Ints, insertion: bool, seed: int, places: Places) -> None:
    places.remoteness[:] = np.inf
    places.leg[:] = 0
    if insertion:
        _in_cheapest_leg(network, route, places)
    else:
        _behind_nearest_stop(network, route, seed, places)
    for k, stop in enumerate(route):
        places.leg[stop], places.remoteness[stop], places.rank[stop] = k + 1, -np.inf, -np.inf
