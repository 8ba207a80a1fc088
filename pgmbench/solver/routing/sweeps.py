"""Routing's `Sweeps`: no graph is built, and a path is known by its stops."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pgmbench.solver.context import AnyContext, Context
from pgmbench.solver.families.sweep import FamilySweep
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.lp.edge_lp import EdgeLp
from pgmbench.solver.lp.flow import Edges, RouteFlows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Optimum
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.paths import Paths, cheapest_first
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.spread import best_spread
from pgmbench.solver.protocol import Sweeps

_INITIAL_PATHS = 4  # for each customer, in the first LP
_VERTEX_BITS = 64


def sweeps_of(context: AnyContext) -> Sweeps:
    return RouteSweeps(context) if isinstance(context, Context) else context.sweeps()


class RouteSweeps:
    def __init__(self, context: Context):
        self._context, self._customers = context, context.instance.customers
        self._families = FamilySweep(context.problem, context.meter)
        self.path_lp = RouteLp(context.problem, context.meter, context.first_routes)
        self._new: list[Ints] = []  # orderings that are yet to be swept

    def edge_lp(self, optimum: Optimum | None) -> "RouteEdgeLp | None":
        """The first RMP starts from nothing, and is several times cheaper over whole paths.

        Its best paths then make the first edges.
        """
        if optimum is None:
            return None
        context, routes = self._context, self.path_lp.routes
        best = cheapest_first(routes, context.problem.prices(optimum.duals))[: self._customers + 1]
        first = Routes.joined(context.first_routes, routes[optimum.values > 0], best)
        lp = RouteEdgeLp(context)
        lp.add(self._families.paths_of(first))
        return lp

    def add(self, families: Sequence[Family]) -> None:
        self._new += map(self._context.ordering, families)

    def guess(self) -> Paths:
        new, self._new = self._new, []
        return self._families.open(new, _INITIAL_PATHS * self._customers)

    def negative_paths(self, duals: Duals, most: int | None, overlap: float) -> Paths | None:
        new, self._new = self._new, []
        found = self._families.negative_paths(duals, new)
        paths = best_spread(found, most or self._customers, overlap)
        return paths if len(paths.stops) else None

    def unmoved(self, before: Duals, after: Duals) -> bool:
        return self._context.problem.unmoved(before, after)


class RouteEdgeLp(EdgeLp[Paths]):
    """A vertex is known by its family, load and customer as one number, and with windows its time.

    Edges are numbers too, since so many tuples would keep Python's garbage collector busy.
    """

    def __init__(self, context: Context):
        self._problem, instance = context.problem, context.instance
        self._demands: list[int] = context.problem.network.demands.tolist()
        new_lp, flows = partial(context.new_lp, WARM_PRIMAL), RouteFlows(instance.distances)
        super().__init__(new_lp, flows, instance.customers + 1, np.zeros((0, 2), np.int64))

    @property
    def _tolerance(self) -> float:
        return self._problem.tolerance

    def _new_edges(self, paths: Paths) -> tuple[Edges, list[bool]]:
        vertices, nodes, clock = self._vertices, self._stride, self._problem.instance.clock
        known, demands, loads = self._known, self._demands, self._problem.network.capacity + 1
        ends: list[int] = []
        fresh_heads = []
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
                    fresh_heads.append(head == fresh)
                tail = head
        return np.array(ends, np.int64).reshape(-1, 2), fresh_heads

    def _keys(self, edges: Edges) -> set[int]:
        return {tail << _VERTEX_BITS | head for tail, head in edges.tolist()}
