"""A subgradient ascent in which every round proves a bound on the set-cover LP.

It follows Baldacci, Christofides and Mingozzi (2008), but allows no negative dual.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pgmbench.solver.bounds.ascent.grades import Grade, Losses, finer_grade, first_grade
from pgmbench.solver.bounds.ascent.ng_paths import NgPaths
from pgmbench.solver.bounds.ascent.shares import Shares
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.margins import OF_A_SUM, of_a_path
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import TRIP, Problem
from pgmbench.solver.model.simple_bound import round_trips

_NEAREST = 5  # a customer's steps are shares of its mean arc from so many others
_FIRST_HOP = 0.4  # of that arc, in its first dual
_FIRST_STEP, _WARM_STEP, _LAST_STEP = 0.1, 0.07, 0.002
_LONGER, _SHORTER = 1.05, 0.8  # the step, after a round that gains or loses
_STEP_FALL, _NEXT_START = 5.0, 0.65  # how far it falls before it starts again, and from where
_SPAN = 5  # rounds, over which the gain is measured
_PATIENCE = 0.15  # the least such gain, as a share of what a finer table promises
_MOMENTUM, _NOISE_MEMORY = 0.6, 0.9
_PULL = 0.6  # of the way to the feasible duals, which is a step that cannot lose
_MOST_MARGIN = 2.0  # steps, by which a dual is kept above 0
_NEWEST = 0.25  # a round's share in the running average of feasible duals
_INSIDE = 0.9  # of the way to the first negative dual
_FULL = 0.7, 0.95  # of the capacity: the mean loads between which it comes to bind


class DualAscent:
    """It works on the problem's envelope. Call `round` as often as time allows.

    The rounds are the same whenever they are made. The table is refined when a finer one promises
    more than the last rounds have gained. The step shrinks as rounds fail, and then starts again,
    each time shorter.
    """

    def __init__(self, problem: Problem, meter: Meter, start: Floats | None = None):
        self._problem, self._network, self._meter = problem, problem.network, meter
        network, nodes = problem.network, len(problem.network.demands)
        self._most_routes, self._trips = problem.envelope.most_routes, round_trips(network)
        self._fixed_cost, self._prizes = (
            problem.envelope.view.fixed_cost,
            problem.instance.penalties,
        )
        self._grade = first_grade(network)
        self.bound, self.work = 0.0, 0  # the work is in labels
        self.loss = 1.0  # a guess at the share by which its table keeps the bound below the LP's
        # Always feasible for the set-cover LP's dual. The fleet's comes first, and is not positive.
        self.duals: Floats = self._trips * network.demands / max(1, network.capacity)
        self._lack = 0.0  # how negative rounding may have left a route, at those duals
        self._mean, self._mean_lack = self.duals.copy(), 0.0
        self._point = self.duals + _FIRST_HOP * self._scale if start is None else start.copy()
        self._step = self._first_step = _FIRST_STEP if start is None else _WARM_STEP
        self._direction, self._noise, self._margin = np.zeros(nodes), np.ones(nodes), np.ones(nodes)
        self._values: list[float] = []  # of the rounds with this table
        self._before: tuple[Grade, float] | None = None  # the last table, and its best value
        self._losses = Losses()
        self._estimate = 0.0 if start is None else self._value(start)  # of the LP's optimum

    @property
    def finished(self) -> bool:
        return self._grade is None

    def round(self) -> None:
        """If a limit interrupts it, nothing is lost, and it may be called again."""
        grade, values = self._grade, self._values
        assert grade
        shares = self._routes.shares(self._point, self._fixed_cost, grade)
        self.work += grade.labels
        self._meter.work.add("ascent", grade.labels, grade.labels * self._network.timed)
        feasible, rounding = self._point + shares.share, self._rounding(shares, grade)
        # An average of feasible duals is feasible too, and has fewer negative ones.
        self._mean += _NEWEST * (feasible - self._mean)
        self._mean_lack += _NEWEST * (rounding - self._mean_lack)
        self._keep(self._mean, self._mean_lack)
        self._keep(feasible, rounding)
        values.append(self._value(feasible))
        self._step *= _SHORTER if len(values) > 1 and values[-1] <= values[-2] else _LONGER
        self._step = min(self._step, 2 * self._first_step)
        self._move(shares, grade)
        if len(values) % _SPAN == 0:
            self._review(shares, grade)

    @cached_property
    def _routes(self) -> NgPaths:
        return NgPaths(self._problem.envelope, self._trips / 2, self._meter)

    @cached_property
    def _scale(self) -> Floats:
        """The size of each dual's steps. Arcs may be forbidden, or free at a shared address."""
        arcs = np.take_along_axis(self._network.into, self._problem.nearest[:, :_NEAREST], axis=1)
        longest = np.maximum(self._trips, TRIP * self._problem.cost_unit)
        hops = np.minimum(arcs, longest[:, None]).mean(axis=1) if arcs.size else longest
        scale: Floats = hops + 0.1 * max(hops.mean(), self._problem.cost_unit)
        scale[0] = 0
        return scale

    def _value(self, duals: Floats) -> float:
        """No dual counts for more than it costs to leave its customer out."""
        return float(np.minimum(duals, self._prizes)[1:].sum() + self._most_routes * duals[0])

    def _rounding(self, shares: Shares, grade: Grade) -> float:
        """The most that rounding can have hidden of one route's reduced cost."""
        once = self._trips.max() + self._fixed_cost - self._point[0]
        once += grade.limit * np.abs(shares.share).max()
        return float(of_a_path(self._network.longest + 2, self._point.max(), once))

    def _keep(self, feasible: Floats, rounding: float) -> None:
        """Covering allows no negative dual, and there are two ways to be rid of them.

        Either each vehicle pays for raising them to 0, or the best duals go only part of the way.
        """
        negative = np.flatnonzero(feasible[1:] < 0) + 1
        charged = feasible.clip(min=0)
        charged[0] = feasible[0] + feasible[negative].sum()
        room = self.duals[negative] / (self.duals[negative] - feasible[negative])
        blend = self.duals + _INSIDE * room.min(initial=1.0) * (feasible - self.duals)
        best = max(charged, blend, key=self._value)
        if self._value(best) > self._value(self.duals):
            self.duals = best
            self._lack = rounding if best is charged else max(rounding, self._lack)
            bound = self._value(best) - self._most_routes * self._lack - OF_A_SUM * best[1:].sum()
            self.bound = max(self.bound, bound)

    def _review(self, shares: Shares, grade: Grade) -> None:
        losses, best = replace(self._losses, full=self._full(shares)), max(self._values)
        if self._before and best > 0:
            losses = losses.after(self._before[0], grade, 1 - self._before[1] / best)
        if self._estimate > 0:
            losses = losses.explaining(grade, 1 - best / self._estimate)
        self.loss = losses.of(grade)
        if stalled := self._step < self._first_step / _STEP_FALL:
            self._step = self._first_step = self._first_step * _NEXT_START
        if self._first_step < _LAST_STEP:
            self._grade = None
            del self._routes
        elif len(self._values) > _SPAN and (finer := finer_grade(self._network, grade, losses)):
            gain = best - max(self._values[:-_SPAN])
            if stalled or gain < _PATIENCE * (self.loss - losses.of(finer)) * best:
                self._grade, self._losses, self._before = finer, losses, (grade, best)
                self._values, self._step = [], max(self._step, self._first_step / 2)

    def _full(self, shares: Shares) -> float:
        """From 0 to 1, how much the capacity binds, by the true loads of the best routes."""
        room = max(shares.routes.sum() * self._network.capacity, 1.0)
        return float(np.interp(shares.visits @ self._network.demands / room, _FULL, (0, 1)))

    def _move(self, shares: Shares, grade: Grade) -> None:
        """Each customer's subgradient is averaged, and measured against its own noise."""
        slope = 1 - shares.visits
        slope[0] = self._most_routes / max(shares.routes.sum(), 1.0) - 1
        self._direction += (1 - _MOMENTUM) * (slope - self._direction)
        self._noise += (1 - _NOISE_MEMORY) * (slope**2 - self._noise)
        steps, point, share = self._step * self._scale, self._point, shares.share
        # A dual that came out negative is kept further above 0 for a while.
        negative = point + share < 0
        self._margin = np.clip(self._margin * np.where(negative, 2.0, 0.97), 0.5, _MOST_MARGIN)
        # Shifting all duals in proportion to the weights changes no feasible dual.
        level = grade.weights * (share.sum() / grade.weights.sum())
        moved = point + _PULL * share + (1 - _PULL) * level
        moved += steps * self._direction / np.sqrt(self._noise + 0.01)
        self._point = np.maximum(moved, self._margin * steps)
        fleet_step = self._step * TRIP * self._problem.cost_unit
        self._point[0] = min(0.0, point[0] + fleet_step * self._direction[0])
