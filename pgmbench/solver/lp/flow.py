"""The arc-flow LP over a set of edges (section 4), and the routes that its flows stand for."""

from collections import defaultdict

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, hot_kernel
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import Lp, Optimum
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.rmp import Rmp

NO_FLOW = 1e-11
NO_GRAPHS = "The methods pgm, pgm-paths, pgm-lazy and cg build no whole graphs."

# An edge is a row (tail, head). A vertex is a number that leaves its customer as the remainder
# when divided by the number of nodes. The source and the sink of every family are 0.
Edges = Ints2


def add_graph(lp: Lp, edges: Edges, distances: Floats2) -> None:
    """Add edges whose vertices are all new to the LP."""
    flow_rows, columns = graph_columns(edges, lp.rows, distances)
    lp.add_flow_rows(flow_rows)
    lp.add_columns(columns)


def graph_columns(edges: Edges, first_row: int, distances: Floats2) -> tuple[int, Columns]:
    """How many flow rows these edges need, from `first_row` on, and their columns."""
    vertices, rows = np.unique(np.append(edges, 0), return_inverse=True)
    rows = np.where(edges == 0, -1, rows[:-1].reshape(edges.shape) - 1 + first_row)
    return len(vertices) - 1, edge_columns(edges, rows, distances)


def edge_columns(edges: Edges, flow_rows: Ints2, distances: Floats2) -> Columns:
    """An edge covers its head's customer, or uses a vehicle if it ends at the depot.

    `flow_rows` has the rows of each edge's tail and head, and -1 for the depot.
    """
    count, entries = len(edges), len(edges) + np.count_nonzero(flow_rows >= 0)
    costs, values = np.empty(count), np.empty(entries)
    starts, rows = np.empty(count, np.int64), np.empty(entries, np.int64)
    _fill_columns(edges, flow_rows, distances, costs, starts, rows, values)
    return Columns(costs, starts, rows, values)


@hot_kernel
def _fill_columns(
    edges: Edges,
    flow_rows: Ints2,
    distances: Floats2,
    costs: Floats,
    starts: Ints,
    rows: Ints,
    values: Floats,
) -> None:
    at = 0
    for edge in range(len(edges)):
        tail, head = edges[edge, 0] % len(distances), edges[edge, 1] % len(distances)
        costs[edge], starts[edge] = distances[tail, head], at
        for row, value in ((head, 1.0), (flow_rows[edge, 0], -1.0), (flow_rows[edge, 1], 1.0)):
            if row >= 0:
                rows[at], values[at], at = row, value, at + 1


def flow_solution(optimum: Optimum, edges: Edges) -> Rmp:
    def routes() -> list[WeightedRoute]:
        return _decompose(edges, optimum.values, len(optimum.duals.customers))

    return Rmp(optimum.objective, optimum.duals, routes)


def _decompose(edges: Edges, flows: Floats, nodes: int) -> list[WeightedRoute]:
    used = flows > NO_FLOW
    leaving: dict[int, dict[int, float]] = defaultdict(dict)
    for (tail, head), flow in zip(edges[used].tolist(), flows[used].tolist(), strict=True):
        leaving[tail][head] = flow
    routes = []
    while leaving[0]:
        path: list[tuple[int, int]] = []
        vertex = 0
        while leaving[vertex] and (vertex or not path):
            path.append((vertex, next(iter(leaving[vertex]))))
            vertex = path[-1][1]
        weight = min(leaving[tail][head] for tail, head in path)
        for tail, head in path:
            leaving[tail][head] -= weight
            if leaving[tail][head] <= NO_FLOW:
                del leaving[tail][head]
        if vertex == 0:  # anything else is rounding error that leads nowhere
            routes.append(WeightedRoute(tuple(head % nodes for _, head in path[:-1]), weight))
    return routes
