"""The record of a solve: a row for each iteration, and its result at any moment."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from msgspec.structs import replace

from pgmbench.solver.model.audit import WrongAnswerError, solution_fault
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import priced
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import (
    Family,
    Iteration,
    LpSolution,
    Progress,
    Result,
    Status,
    WeightedRoute,
)
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.pricing.protocol import Pricer

# Called with each iteration's row, and the families that were new in its RMP.
Observer = Callable[[Iteration, Sequence[Any]], object]
OnProgress = Callable[[Progress], object]
_REPORT_EVERY_S = 0.25
_Priced = TypeVar("_Priced", bound=Sequence[Any])


def report_bound(meter: Meter, bound: Callable[[], float], on_progress: OnProgress | None) -> None:
    """Tell the bound a few times a second from now on, since rows can be minutes apart."""
    reported_at = 0.0

    def report() -> None:
        nonlocal reported_at
        if on_progress and (seconds := meter.elapsed) >= reported_at + _REPORT_EVERY_S:
            reported_at = seconds
            on_progress(Progress(None, None, bound(), None, 0, seconds, work=meter.work.done))

    meter.heartbeat = report


class BaseLog(ABC, Generic[_Priced]):
    def __init__(self, meter: Meter, covering: bool = True):
        """Only an LP without cuts has an objective above the bound, and a solution to keep."""
        self._meter, self._covering = meter, covering
        self.observe: Observer | None = None
        self.trace: Callable[[int, Rmp, _Priced | None], object] | None = None  # after its pricing
        self._last: tuple[Iteration, Rmp] | None = None

    @property
    def lower_bound(self) -> float:
        return self._bound() or 0.0

    @property
    def iterations(self) -> int:
        return self._last[0].iteration if self._last else 0

    def record(self, rmp: Rmp, added: Sequence[Any], found: _Priced | None) -> None:
        meter, bound = self._meter, self._bound()
        if bound is not None and self._covering:
            bound = float(min(bound, rmp.objective))
        row = Iteration(
            iteration=self.iterations + 1,
            elapsed_s=meter.elapsed,
            objective=float(rmp.objective),
            reduced_cost=min(0.0, self._reduced_cost(rmp, found)) if found else 0.0,
            lower_bound=bound,
            rmp_s=meter.rmp.seconds,
            lp_s=meter.lp.seconds,
            mu_s=meter.mu.seconds,
            pricing_s=meter.pricing.seconds,
            lp_solves=meter.lp_solves,
            lp_iterations=meter.lp_iterations,
            lp_rows=meter.lp_rows,
            lp_columns=meter.lp_columns,
            families=self._families(self._last[0].families if self._last else 0, added),
        )
        if self.trace:
            with meter.clock.standing_still():
                self.trace(row.iteration, rmp, found)
        self._last = row, rmp
        if self.observe:
            self.observe(row, self._as_recorded(added))

    def result(self, status: Status, message: str = "") -> Result:
        """The outcome as of the last finished iteration, audited. Any thread may ask for it."""
        return replace(self._result(status, message), work=self._meter.work.done)

    def _result(self, status: Status, message: str) -> Result:
        seconds, bound = self._meter.elapsed, self._bound()
        if self._last is None or math.isinf(self._last[0].objective):
            return Result(status, None, bound, self.iterations, seconds, None, message)
        row, rmp = self._last
        if not self._covering:
            return Result(status, row.objective, bound, row.iteration, seconds, None, message)
        try:
            solution = self._solution(rmp)
            fault = self._fault(solution, row.objective, bound)
        except WrongAnswerError as error:
            fault = str(error)
        if fault:
            message = f"{message} {fault}" if status == "error" else fault
            return Result("error", None, row.lower_bound, row.iteration, seconds, None, message)
        return Result(
            status, row.objective, row.lower_bound, row.iteration, seconds, solution, message
        )

    def _bound(self) -> float | None:
        return None

    def _families(self, before: int, added: Sequence[Any]) -> int:
        return before + len(added)

    def _as_recorded(self, added: Sequence[Any]) -> Sequence[Any]:
        return added

    @abstractmethod
    def _reduced_cost(self, rmp: Rmp, found: _Priced) -> float: ...
    @abstractmethod
    def _solution(self, rmp: Rmp) -> LpSolution: ...
    @abstractmethod
    def _fault(self, solution: LpSolution, objective: float, bound: float | None) -> str | None: ...


class Log(BaseLog[Families]):
    """Routing's, whose records have the instance's own numbers for the stops."""

    def __init__(self, problem: Problem, meter: Meter, pricer: Pricer, covering: bool = True):
        super().__init__(meter, covering)
        self._problem, self._pricer = problem, pricer

    def _bound(self) -> float | None:
        return self._pricer.lower_bound

    def _as_recorded(self, added: Sequence[Family]) -> list[Family]:
        shift = self._problem.instance.depots - 1
        return [each.renumbered(shift) if shift else each for each in added]

    def _fault(self, solution: LpSolution, objective: float, bound: float | None) -> str | None:
        return solution_fault(self._problem.instance, solution, objective, bound)

    def _solution(self, rmp: Rmp) -> LpSolution:
        instance, duals = self._problem.instance, rmp.duals.clipped()
        types, routes, unserved = len(instance.views), [], []
        leaving_out = range(types, len(self._problem.fleet))
        for used in rmp.routes():
            stops = tuple(customer + instance.depots - 1 for customer in used.customers)
            if used.vehicle_type in leaving_out:
                unserved.append(WeightedRoute(stops, used.weight))
            else:
                routes.append(WeightedRoute(stops, used.weight, used.vehicle_type))
        fleet = np.abs(duals.vehicles[:types]).tolist()
        customers = duals.customers[1:].tolist()
        return LpSolution(routes, customers, fleet[0], fleet if types > 1 else [], unserved)

    def _reduced_cost(self, rmp: Rmp, found: Families) -> float:
        return float(priced(found.routes[:1], self._pricer.prices(rmp.duals_to_price))[0])
