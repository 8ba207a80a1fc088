"""`pgm-paths`: Algorithm 3, tuned, with each path as one column, so that there are no flow rows."""

from collections.abc import Sequence
from typing import Annotated, Protocol

from msgspec import Meta

from pgmbench.solver.context import Context
from pgmbench.solver.families.sweep import FamilySweep
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.model.paths import Paths
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.model.spread import best_spread

_INITIAL_PATHS = 4  # for each customer, in the first LP

PathsARound = Annotated[
    Annotated[int, Meta(ge=1, le=2**62)] | None,
    Meta(description="The most paths that a round adds. With None, one for each customer."),
]
RemoveEdges = Annotated[bool, Meta(description="Shed unused columns when the LP has grown.")]


class PartialLp(Protocol):
    """The RMP over the paths that it has been given, less those that it has shed."""

    overlap: float  # that the paths of one round may have; see best_spread

    def add(self, paths: Paths) -> None: ...
    def solve(self) -> Optimum: ...
    def shed(self, optimum: Optimum) -> object: ...
    def solution(self, optimum: Optimum) -> Rmp: ...


class PathPgm:
    """It keeps one warm model, and adds many paths a round."""

    def __init__(
        self, context: Context, *, paths: PathsARound = None, remove_edges: RemoveEdges = True
    ):
        self._context, self._remove_edges = context, remove_edges
        self._most_paths = paths or context.instance.customers
        self._families = FamilySweep(context.problem, context.meter)
        self._routes = RouteLp(context.problem, context.meter, context.first_routes)
        self._lp: PartialLp = self._routes
        self._optimum: Optimum | None = None

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        orderings = [self._context.ordering(family) for family in new_families]
        customers, mu = self._context.instance.customers, self._context.meter.mu
        optimum = self._optimum
        if optimum is None:
            with mu:
                paths = self._families.open(orderings, _INITIAL_PATHS * customers)
            self._lp.add(paths)
            optimum, orderings = self._lp.solve(), []
        while True:
            with mu:
                paths = self._families.negative_paths(optimum.duals, new=orderings)
                paths, orderings = best_spread(paths, self._most_paths, self._lp.overlap), []
            if not len(paths.stops):
                break
            if self._remove_edges:
                self._lp.shed(optimum)
            self._lp.add(paths)
            before, optimum = optimum, self._lp.solve()
            if self._context.problem.unmoved(before.duals, optimum.duals):
                break  # the paths were negative only by rounding error
        self._optimum = optimum
        return self._lp.solution(optimum)
