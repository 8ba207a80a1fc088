"""An LP in HiGHS, and routing's set-cover LP. This is the only file that imports highspy."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem

Options = Mapping[str, int | float | str]

_PERTURBATION = "primal_simplex_bound_perturbation_multiplier"
_DUAL, _DEVEX, _STEEPEST = 1, 1, 2
# Steepest edge halves the pivots after a round of cuts, but takes a solve for each row to set up.
_MOST_STEEPEST_ROWS = 1000

DEFAULTS: Options = {}
# New columns leave the last basis feasible, so primal simplex carries on from it.
WARM_PRIMAL: Options = {
    "simplex_strategy": 4,
    "presolve": "off",
    _PERTURBATION: 0.0,  # undoing it costs pivots each time, so it waits for a long solve
    "simplex_iteration_limit": 1000,  # Ctrl-C waits for HiGHS, so long solves come up for air
    "simplex_scale_strategy": 0,  # every entry is near 1 in size
}

# If HiGHS ends without an optimum, these are tried, from scratch.
_FALLBACKS: tuple[Options, ...] = (
    {},
    {"simplex_strategy": _DUAL, "simplex_scale_strategy": 2, "simplex_iteration_limit": 2**31 - 1},
    {"solver": "ipx", "presolve": "off", _PERTURBATION: 1.0},
    {"simplex_strategy": _DUAL, "presolve": "on", "simplex_iteration_limit": 2**31 - 1},
)

COST_CAP = 1e5  # in units in which a typical trip costs 64
UNUSED = 1e-10  # a column's value

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = _STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible
_BASIS = highspy.HighsBasisStatus
_BASIS_STATUS = np.array([_BASIS.kLower, _BASIS.kBasic, _BASIS.kUpper], dtype=object)


class LpError(RuntimeError):
    """HiGHS failed on an LP that has an optimum."""


class UnboundedError(LpError):
    """Only a user's own problem can be unbounded."""


@dataclass(frozen=True)
class Optimum:
    objective: float
    duals: Duals
    later_duals: Floats  # of the rows after the problem's own, in the LP's order
    _solution: Any

    @cached_property
    def values(self) -> Floats:
        return np.array(self._solution.col_value, float)


