"""The record of a solve: a row for each iteration, and its result at any moment."""

from collections.abc import Callable, Sequence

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
Observer = Callable[[Iteration, Sequence[Family]], object]
OnProgress = Callable[[Progress], object]
_REPORT_EVERY_S = 0.25


def report_bound(meter: Meter, bound: Callable[[], float], on_progress: OnProgress | None) -> None:
    """Tell the bound a few times a second from now on, since rows can be minutes apart."""
    reported_at = 0.0

    def report() -> None:
        nonlocal reported_at
        if on_progress and (seconds := meter.elapsed) >= reported_at + _REPORT_EVERY_S:
            reported_at = seconds
            on_progress(Progress(None, None, bound(), None, 0, seconds, work=meter.work.done))

    meter.heartbeat = report


class Log:
    def __init__(self, problem: Problem, meter: Meter, pricer: Pricer, covering: bool = True):
        """Only the set-cover LP has an objective above the bound, and a solution worth keeping."""
        self._covering = covering
        self._problem, self._meter, self._pricer = problem, meter, pricer
        self.observe: Observer | None = None
        self.trace: Callable[[int, Rmp, Families], object] | None = None  # with the priced routes
        self._last: tuple[Iteration, Rmp] | None = None

    @property
    def lower_bound(self) -> float:
        return self._pricer.lower_bound or 0.0

    @property
    def iterations(self) -> int:
        return self._last[0].iteration if self._last else 0

    def record(self, rmp: Rmp, added: Sequence[Family], found: Families | None) -> None:
        meter, bound = self._meter, self._pricer.lower_bound
        if bound is not None and self._covering:
            bound = float(min(bound, rmp.objective))
        row = Iteration(
            iteration=self.iterations + 1,
            elapsed_s=meter.elapsed,
            objective=float(rmp.objective),
            reduced_cost=self._reduced_cost(rmp, found),
            lower_bound=bound,
            rmp_s=meter.rmp.seconds,
            lp_s=meter.lp.seconds,
            mu_s=meter.mu.seconds,
            pricing_s=meter.pricing.seconds,
            lp_solves=meter.lp_solves,
            lp_iterations=meter.lp_iterations,
            lp_rows=meter.lp_rows,
            lp_columns=meter.lp_columns,
            families=(self._last[0].families if self._last else 0) + len(added),
        )
        if self.trace:
            with meter.clock.standing_still():
                self.trace(row.iteration, rmp, found or Families(self._problem.no_routes, []))
        self._last = row, rmp
        if self.observe:
            shift = self._problem.instance.depots - 1  # the records have the instance's own numbers
            self.observe(row, [each.renumbered(shift) if shift else each for each in added])

    def result(self, status: Status, message: str = "") -> Result:
        """The outcome as of the last finished iteration, audited. Any thread may ask for it."""
        return replace(self._result(status, message), work=self._meter.work.done)

    def _result(self, status: Status, message: str) -> Result:
        seconds, bound = self._meter.elapsed, self._pricer.lower_bound
        if self._last is None:
            return Result(status, None, bound, 0, seconds, None, message)
        row, rmp = self._last
        if not self._covering:
            return Result(status, row.objective, bound, row.iteration, seconds, None, message)
        try:
            solution = self._solution(rmp)
            fault = solution_fault(self._problem.instance, solution, row.objective, bound)
        except WrongAnswerError as error:
            fault = str(error)
        if fault:
            message = f"{message} {fault}" if status == "error" else fault
            return Result("error", None, row.lower_bound, row.iteration, seconds, None, message)
        return Result(
            status, row.objective, row.lower_bound, row.iteration, seconds, solution, message
        )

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
        fleet = np.abs(duals.fleet[:types]).tolist()
        customers = duals.customers[1:].tolist()
        return LpSolution(routes, customers, fleet[0], fleet if types > 1 else [], unserved)

    def _reduced_cost(self, rmp: Rmp, found: Families | None) -> float:
        if not found:
            return 0.0
        prices = self._pricer.prices(rmp.duals_to_price)
        return min(0.0, float(priced(found.routes[:1], prices)[0]))
