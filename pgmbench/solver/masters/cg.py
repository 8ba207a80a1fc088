"""`cg`: Algorithm 1, whose RMP holds only the priced columns themselves."""

from pgmbench.solver.context import AnyContext
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies


class ColumnGeneration:
    def __init__(self, context: AnyContext):
        self._context, self._lp = context, context.column_lp()

    def solve(self, new_families: NewFamilies) -> Rmp:
        self._lp.add_columns(self._context.columns_of(new_families))
        return self._lp.solution(self._lp.solve_with_pool())

    def sweep(self) -> None:
        """It has no families to sweep."""
