"""What a search has learnt of its own costs, so that it pays for few attempts that fail."""

import math
from dataclasses import dataclass, field

from pgmbench.solver.labelling.middles import Middles

_CAUTION = 0.8  # of the gap at which an attempt failed
_STRETCH = 0.2  # the power of its budget that an attempt's reach grows by
_TELLING = 10_000  # paths


@dataclass
class Reach:
    """The gap up to which arcs can be fixed, or routes listed. Their work is exponential in it."""

    _failed_gap: float = math.inf
    _failed_budget: float = 1.0

    def gap(self, budget: float) -> float:
        return float(_CAUTION * self._failed_gap * (budget / self._failed_budget) ** _STRETCH)

    def record(self, gap: float, budget: float, succeeded: bool, work: float = 0.0) -> None:
        """The `work` of a success, if it is known and large, says best what the next will take."""
        if not succeeded:
            self._failed_gap, self._failed_budget = gap, max(budget, 1.0)
        elif work > _TELLING:
            self._failed_gap, self._failed_budget = gap / _CAUTION, work


@dataclass
class Experience:
    fixing: Reach = field(default_factory=Reach)
    enumeration: Reach = field(default_factory=Reach)
    middles: Middles = field(default_factory=Middles)
