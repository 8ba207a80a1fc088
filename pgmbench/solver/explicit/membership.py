"""Whether a family holds the column that it was made from, as the paper requires.

That is as hard as subset sum, so a search that has not settled it soon gives up.
"""

import numpy as np

from pgmbench.solver.explicit.graph import Graph
from pgmbench.solver.explicit.passes import SINK, SOURCE, backward
from pgmbench.solver.explicit.sparse import Sparse, reduced_costs
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, inlined, kernel
from pgmbench.solver.model.records import Column

_MOST_STEPS = 200_000
_ROUNDING = 1e-9


def lacks(graph: Graph, column: Column, duals: Floats) -> bool:
    """True only if no path has this cost and these coefficients. The duals guide the search."""
    dag, wanted = graph.dag, np.zeros(len(duals))
    wanted[[*column.rows]] = [*column.rows.values()]
    usable, signs = _usable(dag.edges, wanted)
    tails, heads, edges = dag.tails[usable], dag.heads[usable], dag.edges.take(usable)
    # The path's cost and its reduced cost are each bounded from both sides.
    weights = np.stack([edges.costs, reduced_costs(edges, duals)])
    totals = np.array([column.cost, column.cost - wanted @ duals])
    sizes = abs(column.cost) + np.abs(weights).max(axis=1, initial=0)
    slack = _ROUNDING * (sizes + np.array([0, np.abs(wanted) @ np.abs(duals)]))
    weights, most = np.vstack([weights, -weights]), np.append(totals + slack, slack - totals)
    onward = np.stack([backward(tails, heads, each, dag.vertices).cost for each in weights])
    first = np.full(dag.vertices, len(tails))
    first[tails[::-1]] = np.arange(len(tails))[::-1]
    return _exhausted(first, tails, heads, edges, weights, onward, most, wanted, signs)


@kernel
def _usable(edges: Sparse, wanted: Floats) -> tuple[Ints, Floats]:
    """In a row whose coefficients all have one sign, an edge must not pass what is wanted.

    Returns the edges that do not, and each row's sign, which is 0 if it has both.
    """
    above, below = np.zeros(len(wanted)), np.zeros(len(wanted))
    for entry, row in enumerate(edges.rows):
        (above if edges.values[entry] > 0 else below)[row] = 1.0
    signs, usable, count = above - below, np.empty(len(edges.costs), np.int64), 0
    for edge in range(len(usable)):
        if _fits(edges, edge, wanted, signs):
            usable[count], count = edge, count + 1
    return usable[:count], signs


@inlined
def _fits(edges: Sparse, edge: int, left: Floats, signs: Floats) -> bool:
    for entry in range(edges.starts[edge], edges.starts[edge + 1]):
        row, value = edges.rows[entry], edges.values[entry]
        if signs[row] * (value - left[row]) > 1e-6 * abs(value):
            return False
    return True


@inlined
def _take(edges: Sparse, edge: int, times: float, left: Floats) -> None:
    for entry in range(edges.starts[edge], edges.starts[edge + 1]):
        left[edges.rows[entry]] -= times * edges.values[entry]


@kernel
def _exhausted(
    first: Ints,
    tails: Ints,
    heads: Ints,
    edges: Sparse,
    weights: Floats2,
    onward: Floats2,
    most: Floats,
    wanted: Floats,
    signs: Floats,
) -> bool:
    """Depth first, through the paths whose weights can stay within `most`."""
    path, spent = np.empty(len(first), np.int64), np.zeros((len(first), len(most)))
    left, depth, vertex, edge = wanted.copy(), 0, SOURCE, first[SOURCE]
    for _ in range(_MOST_STEPS):
        if edge == len(tails) or tails[edge] != vertex:
            if vertex == SINK and (np.abs(left) <= _ROUNDING * (1 + np.abs(wanted))).all():
                return False
            if depth == 0:
                return True
            depth -= 1
            _take(edges, path[depth], -1.0, left)
            vertex, edge = tails[path[depth]], path[depth] + 1
            continue
        fits = _fits(edges, edge, left, signs)
        for k in range(len(most)):
            spent[depth + 1, k] = spent[depth, k] + weights[k, edge]
            fits &= spent[depth + 1, k] + onward[k, heads[edge]] <= most[k]
        if fits:
            _take(edges, edge, 1.0, left)
            path[depth], depth, vertex = edge, depth + 1, heads[edge]
        edge = first[vertex] if fits else edge + 1
    return False
