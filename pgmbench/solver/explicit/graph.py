"""A family as the paper defines it (section 4): an acyclic graph whose paths are columns."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pgmbench.plumbing.errors import InputError
from pgmbench.solver.explicit.passes import (
    SINK,
    SOURCE,
    Dag,
    backward,
    best_paths,
    cheapest_path,
    forward,
    mu_of,
    topological_order,
)
from pgmbench.solver.explicit.sparse import Sparse, reduced_costs, starts_of, summed
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.model.records import Column

_MOST_SHOWN = 12  # vertices of a cycle


class GraphPath(NamedTuple):
    """The `data` of a column that is a path."""

    graph: "Graph"
    edges: Ints  # from the source to the sink, by their places in the graph's arguments


class Graph:
    """Vertex 0 is the source, and the highest is the sink. The edges may come in any order.

    `rows` has the one row that each edge counts in, or -1. Or else it is a matrix of edges by rows,
    sparse or dense. A path's column is the sum of its edges' costs and coefficients.
    """

    def __init__(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike, rows: Any):
        tails, heads = _whole(tails, "tail", 0), _whole(heads, "head", 0)
        edges = Sparse(_finite(_numbers(costs, "cost"), "cost"), *_coefficients(rows))
        counts = len(tails), len(heads), len(edges.costs), len(edges.sizes)
        if len(set(counts)) > 1:
            cause = "the graph has {} tails, {} heads, {} costs and rows for {} edges."
            raise InputError(cause.format(*counts) + " Give each of them one entry for every edge.")
        self.row_count = int(edges.rows.max(initial=-1)) + 1
        self.given, tails, heads, vertices = _arranged(tails, heads)  # each edge's own number
        self.dag = Dag(tails, heads, edges.take(self.given), vertices)
        self._places = np.zeros(len(edges.costs), np.int64)
        self._places[self.given] = np.arange(len(self.given))

    def cheapest(self, duals: ArrayLike) -> Column:
        """Its column of least reduced cost, whether or not that is negative."""
        return next(self.cheap_columns(duals))

    def cheap_columns(self, duals: ArrayLike) -> Iterator[Column]:
        """The cheapest column, and then for each row the cheapest that counts in it, if negative.

        They come best first, and the later ones cost nothing unless they are asked for.
        """
        dag, weights = self.dag, reduced_costs(self.dag.edges, self._checked(duals))
        after = backward(dag.tails, dag.heads, weights, dag.vertices)
        yield self.column_of(cheapest_path(dag.heads, after))
        paths = best_paths(dag, weights, after, self.row_count, 0.0, np.inf)
        columns = summed(dag.edges, *paths, self.row_count)
        for number, steps in enumerate(paths.listed()[1:], 1):
            yield columns.column(number, GraphPath(self, self.given[steps]))

    def column_of(self, steps: Ints) -> Column:
        """That of a path through these edges of `dag`."""
        column = summed(self.dag.edges, np.array([0, len(steps)]), steps, self.row_count)
        return column.column(0, GraphPath(self, self.given[steps]))

    def column_along(self, edges: Ints) -> Column:
        """As `column_of`, for edges by their places in the arguments, and without `data`."""
        return self.column_of(self._places[edges]).bare()

    def __repr__(self) -> str:
        return f"<Graph of {len(self.given):,} edges>"

    def _checked(self, duals: ArrayLike) -> Floats:
        values = _numbers(duals, "dual")
        if len(values) < self.row_count:
            raise InputError(
                f"an edge of the graph counts in row {self.row_count - 1}, which is out of range: "
                f"there are duals for the rows 0 to {len(values) - 1}."
            )
        if not np.isfinite(values).all():
            raise InputError("a dual is NaN or infinite.")
        return values


def _numbers(given: object, name: str, most_axes: int = 1) -> Floats:
    try:
        values = np.array(given, float)
        if 1 <= values.ndim <= most_axes:
            return values
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the {name}s must be a sequence of numbers, and not {given!r:.80}.")


def _finite(values: Floats, name: str, starts: Ints | None = None) -> Floats:
    if not (sound := np.isfinite(values)).all():
        at = int(sound.argmin())
        edge = at if starts is None else np.searchsorted(starts, at, "right") - 1
        value = "NaN" if np.isnan(values[at]) else "infinite. Leave out an edge that is forbidden"
        raise InputError(f"a {name} of the graph, that of edge {edge}, is {value}.")
    return values


def _whole(given: object, name: str, least: int) -> Ints:
    values = _finite(_numbers(given, name), name)
    if (wrong := (values < least) | (values >= 2**53) | (values != values.round())).any():
        edge = int(wrong.argmax())
        raise InputError(
            f"edge {edge} of the graph has the {name} {values[edge]:g}, which is out of range: "
            f"it must be a whole number from {least} to 2**53."
        )
    return values.astype(np.int64)


def _coefficients(rows: Any) -> tuple[Ints, Ints, Floats]:
    if hasattr(rows, "tocsr") and rows.ndim == 2:
        matrix = rows.tocsr().astype(float)  # a copy
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        starts, found, values = matrix.indptr, matrix.indices, matrix.data
    elif (matrix := _numbers(rows, "row", most_axes=2)).ndim == 2:
        edges, found = matrix.nonzero()
        starts, values = starts_of(np.bincount(edges, minlength=len(matrix))), matrix[edges, found]
    else:
        row = _whole(matrix, "row", -1)
        starts, found = starts_of((row >= 0).astype(np.int64)), row[row >= 0]
        values = np.ones(len(found))
    return starts.astype(np.int64), found.astype(np.int64), _finite(values, "coefficient", starts)


def _arranged(tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints, int]:
    """The edges that lie on a path, in the order of a `Dag`; their ends; and how many vertices."""
    sink = int(max(tails.max(initial=SINK), heads.max(initial=SINK)))
    names, ends = np.arange(min(sink, 2 * len(tails) + 1) + 1), np.stack([tails, heads])
    if sink >= len(names):  # most numbers are unused
        names = np.unique(np.append(ends, SOURCE))
        ends = np.searchsorted(names, ends)
    swap = np.arange(len(names))
    swap[[SINK, -1]] = swap[[-1, SINK]]
    tails, heads = swap[ends]
    order = topological_order(tails, heads, len(names))
    if len(order) < len(tails):
        cycle = [*map(str, names[swap[_cycle(tails, heads, order)]])]
        shown = " → ".join(cycle[:_MOST_SHOWN]) + " ..." * (len(cycle) > _MOST_SHOWN)
        raise InputError(f"the graph has a cycle, through the vertices {shown}.")
    edges = tails[order], heads[order], np.zeros(len(order))
    before, after = forward(*edges, len(names)).cost, backward(*edges, len(names)).cost
    if after[SOURCE]:
        raise InputError(
            f"the graph has no path from the source, vertex 0, to the sink, vertex {sink}."
        )
    order, kept = order[mu_of(*edges, before, after) == 0], before + after == 0
    number = kept.cumsum() - 1
    return order, number[tails[order]], number[heads[order]], int(kept.sum())


def _cycle(tails: Ints, heads: Ints, ordered: Ints) -> list[int]:
    """The tail of each edge that could not be ordered is the head of another, so walk back."""
    left = np.delete(np.arange(len(tails)), ordered)
    before = dict(zip(heads[left].tolist(), tails[left].tolist(), strict=True))
    met: dict[int, int] = {}
    vertex = int(tails[left[0]])
    while vertex not in met:
        met[vertex], vertex = len(met), before[vertex]
    return [*[*met][met[vertex] :], vertex][::-1]
