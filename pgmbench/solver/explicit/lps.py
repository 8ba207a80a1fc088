"""The warm LPs of a user's own problem: over columns, and over the edges of some paths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.explicit.sparse import Sparse, reduced_costs
from pgmbench.solver.explicit.terms import OwnLp, Terms
from pgmbench.solver.explicit.union import NO_EDGES, Union
from pgmbench.solver.jit.kernels import Flags, Floats
from pgmbench.solver.lp.column_lp import ColumnLp, PooledLp
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.edge_lp import EdgeLp
from pgmbench.solver.lp.flow import Edges
from pgmbench.solver.lp.highs import WARM_PRIMAL, Optimum
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import Column, WeightedColumn
from pgmbench.solver.model.rmp import Rmp

_OVERLAP = 0.5  # more paths a round cost more pivots than they save


@dataclass(frozen=True)
class ColumnBatch:
    matrix: Sparse
    origins: NDArray[np.object_]  # each one's `Column`, or the edges of its path

    @classmethod
    def of(cls, matrix: Sparse, origins: list[Any]) -> "ColumnBatch":
        return cls(matrix, np.fromiter(origins, object, len(origins)))

    @classmethod
    def joined(cls, *parts: "ColumnBatch") -> "ColumnBatch":
        if len(filled := [part for part in parts if len(part)] or parts[:1]) == 1:
            return filled[0]
        origins = np.concatenate([part.origins for part in filled])
        return cls(Sparse.joined(*(part.matrix for part in filled)), origins)

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, which: Flags | slice) -> "ColumnBatch":
        return ColumnBatch(self.matrix.take(np.arange(len(self))[which]), self.origins[which])


NO_COLUMNS = ColumnBatch.of(Sparse.of([]), [])


class OwnColumnLp(ColumnLp[ColumnBatch]):
    overlap = _OVERLAP

    def __init__(self, terms: Terms, meter: Meter, column_of: Callable[[Any], Column]):
        """That function takes a column's origin."""
        self._terms, self._column_of = terms, column_of
        super().__init__(OwnLp(terms, meter, WARM_PRIMAL), NO_COLUMNS)

    @property
    def _tolerance(self) -> float:
        return self._terms.tolerance

    def add(self, paths: ColumnBatch) -> None:
        self.add_columns(paths)

    def reduced_costs(self, batch: ColumnBatch, optimum: Optimum) -> Floats:
        return reduced_costs(batch.matrix, optimum.duals.rows)

    def solution(self, optimum: Optimum) -> Rmp:
        origins = self.held.origins

        def in_use() -> list[WeightedColumn]:
            pairs = zip(origins, optimum.values[self.spare :].tolist(), strict=True)
            return [WeightedColumn(self._column_of(each), x) for each, x in pairs if x > 0]

        return self._terms.rmp(optimum, in_use)

    def _matrix(self, batch: ColumnBatch) -> Columns:
        return batch.matrix.for_lp()


class PooledOwnLp(PooledLp[ColumnBatch], OwnColumnLp):
    pass


class OwnEdgeLp(EdgeLp[ColumnBatch]):
    """Vertices and edges are known by their numbers in the union."""

    overlap = _OVERLAP

    def __init__(self, union: Union, terms: Terms, meter: Meter):
        self._union, self._terms = union, terms
        super().__init__(partial(OwnLp, terms, meter, WARM_PRIMAL), union, 1, NO_EDGES)

    @property
    def _tolerance(self) -> float:
        return self._terms.tolerance

    def _new_edges(self, paths: ColumnBatch) -> tuple[Edges, list[bool]]:
        steps = np.concatenate([NO_EDGES[:, 2], *paths.origins]).tolist()
        numbers = [edge for edge in dict.fromkeys(steps) if edge not in self._known]
        self._known.update(numbers)
        edges, vertices = self._union.edges(np.array(numbers, np.int64)), self._vertices
        ends, fresh_heads = [], []
        for tail, head in edges[:, :2].tolist():  # a path reaches each vertex before it leaves it
            fresh = self._own_rows + len(vertices)
            ends.append((tail and vertices[tail], head and vertices.setdefault(head, fresh)))
            fresh_heads.append(ends[-1][1] == fresh)
        edges[:, :2] = np.array(ends, np.int64).reshape(-1, 2)
        return edges, fresh_heads

    def _keys(self, edges: Edges) -> set[int]:
        return set(edges[:, 2].tolist())
