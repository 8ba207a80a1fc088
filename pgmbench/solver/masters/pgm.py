"""`pgm`: Algorithm 3, tuned, on the paper's LP over edges."""

from collections.abc import Sequence
from dataclasses import replace

from pgmbench.solver.lp.edge_lp import EdgeLp
from pgmbench.solver.masters.pgm_paths import PathPgm
from pgmbench.solver.model.paths import cheapest_first
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.model.routes import Routes


class TunedPgm(PathPgm):
    """The first RMP starts from nothing, and is several times cheaper to solve over whole paths.

    Its best paths then make the first edges.
    """

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        if self._optimum is not None and self._lp is self._routes:
            context, duals, routes = self._context, self._optimum.duals, self._routes.routes
            best = cheapest_first(routes, context.problem.prices(duals))[: len(duals.customers)]
            first = Routes.joined(context.first_routes, routes[self._optimum.values > 0], best)
            self._lp = EdgeLp(context.problem, context.meter, self._families.paths_of(first))
            self._optimum = replace(self._lp.solve(), duals=duals)  # no path is negative for these
        return super().solve(new_families)
