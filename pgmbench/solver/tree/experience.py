"""What a search has learnt of its own costs, so that it pays for few attempts that fail."""

import math
from dataclasses import dataclass, field

from pgmbench.solver.labelling.middles import Middles

_CAUTION = 0.8  # of the gap at which an attempt failed
_STRETCH = 0.2  # the power of its budget that an attempt's reach grows by
_AFRESH = 4  # times the budget that failed
_REGAINED = 1.1
_TELLING = 10_000  # paths
_FADING = 0.7


@dataclass
class Reach:
    """The gap up to which arcs can be fixed, or routes listed. Their work is exponential in it."""

    _failed_gap: float = math.inf
    _failed_budget: float = 1.0
    _measured: bool = False

    def gap(self, budget: float) -> float:
        if budget > _AFRESH * self._failed_budget and not self._measured:
            return math.inf  # beyond some gap, the work no longer grows
        return float(_CAUTION * self._failed_gap * (budget / self._failed_budget) ** _STRETCH)

    def record(self, gap: float, budget: float, succeeded: bool, work: float = 0.0) -> None:
        """The `work` of a success, if it is known and large, says best what the next will take."""
        if not succeeded:
            self._failed_gap, self._failed_budget = gap, max(budget, 1.0)
        elif work > _TELLING:
            self._failed_gap, self._failed_budget, self._measured = gap / _CAUTION, work, True
        elif 2 * gap > self.gap(budget):  # other nodes may be easier than the one that failed
            self._failed_gap *= _REGAINED


@dataclass
class Rate:
    """What something has lately added to a bound for each unit of work."""

    _gain: float = 0.0
    _work: float = 0.0

    def record(self, gain: float, work: float) -> None:
        self._gain, self._work = _FADING * self._gain + gain, _FADING * self._work + work

    def gain_in(self, work: float) -> float:
        return self._gain * work / self._work if self._work else 0.0


@dataclass
class Experience:
    fixing: Reach = field(default_factory=Reach)
    enumeration: Reach = field(default_factory=Reach)
    branching: Rate = field(default_factory=Rate)
    middles: Middles = field(default_factory=Middles)
