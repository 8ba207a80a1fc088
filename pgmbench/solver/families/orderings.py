"""From a route to the ordering that defines its family (section 5)."""

import numpy as np

from pgmbench.cvrp.instance import Instance
from pgmbench.solver.kernels.jit import Bits, Ints
from pgmbench.solver.records import Family


def ordering_of(family: Family, instance: Instance) -> Ints:
    """All the customers. The family holds every feasible route that follows this order.

    Inserting the other customers, in random order, each directly after its nearest stop leaves
    the stops in the route's order, each followed by its own customers in random order.
    Stored runs hold only the route and the seed, so what this returns must never change.
    """
    route = np.array(family.route)
    stops = np.append(route, 0)  # the depot is last, so that it loses ties
    anchor = (instance.distances[stops].argmin(axis=0) + 1) % len(stops)
    anchor[route] = np.arange(1, len(stops))
    shuffle = _split_mix(family.seed, len(anchor))
    shuffle[route] = 0
    return np.lexsort((shuffle[1:], anchor[1:])) + 1


def _split_mix(seed: int, count: int) -> Bits:
    """SplitMix64, because numpy's own streams may change between its versions."""
    bits: Bits = np.arange(1, count + 1, dtype=np.uint64) * 0x9E3779B97F4A7C15 + np.uint64(seed)
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    bits ^= bits >> 31
    return bits
