"""The public protocol of a master, and checks on each of its answers, since it may be anyone's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.model.audit import TOLERANCE, WrongAnswerError, dual_fault, whole_numbers
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.records import Family, RmpSolution, WeightedRoute
from pgmbench.solver.model.rmp import Rmp


class PublicMaster(Protocol):
    def solve(self, new_families: Sequence[Family]) -> RmpSolution | Rmp: ...


class CheckedMaster:
    """A user's own master. The kernels check no bounds, and assume that no value is NaN.

    Only what takes microseconds is checked here, on the clock. `Log` audits the last solution.
    """

    def __init__(self, new_master: Callable[[Context], PublicMaster], context: Context):
        self._master, self._problem = new_master(context), context.problem
        self._least = math.inf  # of its objectives

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        rmp = self._as_rmp(self._master.solve(list(new_families)))
        problem, duals = self._problem, rmp.duals.clipped()
        if rmp.duals.customers.sum() < -problem.cost_unit:
            raise WrongAnswerError(
                "The master's duals have the wrong sign: a customer's must be at least 0."
            )
        worth = duals.customers.tolist(), (-duals.vehicles).tolist()
        if fault := dual_fault(problem.instance, *worth, rmp.objective):
            raise WrongAnswerError(fault)
        if rmp.objective > self._least * (1 + 2 * TOLERANCE) + problem.tolerance:
            raise WrongAnswerError(
                f"The master's objective rose from {self._least:.10g} to {rmp.objective:.10g}, "
                "though an RMP holds all the routes of the one before."
            )
        self._least = min(self._least, rmp.objective)
        return replace(rmp, routes=partial(_plain_routes, rmp.routes))

    def _as_rmp(self, answer: object) -> Rmp:
        if not isinstance(answer, RmpSolution | Rmp):  # it may build on one of ours
            raise WrongAnswerError(f"The master returned {answer!r:.200}, and no RmpSolution.")
        duals = answer.duals.by_node() if isinstance(answer, Rmp) else answer.duals
        nodes = self._problem.instance.customers + 1
        if np.shape(duals) != (nodes,) or not math.isfinite(answer.objective + duals.sum()):
            raise WrongAnswerError(
                f"A master must return a finite objective and {nodes} finite duals."
            )
        if isinstance(answer, Rmp):
            return answer
        return Rmp(answer.objective, Duals.from_nodes(duals), answer.routes)


def _plain_routes(routes: Callable[[], Sequence[WeightedRoute]]) -> list[WeightedRoute]:
    """It is called as a run's result is made, which nothing may then keep from being stored."""
    try:
        given = [(used.customers, float(used.weight), int(used.vehicle_type)) for used in routes()]
    except Exception as error:
        cause = f"The master's routes could not be listed ({type(error).__name__}: {error})."
        raise WrongAnswerError(cause) from error
    return [WeightedRoute(whole_numbers(stops, "The master"), x, kind) for stops, x, kind in given]
