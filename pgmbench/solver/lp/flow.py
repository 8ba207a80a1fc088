"""The arc-flow LP over a set of edges (section 4), and the paths that its flows stand for."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pgmbench.plumbing.memory import GB
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, hot_kernel
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import BaseLp, Optimum
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.rmp import Rmp

NO_FLOW = 1e-11
BYTES_PER_EDGE = 1000  # peak memory of HiGHS at its defaults, on the paper's instances
NO_GRAPHS = "The methods pgm, pgm-paths, pgm-lazy and cg build no whole graphs."

# An edge is a row (tail, head), with any further numbers that its problem needs to know it by. No
# two families share a vertex, except that the source and the sink of each are 0.
Edges = Ints2


class Mu(NamedTuple):
    least: float  # of a family's edges
    edges_below: Callable[[float], Edges]


class Flows(Protocol):
    """What a problem's edges mean to an LP."""

    def columns(self, edges: Edges, flow_rows: Ints2) -> Columns:
        """The paper's c and h, with -1 in the flow row of the tail and 1 in that of the head.

        The source and the sink have none, which is given as -1.
        """
        ...

    def solution(self, optimum: Optimum, edges: Edges) -> Rmp:
        """These edges are the LP's last columns."""
        ...


def add_graph(lp: BaseLp, edges: Edges, flows: Flows) -> None:
    """Add edges whose vertices are all new to the LP."""
    flow_rows, columns = graph_columns(edges, lp.rows, flows)
    lp.add_flow_rows(flow_rows)
    lp.add_columns(columns)


def graph_columns(edges: Edges, first_row: int, flows: Flows) -> tuple[int, Columns]:
    """How many flow rows these edges need, from `first_row` on, and their columns."""
    ends = edges[:, :2]
    vertices, rows = np.unique(np.append(ends, 0), return_inverse=True)
    rows = np.where(ends == 0, -1, rows[:-1].reshape(ends.shape) - 1 + first_row)
    return len(vertices) - 1, flows.columns(edges, rows)


def flows_of(edges: Edges, optimum: Optimum) -> Floats:
    return optimum.values[len(optimum.values) - len(edges) :]


def decompose(edges: Edges, flows: Floats) -> Iterator[tuple[list[int], float]]:
    """Paths that add up to the flows: each one's places in `edges`, and its weight."""
    used = np.flatnonzero(flows > NO_FLOW)
    left = dict(zip(used.tolist(), flows[used].tolist(), strict=True))
    leaving: dict[int, dict[int, int]] = defaultdict(dict)  # the head of each edge with flow left
    for edge, (tail, head) in zip(left, edges[used, :2].tolist(), strict=True):
        leaving[tail][edge] = head
    while leaving[0]:
        tails: dict[int, int] = {}  # of the path's edges
        vertex = 0
        while leaving[vertex] and (vertex or not tails):
            edge, head = next(iter(leaving[vertex].items()))
            tails[edge], vertex = vertex, head
        weight = min(left[edge] for edge in tails)
        for edge, tail in tails.items():
            left[edge] -= weight
            if left[edge] <= NO_FLOW:
                del leaving[tail][edge]
        if vertex == 0:  # anything else is rounding error that leads nowhere
            yield [*tails], weight


class Room:
    """Refuses whole graphs before they are built, if they would not fit in memory."""

    def __init__(self, meter: Meter, advice: str = NO_GRAPHS):
        self.free, self._advice = meter.memory.free, advice
        self._edges = self._bytes = 0  # reserved so far

    def reserve(self, edges: int, size: int, counted: bool = True, scratch: int = 0) -> None:
        self._edges, self._bytes = self._edges + edges, self._bytes + size
        if (needed := self._bytes + scratch) > self.free:
            about = "about" if counted else "over"
            raise LimitReached(
                "memory_limit",
                f"The LP would have {about} {self._edges:,} edges and need {about} "
                f"{needed / GB:,.2f} GB, an estimate; {max(self.free, 0) / GB:.2f} GB of "
                f"memory is left. {self._advice}",
            )


@dataclass(frozen=True)
class RouteFlows:
    """An edge covers its head's customer, or uses a vehicle if it ends at the depot.

    A vertex leaves its customer as the remainder when divided by the number of nodes.
    """

    distances: Floats2

    def columns(self, edges: Edges, flow_rows: Ints2) -> Columns:
        count, entries = len(edges), len(edges) + np.count_nonzero(flow_rows >= 0)
        costs, values = np.empty(count), np.empty(entries)
        starts, rows = np.empty(count, np.int64), np.empty(entries, np.int64)
        _fill_columns(edges, flow_rows, self.distances, costs, starts, rows, values)
        return Columns(costs, starts, rows, values)

    def solution(self, optimum: Optimum, edges: Edges) -> Rmp:
        def routes() -> list[WeightedRoute]:
            return [
                WeightedRoute(tuple((edges[path[:-1], 1] % len(self.distances)).tolist()), weight)
                for path, weight in decompose(edges, flows_of(edges, optimum))
            ]

        return Rmp(optimum.objective, optimum.duals, routes)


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
