"""When a bound is proven before a solve's first LP is solved.

Exact searches come late in a run, and prove little until the last. So three other ways take turns:
lowering some good duals until they are feasible, the dual ascent, and the LP over walks. They
change nothing but the bound.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import NamedTuple

from pgmbench.solver.bounds.ascent.turns import AscentTurns
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.lowering import Begun, Lowering
from pgmbench.solver.labelling.ng import TooManyLabels
from pgmbench.solver.lp.highs import LpError
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.schedule import SHARES

_FIRST_BOUND, _FIRST_SHARE = 2.0, 0.14  # is due after this much work, or this share of the limit
# The walks get none of their share while the other bounds are this near the LP, and all from this.
_NEAR, _FAR = 0.02, 0.2


class WalkBounds(NamedTuple):
    steps: Callable[[Duals], Iterator[float]]  # from a guess at the duals, a bound at each step
    urgent: Callable[[], bool] = lambda: False  # whether they need all their share for now


class EarlyBound:
    def __init__(
        self,
        problem: Problem,
        meter: Meter,
        bound: NodeBound,
        lowering: Lowering,
        walks: WalkBounds,
        with_cuts: bool,
    ):
        self._problem, self._meter, self._bound, self._lowering = problem, meter, bound, lowering
        self.ascent, self._new_walks = AscentTurns(problem, meter, with_cuts), walks
        self._walks: Iterator[float] = iter(())
        self._first = min(_FIRST_BOUND, _FIRST_SHARE * meter.limits.horizon)
        self._estimate = self._ascended = -math.inf  # of the LP's optimum; the ascent's bound
        self._closed = False  # whether lowering has had its turn in the closing phase

    @property
    def due(self) -> bool:
        """Whether to `improve` the bound."""
        schedule = self._meter.schedule
        return schedule.is_due("early bound") or (schedule.closing and not self._closed)

    def open(self) -> None:
        """The dual ascent's turn before any LP."""
        self._meter.schedule.postpone("early bound", self._first)
        self._climb(self.ascent.opening())

    def guess(self, duals: Duals, estimate: float) -> None:
        """Duals for the other ways to start from, and about what the LP's optimum is."""
        self.ascent.start, self._walks, self._estimate = duals, self._walk_bounds(duals), estimate
        self._meter.schedule.postpone("walks", max(self._first, self._meter.work.done))

    def improve(
        self, prices: Prices, begun: Begun | None = None, units: float | None = None
    ) -> None:
        """Lower these prices, with its share of the work or with so much.

        Searches that have `begun` on them save work.
        """
        work, schedule = self._meter.work, self._meter.schedule
        self._closed = schedule.closing
        if not begun:
            self._climb(self.ascent.later(self._bound.value, self._bound.dual_objective(prices)))
        schedule.postpone("early bound", work.done)
        started, units = work.own.units, units or SHARES["early bound"] * work.done
        with suppress(TooManyLabels):  # the run can go on without this bound
            self._lowering.prove(self._bound, prices, begun or {}, units)
        schedule.charge("early bound", work.own.units - started)

    def take_turn(self) -> None:
        """That of the walks. Lowering comes first, since it may make them needless."""
        if not self.due:
            self._walk()

    def within_passes(self) -> AbstractContextManager[None]:
        """In this block, a long pass of labelling pauses for the ways that need no labels."""
        return self._meter.schedule.waiting("walks", self._in_a_pause)

    @contextmanager
    def as_last_resort(self) -> Iterator[None]:
        """If this block runs out of memory, those ways go on for as long as they can gain."""
        try:
            yield
        except LimitReached as limit:
            if limit.status == "memory_limit":
                for bound in self._walks:
                    self._offer(bound)
                self._climb(self.ascent.to_the_end(self._bound.value))
            raise

    def _walk_bounds(self, duals: Duals) -> Iterator[float]:
        with suppress(LpError):  # the run can go on without them
            yield from self._new_walks.steps(duals)

    def _in_a_pause(self) -> None:
        self._climb(self.ascent.later(self._bound.value, self._estimate))
        self._walk()

    def _walk(self) -> None:
        work, schedule = self._meter.work, self._meter.schedule
        while schedule.is_due("walks"):
            started, need = work.own.units, 1.0 if self._new_walks.urgent() else self._need()
            if need <= 0 or (bound := next(self._walks, None)) is None:
                schedule.postpone("walks", work.done)
                return
            schedule.charge("walks", (work.own.units - started) / need)
            self._offer(bound)

    def _need(self) -> float:
        """From 0 to 1, how far the other ways are from the LP's optimum."""
        problem, bound = self._problem, self._bound
        proven = max(problem.simple_bound, self._ascended, bound.proof.bound if bound.proof else 0)
        estimate = min(max(self._estimate, bound.value), bound.cutoff)
        gap = (estimate - proven) / max(problem.variable(estimate), problem.tolerance)
        return min((gap - _NEAR) / (_FAR - _NEAR), 1.0)

    def _climb(self, bounds: Iterator[float]) -> None:
        for self._ascended in bounds:
            self._offer(self._ascended)

    def _offer(self, bound: float) -> None:
        self._bound.offer(bound)
        self._bound.check()
        self._meter.schedule.pause()
