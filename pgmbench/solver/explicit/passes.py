"""μ for every edge of an explicit graph, from a forward and a backward pass (section 6)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgmbench.solver.explicit.sparse import Sparse
from pgmbench.solver.jit.kernels import Floats, Ints, kernel

SOURCE, SINK = 0, 1


class Dag(NamedTuple):
    """All the edges into a vertex come before those out of it. Each edge lies on a path."""

    tails: Ints
    heads: Ints
    edges: Sparse
    vertices: int


class Tree(NamedTuple):
    """The cheapest way between each vertex and the source, or the sink."""

    cost: Floats
    edge: Ints  # the one on that way that touches the vertex


class Paths(NamedTuple):
    """Path p has the edges `steps[starts[p]:starts[p + 1]]`, from the source to the sink."""

    starts: Ints
    steps: Ints

    def listed(self) -> list[Ints]:
        return [self.steps[first:end] for first, end in pairwise(self.starts.tolist())]


@kernel
def forward(tails: Ints, heads: Ints, weights: Floats, vertices: int) -> Tree:
    """The paper's μ+."""
    cost, best = np.full(vertices, np.inf), np.zeros(vertices, np.int64)
    cost[SOURCE] = 0.0
    for edge in range(len(weights)):
        head, value = np.uint64(heads[edge]), cost[np.uint64(tails[edge])] + weights[edge]
        if value < cost[head]:
            cost[head], best[head] = value, edge
    return Tree(cost, best)


@kernel
def backward(tails: Ints, heads: Ints, weights: Floats, vertices: int) -> Tree:
    """The paper's μ-."""
    cost, best = np.full(vertices, np.inf), np.zeros(vertices, np.int64)
    cost[SINK] = 0.0
    for edge in range(len(weights) - 1, -1, -1):
        tail, value = np.uint64(tails[edge]), weights[edge] + cost[np.uint64(heads[edge])]
        if value < cost[tail]:
            cost[tail], best[tail] = value, edge
    return Tree(cost, best)


@kernel
def mu_of(tails: Ints, heads: Ints, weights: Floats, before: Floats, after: Floats) -> Floats:
    mu = np.empty(len(weights))
    for edge in range(len(weights)):
        mu[edge] = before[np.uint64(tails[edge])] + weights[edge] + after[np.uint64(heads[edge])]
    return mu


@kernel
def cheapest_path(heads: Ints, after: Tree) -> Ints:
    steps, count, vertex = np.empty(len(after.cost), np.int64), 0, SOURCE
    while vertex != SINK:
        steps[count], vertex, count = after.edge[vertex], heads[after.edge[vertex]], count + 1
    return steps[:count].copy()


def best_paths(
    dag: Dag, weights: Floats, after: Tree, row_count: int, threshold: float, enough: float
) -> Paths:
    """The cheapest path, and the cheapest that counts in each row: those below the threshold.

    They come best first, and each once. They end once they have `enough` coefficients between them.
    """
    before = forward(dag.tails, dag.heads, weights, dag.vertices)
    mu = mu_of(dag.tails, dag.heads, weights, before.cost, after.cost)
    least, edge = _best_edges(dag.edges, mu, row_count, threshold)
    rows = least.argsort(kind="stable")[: np.count_nonzero(least < threshold)]
    return _paths_through(dag, before, after, np.append(after.edge[SOURCE], edge[rows]), enough)


@kernel
def _best_edges(edges: Sparse, mu: Floats, row_count: int, threshold: float) -> tuple[Floats, Ints]:
    least, best = np.full(row_count, threshold), np.zeros(row_count, np.int64)
    for edge in range(len(mu)):
        if mu[edge] < threshold:
            for entry in range(np.uint64(edges.starts[edge]), np.uint64(edges.starts[edge + 1])):
                row = np.uint64(edges.rows[entry])
                if mu[edge] < least[row]:
                    least[row], best[row] = mu[edge], edge
    return least, best


@kernel
def _paths_through(dag: Dag, before: Tree, after: Tree, seeds: Ints, enough: float) -> Paths:
    tails, heads, edges, _ = dag
    taken = np.zeros(len(tails), np.bool_)
    starts, steps = np.zeros(len(seeds) + 1, np.int64), np.empty(0, np.int64)
    paths = end = 0
    for seed in seeds:
        if taken[seed]:  # an earlier path has this edge, and none through it is cheaper
            continue
        if len(steps) - end < len(after.cost):  # no path has more edges than there are vertices
            steps = np.concatenate((steps, np.empty(len(steps) + len(after.cost), np.int64)))
        first, steps[end], end = end, seed, end + 1
        while tails[steps[end - 1]] != SOURCE:
            steps[end], end = before.edge[tails[steps[end - 1]]], end + 1
        for i in range((end - first) // 2):
            steps[first + i], steps[end - 1 - i] = steps[end - 1 - i], steps[first + i]
        while heads[steps[end - 1]] != SINK:
            steps[end], end = after.edge[heads[steps[end - 1]]], end + 1
        for edge in steps[first:end]:
            taken[edge] = True
            enough -= edges.starts[edge + 1] - edges.starts[edge]
        starts[paths + 1], paths = end, paths + 1
        if enough <= 0:
            break
    return Paths(starts[: paths + 1], steps[:end].copy())


@kernel
def topological_order(tails: Ints, heads: Ints, vertices: int) -> Ints:
    """The edges, with those out of a vertex together (Kahn). It lacks all that follow a cycle."""
    first, following = np.full(vertices, -1), np.empty(len(tails), np.int64)
    waiting = np.zeros(vertices, np.int64)  # edges into each vertex
    for edge in range(len(tails) - 1, -1, -1):
        following[edge], first[tails[edge]] = first[tails[edge]], edge
        waiting[heads[edge]] += 1
    ready, order = np.empty(vertices, np.int64), np.empty(len(tails), np.int64)
    done = known = count = 0
    for vertex in range(vertices):
        if waiting[vertex] == 0:
            ready[known], known = vertex, known + 1
    while done < known:
        edge, done = first[ready[done]], done + 1
        while edge >= 0:
            order[count], count = edge, count + 1
            waiting[heads[edge]] -= 1
            if waiting[heads[edge]] == 0:
                ready[known], known = heads[edge], known + 1
            edge = following[edge]
    return order[:count]
