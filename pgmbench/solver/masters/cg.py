"""`cg`: Algorithm 1, whose RMP holds only the priced routes themselves."""

from collections.abc import Sequence

from pgmbench.solver.context import Context
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp


class ColumnGeneration:
    def __init__(self, context: Context):
        self._context, self._lp = context, context.route_lp()

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        self._lp.add_routes(self._context.routes_of(new_families))
        return self._lp.solution(self._lp.solve_with_pool())

    def sweep(self) -> None:
        """It has no families to sweep."""
