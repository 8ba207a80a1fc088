"""When the annealing runs, and for how long."""

import threading
from collections.abc import Iterator, Sequence
from functools import cached_property

from pgmbench.solver.heuristics.annealing.annealer import LARGE
from pgmbench.solver.heuristics.annealing.runs import Runs
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.tree.incumbent import Incumbent

_PATIENCE = 2  # its share fades once it has run this many times as long as its last gain took
_LEAST_SHARE = 0.2  # of the full share
_WIDE, _WIDE_SHARE = 0.008, 0.8  # a gap that says that better routes are likely, and the share then
_GIVEN_WAIT = 2.0  # the work before it tries to beat a user's routes, which may be proven by then


class Heuristic:
    """Its share of the work fades while it finds nothing better.

    Any thread may give it a turn, but only one at a time has it.
    """

    def __init__(self, problem: Problem, meter: Meter, incumbent: Incumbent, seed: int, on: bool):
        self._problem, self._meter, self._incumbent, self._seed = problem, meter, incumbent, seed
        # With no proof in reach, better routes close as much of the gap as the bound does.
        self._pace = on * (2 if problem.instance.customers > LARGE else 1)
        self._spent = self._spent_by_last_gain = 0.0
        self._run: Iterator[bool] | None = None
        self._lock = threading.Lock()
        self._suggested: Sequence[WeightedRoute] = ()
        self._least_share = _LEAST_SHARE

    @cached_property
    def _runs(self) -> Runs:
        return Runs(self._problem, self._seed, self._incumbent.offer, self._meter)

    def suggest(self, routes: Sequence[WeightedRoute], bound: float) -> None:
        """An LP's optimum, for runs to start from, and its bound."""
        driven = len(self._problem.instance.views)
        self._suggested = [route for route in routes if route.vehicle_type < driven]
        wide = self._incumbent.cutoff - bound > _WIDE * self._problem.variable(bound)
        self._least_share = _WIDE_SHARE if wide and not self._incumbent.given else _LEAST_SHARE

    def take_turn(self) -> None:
        """Whole runs, until it has had its share."""
        schedule = self._meter.schedule
        if self._incumbent.given:
            schedule.postpone("heuristic", _GIVEN_WAIT)
        while schedule.is_due("heuristic") and self.step():
            while self._run and self.step():
                pass

    def step(self) -> bool:
        """A few milliseconds of a run. False if it is switched off, or another thread has it."""
        if not self._pace or not self._lock.acquire(blocking=False):
            return False
        try:
            self._meter.check()
            own, best = self._meter.work.own, self._incumbent.best
            started = own.units
            self._run = self._run or self._runs.run(best.routes if best else (), self._suggested)
            if not next(self._run, False):
                self._run = None
            self._charge(own.units - started, gained=self._incumbent.best is not best or not best)
            return True
        finally:
            self._lock.release()

    def _charge(self, units: float, gained: bool) -> None:
        self._spent += max(units, 1e-9)
        if gained or not self._spent_by_last_gain:
            self._spent_by_last_gain = self._spent
        share = min(max(_PATIENCE * self._spent_by_last_gain / self._spent, self._least_share), 1)
        self._meter.schedule.charge("heuristic", units / (share * self._pace))
