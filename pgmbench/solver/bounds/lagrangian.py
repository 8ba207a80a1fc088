"""Lagrangian lower bounds on the LP over all routes."""

import numpy as np

from pgmbench.solver.kernels.jit import Floats, Ints, kernel
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.meter import LimitReached, Meter
from pgmbench.solver.pricing.exact.elementary import Pass, one_pass
from pgmbench.solver.pricing.exact.labels import Labels
from pgmbench.solver.pricing.exact.ng import NgSearch
from pgmbench.solver.problem import Problem

_FIRST_REPAIR_S = 2.0
_REPAIR_SHARE = 0.12  # of the run's time
_LAST_CALL = 0.7  # of the time limit
_REPAIR_PASSES = 40
_LABELS_A_SECOND = 300_000  # roughly
_REPEATS = 3  # the power of its visits by which a customer shares a shortfall
_OVERSHOOT = 1.02  # so that near copies of a route are mended with it
_EPSILON = float(np.finfo(float).eps)


class LowerBound:
    """The best bound proven so far.

    Exact searches come late in a run, and prove little until the last. So now and then some good
    duals are repaired: lowered until no route is negative. When that happens depends on the
    clock, so it must change nothing but the bound.
    """

    def __init__(self, problem: Problem, meter: Meter):
        self._network, self._meter = problem.network, meter
        # Some optimum has a tight customer on each of its routes, so it uses at most n.
        self._most_routes = min(problem.instance.vehicles or np.inf, problem.instance.customers)
        self.value = problem.simple_bound
        self._ng = NgSearch(problem, meter)
        self._last_call = _LAST_CALL * (meter.elapsed + meter.remaining)
        self._due = min(_FIRST_REPAIR_S, self._last_call / 5)

    def dual_objective(self, duals: Floats) -> float:
        return float(duals[1:].sum() + self._most_routes * duals[0])

    def prove(self, duals: Floats, least: float) -> None:
        """Use duals of the right signs, under which the search put no route below `least`."""
        # The search adds up at most this many terms, and no sum that matters outgrows its duals.
        terms = 2 * self._network.longest + 4
        rounding = _EPSILON * terms * (terms * duals.max() - duals[0])
        bound = self.dual_objective(duals) + self._most_routes * (min(least, 0.0) - rounding)
        self.value = max(self.value, bound)

    @property
    def due(self) -> bool:
        return self._meter.elapsed >= self._due

    def improve(self, duals: Floats, begun: tuple[NgSearch, Pass] | None = None) -> None:
        """Repair these duals. A search that has `begun` on them saves work."""
        started = self._meter.elapsed
        try:
            self._repair(duals, begun, started * (1 + _REPAIR_SHARE))
        except LimitReached as limit:
            if limit.status != "memory_limit":  # the run can go on without this bound
                raise
        self._due = started + (self._meter.elapsed - started) / _REPAIR_SHARE
        if started < self._last_call:
            self._due = min(self._due, self._last_call)

    def _repair(self, duals: Floats, begun: tuple[NgSearch, Pass] | None, deadline: float) -> None:
        """Forbid cycles while there is time, and then lower the duals of what is still negative."""
        ng, network = self._ng, self._network
        if begun:
            ng.follow(begun[0])
        else:
            ng.restart()
        last = begun[1] if begun else one_pass(ng, network, duals)
        for _ in range(_REPAIR_PASSES):
            self.prove(duals, last.least)
            if last.least >= 0:
                return
            following = None if last.exact else self._affordable_pass(duals, deadline)
            if following is None:
                if not last.exact:
                    ng.undo_growth()  # so that the next pass is no larger
                duals = _lowered(network, ng.labels, last.best, duals, ng.forward)
            last = following or one_pass(ng, network, duals)

    def _affordable_pass(self, duals: Floats, deadline: float) -> Pass | None:
        """The next pass at the same duals, unless it has more labels than there is time for."""
        most = (deadline - self._meter.elapsed) * _LABELS_A_SECOND
        if most < self._ng.size:
            return None
        try:
            return one_pass(self._ng, self._network, duals, most)
        except LimitReached as limit:
            if limit.status != "memory_limit":
                raise
        return None


@kernel
def _lowered(network: Network, labels: Labels, best: Ints, duals: Floats, forward: bool) -> Floats:
    """Duals under which none of these labels' routes is negative.

    Each route in turn takes what it still lacks from its customers, and most from those that it
    repeats, since their duals count more than once.
    """
    arcs = network.distances if forward else network.into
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
