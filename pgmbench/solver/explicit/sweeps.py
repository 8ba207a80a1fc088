"""The `Sweeps` of a user's own problem: the best path through each row, over all the families."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.explicit.lps import NO_COLUMNS, ColumnBatch, OwnColumnLp, OwnEdgeLp
from pgmbench.solver.explicit.passes import SOURCE, Paths, backward, best_paths
from pgmbench.solver.explicit.sparse import reduced_costs, summed
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.explicit.union import Union
from pgmbench.solver.families.smoothing import Smoothing
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import PricedColumn


class OwnSweeps:
    def __init__(self, union: Union, terms: Terms, meter: Meter):
        self._union, self._terms, self._meter = union, terms, meter
        self.path_lp = OwnColumnLp(terms, meter, union.column_of)
        self._smoothing = Smoothing()
        self._swept = 0  # edges, which have nothing negative at the next duals
        self._heaviest = 1.0  # the largest sum of the sizes of a path's coefficients, so far

    def edge_lp(self, optimum: Optimum | None) -> OwnEdgeLp:
        """At once, since one family may hold every column, and the first RMP be the only one."""
        return OwnEdgeLp(self._union, self._terms, self._meter)

    def add(self, families: Sequence[PricedColumn]) -> None:
        size = self._union.size
        self._union.add(families)
        self._swept = size if self._union.size > size else 0

    def guess(self) -> ColumnBatch:
        return NO_COLUMNS

    def negative_paths(self, duals: Duals, most: int | None, overlap: float) -> ColumnBatch | None:
        first, self._swept, threshold = self._swept, 0, self._terms.threshold(duals) / 2
        for point in [duals] if first else self._smoothing.points(duals):
            self._meter.check()
            found = self._best_paths(first, point, threshold, overlap)
            negative = reduced_costs(found.matrix, duals.rows) < threshold
            if negative.any():
                found = found[negative][: most or len(duals.rows)]
                weight = np.abs(found.matrix.values).max(initial=0) * found.matrix.sizes.max()
                self._heaviest = max(self._heaviest, weight)
                return found
        return None

    def unmoved(self, before: Duals, after: Duals) -> bool:
        move = np.abs(after.rows - before.rows).max() * self._heaviest
        return bool(move < -self._terms.threshold(after) / 4)

    def _best_paths(
        self, first: int, duals: Duals, threshold: float, overlap: float
    ) -> ColumnBatch:
        dag, row_count = self._union.dag(first), len(duals.rows)
        weights = reduced_costs(dag.edges, duals.rows)
        after = backward(dag.tails, dag.heads, weights, dag.vertices)
        if after.cost[SOURCE] >= threshold:
            return NO_COLUMNS
        starts, steps = best_paths(dag, weights, after, row_count, threshold, overlap * row_count)
        matrix = summed(dag.edges, starts, steps, row_count)
        return ColumnBatch.of(matrix, Paths(starts, steps + first).listed())
