"""Lagrangian lower bounds on the LP over all routes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pgmbench.solver.bounds.ascent.turns import AscentTurns
from pgmbench.solver.jit.kernels import Floats, Ints, kernel
from pgmbench.solver.labelling.elementary import Pass, one_pass, pass_within
from pgmbench.solver.labelling.labels import Labels
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.meter import LimitReached, Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem

_FIRST_BOUND_S = 2.0
_BOUND_SHARE = 0.12  # of the run's time
_LAST_CALL = 0.7  # of the time limit
_MOST_PASSES = 40
_LEAST_PASSES = 2.5  # the time that one bound may always take, in that of its first pass
_FIRST_PART, _PART_STEP = 0.25, 0.05  # of the way that the duals are lowered in a pass
_SLIGHT = 1e-4  # of their sum: so small a drop is made at once
_LABELS_A_SECOND = 300_000  # roughly
_REPEATS = 3  # the power of its visits by which a customer shares a shortfall
_OVERSHOOT = 1.02  # so that near copies of a route are mended with it
_EPSILON = float(np.finfo(float).eps)

# Of a bound. A wider gap says more of the known solution than of the LP.
WIDEST_GAP = 0.01


class CutOff(Exception):
    """The bound has passed the cutoff, so there is no need to go on."""


class Proof(NamedTuple):
    """A solution costs at least `bound`, plus the reduced cost of any one of its routes."""

    bound: float
    prices: Prices


class LowerBound:
    """The best bound proven so far.

    Exact searches come late in a run, and prove little until the last. So now and then some good
    duals are made feasible: lowered until no route is negative. When that happens depends on the
    clock, so it must change nothing but the bound.
    """

    def __init__(self, problem: Problem, meter: Meter):
        self._network, self._meter = problem.network, meter
        self._most_routes = problem.most_routes
        self.proof: Proof | None = None  # the best that pricing has given in this node of a tree
        self.anytime = True  # whether it is worth time to prove bounds before an LP is solved
        self.value, self.cutoff = problem.simple_bound, np.inf
        self._ng, self.ascent = NgSearch(problem, meter), AscentTurns(problem, meter)
        self._last_call = _LAST_CALL * (meter.elapsed + meter.remaining)
        self._due = min(_FIRST_BOUND_S, self._last_call / 5)

    def restart(self, value: float) -> None:
        """For another node of a tree, of which this much is known."""
        self.value, self.proof = value, None

    def postpone(self, seconds: float) -> None:
        self._due = min(self._due + seconds, self._last_call)

    def dual_objective(self, prices: Prices) -> float:
        return float(prices.duals[1:].sum() + self._most_routes * prices.duals[0] + prices.constant)

    def prove(self, prices: Prices, least: float) -> None:
        """Use prices under which the search put no route below `least`."""
        # The search adds up at most this many terms, and no sum that matters outgrows its duals.
        terms, duals = 2 * self._network.longest + 4, prices.duals
        rounding = _EPSILON * terms * (terms * duals.max() - duals[0])
        bound = self.dual_objective(prices) + self._most_routes * (min(least, 0.0) - rounding)
        if self.proof is None or bound > self.proof.bound:
            self.proof = Proof(float(bound), prices)
        self.offer(bound)
        self.check()

    def offer(self, bound: float) -> None:
        self.value = max(self.value, float(bound))

    def climb(self, bounds: Iterable[float]) -> None:
        """Take a turn of the dual ascent."""
        for bound in bounds:
            self.offer(bound)
            self.check()
            self._meter.between_iterations()

    def check(self) -> None:
        if self.value > self.cutoff:
            raise CutOff

    @property
    def due(self) -> bool:
        return self.anytime and self._meter.elapsed >= self._due

    def improve(self, prices: Prices, begun: tuple[NgSearch, Pass] | None = None) -> None:
        """Prove a bound near these duals. A search that has `begun` on them saves work."""
        if not begun:
            self.climb(self.ascent.later(self.value, self.dual_objective(prices)))
        started = self._meter.elapsed
        try:
            self._make_feasible(prices, begun)
        except LimitReached as limit:
            if limit.status != "memory_limit":  # the run can go on without this bound
                raise
        self._due = started + (self._meter.elapsed - started) / _BOUND_SHARE
        if started < self._last_call:
            self._due = min(self._due, self._last_call)

    def _make_feasible(self, prices: Prices, begun: tuple[NgSearch, Pass] | None) -> None:
        """Forbid cycles while there is time, and then lower the duals of what is still negative."""
        ng, started = self._ng, self._meter.elapsed
        if begun:
            ng.follow(begun[0])
        else:
            ng.restart()
        last = begun[1] if begun else one_pass(ng, prices)
        deadline = started + max(
            _BOUND_SHARE * started, _LEAST_PASSES * (self._meter.elapsed - started)
        )
        for count in range(_MOST_PASSES):
            self.prove(prices, last.least)
            if last.least >= 0:
                return
            labels = (deadline - self._meter.elapsed) * _LABELS_A_SECOND
            if not last.exact and labels >= ng.size and (same := pass_within(ng, prices, labels)):
                last = same
            else:
                prices, last = self._lower(prices, last, _FIRST_PART + _PART_STEP * count)

    def _lower(self, prices: Prices, last: Pass, part: float) -> tuple[Prices, Pass]:
        """Go only part of the way if that lets the neighbourhoods grow, which mends cycles free."""
        ng = self._ng
        drop = prices.duals - _lowered(
            prices.network, ng.labels, last.best, prices.duals, ng.forward
        )
        while part < 1 and drop.sum() > _SLIGHT * prices.duals.sum():
            trial = prices._replace(duals=prices.duals - part * drop)
            if following := pass_within(ng, trial, 1.2 * ng.size + 20_000):
                return trial, following
            part *= 2
        ng.undo_growth()  # so that the next pass is no larger
        prices = prices._replace(duals=prices.duals - drop)
        return prices, one_pass(ng, prices)


@kernel
def _lowered(network: Network, labels: Labels, best: Ints, duals: Floats, forward: bool) -> Floats:
    """Duals under which none of these labels' routes is negative.

    Each route in turn takes what it still lacks from its customers, and most from those that it
    repeats, since their duals count more than once.
    """
    arcs = network.costs if forward else network.into
    duals, visits = duals.copy(), np.zeros(len(duals))
    walk = np.empty(len(labels.cheapest), np.int64)
    for label in best:
        count, cost, after = 0, -duals[0], 0
        while label != 0:
            v = walk[count] = labels.node[label]
            cost += arcs[v, after] - duals[v]
            label, count, after = labels.parent[label], count + 1, v
        cost += arcs[0, after]
        if cost < 0:
            stops, total = walk[:count], 0.0
            for v in stops:
                visits[v] += 1
            for v in stops:
                total += duals[v] * visits[v] ** _REPEATS
            for v in stops:
                if visits[v] > 0:
                    duals[v] *= max(
                        0.0, 1 + _OVERSHOOT * cost * visits[v] ** _REPEATS / total - 1e-6
                    )
                visits[v] = 0
    return duals
