"""Pricing by a user's own problem, with checks on its columns and families; or by a recording."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator

import msgspec
import numpy as np

from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.explicit.graph import Graph, GraphPath
from pgmbench.solver.explicit.membership import lacks
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.audit import WrongAnswerError
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.own_problem import OwnProblem
from pgmbench.solver.model.records import Column, PricedColumn, Recording, Status
from pgmbench.solver.model.rmp import Priced, Rmp
from pgmbench.solver.pricing.recorded import check_agreement, ending_of

_FIRST_DUALS = 1e6, 1e12, 1e18


class PricedColumns(list[PricedColumn], Priced[PricedColumn]):
    def identities(self) -> list[Hashable]:
        return [_identity(each.column) for each in self]


def _identity(column: Column) -> Hashable:
    """Bytes, since so many tuples would keep Python's garbage collector busy."""
    return msgspec.msgpack.encode((column.cost, sorted(column.rows.items())))


def reduced_cost(column: Column, duals: list[float]) -> float:
    return column.cost - sum([value * duals[row] for row, value in column.rows.items()])


class ColumnPricer(ABC):
    """It also ends the first phase, which lasts until an RMP uses no artificial column."""

    ending: Status
    _exact: bool

    def __init__(self, terms: Terms, graphs: list[Graph]):
        self._terms, self.graphs = terms, graphs

    def first(self) -> PricedColumns:
        found = self._first()
        self._terms.begin(found[0].column.cost if found else 1.0)
        return found

    def price(self, rmp: Rmp, last: bool) -> PricedColumns:
        found = self._next(rmp)
        if rmp.objective < math.inf:
            self._terms.penalty = 0.0
        elif not found and not self._terms.raise_penalty():
            raise self._no_solution(int(np.argmax(rmp.duals.rows * self._terms.needs)))
        return found

    @abstractmethod
    def _first(self) -> PricedColumns: ...
    @abstractmethod
    def _next(self, rmp: Rmp) -> PricedColumns: ...

    def _no_solution(self, row: int) -> Exception:
        limits = f"keep row {row} within its limits while the other rows keep theirs"
        if self._exact:
            return InfeasibleError(f"the LP is infeasible: no columns can {limits}.")
        return WrongAnswerError(
            f"The LP may be infeasible: inexact pricing found no columns that {limits}."
        )


class ProblemPricer(ColumnPricer):
    def __init__(
        self, problem: OwnProblem, terms: Terms, meter: Meter, columns: int, families: bool
    ):
        """Without `families`, the problem is never asked for one."""
        super().__init__(terms, [])
        self._problem, self._meter, self._most, self._families = problem, meter, columns, families
        self._numbers: dict[Graph, int] = {}
        self._exact = bool(problem.exact)
        self.ending = "optimal" if self._exact else "converged"

    def _first(self) -> PricedColumns:
        """The paper's rule is to price with a very large dual for each row that needs columns."""
        for size in _FIRST_DUALS:
            if found := self._priced(size * self._terms.needs, 0.0, 1):
                break
        return found

    def _next(self, rmp: Rmp) -> PricedColumns:
        return self._priced(rmp.duals.rows, self._terms.threshold(rmp.duals), self._most)

    def _priced(self, duals: Floats, threshold: float, most: int) -> PricedColumns:
        """The most negative of a list. An iterator is read only until there are enough."""
        given, listed = self._problem.price(self._terms.clipped(duals)), duals.tolist()
        if not isinstance(given, Iterable | Column):
            raise WrongAnswerError(f"price returned {given!r:.200}, and no list of Columns.")
        negative: dict[Hashable, tuple[float, Column, Column]] = {}
        for each in [given] if isinstance(given, Column) else given:
            self._meter.check()
            column = _checked(each, len(listed))
            if (cost := reduced_cost(column, listed)) < threshold:
                negative.setdefault(_identity(column), (cost, column, each))
                if len(negative) == most and isinstance(given, Iterator):
                    break
        best = sorted(negative.values(), key=operator.itemgetter(0))[:most]
        return PricedColumns(
            PricedColumn(column, self._family(column, each, duals) if self._families else None)
            for _, column, each in best
        )

    def _family(self, column: Column, as_given: Column, duals: Floats) -> int:
        self._meter.check()
        graph = self._problem.family(as_given)
        if not isinstance(graph, Graph):
            raise WrongAnswerError(f"family returned {graph!r:.200}, which is no Graph.")
        if graph.row_count > len(duals):
            beyond = _beyond(graph.row_count - 1, len(duals))
            raise WrongAnswerError(f"family returned a graph with an edge that {beyond}")
        if not _is_own_path(graph, column) and lacks(graph, column, duals):
            raise WrongAnswerError(
                f"The family of {_shown(column)} lacks that column: no path of its graph has both "
                "this cost and these coefficients."
            )
        if (number := self._numbers.setdefault(graph, len(self.graphs))) == len(self.graphs):
            self.graphs.append(graph)
        return number


def _is_own_path(graph: Graph, column: Column) -> bool:
    """The column of a graph's own search needs no other."""
    path = column.data
    return (
        isinstance(path, GraphPath)
        and path.graph is graph
        and graph.column_along(path.edges) == column.bare()
    )


def _checked(given: object, row_count: int) -> Column:
    """A copy in plain numbers. The kernels check no index, and assume that no value is NaN."""
    if not isinstance(given, Column):
        raise WrongAnswerError(f"price returned {given!r:.200}, which is no Column.")
    try:
        rows = {operator.index(row): float(value) for row, value in given.rows.items() if value}
        column = Column(float(given.cost), rows, given.data)
    except (AttributeError, TypeError, ValueError):
        raise WrongAnswerError(
            f"price returned {_shown(given)}. A column's cost must be a number, and its rows a "
            "mapping from whole numbers to numbers."
        ) from None
    if not math.isfinite(column.cost + sum(rows.values())):
        cause = f"price returned {_shown(column)}, whose cost or coefficient is NaN or infinite."
        raise WrongAnswerError(cause)
    if rows and not 0 <= min(rows) <= max(rows) < row_count:
        row = min(rows) if min(rows) < 0 else max(rows)
        raise WrongAnswerError(f"price returned {_shown(column)}, which {_beyond(row, row_count)}")
    return column


def _beyond(row: int, row_count: int) -> str:
    return f"counts in row {row}. That is out of range: the rows are 0 to {row_count - 1}."


def _shown(column: Column) -> str:
    return f"{column.bare()!r:.300}"


class RecordedColumns(ColumnPricer):
    """Stands in for the problem in a replay, which therefore runs none of a user's code."""

    def __init__(self, recording: Recording, graphs: list[Graph], terms: Terms):
        super().__init__(terms, graphs)
        self._rows, self._columns = iter(recording.rows), iter(recording.columns)
        self.ending, self._exact = ending_of(recording), recording.status == "infeasible"

    def _first(self) -> PricedColumns:
        return PricedColumns(next(self._columns, []))

    def _next(self, rmp: Rmp) -> PricedColumns:
        check_agreement(rmp, next(self._rows), self._terms.tolerance)
        return self._first()
