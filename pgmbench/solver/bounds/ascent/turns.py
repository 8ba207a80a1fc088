"""When a solve works on the dual ascent, and for how long."""

from collections.abc import Iterator

from pgmbench.solver.bounds.ascent.dual_ascent import DualAscent
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem

# The LP's time grows with about the cube of the customers and the square of a route's stops. This
# many labels for each unit of that product take about a seventh as long.
_OPENING_WORK, _WITH_WINDOWS, _MOST_STOPS = 8e-5, 6.0, 25
_LEAST_WORK = 3e6  # a smaller instance is solved too soon to need an ascent first
_USEFUL = 0.035  # a bound comes before all else until it is about this near the LP's optimum
_MOST_URGENT_WORK = 4e7  # or until it has had a few seconds, since the estimate may be wrong
_GOOD_START = 0.01  # the loss of a table whose duals are a better start than none


class AscentTurns:
    """Each kind of turn yields the bound after each of its rounds."""

    def __init__(self, problem: Problem, meter: Meter, with_cuts: bool):
        self._problem, self._meter, self._with_cuts = problem, meter, with_cuts
        self._ascent: DualAscent | None = None
        self.start: Duals | None = None  # good duals, for an ascent that has not begun

    @property
    def duals(self) -> Duals | None:
        """The feasible duals of the best bound, once they are good enough to start an LP from."""
        ascent = self._ascent
        good = ascent and ascent.loss < _GOOD_START and len(self._problem.fleet) == 1
        return Duals.from_nodes(ascent.duals) if ascent and good else None

    def opening(self) -> Iterator[float]:
        """Before any LP. Its length is counted in labels, so its duals are the same in each run."""
        problem = self._problem
        stops = min(problem.instance.typical_stops, _MOST_STOPS)
        work = _OPENING_WORK * problem.instance.customers**3 * stops**2
        work *= _WITH_WINDOWS if problem.network.timed else 1
        while work >= _LEAST_WORK and not (ascent := self._begun()).finished and ascent.work < work:
            ascent.round()
            yield ascent.bound

    def later(self, proven: float, estimate: float) -> Iterator[float]:
        """Given the best bound from any source, and an estimate of the LP's optimum."""
        meter = self._meter
        if self._with_cuts and self.start:  # it cannot gain what cuts add
            estimate = min(estimate, float(self.start.customers.sum()))
        while not (ascent := self._begun()).finished:
            poor = max(proven, ascent.bound) < (1 - _USEFUL) * estimate
            urgent = poor and ascent.loss > _USEFUL / 2 and ascent.work < _MOST_URGENT_WORK
            # Wide windows make it slow and weak, and the envelope of a mixed fleet may be far off.
            urgent &= not self._problem.network.timed and len(self._problem.fleet) == 1
            if not urgent and not (_may_gain(ascent, proven) and meter.schedule.is_due("ascent")):
                return
            started = meter.work.own.units
            ascent.round()
            meter.schedule.charge("ascent", meter.work.own.units - started)
            yield ascent.bound

    def to_the_end(self, proven: float) -> Iterator[float]:
        while not (ascent := self._begun()).finished and _may_gain(ascent, proven):
            ascent.round()
            yield ascent.bound

    def _begun(self) -> DualAscent:
        start = self.start.customers if self.start else None
        self._ascent = self._ascent or DualAscent(self._problem, self._meter, start)
        return self._ascent


def _may_gain(ascent: DualAscent, proven: float) -> bool:
    return not ascent.work or ascent.bound > (1 - 2 * ascent.loss) * proven
