"""When a bound is proven before its LP is solved.

Exact searches come late in a run, and prove little until the last. So now and then some good duals
are made feasible. When that happens depends on the clock, so it must change nothing but the bound.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress

from pgmbench.solver.bounds.ascent.turns import AscentTurns
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.lowering import Begun, Lowering
from pgmbench.solver.labelling.ng import TooManyLabels
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices

_FIRST_BOUND_S = 2.0
_BOUND_SHARE = 0.12  # of the run's time
_AFTER_A_SEARCH = 0.3  # of its time, for forbidding the cycles that it has left
_LAST_CALL = 0.7  # of the time limit


class EarlyBound:
    def __init__(
        self,
        bound: NodeBound,
        lowering: Lowering,
        ascent: AscentTurns,
        meter: Meter,
        between_rounds: Callable[[], None],
    ):
        self._bound, self._lowering, self.ascent = bound, lowering, ascent
        self._meter, self._between_rounds = meter, between_rounds
        self.wanted = True  # until there is a good bound, such as that of a solved LP
        self._last_call = _LAST_CALL * (meter.elapsed + meter.remaining)
        self._due = min(_FIRST_BOUND_S, self._last_call / 5)

    @property
    def due(self) -> bool:
        return self.wanted and self._meter.elapsed >= self._due

    def postpone(self, seconds: float) -> None:
        self._due = min(self._due + seconds, self._last_call)

    def open(self) -> None:
        """The dual ascent's turn before any LP."""
        self._climb(self.ascent.opening())

    def improve(self, prices: Prices, begun: Begun | None = None) -> None:
        """Prove a bound near these prices. Searches that have `begun` on them save work."""
        if not begun:
            self._climb(self.ascent.later(self._bound.value, self._bound.dual_objective(prices)))
        started = self._meter.elapsed
        with suppress(TooManyLabels):  # the run can go on without this bound
            self._lowering.prove(self._bound, prices, begun or {}, _BOUND_SHARE * started)
        self._due = started + (self._meter.elapsed - started) / _BOUND_SHARE
        if started < self._last_call:
            self._due = min(self._due, self._last_call)

    def follow(self, prices: Prices, begun: Begun, seconds: float) -> None:
        """Go on from an exact search that took so long. It stands in for the next bound due."""
        with suppress(TooManyLabels):
            self._lowering.prove(self._bound, prices, begun, _AFTER_A_SEARCH * seconds)
            self._due = max(self._due, self._meter.elapsed + seconds / _BOUND_SHARE)

    def _climb(self, bounds: Iterable[float]) -> None:
        for bound in bounds:
            self._bound.offer(bound)
            self._bound.check()
            self._between_rounds()
