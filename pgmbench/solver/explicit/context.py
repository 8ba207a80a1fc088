"""What a master is given for a user's own problem."""

from collections.abc import Sequence
from dataclasses import dataclass

from pgmbench.solver.explicit.graph import Graph
from pgmbench.solver.explicit.lps import ColumnBatch, PooledOwnLp
from pgmbench.solver.explicit.sparse import Sparse
from pgmbench.solver.explicit.sweeps import OwnSweeps
from pgmbench.solver.explicit.terms import OwnLp, Terms
from pgmbench.solver.explicit.union import Union
from pgmbench.solver.lp.highs import Options
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import PricedColumn


@dataclass(frozen=True)
class ExplicitContext:
    terms: Terms
    meter: Meter
    families: list[Graph]  # pricing adds to them

    @property
    def tolerance(self) -> float:
        return self.terms.tolerance

    def new_lp(self, options: Options) -> OwnLp:
        return OwnLp(self.terms, self.meter, options)

    def column_lp(self) -> PooledOwnLp:
        return PooledOwnLp(self.terms, self.meter, lambda column: column)

    def columns_of(self, families: Sequence[PricedColumn]) -> ColumnBatch:
        columns = [each.column for each in families]
        return ColumnBatch.of(Sparse.of(columns), columns)

    def graphs(self) -> Union:
        return Union(self.families, self.terms, self.meter)

    def sweeps(self) -> OwnSweeps:
        return OwnSweeps(self.graphs(), self.terms, self.meter)
