"""When the local search runs, for how long, and from which routes."""

import importlib
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from pgmbench.cvrp.instance import Route
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.tree.incumbent import Incumbent

if TYPE_CHECKING:
    from pgmbench.solver.heuristics.local_search import IteratedSearch

_FIRST_ITERATIONS = 3  # for each customer
_GROWTH = 1.5  # from one run to the next
_FADING = 0.6  # what is left of its share of the time after a run that finds nothing better
_LEAST_SHARE = 0.2  # of the full share
_GIVEN_WAIT_S = 2.0  # before it tries to beat a user's routes, which may be proven by then
_BYTES_AN_ARC = 48  # that PyVRP takes while it sets up
_NO_PROOF = 400  # customers, beyond which better routes close as much of the gap as the bound does
_LONGEST_RUN = 1 / 3  # of the time that is left
_FIRST_RUN_S = 3.0  # at most, so that a large instance soon gets a bound too; later runs double

try:
    _LOCAL_SEARCH = importlib.import_module("pgmbench.solver.heuristics.local_search")
except ImportError:  # PyVRP has no build for this machine
    _LOCAL_SEARCH = None  # type: ignore[assignment]


class _TimeIsUp(Exception):
    pass


class Heuristic:
    """Ever longer runs, as its share of the time allows. Without PyVRP it does nothing."""

    def __init__(
        self, problem: Problem, meter: Meter, incumbent: Incumbent, seed: int, share: float
    ):
        self._problem, self._meter, self._incumbent, self._seed = problem, meter, incumbent, seed
        self._search: IteratedSearch | None = None
        fits = _BYTES_AN_ARC * problem.instance.distances.size < meter.free_bytes
        share *= 2 if problem.instance.customers > _NO_PROOF else 1
        self._share = self._full_share = share if _LOCAL_SEARCH and fits else 0.0
        self._iterations = _FIRST_ITERATIONS * problem.instance.customers
        self._due = 0.0
        self._improving = True  # whether the last run was cut short while it made progress
        self.suggested: Sequence[TypedRoute] = ()  # of an LP's optimum, to start a run from

    def take_turn(self) -> None:
        meter, incumbent = self._meter, self._incumbent
        if not self._share or meter.elapsed < self._due + _GIVEN_WAIT_S * incumbent.given:
            return
        started, before = meter.elapsed, incumbent.cost
        longest = min(max(_FIRST_RUN_S, started), _LONGEST_RUN * meter.remaining)
        last_gain = self._run(started + longest)
        seconds = meter.elapsed - started
        self._improving = last_gain > started + 0.7 * seconds
        faded = max(self._share * _FADING * (not incumbent.given), self._full_share * _LEAST_SHARE)
        self._share = self._full_share if incumbent.cost != before or not before else faded
        self._due = started + seconds / self._share
        self._iterations = int(self._iterations * _GROWTH)

    def _run(self, deadline: float) -> float:
        """Returns when it last found a better solution."""
        meter, incumbent, last_gain = self._meter, self._incumbent, 0.0

        def found(routes: list[Route]) -> None:
            nonlocal last_gain
            if incumbent.offer(TypedRoute(route, 0) for route in routes):
                last_gain = meter.elapsed

        def check() -> None:
            meter.check()
            if meter.elapsed > deadline:
                raise _TimeIsUp

        meter.check()
        self._search = self._search or _LOCAL_SEARCH.IteratedSearch(self._problem, self._seed)
        onward = incumbent.best and (self._improving or not self.suggested)
        start = incumbent.best[1] if incumbent.best and onward else self.suggested
        with suppress(_TimeIsUp):
            self._search.run([route.customers for route in start], self._iterations, found, check)
        return last_gain
