"""Completion bounds: one table a dual vector that prunes the search in every family."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, hot_kernel
from pgmbench.solver.jit.vector import fmin
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network

_ARCS_BETWEEN_CHECKS = 10**8


class _Walks(NamedTuple):
    best: Floats2
    # Minus the next stop of the best walk. As a float it is updated by a minimum, while an integer
    # compiles to a masked store, which is slow on AMD processors.
    following: Floats2
    second: Floats2  # the best walk with another next stop


def completion_bounds(network: Network, duals: Floats, meter: Meter) -> Floats2:
    """The reduced cost of the cheapest walk home, by [weight that may still be loaded, node].

    A walk may repeat customers, but never turns straight back. Its cost leaves out the duals of
    its first node and of the depot.
    """
    shape = steps, nodes = len(network.lightest), len(duals)
    table = _Walks(np.empty(shape), np.empty(shape), np.empty(shape))
    stride = max(1, _ARCS_BETWEEN_CHECKS // nodes**2)
    for first in range(0, steps, stride):
        meter.check()
        _fill(network, duals, table, first, min(first + stride, steps))
    meter.work.add("completion", steps * nodes**2)
    return table.best


def no_completion(network: Network) -> Floats2:
    """Bounds that prune nothing, for a sweep too short to repay computing them."""
    return np.full((len(network.lightest), len(network.demands)), -np.inf)


@hot_kernel
def _fill(network: Network, duals: Floats, table: _Walks, first: int, end: int) -> None:
    nodes = len(duals)
    for room in range(first, end):
        best, second, following = table.best[room], table.second[room], table.following[room]
        for u in range(nodes):
            best[u], second[u], following[u] = network.into[0, u], np.inf, 0
        for v in range(1, nodes):
            left = room - network.weights[v]
            if left < 0:
                continue
            arcs, onward = network.into[v], table.best[left, v] - duals[v]
            # Two nodes are exceptions. Mending them afterwards keeps the vector loop simple.
            back = int(-table.following[left, v])
            at_v = best[v], second[v], following[v]
            at_back = best[back], second[back], following[back]
            for u in range(nodes):
                cost = arcs[u] + onward
                second[u] = fmin(second[u], max(best[u], cost))
                following[u] = fmin(following[u], -v if cost < best[u] else 0.0)
                best[u] = fmin(best[u], cost)
            best[v], second[v], following[v] = at_v
            if back != 0:
                cost = arcs[back] + table.second[left, v] - duals[v]
                second[back] = min(at_back[1], max(at_back[0], cost))
                following[back] = -v if cost < at_back[0] else at_back[2]
                best[back] = min(at_back[0], cost)
