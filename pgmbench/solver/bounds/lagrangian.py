"""Lagrangian lower bounds on the LP over all routes."""

import numpy as np

from pgmbench.solver.kernels.completion import completion_bounds
from pgmbench.solver.kernels.jit import Floats, Ints, kernel
from pgmbench.solver.meter import LimitReached, Meter
from pgmbench.solver.pricing.exact.ng import NgSearch
from pgmbench.solver.problem import Problem

_FIRST_REPAIR_S = 0.5
_REPAIR_SHARE = 0.2  # of the run's time
_REPAIR_PASSES = 12


class LowerBound:
    """The best bound proven so far."""

    def __init__(self, problem: Problem, meter: Meter):
        self._network, self._meter = problem.network, meter
        # Some optimum has a tight customer on each of its routes, so it uses at most n.
        self._most_routes = min(problem.instance.vehicles or np.inf, problem.instance.customers)
        self.value = problem.simple_bound
        self._due = _FIRST_REPAIR_S
        self._repaired: Floats | None = None

    def dual_objective(self, duals: Floats) -> float:
        return float(duals[1:].sum() + self._most_routes * duals[0])

    def prove(self, duals: Floats, least: float) -> None:
        """Use duals of the right signs, under which no route costs less than `least`."""
        bound = self.dual_objective(duals) + self._most_routes * min(least, 0.0)
        self.value = max(self.value, bound)

    def improve_near(self, centre: Floats) -> None:
        """Now and then prove a bound near good duals, since exact rounds come only late in a run.

        When this happens depends on the clock, so it must change nothing but the bound.
        """
        started = self._meter.elapsed
        if started >= self._due and centre is not self._repaired:
            self._repaired = centre
            try:
                self._repair(centre)
            except LimitReached as limit:
                if limit.status != "memory_limit":  # the run can go on without this bound
                    raise
            self._due = started + (self._meter.elapsed - started) / _REPAIR_SHARE

    def _repair(self, duals: Floats) -> None:
        """Lower the duals of the customers on negative ng-routes, until there are none."""
        network, search = self._network, NgSearch(self._network, self._meter)
        for _ in range(_REPAIR_PASSES):
            closed = search.label(network, duals, completion_bounds(network, duals, self._meter))
            self.prove(duals, float(closed.min()))
            if closed.min() >= 0:
                return
            duals = duals * _safe_scales(search.labels.node, search.labels.parent, closed, duals)


@kernel
def _safe_scales(node: Ints, parent: Ints, closed: Floats, duals: Floats) -> Floats:
    """For each customer, a factor on its dual that leaves none of these routes negative."""
    prize, factor = np.zeros(len(closed)), np.ones(len(closed))
    for label in range(1, len(closed)):
        prize[label] = prize[parent[label]] + duals[node[label]]
        if closed[label] < 0:
            factor[label] = max(0.0, 0.9999 + closed[label] / prize[label])
    scales = np.ones(len(duals))
    for label in range(len(closed) - 1, 0, -1):
        factor[parent[label]] = min(factor[parent[label]], factor[label])
        scales[node[label]] = min(scales[node[label]], factor[label])
    return scales
