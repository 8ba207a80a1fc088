"""All the families of an RMP as one graph, so that one pass finds μ for them all."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.explicit.graph import Graph
from pgmbench.solver.explicit.passes import SINK, Dag, backward, forward, mu_of
from pgmbench.solver.explicit.sparse import Sparse, reduced_costs, with_flow_rows
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.jit.kernels import Floats, Ints, Ints2
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.flow import BYTES_PER_EDGE, Edges, Mu, Room, decompose, flows_of
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import Column, PricedColumn, WeightedColumn
from pgmbench.solver.model.rmp import Rmp

_ADVICE = "The methods pgm, pgm-paths and cg put no whole graphs in an LP."


class Union:
    """The families share their source and their sink. It is both `WholeGraphs` and `Flows`.

    An edge is a row of its tail, its head and its number.
    """

    def __init__(self, graphs: list[Graph], terms: Terms, meter: Meter):
        """Pricing adds to the `graphs`, which a `PricedColumn` knows by their numbers."""
        self._graphs, self._terms, self._room = graphs, terms, Room(meter, _ADVICE)
        self.flows, self._vertices = self, SINK + 1
        self._firsts = [0]  # each family's first edge, and then the number of edges
        self._tails, self._heads, self._rows = (_Growing(np.zeros(0, np.int64)) for _ in range(3))
        self._costs, self._values = _Growing(np.zeros(0)), _Growing(np.zeros(0))
        self._starts = _Growing(np.zeros(1, np.int64))

    @property
    def size(self) -> int:
        return self._firsts[-1]

    def dag(self, first: int = 0) -> Dag:
        """From this edge on, which begins a family."""
        costs, starts = self._costs.array[first:], self._starts.array[first:]
        edges = Sparse(costs, starts, self._rows.array, self._values.array)
        return Dag(self._tails.array[first:], self._heads.array[first:], edges, self._vertices)

    def add(self, families: Sequence[PricedColumn]) -> None:
        for tails, heads, edges, vertices in self._new(families):
            for ends, own in ((self._tails, tails), (self._heads, heads)):
                ends.extend(np.where(own > SINK, own + (self._vertices - SINK - 1), own))
            self._starts.extend(edges.starts[1:] + len(self._rows.array))
            self._costs.extend(edges.costs)
            self._rows.extend(edges.rows)
            self._values.extend(edges.values)
            self._vertices += vertices - SINK - 1
            self._firsts.append(self.size + len(tails))

    def add_whole(self, families: Sequence[PricedColumn]) -> Edges:
        for dag in self._new(families):
            entries = 2 * len(dag.tails) + len(dag.edges.rows)  # routing's edges have three each
            self._room.reserve(len(dag.tails), BYTES_PER_EDGE * entries // 3)
        first = self.size
        self.add(families)
        return self.edges(np.arange(first, self.size))

    def mu(self, duals: Duals) -> Iterator[Mu]:
        tails, heads, edges, vertices = self.dag()
        weighted = tails, heads, reduced_costs(edges, duals.rows)
        mu = mu_of(*weighted, forward(*weighted, vertices).cost, backward(*weighted, vertices).cost)
        for first, end in pairwise(self._firsts):
            own = mu[first:end]
            yield Mu(least := own.min(), partial(self._edges_below, own, least, first))

    def edges(self, numbers: Ints) -> Edges:
        heads = self._heads.array[numbers]
        return np.column_stack([self._tails.array[numbers], heads * (heads != SINK), numbers])

    def columns(self, edges: Edges, flow_rows: Ints2) -> Columns:
        return with_flow_rows(self.dag().edges.take(edges[:, 2]), flow_rows).for_lp()

    def solution(self, optimum: Optimum, edges: Edges) -> Rmp:
        def columns() -> list[WeightedColumn]:
            paths = decompose(edges, flows_of(edges, optimum))
            return [WeightedColumn(self.column_of(edges[path, 2]), x) for path, x in paths]

        return self._terms.rmp(optimum, columns)

    def column_of(self, steps: Ints) -> Column:
        family = int(np.searchsorted(self._firsts, steps[0], "right")) - 1
        return self._graphs[family].column_of(steps - self._firsts[family])

    def _new(self, families: Sequence[PricedColumn]) -> list[Dag]:
        end = max((each.graph or 0 for each in families), default=-1) + 1
        return [graph.dag for graph in self._graphs[len(self._firsts) - 1 : end]]

    def _edges_below(self, mu: Floats, least: float, first: int, threshold: float) -> Edges:
        if least >= threshold:  # as in most families
            return NO_EDGES
        return self.edges(first + np.flatnonzero(mu < threshold))


NO_EDGES: Edges = np.zeros((0, 3), np.int64)


class _Growing:
    """An array that is extended many times, and copied only a few."""

    def __init__(self, start: NDArray[Any]):
        self.array = self._room = start

    def extend(self, values: NDArray[Any]) -> None:
        size, end = len(self.array), len(self.array) + len(values)
        if end > len(self._room):
            self._room = np.empty(2 * end, values.dtype)
            self._room[:size] = self.array
        self._room[size:end] = values
        self.array = self._room[:end]
