"""A warm arc-flow LP over some of the families' edges, which sheds edges when it has grown."""

import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.lp.flow import Edges, edge_columns, flow_solution
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import Paths
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rmp import Rmp

_GROWTH = 2.2
_VERTEX_BITS = 64

# A vertex's family, load and customer as one number, with its time if there are windows. Edges
# are numbers too, since so many tuples would keep Python's garbage collector busy.
_Key = int | tuple[int, float]


class EdgeLp:
    """A vertex is numbered `flow row * nodes + customer`."""

    overlap = 2.0

    def __init__(self, problem: Problem, meter: Meter, paths: Paths):
        """These paths must make the LP feasible."""
        self._problem, self._meter = problem, meter
        self._nodes = problem.instance.customers + 1
        self._demands: list[int] = problem.network.demands.tolist()
        self._shed_at, self._shed_to = np.inf, 0
        self._restart({}, np.zeros((0, 2), np.int64))
        self._basic_columns, self._basic_rows = np.zeros(0, bool), np.ones(self._nodes, bool)
        self.add(paths)

    def add(self, paths: Paths) -> None:
        """The edge into each new vertex starts in the basis, in place of the vertex's slack.

        That prices a whole path at its last edge, and saves a degenerate pivot for each vertex.
        """
        vertices, nodes, clock = self._vertices, self._nodes, self._problem.instance.clock
        known, demands, loads = self._known, self._demands, self._problem.network.capacity + 1
        ends: list[int] = []
        basic = []
        for family, stops in zip(paths.family.tolist(), paths.stops.tolist(), strict=True):
            tail, level = 0, family * loads
            times = clock.starts(stops[: stops.index(0)]) if clock else None
            for customer in stops[: stops.index(0) + 1]:
                level += demands[customer]
                state, fresh = level * nodes + customer, (nodes + len(vertices)) * nodes + customer
                key = (state, next(times)) if times else state
                head = vertices.setdefault(key, fresh) if customer else 0
                if (edge := tail << _VERTEX_BITS | head) not in known:
                    known.add(edge)
                    ends += tail, head
                    basic.append(head == fresh)
                tail = head
        self._extend(np.array(ends, np.int64).reshape(-1, 2))
        self._basic_columns = np.concatenate([self._basic_columns, np.array(basic, bool)])
        self._basic_rows = np.concatenate([self._basic_rows, np.zeros(sum(basic), bool)])

    def solve(self) -> Optimum:
        self._lp.set_basis(self._basic_columns, self._basic_rows)
        optimum = self._lp.solve()
        self._basic_columns, self._basic_rows = self._lp.basis()
        return optimum

    def shed(self, optimum: Optimum) -> None:
        """Keep only the basis, if the LP has grown. Waiting for progress rules out cycling."""
        stalled = optimum.objective > self._shed_at - self._problem.tolerance
        if stalled or len(self._edges) <= _GROWTH * self._shed_to:
            return
        nodes = self._nodes
        columns, rows = self._basis_without_dead_ends()
        new_row = rows.cumsum() - 1
        old = np.fromiter(self._vertices.values(), np.int64)
        new = np.where(rows[old // nodes], new_row[old // nodes] * nodes + old % nodes, 0).tolist()
        vertices = {key: vertex for key, vertex in zip(self._vertices, new, strict=True) if vertex}
        edges = self._edges[columns]
        self._restart(vertices, new_row[edges // nodes] * nodes + edges % nodes)
        self._basic_columns, self._basic_rows = self._basic_columns[columns], self._basic_rows[rows]
        self._shed_at, self._shed_to = optimum.objective, len(edges)

    def solution(self, optimum: Optimum) -> Rmp:
        return flow_solution(optimum, self._edges)

    def _basis_without_dead_ends(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The columns and rows to keep. A dead end goes with its edge, so a basis remains."""
        ends, columns = self._edges // self._nodes, self._basic_columns.copy()
        while True:
            degree = np.bincount(ends[columns].ravel(), minlength=len(self._basic_rows))
            degree[: self._nodes] = 2  # the fleet and cover rows stay
            dead = (degree == 1) & ~self._basic_rows
            cut = columns & (dead[ends[:, 0]] | dead[ends[:, 1]])
            if not cut.any():
                return columns, degree > 0
            columns &= ~cut

    def _restart(self, vertices: dict[_Key, int], edges: Edges) -> None:
        self._lp = Lp.of(self._problem, self._meter, WARM_PRIMAL)
        self._vertices = vertices
        self._known = {tail << _VERTEX_BITS | head for tail, head in edges.tolist()}
        self._edges = edges[:0]
        self._extend(edges)

    def _extend(self, edges: Edges) -> None:
        self._lp.add_flow_rows(self._nodes + len(self._vertices) - self._lp.rows)
        flow_rows = np.where(edges == 0, -1, edges // self._nodes)
        self._lp.add_columns(edge_columns(edges, flow_rows, self._problem.instance.distances))
        self._edges = np.concatenate([self._edges, edges])
