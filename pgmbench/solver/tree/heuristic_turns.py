"""When the annealing runs, and for how long."""

from collections.abc import Sequence
from functools import cached_property

from pgmbench.solver.heuristics.annealing.annealer import LARGE
from pgmbench.solver.heuristics.annealing.runs import Runs
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.tree.incumbent import Incumbent

_PATIENCE = 3  # its share fades once it has run this many times as long as its last gain took
_LEAST_SHARE = 0.2  # of the full share
_GIVEN_WAIT_S = 2.0  # before it tries to beat a user's routes, which may be proven by then
_FIRST_RUN_S = 2.0  # at most, so that a large instance soon gets a bound too
_LONGEST_RUN = 0.5  # of the time that is left


class Heuristic:
    """It takes a share of the time, which fades while it finds nothing better."""

    def __init__(
        self, problem: Problem, meter: Meter, incumbent: Incumbent, seed: int, share: float
    ):
        self._problem, self._meter, self._incumbent, self._seed = problem, meter, incumbent, seed
        # With no proof in reach, better routes close as much of the gap as the bound does.
        self._full_share = share * (2 if problem.instance.customers > LARGE else 1)
        self._due = 0.0
        self._spent = self._spent_by_last_gain = 0.0
        self.suggested: Sequence[TypedRoute] = ()  # routes of an LP's optimum, to start a run from

    @cached_property
    def _runs(self) -> Runs:
        meter, offer = self._meter, self._incumbent.offer
        return Runs(self._problem, self._seed, offer, meter.check, lambda: meter.elapsed)

    def take_turn(self) -> None:
        """Runs until it has had its share, if it is behind."""
        meter, incumbent = self._meter, self._incumbent
        if incumbent.given:
            self._due = max(self._due, _GIVEN_WAIT_S)
        while self._full_share and (started := meter.elapsed) >= self._due:
            meter.check()
            first, before = not self._spent, incumbent.cost
            seconds = _LONGEST_RUN * meter.remaining
            if self.suggested:
                self._runs.suggested, self.suggested = self.suggested, ()
            best = incumbent.best[1] if incumbent.best else ()
            self._runs.run(best, min(seconds, _FIRST_RUN_S) if first else seconds)
            self._spent += (seconds := meter.elapsed - started)
            if incumbent.cost != before or incumbent.cost is None:
                self._spent_by_last_gain = self._spent
            share = min(max(_PATIENCE * self._spent_by_last_gain / self._spent, _LEAST_SHARE), 1)
            self._due = (started if first else self._due) + seconds / (share * self._full_share)
