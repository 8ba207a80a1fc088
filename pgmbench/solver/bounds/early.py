"""When a bound is proven before its LP is solved.

Exact searches come late in a run, and prove little until the last. So now and then some good duals
are made feasible. That changes nothing but the bound.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress

from pgmbench.solver.bounds.ascent.turns import AscentTurns
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.lowering import Begun, Lowering
from pgmbench.solver.labelling.ng import TooManyLabels
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.schedule import SHARES

_FIRST_BOUND, _FIRST_SHARE = 2.0, 0.14  # is due after this much work, or this share of the limit
_PATIENCE = 2.0  # the work of an exact search, before a bound may break into one of its passes
_AFTER_A_SEARCH = 0.3  # of its work, for forbidding the cycles that it has left


class EarlyBound:
    def __init__(self, bound: NodeBound, lowering: Lowering, ascent: AscentTurns, meter: Meter):
        self._bound, self._lowering, self.ascent, self._meter = bound, lowering, ascent, meter
        self.wanted = True  # until there is a good bound, such as that of a solved LP
        self._closed = False  # whether it has had its turn in the closing phase

    @property
    def due(self) -> bool:
        schedule = self._meter.schedule
        last_call = schedule.closing and not self._closed
        return self.wanted and (schedule.is_due("early bound") or last_call)

    def postpone(self, units: float = 0.0) -> None:
        first = min(_FIRST_BOUND, _FIRST_SHARE * self._meter.limits.horizon)
        self._meter.schedule.postpone("early bound", first + units)

    def open(self) -> None:
        """The dual ascent's turn before any LP."""
        self.postpone()
        self._climb(self.ascent.opening())

    def improve(self, prices: Prices, begun: Begun | None = None) -> None:
        """Prove a bound near these prices. Searches that have `begun` on them save work."""
        wanted, self.wanted = self.wanted, False  # so that its own pauses do not call it again
        try:
            self._improve(prices, begun)
        finally:
            self.wanted = wanted

    def _improve(self, prices: Prices, begun: Begun | None) -> None:
        work, schedule = self._meter.work, self._meter.schedule
        self._closed = schedule.closing
        if not begun:
            self._climb(self.ascent.later(self._bound.value, self._bound.dual_objective(prices)))
        schedule.postpone("early bound", work.done)
        started, allowed = work.own.units, SHARES["early bound"] * work.done
        with suppress(TooManyLabels):  # the run can go on without this bound
            self._lowering.prove(self._bound, prices, begun or {}, allowed)
        schedule.charge("early bound", work.own.units - started)

    def within_passes(self, prices: Callable[[], Prices]) -> AbstractContextManager[None]:
        """In this block, a long pass of labelling pauses for a bound that falls due.

        That bound starts from nothing, so a search that may end soon is left to go on.
        """
        work = self._meter.work
        patience = work.done + _PATIENCE

        def turn() -> None:
            if self.due and work.done > patience:
                self.improve(prices())

        return self._meter.schedule.waiting("early bound", turn) if self.wanted else nullcontext()

    def follow(self, prices: Prices, begun: Begun, units: float) -> None:
        """Go on from an exact search that took so much. It stands in for the next bound due."""
        meter = self._meter
        with suppress(TooManyLabels):
            self._lowering.prove(self._bound, prices, begun, _AFTER_A_SEARCH * units)
            meter.schedule.postpone("early bound", meter.work.done + units / SHARES["early bound"])

    def _climb(self, bounds: Iterable[float]) -> None:
        for bound in bounds:
            self._bound.offer(bound)
            self._bound.check()
            self._meter.schedule.pause()
