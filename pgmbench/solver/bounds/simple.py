"""A lower bound on the LP that needs no search."""

import numpy as np

from pgmbench.cvrp.instance import Instance
from pgmbench.solver.kernels.jit import Floats, Floats2


def simple_bound(instance: Instance) -> float:
    return max(_entry_bound(instance.distances), _radial_bound(instance))


def _entry_bound(distances: Floats2) -> float:
    """Each customer is entered at least once."""
    others = ~np.eye(len(distances), dtype=bool)
    return float(distances.min(axis=0, where=others, initial=np.inf)[1:].sum())


def _radial_bound(instance: Instance) -> float:
    """Each unit of demand rides to its customer and back, in a vehicle that is at best full."""
    distances = instance.distances
    round_trips = _shortest_from_depot(distances) + _shortest_from_depot(distances.T)
    full = max(1, min(instance.capacity, instance.demands.sum()))
    return float(round_trips @ (instance.demands / full))


def _shortest_from_depot(distances: Floats2) -> Floats:
    shortest: Floats = distances[0].copy()
    settled = np.zeros(len(shortest))
    for _ in shortest:  # Dijkstra's algorithm, since distances need not be metric
        node = (shortest + settled).argmin()
        settled[node] = np.inf
        np.minimum(shortest, shortest[node] + distances[node], out=shortest)
    return shortest
