"""Pricing that proves the optimum: cheap heuristics first, then the exact search."""

import math
from collections.abc import Iterator

import numpy as np

from pgmbench.solver.ascent import ascend, settled_routes
from pgmbench.solver.bounds.lagrangian import LowerBound
from pgmbench.solver.kernels.jit import Floats
from pgmbench.solver.kernels.paths import Paths, best_spread, reduced_costs
from pgmbench.solver.meter import Meter
from pgmbench.solver.pricing.exact.beam import BeamSearch
from pgmbench.solver.pricing.exact.elementary import ElementarySearch
from pgmbench.solver.pricing.protocol import seeded
from pgmbench.solver.problem import Problem
from pgmbench.solver.records import Family, RmpSolution, Status

_ASCENT_ROUNDS = 60
_SMOOTHING = (0.85, 0.6, 0.0)  # the centre's share in each point that the narrow beam tries


class ExactPricer:
    """An RMP's duals swing widely, so routes are first sought between them and a stable centre."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._network, self._columns = problem.network, columns
        self._problem = problem
        self.ending: Status = "optimal"
        self._random = np.random.default_rng(seed)
        self._bound = LowerBound(problem, meter)
        self._narrow = BeamSearch(problem.network, meter, width=1, nearest=16)
        self._wide = BeamSearch(problem.network, meter, width=6, nearest=32)
        self._far = BeamSearch(problem.network, meter, width=1, nearest=256)
        self._exact = ElementarySearch(problem.network, meter)
        self._centre, self._estimate = np.zeros(0), -math.inf
        self._opening: list[Paths] = []

    @property
    def lower_bound(self) -> float | None:
        return self._bound.value

    def first(self) -> Family:
        """An ascent gives the first centre, and the routes to offer the first RMP."""
        steps = list(ascend(self._network, self._narrow.search, _ASCENT_ROUNDS))
        self._centre, self._estimate = steps[-1].duals, steps[-1].estimate
        self._opening = [settled_routes(self._network, steps, 2 * len(self._centre))]
        return seeded(self._opening[0].routes()[:1], self._random)[0]

    def price(self, rmp: RmpSolution) -> list[Family]:
        duals = np.append(min(rmp.duals[0], 0), np.maximum(rmp.duals[1:], 0))
        threshold = self._problem.pricing_threshold(duals)
        self._bound.improve_near(self._centre)
        for found in self._searches(duals, threshold):
            costs = reduced_costs(found.stops, self._network.distances, duals)
            negative = found.take(np.flatnonzero(costs < threshold))
            if len(negative.stops):
                return seeded(best_spread(negative, self._columns).routes(), self._random)
        if not math.isclose(self._bound.value, rmp.objective, rel_tol=1e-6, abs_tol=-threshold / 4):
            self.ending = "converged"  # the costs span too many digits for a proof
        return []

    def _searches(self, duals: Floats, threshold: float) -> Iterator[Paths]:
        """Ever dearer searches. They run out only if no route is below the threshold."""
        network = self._network
        fewest_routes = max(1.0, network.demands.sum() / max(network.capacity, 1))
        if self._opening:
            yield self._opening.pop()
        for share in _SMOOTHING:
            point = share * self._centre + (1 - share) * duals
            found = self._narrow.search(point)
            estimate = self._bound.dual_objective(point) + fewest_routes * found.reduced_cost.min()
            if estimate > self._estimate:
                self._centre, self._estimate = point, estimate
            yield found
        yield self._wide.search(duals)
        yield self._far.search(duals)  # in a crowded place, the nearest arcs are not enough
        # A tiny charge on each route lets the search prune the many that tie at exactly zero.
        charged = np.append(duals[0] + threshold / 10_000, duals[1:])
        for least, found in self._exact.passes(charged):
            self._bound.prove(charged, least)
            if least >= threshold:
                return
            yield found