class BaseLp(ABC):
    """The first rows are the problem's own. Later rows conserve flow or are cuts."""

    def __init__(self, lower: Floats, upper: Floats, unit: float, meter: Meter, options: Options):
        self._unit, self._meter, self._later = unit, meter, len(lower)
        self.rows = self.columns = 0
        self._costs, self._cap = np.zeros(0), COST_CAP
        self._uses_huge = False  # whether the last optimum has a column whose cost is capped
        self._cut_off = False  # whether new rows may have made the last basis infeasible
        self._at_upper = np.flatnonzero(lower == -np.inf)  # rows, when they are not basic
        with meter.lp:
            self._highs = highspy.Highs()
            self._set({"output_flag": False, "threads": 1, **options})
        self._add_rows(lower, upper)

    def add_flow_rows(self, count: int) -> None:
        self._add_rows(np.zeros(count), np.zeros(count))

    def add_cut_rows(self, least: Ints, starts: Ints, columns: Ints, values: Floats) -> None:
        """Row i holds `values[starts[i]:starts[i + 1]]`, and adds up to at least `least[i]`."""
        bounds = least.astype(float), np.full(len(least), np.inf)
        matrix = starts.astype(np.int32), columns.astype(np.int32), values
        with self._meter.lp:
            _require(self._highs.addRows(len(least), *bounds, len(columns), *matrix))
        self.rows += len(least)
        self._cut_off = True
        self._meter.work.add("rows", len(least) * self.columns)

    def delete_rows(self, ascending: Ints) -> None:
        with self._meter.lp:
            _require(self._highs.deleteRows(len(ascending), ascending.astype(np.int32)))
        self.rows -= len(ascending)

    def add_columns(self, columns: Columns, upper: Floats | float = np.inf) -> None:
        count = len(columns.costs)
        costs = columns.costs / self._unit
        self._costs = np.concatenate([self._costs, costs])
        bounds = (np.minimum(costs, self._cap), np.zeros(count), np.full(count, upper))
        matrix = (columns.starts.astype(np.int32), columns.rows.astype(np.int32), columns.values)
        with self._meter.lp:
            _require(self._highs.addCols(count, *bounds, len(columns.rows), *matrix))
        self.columns += count
        self._meter.work.add("columns", len(columns.rows), count * self.rows)

    def change_costs(self, columns: Ints, costs: Floats) -> None:
        self._costs[columns] = costs / self._unit
        capped = np.minimum(self._costs[columns], self._cap)
        with self._meter.lp:
            _require(self._highs.changeColsCost(len(columns), columns.astype(np.int32), capped))

    def delete_columns(self, ascending: Ints) -> None:
        with self._meter.lp:
            _require(self._highs.deleteCols(len(ascending), ascending.astype(np.int32)))
        self._costs = np.delete(self._costs, ascending)
        self.columns -= len(ascending)

    def change_limits(self, columns: Ints, upper: Floats) -> None:
        bounds = np.zeros(len(columns)), upper
        with self._meter.lp:
            _require(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds))

    def basis(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which columns, and which rows' slacks, are basic."""
        with self._meter.lp:
            status, variables = self._highs.getBasicVariables()
        _require(status)
        columns, rows = np.zeros(self.columns, bool), np.zeros(self.rows, bool)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def set_basis(self, columns: NDArray[np.bool_], rows: NDArray[np.bool_]) -> None:
        row_status = rows.astype(np.int8)
        row_status[self._at_upper] = 2 - rows[self._at_upper]
        lists = _BASIS_STATUS[columns.view(np.int8)].tolist(), _BASIS_STATUS[row_status].tolist()
        with self._meter.lp:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = lists
            basis.valid, basis.alien = True, False
            _require(self._highs.setBasis(basis))

    def solve(self, afresh: bool = False) -> Optimum:
        """`afresh` uses the interior-point solver, for when the last basis is of little use.

        A huge cost, as of a forbidden arc, drowns the others in rounding error even where its
        column is unused. So such costs are capped, and count in full only if that LP uses one.
        Otherwise its solution and its duals are optimal for the true costs too.
        """
        optimum = self._solve(afresh)
        huge = np.flatnonzero(self._costs > self._cap).astype(np.int32)
        self._uses_huge = len(huge) > 0 and optimum.values[huge].max() > UNUSED
        if self._uses_huge:
            with self._true_costs():
                optimum = self._solve(False)
        return optimum

    @contextmanager
    def _true_costs(self) -> Iterator[None]:
        huge = np.flatnonzero(self._costs > self._cap).astype(np.int32)
        with self._meter.lp:
            _require(self._highs.changeColsCost(len(huge), huge, self._costs[huge]))
        yield
        with self._meter.lp:
            _require(self._highs.changeColsCost(len(huge), huge, np.full(len(huge), self._cap)))

    def estimate(self, least: int, columns: Ints, values: Floats, pivots: int) -> float:
        """The objective after some dual pivots with one more row, which is then taken out again."""
        self._meter.check()
        highs, options = self._highs, {"simplex_strategy": _DUAL, "simplex_iteration_limit": pivots}
        costs = self._true_costs() if self._uses_huge else nullcontext()
        with costs, self._meter.lp, self._options(options | {"time_limit": np.inf}):
            basis = highs.getBasis()
            _require(highs.addRow(least, np.inf, len(columns), columns.astype(np.int32), values))
            self._set({"simplex_dual_edge_weight_strategy": _DEVEX})
            self._run_on_one_thread()
            objective = highs.getObjectiveValue()
            self._count_pivots()
            _require(highs.deleteRows(1, np.array([self.rows], np.int32)))
            _require(highs.setBasis(basis))
        return float(objective * self._unit)

    def _solve(self, afresh: bool) -> Optimum:
        with self._meter.lp:
            if afresh:
                self._meter.interruptibly(self._find_basis_from_inside)
                steps = self._highs.getInfoValue("ipm_iteration_count")[1]
                sizes = self._highs.getNumNz(), self.rows**2
                self._meter.work.add("interior point", *(steps * size for size in sizes))
            status, iterations = self._run_dual() if self._cut_off else self._run()
            for options in _FALLBACKS:
                if status == _STATUS.kOptimal:
                    break
                self._highs.clearSolver()
                with self._options(options):
                    status, more = self._run()
                iterations += more
            if status != _STATUS.kOptimal:
                kind = UnboundedError if status in _UNBOUNDED else LpError
                raise kind(f"HiGHS ended with '{self._highs.modelStatusToString(status)}'")
            objective = self._highs.getObjectiveValue()
            solution = self._highs.getSolution()
        self._meter.count_lp(iterations, self.rows, self.columns)
        duals = np.array(solution.row_dual, float) * self._unit
        return Optimum(objective * self._unit, self._duals(duals), duals[self._later :], solution)

    @abstractmethod
    def _duals(self, of_rows: Floats) -> Duals: ...

    def _find_basis_from_inside(self, stop: Ints) -> None:
        """Leave an optimal basis, unless `stop[0]` is set or the solver fails."""
        self._set({"solver": "ipx", "time_limit": np.inf})
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(bool(stop[0])))
        try:
            self._run_on_one_thread()
        finally:
            self._highs.cbIpmInterrupt.clear()
            self._set({"solver": "choose"})

    def _run_dual(self) -> tuple[Any, int]:
        """New rows leave the last basis dual feasible."""
        self._cut_off = False
        weights = _STEEPEST if self.rows <= _MOST_STEEPEST_ROWS else _DEVEX
        self._set({"simplex_dual_edge_weight_strategy": weights})
        with self._options({"simplex_strategy": _DUAL}):
            return self._run()

    @contextmanager
    def _options(self, options: Options) -> Iterator[None]:
        before = {name: self._highs.getOptionValue(name)[1] for name in options}
        self._set(options)
        try:
            yield
        finally:
            self._set(before)

    def _run(self) -> tuple[Any, int]:
        highs, status, iterations = self._highs, _STATUS.kIterationLimit, 0
        while status in (_STATUS.kIterationLimit, _STATUS.kTimeLimit):
            self._meter.check()  # our clock decides: on macOS, HiGHS's counts the machine's sleep
            # HiGHS counts all the runs of one object against its limit.
            self._set(
                {"time_limit": highs.getRunTime() + max(self._meter.limits.seconds_left, 0.0)}
            )
            self._run_on_one_thread()
            status = highs.getModelStatus()
            iterations += self._count_pivots()
            if status == _STATUS.kIterationLimit:  # it may be stalling at a degenerate vertex
                self._set({_PERTURBATION: 1.0})
        if status == _STATUS.kMemoryLimit:
            raise LimitReached("memory_limit", "HiGHS ran out of memory.")
        return status, iterations

    def _count_pivots(self) -> int:
        """Those of the last run, which also count as work."""
        pivots: int = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        entries = self._highs.getNumNz()
        self._meter.work.add("simplex", entries, pivots * self.rows, pivots * entries)
        return pivots

    def _run_on_one_thread(self) -> None:
        """A thread's models share one pool of a fixed size, so leave the caller's as it was."""
        if pool := highspy.Highs.getThreadSchedulerNumThreads():
            self._set({"threads": pool, "parallel": "off"})
            self._highs.run()
            self._set({"threads": 1})
        else:
            try:
                self._highs.run()
            finally:
                highspy.Highs.resetThreadScheduler(True)

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts, none = np.zeros(len(lower), np.int32), np.zeros(0, np.int32)
        with self._meter.lp:
            _require(self._highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0)))
        self.rows += len(lower)

    def _set(self, options: Options) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value))


