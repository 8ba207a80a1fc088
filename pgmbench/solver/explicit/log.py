"""The record and the trace of a user's own problem."""

from collections.abc import Sequence

from pgmbench.solver.explicit.pricing import PricedColumns, reduced_cost
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.log import BaseLog
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import LpSolution, PricedColumn, TraceEntry
from pgmbench.solver.model.rmp import Rmp


class ColumnLog(BaseLog[PricedColumns]):
    """It has no lower bound, which would take a limit on the sum of the columns."""

    def __init__(self, limits: RowLimits, terms: Terms, meter: Meter):
        super().__init__(meter)
        self._limits, self._terms = limits, terms

    def _families(self, before: int, added: Sequence[PricedColumn]) -> int:
        """A graph that is given again is the same family."""
        if numbers := [each.graph for each in added if each.graph is not None]:
            return max(before, max(numbers) + 1)
        return before + len(added)

    def _reduced_cost(self, rmp: Rmp, found: PricedColumns) -> float:
        return reduced_cost(found[0].column, rmp.duals.rows.tolist())

    def _solution(self, rmp: Rmp) -> LpSolution:
        duals = self._terms.clipped(rmp.duals.rows).tolist()
        return LpSolution([], duals, 0.0, columns=rmp.columns())

    def _fault(self, solution: LpSolution, objective: float, bound: float | None) -> str | None:
        return self._limits.fault(solution, objective)

    def entry_of(self, iteration: int, rmp: Rmp, found: PricedColumns | None) -> TraceEntry:
        columns = [each.column.bare() for each in found or ()]
        return TraceEntry(iteration, self._terms.clipped(rmp.duals.rows), [], [], [], [], columns)
