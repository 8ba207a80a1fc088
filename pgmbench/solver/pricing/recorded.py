"""Stands in for pricing in a replay: it hands out the families of a recorded run."""

import math

from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import SOLVED, Family, FamilyRule, Iteration, Recording, Status
from pgmbench.solver.model.rmp import Families, Rmp


class DisagreementError(RuntimeError):
    """Two methods gave different values for the same RMP."""


def check_agreement(rmp: Rmp, row: Iteration, near_zero: float = 1e-9) -> None:
    if not math.isclose(rmp.objective, row.objective, rel_tol=1e-6, abs_tol=near_zero):
        raise DisagreementError(
            f"the objectives disagree: RMP {row.iteration} has the value {rmp.objective:.10g} "
            f"here, and {row.objective:.10g} in the recorded run"
        )


def ending_of(recording: Recording) -> Status:
    return recording.status if recording.status in SOLVED else "iteration_limit"


def recorded_families(problem: Problem, recording: Recording) -> list[list[Family]]:
    """Those of each RMP, with the customers numbered from 1."""
    shift = 1 - problem.instance.depots
    return [[family.renumbered(shift) for family in new] for new in recording.families]


class RecordedPricer:
    centre: Duals | None = None

    def __init__(self, problem: Problem, recording: Recording):
        self._problem = problem
        self._rows, self._families = recording.rows, recorded_families(problem, recording)
        self._solved = 0
        self.ending = ending_of(recording)
        self.lower_bound: float | None = None

    def prices(self, duals: Duals) -> Prices:
        return self._problem.prices(duals.clipped())

    def first(self, rule: FamilyRule) -> Family:
        return self._families[0][0]

    def price(self, rmp: Rmp, last: bool) -> Families:
        row = self._rows[self._solved]
        self._solved += 1
        check_agreement(rmp, row)
        self.lower_bound = row.lower_bound
        families = self._families[self._solved] if self._solved < len(self._rows) else []
        return Families.of(families, self._problem.network)