class Lp(BaseLp):
    """Row c covers customer c. Row 0 limits the first vehicle type, and those after the customers'
    any further types.
    """

    def __init__(
        self,
        customers: int,
        counts: Sequence[int | None],
        cost_unit: float,
        meter: Meter,
        options: Options,
    ):
        self._nodes = customers + 1
        self.fleet_rows = np.append(0, self._nodes + np.arange(len(counts) - 1))
        lower, upper = np.ones(customers + len(counts)), np.full(customers + len(counts), np.inf)
        lower[self.fleet_rows] = -np.inf
        upper[self.fleet_rows] = [count or np.inf for count in counts]
        super().__init__(lower, upper, cost_unit, meter, options)

    @classmethod
    def of(cls, problem: Problem, meter: Meter, options: Options, counted: bool = True) -> "Lp":
        """Unless it is `counted`, the fleet is unlimited."""
        counts = [vehicles.view.count if counted else None for vehicles in problem.fleet]
        lp = cls(problem.instance.customers, counts, problem.cost_unit, meter, options)
        lp._cap += 10 * problem.envelope.view.fixed_cost / problem.cost_unit
        return lp

    def cover_exactly(self) -> None:
        rows, ones = np.arange(1, self._nodes, dtype=np.int32), np.ones(self._nodes - 1)
        with self._meter.lp:
            _require(self._highs.changeRowsBounds(len(rows), rows, ones, ones))

    def _duals(self, of_rows: Floats) -> Duals:
        fleet, of_rows[0] = of_rows[self.fleet_rows], 0
        return Duals(fleet, of_rows[: self._nodes])


def _require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise LpError("HiGHS refused a change to the model")
