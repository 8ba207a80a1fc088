"""The cuts and branches that are rows of an LP, whose columns are walks: routes, or single arcs."""

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats, Ints
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import Lp, Optimum
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.rows import AT_LEAST, Rows, Walks

_PATIENCE = 1  # idle rounds
PIVOTS = 150  # of an estimate


def _may_fall_short(rows: Rows) -> Flags:
    return np.asarray((rows.sense == AT_LEAST) | rows.branch)


class ExtraRows:
    """They follow the LP's other rows. An idle cut goes, and is kept for longer if it returns.

    One column, which is no walk, makes up for any shortfall at a price. So no lower limit or branch
    can make the LP infeasible, which stays a relaxation. The walks are the columns after it.
    """

    def __init__(
        self,
        lp: Lp,
        constraints: Constraints,
        price: float,
        undirected: bool = False,
        repeats: bool = False,
    ):
        self._lp, self.constraints = lp, constraints
        self._price, self._undirected, self._repeats = price, undirected, repeats
        self._first_row, self._shortfall = lp.rows, lp.columns
        none = np.zeros(0, np.int64)
        lp.add_columns(Columns(np.array([price]), np.zeros(1, np.int64), none, np.zeros(0)))
        self.present = constraints.rows.take(none)  # in the LP's order
        self._numbers: Ints = none
        self._idle: Ints = none  # the rounds since each row was tight
        self._drops: Ints = none  # of each cut, so far

    def renew(self, rows: Rows, walks: Walks) -> bool:
        """At an optimal basis, add these cuts and drop the idle ones. False if none is new."""
        new = ~np.isin(self.constraints.number(rows), self._numbers)  # the others fall short
        if new.any():
            self._drop_idle()
            self.add(rows.take(new), walks)
        return bool(new.any())

    def add(self, rows: Rows, walks: Walks) -> None:
        matrix = np.column_stack(
            [_may_fall_short(rows), (rows.counts(walks, self._undirected) * rows.sense).T]
        )
        owners, columns = np.nonzero(matrix)
        starts, least = np.searchsorted(owners, np.arange(rows.size)), rows.sense * rows.limit
        self._lp.add_cut_rows(least, starts, self._shortfall + columns, matrix[owners, columns])
        self.present = self.present.joined(rows)
        self._numbers = np.append(self._numbers, self.constraints.number(rows))
        self._idle = np.append(self._idle, np.zeros(rows.size, np.int64))

    def remove(self, gone: Flags) -> None:
        """Take out the marked rows of `present`."""
        self._lp.delete_rows(self._first_row + np.flatnonzero(gone))
        self.present = self.present.take(~gone)
        self._numbers, self._idle = self._numbers[~gone], self._idle[~gone]

    def extended(self, columns: Columns, walks: Walks) -> Columns:
        """The columns of these walks, with their coefficients in these rows too."""
        matrix = self.present.counts(walks, self._undirected) * self.present.sense
        owners, rows = np.nonzero(matrix)
        values = np.append(columns.values, matrix[owners, rows])
        rows = np.append(columns.rows, self._first_row + rows)
        sizes = np.diff(columns.starts, append=len(columns.rows))
        owners = np.append(np.repeat(np.arange(len(columns.costs)), sizes), owners)
        if self._repeats:  # HiGHS takes one entry for each row of a column
            keys, entry = np.unique(owners * self._lp.rows + rows, return_inverse=True)
            owners, rows = np.divmod(keys, self._lp.rows)
            values = np.bincount(entry, values).astype(float)
        order = owners.argsort(kind="stable")
        starts = np.searchsorted(owners[order], np.arange(len(columns.costs)))
        return Columns(columns.costs, starts, rows[order], values[order])

    def duals(self, optimum: Optimum) -> Duals:
        """With one for every row that has a number."""
        rows = np.zeros(self.constraints.rows.size)
        rows[self._numbers] = np.maximum(self.of_present(optimum), 0)
        return Duals(optimum.duals.vehicles, optimum.duals.customers, rows)

    def of_present(self, optimum: Optimum) -> Floats:
        """The duals of the rows in the LP, which are its last."""
        return optimum.later_duals[len(optimum.later_duals) - self.present.size :]

    def estimate(self, row: Rows, walks: Walks, pivots: int = PIVOTS) -> float:
        """At an optimum, how high one more row would lift it. The LP is left as it was."""
        counts = row.counts(walks, self._undirected) * row.sense
        matrix = np.append(_may_fall_short(row), counts).astype(float)
        columns, least = np.flatnonzero(matrix), int(row.sense[0] * row.limit[0])
        return self._lp.estimate(least, self._shortfall + columns, matrix[columns], pivots)

    def raise_price(self, factor: float) -> None:
        self._price *= factor
        self._lp.change_costs(np.array([self._shortfall]), np.array([self._price]))

    def _drop_idle(self) -> None:
        self._drops = np.pad(self._drops, (0, self.constraints.rows.size - len(self._drops)))
        self._idle = np.where(self._lp.basis()[1][self._first_row :], self._idle + 1, 0)
        gone = (self._idle > _PATIENCE + self._drops[self._numbers]) & ~self.present.branch
        self._drops[self._numbers[gone]] += 1
        self.remove(gone)
