"""A warm LP with a variable for each column of any problem, which sheds the worst of them."""

from abc import ABC, abstractmethod
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats, Ints
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import BaseLp, Optimum
from pgmbench.solver.model.rmp import Rmp

_MOST, _KEEP = 3.5, 2.0  # columns a row, before and after shedding
_MOST_WARM_WORK = 10**7  # new entries times rows. Beyond it, the interior-point solver is faster.


class Batch(Protocol):
    """A problem's columns in bulk, as `Routes` are routing's."""

    def __len__(self) -> int: ...
    def __getitem__(self, which: Flags | slice) -> Self: ...
    @classmethod
    def joined(cls, *parts: Self) -> Self: ...


_Batch = TypeVar("_Batch", bound=Batch)


class ColumnLp(ABC, Generic[_Batch]):
    overlap = 8.0

    def __init__(self, lp: BaseLp, start: _Batch):
        self._lp = lp
        self.held = self._pool = self._none = start[:0]  # only a `PooledLp` fills its pool
        self.spare = lp.columns  # these come first, and are not the problem's
        self.is_held = np.zeros(self.spare, bool)  # for each column of the LP
        self._shed_at = np.inf
        self._new = 0, 0  # columns and entries since the last solve
        self.add_columns(start)

    @property
    @abstractmethod
    def _tolerance(self) -> float: ...
    @abstractmethod
    def reduced_costs(self, batch: _Batch, optimum: Optimum) -> Floats: ...
    @abstractmethod
    def solution(self, optimum: Optimum) -> Rmp: ...
    @abstractmethod
    def _matrix(self, batch: _Batch) -> Columns: ...

    def add_columns(self, batch: _Batch) -> None:
        columns = self._matrix(batch)
        self._lp.add_columns(columns)
        self.is_held = np.concatenate([self.is_held, np.ones(len(batch), bool)])
        self._new = self._new[0] + len(batch), self._new[1] + len(columns.rows)
        self.held = batch.joined(self.held, batch)

    def start_from(self, columns: Flags, rows: Flags) -> None:
        """The next solve goes on from this basis, however many columns are new."""
        self._lp.set_basis(columns, rows)
        self._new = 0, 0

    def solve(self) -> Optimum:
        rows, (columns, entries), self._new = self._lp.rows, self._new, (0, 0)
        return self._lp.solve(afresh=4 * columns > rows and entries * rows > _MOST_WARM_WORK)

    def shed(self, optimum: Optimum) -> _Batch:
        """Drop the worst columns, if it is time to, and return them. None of them is in use."""
        # Shedding only after progress rules out cycling.
        stalled = abs(optimum.objective - self._shed_at) < self._tolerance
        if stalled or len(self.held) <= _MOST * self._lp.rows:
            return self.held[:0]
        self._shed_at = optimum.objective
        costs = self.reduced_costs(self.held, optimum)
        keep = int(_KEEP * self._lp.rows)
        return self.remove(costs > max(np.partition(costs, keep)[keep], self._tolerance))

    def remove(self, gone: Flags) -> _Batch:
        self._delete(np.flatnonzero(self.is_held)[gone])
        dropped, self.held = self.held[gone], self.held[~gone]
        return dropped

    def _delete(self, columns: Ints) -> None:
        self._lp.delete_columns(columns)
        self.is_held = np.delete(self.is_held, columns)


class PooledLp(ColumnLp[_Batch]):
    """It forgets nothing: the columns that it sheds wait in a pool."""

    _last: Optimum | None = None  # while nothing has changed since
    _priced_out: Optimum | None = None  # the last for which the pool had nothing negative

    def add_columns(self, batch: _Batch) -> None:
        """Make room first, and bring along the pool's columns that were negative."""
        if self._last:
            last, self._last = self._last, None
            batch = batch.joined(batch, self._recall(last))
            if len(dropped := self.shed(last)):
                self._pool = batch.joined(self._pool, dropped)
        super().add_columns(batch)

    def solve(self) -> Optimum:
        self._last = super().solve()
        return self._last

    def optimum(self) -> Optimum:
        return self._last or self.solve()

    def changed(self) -> None:
        """Tell it that the rows are no longer those of its last optimum."""
        self._last = None

    def solve_with_pool(self) -> Optimum:
        """The optimum over all the columns that were ever added."""
        optimum = self.optimum()
        while len(wanted := self._recall(optimum)):
            super().add_columns(wanted)
            optimum = self.solve()
        return optimum

    def _recall(self, optimum: Optimum) -> _Batch:
        if optimum is not self._priced_out:
            wanted = self.reduced_costs(self._pool, optimum) < -self._tolerance
            if wanted.any():
                batch, self._pool = self._pool[wanted], self._pool[~wanted]
                return batch
            self._priced_out = optimum
        return self._none
