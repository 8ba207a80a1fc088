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
_GIVEN_WAIT_S = 2.0  # before it tries to beat a user's routes, which may be proven by then
_FIRST_RUN_S = 2.0  # at most, so that a large instance soon gets a bound too
_LONGEST_RUN = 0.5  # of the time that is left


class Heuristic:
    """It takes a share of the time, which fades while it finds nothing better.

    Any thread may give it a turn, but only one at a time has it.
    """

    def __init__(
        self, problem: Problem, meter: Meter, incumbent: Incumbent, seed: int, share: float
    ):
        self._problem, self._meter, self._incumbent, self._seed = problem, meter, incumbent, seed
        # With no proof in reach, better routes close as much of the gap as the bound does.
        self._full_share = share * (2 if problem.instance.customers > LARGE else 1)
        self._due = 0.0
        self._spent = self._spent_by_last_gain = self._resumed = 0.0
        self._run: Iterator[bool] | None = None
        self._lock = threading.Lock()
        self._suggested: Sequence[WeightedRoute] = ()
        self._least_share = _LEAST_SHARE

    @cached_property
    def _runs(self) -> Runs:
        meter, offer = self._meter, self._incumbent.offer
        return Runs(self._problem, self._seed, offer, meter.check, self._own_time)

    def suggest(self, routes: Sequence[WeightedRoute], bound: float) -> None:
        """An LP's optimum, for runs to start from, and its bound."""
        driven = len(self._problem.instance.views)
        self._suggested = [route for route in routes if route.vehicle_type < driven]
        wide = self._incumbent.cutoff - bound > _WIDE * self._problem.variable(bound)
        self._least_share = _WIDE_SHARE if wide and not self._incumbent.given else _LEAST_SHARE

    def take_turn(self) -> None:
        """Whole runs until it has had its share, if it is behind."""
        if self._incumbent.given:
            self._due = max(self._due, _GIVEN_WAIT_S)
        while self._meter.elapsed >= self._due and self.step():
            while self._run and self.step():
                pass

    def step(self) -> bool:
        """A few milliseconds of a run. False if it is switched off, or another thread has it."""
        if not self._full_share or not self._lock.acquire(blocking=False):
            return False
        try:
            self._meter.check()
            self._resumed, before = self._meter.elapsed, self._incumbent.cost
            self._run = self._run or self._new_run()
            if not next(self._run, False):
                self._run = None
            self._charge(gained=self._incumbent.cost != before or before is None)
            return True
        finally:
            self._lock.release()

    def _new_run(self) -> Iterator[bool]:
        best, seconds = self._incumbent.best, _LONGEST_RUN * self._meter.remaining
        if not self._spent:
            self._due, seconds = self._meter.elapsed, min(seconds, _FIRST_RUN_S)
        return self._runs.run(best[1] if best else (), seconds, self._suggested)

    def _own_time(self) -> float:
        return self._spent + self._meter.elapsed - self._resumed

    def _charge(self, gained: bool) -> None:
        seconds = max(self._meter.elapsed - self._resumed, 1e-9)
        self._spent += seconds
        if gained or not self._spent_by_last_gain:
            self._spent_by_last_gain = self._spent
        share = min(max(_PATIENCE * self._spent_by_last_gain / self._spent, self._least_share), 1)
        self._due += seconds / (share * self._full_share)
