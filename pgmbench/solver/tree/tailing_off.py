"""When further rounds of cuts are no longer worth their time."""

from dataclasses import dataclass

from pgmbench.solver.bounds.lagrangian import WIDEST_GAP
from pgmbench.solver.model.problem import Problem


@dataclass
class TailingOff:
    """A round is poor if it closes less than `share` of the gap. It allows `rounds` of those."""

    share: float
    rounds: int
    problem: Problem
    _before: float = -float("inf")

    def reached(self, bound: float, cutoff: float) -> bool:
        """Call it once before each round."""
        gap = min(cutoff - bound, WIDEST_GAP * self.problem.variable(bound))
        self.rounds -= bound - self._before <= self.share * gap
        self._before = bound
        return self.rounds <= 0
