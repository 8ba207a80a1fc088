"""A user's own problem: what it must have, and the audit of its solutions. Light to import."""

import math
from collections.abc import Iterable
from typing import Any, Protocol

import msgspec
import numpy as np

from pgmbench.plumbing.errors import InputError
from pgmbench.solver.model.audit import OF_A_ROW, OF_A_TERM, TOLERANCE, worth_fault
from pgmbench.solver.model.records import Column, LpSolution


class OwnProblem(Protocol):
    """Minimise the cost of its columns, in amounts that keep each row within its limits."""

    lower: Any
    upper: Any
    exact: bool  # whether `price` always finds a negative column if there is one

    def price(self, duals: Any) -> Iterable[Column] | Column: ...
    def family(self, column: Column) -> Any: ...


def check_members(problem: OwnProblem, needs_families: bool) -> None:
    if isinstance(problem, type):
        raise InputError(f"{problem.__name__} is a class. Make a problem of it, and give that.")
    for name in ("lower", "upper", "exact", "price", *["family"] * needs_families):
        if not hasattr(problem, name):
            raise InputError(
                f"the problem has no '{name}'. It needs lower, upper, exact, price and family."
            )
    if not isinstance(problem.exact, bool | np.bool_):
        raise InputError(f"exact must be True or False, and not {problem.exact!r:.80}.")


class RowLimits(msgspec.Struct, frozen=True):
    lower: list[float]
    upper: list[float]

    def __post_init__(self) -> None:
        if not 0 < len(self.lower) == len(self.upper):
            raise InputError(
                f"lower has {len(self.lower)} entries and upper has {len(self.upper)}. "
                "Give each of them one for every row."
            )
        for row, (low, high) in enumerate(zip(self.lower, self.upper, strict=True)):
            if not (low <= high and low < math.inf and high > -math.inf):
                raise InputError(
                    f"row {row} has the limits {low:g} and {high:g}, which no value can keep. "
                    "Write -inf in lower, or inf in upper, for no limit.".replace("nan", "NaN")
                )

    @classmethod
    def of(cls, problem: OwnProblem) -> "RowLimits":
        return cls(_numbers(problem.lower, "lower"), _numbers(problem.upper, "upper"))

    def fault(self, solution: LpSolution, objective: float) -> str | None:
        """A sentence on the first thing that is wrong, if anything is."""
        count = len(self.lower)
        totals, sizes, cost, size = np.zeros(count), np.ones(count), 0.0, 0.0
        for used in solution.columns:
            if not 0 <= used.weight < math.inf or not all(0 <= r < count for r in used.column.rows):
                return "A column of the solution has an impossible weight or row."
            for row, value in used.column.rows.items():
                totals[row] += used.weight * value
                sizes[row] += used.weight * abs(value)
            cost += used.weight * used.column.cost
            size += used.weight * abs(used.column.cost)
        lower, upper, duals = np.array(self.lower), np.array(self.upper), np.array(solution.duals)
        beyond = np.maximum(lower - totals, totals - upper) / sizes
        if not beyond[row := int(beyond.argmax())] <= OF_A_ROW:
            limits = f"{lower[row]:g} and {upper[row]:g}"
            return f"The solution gives row {row} {totals[row]:.6g}, outside its limits {limits}."
        if len(duals) != count:
            return "The solution has too many duals or too few."
        worth = duals * np.select([duals > 0, duals < 0], [lower, upper])
        slack = TOLERANCE * size + OF_A_TERM * (1 + float(np.abs(duals) @ sizes))
        if not abs(cost - objective) <= slack:
            return f"The master's objective is {objective:.10g}, but its columns cost {cost:.10g}."
        return worth_fault(float(worth.sum()), objective, slack)


def _numbers(given: object, name: str) -> list[float]:
    try:
        return [*map(float, given)]  # type: ignore[call-overload]
    except (TypeError, ValueError):
        cause = f"{name} must have a number for each row, and not be {given!r:.80}."
        raise InputError(cause) from None
