"""μ for every edge of one family, from a forward and a backward pass (section 6)."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, kernel
from pgmbench.solver.jit.vector import fmin
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.times import with_windows, without_windows


class Passes(NamedTuple):
    """Tables over [load level, position]. Position 0 is the depot, and positions are contiguous,
    so that the loops over them vectorise."""

    nodes: Ints  # the node at each position
    arcs: Floats2  # reduced costs between positions
    forward: Floats2  # μ+ of the vertex
    onward: Floats2  # μ- of the vertex that is reached by driving here with this load on board


@without_windows
@kernel
def both_passes(network: Network, next_level: Ints2, ordering: Ints, duals: Floats) -> Passes:
    """`next_level[level, customer]` is the load level after serving the customer, or -1."""
    levels, size = next_level.shape
    nodes = np.zeros(size, np.int64)
    for p in range(1, size):
        nodes[p] = ordering[p - 1]
    arcs = np.empty((size, size))
    for p in range(size):
        distances = network.costs[nodes[p]]
        arcs[p, 0] = distances[0] - duals[0]
        for q in range(p + 1, size):
            arcs[p, q] = distances[nodes[q]] - duals[nodes[q]]

    forward, arriving = np.full((levels, size), np.inf), np.full((levels, size), np.inf)
    forward[0, 0] = 0.0
    for p in range(size):
        for level in range(levels):
            if p > 0 and next_level[level, nodes[p]] >= 0:
                forward[next_level[level, nodes[p]], p] = arriving[level, p]
        for level in range(levels):
            cost, later, out = forward[level, p], arriving[level, p + 1 :], arcs[p, p + 1 :]
            if cost < np.inf:
                for q in range(len(later)):
                    later[q] = min(later[q], cost + out[q])

    onward = np.full((levels, size), np.inf)
    for p in range(size - 1, 0, -1):
        for level in range(levels):
            after = next_level[level, nodes[p]]
            if after >= 0 and forward[after, p] < np.inf:
                best, later, out = arcs[p, 0], onward[after, p + 1 :], arcs[p, p + 1 :]
                for q in range(len(later)):
                    best = fmin(best, out[q] + later[q])
                onward[level, p] = best
    return Passes(nodes, arcs, forward, onward)


@without_windows
@kernel
def least_mu(passes: Passes) -> float:
    least = np.inf
    for q in range(1, len(passes.nodes)):
        least = min(least, passes.arcs[0, q] + passes.onward[0, q])
    return least


@without_windows
@kernel
def edges_below(passes: Passes, next_level: Ints2, threshold: float) -> tuple[Ints, Ints, Floats]:
    """The tail, head and μ of each edge whose μ is below the threshold.

    A vertex is numbered `level * nodes + customer`. The source and the sink are both 0.
    """
    nodes, arcs, forward, onward = passes
    levels, size = forward.shape
    counts, total = np.zeros((levels, size), np.int64), 0
    for level in range(levels):
        for p in range(size):
            cost, later, out = forward[level, p], onward[level, p + 1 :], arcs[p, p + 1 :]
            if cost < np.inf:
                count = 1 if p > 0 and cost + arcs[p, 0] < threshold else 0
                for q in range(len(later)):
                    count += cost + out[q] + later[q] < threshold
                counts[level, p] = count
                total += count

    tails, heads, mu = np.empty(total, np.int64), np.empty(total, np.int64), np.empty(total)
    edge = 0
    for level in range(levels):
        for p in range(size):
            if counts[level, p] == 0:
                continue
            cost, tail = forward[level, p], level * size + nodes[p]
            if p > 0 and cost + arcs[p, 0] < threshold:
                tails[edge], heads[edge], mu[edge] = tail, 0, cost + arcs[p, 0]
                edge += 1
            for q in range(p + 1, size):
                value = cost + arcs[p, q] + onward[level, q]
                if value < threshold:
                    tails[edge], mu[edge] = tail, value
                    heads[edge] = next_level[level, nodes[q]] * size + nodes[q]
                    edge += 1
    return tails, heads, mu


@with_windows
@kernel
def mu_of_edges(node: Ints, edges: Ints2, distances: Floats2, duals: Floats) -> Floats:
    """The same two passes over a list of edges (tail, head), between vertices at `node`.

    Vertex 0 is the source and the sink. The edges into any other come before those out of it.
    """
    forward, onward = np.full(len(node), np.inf), np.full(len(node), np.inf)
    forward[0] = onward[0] = 0.0
    mu = np.empty(len(edges))
    for edge in range(len(edges)):
        tail, head = edges[edge, 0], edges[edge, 1]
        mu[edge] = distances[node[tail], node[head]] - duals[node[head]]
        if head != 0:
            forward[head] = min(forward[head], forward[tail] + mu[edge])
    for edge in range(len(edges) - 1, -1, -1):
        tail, head = edges[edge, 0], edges[edge, 1]
        if tail != 0:
            onward[tail] = min(onward[tail], mu[edge] + onward[head])
        mu[edge] += forward[tail] + onward[head]
    return mu
