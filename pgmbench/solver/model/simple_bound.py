"""A lower bound on the LP that needs no search."""

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, kernel
from pgmbench.solver.jit.vector import fmin
from pgmbench.solver.model.margins import OF_A_SUM
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.vehicles import Vehicles


def simple_bound(envelope: Vehicles, prizes: Floats) -> float:
    """Each customer is charged a share that no route can do without, or its prize if less."""
    network = envelope.network
    share = network.demands / max(1, network.capacity)  # of a vehicle that is at best full
    # Each customer is entered once. And each unit of demand rides to its customer and back.
    travel = _cheapest_entries(network.into), round_trips(network) * share
    charges = (np.minimum(each + envelope.view.fixed_cost * share, prizes) for each in travel)
    return float(max(map(np.sum, charges))) * (1 - OF_A_SUM)


def _cheapest_entries(into: Floats2) -> Floats:
    rows = enumerate(into[1:], 1)
    return np.array([0, *(row[v + 1 :].min(initial=row[:v].min()) for v, row in rows)])


def round_trips(network: Network) -> Floats:
    """The shortest way from the depot to each node and back."""
    out = _shortest_from_depot(network.costs)
    return out + (out if network.symmetric else _shortest_from_depot(network.into))


@kernel
def _shortest_from_depot(distances: Floats2) -> Floats:
    """Dijkstra's algorithm, since distances need not be metric."""
    shortest: Floats = distances[0].copy()
    settled, node = np.zeros(len(distances)), 0
    for _ in range(len(shortest)):
        settled[node], base, arcs, least = np.inf, shortest[node], distances[node], np.inf
        for v in range(len(shortest)):
            shortest[v] = fmin(shortest[v], base + arcs[v])
            least = fmin(least, shortest[v] + settled[v])
        node = 0
        while shortest[node] + settled[node] > least:
            node += 1
    return shortest
