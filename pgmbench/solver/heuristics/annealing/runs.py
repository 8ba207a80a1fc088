"""Ever longer runs of the annealing, each from its own temperature and with its own fleet.

Runs end in very different solutions, and differ most in their numbers of vehicles. So many short
ones do better than one long one, until an instance is so large that no run gets to settle. Between
them, brief cool runs start from an LP's routes, or from a mix of two earlier results.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence

from pgmbench.solver.heuristics.annealing.annealer import LARGE, Annealer
from pgmbench.solver.heuristics.annealing.elite import Elite
from pgmbench.solver.heuristics.from_lp import rounded
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.routes import TypedRoute

# Temperatures, in typical arcs. A hot run forgets its start, and a warm one keeps its outline.
_HOT, _WARM, _COOL, _COLD = 1.0, 0.35, 0.15, 0.05
_STARTS = _HOT, _WARM, 2 * _HOT, _WARM
_ROUNDED, _CROSSED = 0.4, 0.48  # the shares of runs that round an LP, and that mix two solutions
_BRIEF = 0.5  # the length of a cool run, as a share of the very first
_RATIONED = 0.35  # the share of runs that have one vehicle fewer than their start
_AS_ITS_START = 0.7  # of those from an LP or a mix, that may not add a vehicle
_LEAN = 0.6  # of the mixes, whose parents have as many routes as the LP
_NEARLY = 0.05  # of a vehicle, which an LP may use beyond a whole number
_GROWTH, _LARGE_GROWTH = 1.15, 4.0  # from one run to the next
_STEP = 500  # iterations between two looks at the limits
_REPORT_EVERY = 0.25  # units of work
_FIRST_RUN = 2.0  # at most, so that a large instance soon gets a bound too
_LONGEST_RUN = 0.5  # of the work that is left


class Runs:
    def __init__(
        self, problem: Problem, seed: int, found: Callable[[list[TypedRoute]], object], meter: Meter
    ):
        """`found` gets feasible solutions."""
        self._annealer, self._random = Annealer(problem, seed, meter.work), random.Random(seed)
        self._found, self._meter, self._reported = found, meter, 0
        customers = problem.instance.customers
        self._large = customers > LARGE
        self._iterations = float(customers * min(max(customers, 10), 100))
        self._brief = _BRIEF * self._iterations
        self._elite = Elite(problem.network.costs, self._random)
        self._starts = itertools.cycle([_HOT] if self._large else _STARTS)
        self._runs = 0
        self._longest, self._rate = 0.0, 0.0  # the work of any run so far; iterations a unit
        self._tried: Sequence[WeightedRoute] = ()  # the last LP's routes that began a run
        self._just_tried = False

    def run(
        self, best: Sequence[TypedRoute], suggested: Sequence[WeightedRoute] = ()
    ) -> Iterator[bool]:
        """One run, in steps."""
        self._annealer.end_rationing()
        luck, new = self._random.random(), suggested is not self._tried and not self._just_tried
        self._just_tried = new  # or a stream of LPs would crowd out all other runs
        if suggested and self._runs and not self._large and (new or luck < _ROUNDED):
            start, self._tried = rounded(suggested, None if new else self._random), suggested
            self._ration_as(suggested)
            yield from self._run_from(start, _COOL, self._brief)
        elif self._elite.ready and luck < _ROUNDED + _CROSSED:
            lean = self._random.random() < _LEAN
            start = self._elite.crossed(_vehicles(suggested) if lean else None)
            self._ration_as([WeightedRoute(r.customers, 1.0, r.vehicle_type) for r in start])
            yield from self._run_from(start, _COOL, self._brief)
        else:
            yield from self._full_run(best, suggested)

    def _full_run(
        self, best: Sequence[TypedRoute], suggested: Sequence[WeightedRoute]
    ) -> Iterator[bool]:
        annealer, hot, start = self._annealer, next(self._starts), best
        if suggested and (hot == _WARM or not best):
            start = rounded(suggested, self._random)
            self._ration_as(suggested)
        elif best and self._runs and not self._large and self._random.random() < _RATIONED:
            fewer = self._random.choice(best).vehicle_type
            annealer.ration(fewer, sum(route.vehicle_type == fewer for route in best) - 1)
            start = sorted(best, key=lambda route: -len(route.customers))
        if self._large:
            allowed = self._allowed
            hot = _WARM if allowed < self._longest else hot  # too short to win back what is lost
            if self._iterations * _LARGE_GROWTH / 2 > self._rate * allowed > 0:
                self._iterations = 2 * self._rate * allowed  # the last long run takes all it may
        yield from self._run_from(start, hot, self._iterations)
        self._iterations *= _LARGE_GROWTH if self._large else _GROWTH
        self._runs += 1

    def _ration_as(self, routes: Sequence[WeightedRoute]) -> None:
        """Most times, allow no more vehicles of one of their types than these routes use.

        Otherwise a run soon adds a vehicle to mend a tight start, and never gets rid of it.
        """
        if routes and not self._large and self._random.random() < _AS_ITS_START:
            each = self._random.choice(routes).vehicle_type
            self._annealer.ration(each, _vehicles(r for r in routes if r.vehicle_type == each))

    def _run_from(
        self, start: Sequence[TypedRoute], hot: float, iterations: float
    ) -> Iterator[bool]:
        self._annealer.start_from(start)
        self._reported = 0
        try:
            yield from self._cool(hot, int(iterations))
        except (Exception, KeyboardInterrupt):  # but not when it is dropped half done
            self._report()
            raise
        self._report()
        if self._annealer.improvements and not self._large:
            self._elite.offer(self._annealer.best(), self._annealer.best_cost)

    @property
    def _allowed(self) -> float:
        """The work that a run may yet take."""
        return min(_LONGEST_RUN * self._meter.schedule.left, math.inf if self._runs else _FIRST_RUN)

    def _cool(self, hot: float, total: int) -> Iterator[bool]:
        """It cools faster if it would otherwise take more than is allowed."""
        annealer, done, progress, spent, reported_at = self._annealer, 0, 0.0, 0.0, 0.0
        arc, allowed = annealer.typical_arc, self._allowed
        for until in 0.1, 0.5, 1.0:
            while progress < until:
                self._meter.check()
                step = max(1, min(_STEP, round(total * (until - progress))))
                ends = progress, progress + step / total
                spent += annealer.advance(step, *(arc * hot * (_COLD / hot) ** end for end in ends))
                done, allowed = done + step, min(allowed, spent + self._allowed)
                progress = max(done / total, spent / max(allowed, spent))
                if spent > reported_at + _REPORT_EVERY:
                    self._report()
                    reported_at = spent
                yield True
            arc = min(arc, annealer.typical_arc)  # a poor start has long arcs
            if until == 0.5 and not annealer.improvements:
                annealer.end_rationing()
        self._longest, self._rate = max(self._longest, spent), done / spent

    def _report(self) -> None:
        if self._annealer.improvements > self._reported:
            self._reported = self._annealer.improvements
            self._found(self._annealer.best())


def _vehicles(routes: Iterable[WeightedRoute]) -> int:
    return math.ceil(sum(route.weight for route in routes) - _NEARLY)
