"""A warm arc-flow LP over some of the families' edges, which sheds edges when it has grown."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from pgmbench.solver.jit.kernels import Flags
from pgmbench.solver.lp.flow import Edges, Flows
from pgmbench.solver.lp.highs import BaseLp, Optimum
from pgmbench.solver.model.rmp import Rmp

_GROWTH = 2.2
_Paths = TypeVar("_Paths")


class EdgeLp(ABC, Generic[_Paths]):
    """A vertex is numbered `flow row * stride`, plus whatever its problem keeps below that."""

    overlap = 2.0

    def __init__(self, new_lp: Callable[[], BaseLp], flows: Flows, stride: int, no_edges: Edges):
        self._new_lp, self._flows, self._stride = new_lp, flows, stride
        self._shed_at, self._shed_to = np.inf, 0
        self._lp, self._edges = new_lp(), no_edges
        self._own_rows, self._spare = self._lp.rows, self._lp.columns  # these come first
        self._vertices: dict[object, int] = {}  # by what their problem knows them by
        self._known: set[int] = set()  # the edges, likewise
        self._basic_columns, self._basic_rows = (
            np.zeros(self._spare, bool),
            np.ones(self._own_rows, bool),
        )

    @property
    @abstractmethod
    def _tolerance(self) -> float: ...

    @abstractmethod
    def _new_edges(self, paths: _Paths) -> tuple[Edges, list[bool]]:
        """Those that are not known yet, each with whether its head is new too. It notes both."""

    @abstractmethod
    def _keys(self, edges: Edges) -> set[int]: ...

    def add(self, paths: _Paths) -> None:
        """The edge into each new vertex starts in the basis, in place of the vertex's slack.

        That prices a whole path at its last edge, and saves a degenerate pivot for each vertex.
        """
        edges, basic = self._new_edges(paths)
        self._extend(edges)
        self._basic_columns = np.concatenate([self._basic_columns, np.array(basic, bool)])
        self._basic_rows = np.concatenate([self._basic_rows, np.zeros(sum(basic), bool)])

    def solve(self) -> Optimum:
        self._lp.set_basis(self._basic_columns, self._basic_rows)
        optimum = self._lp.solve()
        self._basic_columns, self._basic_rows = self._lp.basis()
        return optimum

    def shed(self, optimum: Optimum) -> None:
        """Keep only the basis, if the LP has grown. Waiting for progress rules out cycling."""
        stalled = abs(optimum.objective - self._shed_at) < self._tolerance
        if stalled or len(self._edges) <= _GROWTH * self._shed_to:
            return
        stride = self._stride
        kept, rows = self._basis_without_dead_ends()
        new_row = rows.cumsum() - 1
        old = np.fromiter(self._vertices.values(), np.int64)
        new = np.where(rows[old // stride], new_row[old // stride] * stride + old % stride, 0)
        pairs = zip(self._vertices, new.tolist(), strict=True)
        self._vertices = {key: vertex for key, vertex in pairs if vertex}
        edges = self._edges[kept]
        edges[:, :2] = new_row[edges[:, :2] // stride] * stride + edges[:, :2] % stride
        self._lp, self._known, self._edges = self._new_lp(), self._keys(edges), edges[:0]
        self._extend(edges)
        self._basic_columns = np.append(self._basic_columns[: self._spare], kept[kept])
        self._basic_rows = self._basic_rows[rows]
        self._shed_at, self._shed_to = optimum.objective, len(edges)

    def solution(self, optimum: Optimum) -> Rmp:
        return self._flows.solution(optimum, self._edges)

    def _basis_without_dead_ends(self) -> tuple[Flags, Flags]:
        """The edges and rows to keep. A dead end goes with its edge, so a basis remains."""
        ends, kept = self._edges[:, :2] // self._stride, self._basic_columns[self._spare :].copy()
        while True:
            degree = np.bincount(ends[kept].ravel(), minlength=len(self._basic_rows))
            degree[: self._own_rows] = 2  # these stay
            dead = (degree == 1) & ~self._basic_rows
            cut = kept & (dead[ends[:, 0]] | dead[ends[:, 1]])
            if not cut.any():
                return kept, degree > 0
            kept &= ~cut

    def _extend(self, edges: Edges) -> None:
        self._lp.add_flow_rows(self._own_rows + len(self._vertices) - self._lp.rows)
        flow_rows = np.where(edges[:, :2] == 0, -1, edges[:, :2] // self._stride)
        self._lp.add_columns(self._flows.columns(edges, flow_rows))
        self._edges = np.concatenate([self._edges, edges])
