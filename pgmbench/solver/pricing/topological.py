"""The paper's heuristic: the best route that follows a random order (sections 7.2 and 7.3)."""

from collections.abc import Iterator

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.families.lanes import LANES, blank_lanes, fits_lanes, lower_minima, sweep_lanes
from pgmbench.solver.families.orderings import random_ordering
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints
from pgmbench.solver.labelling.completion import no_completion
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import blank_paths
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, RmpSolution, Status
from pgmbench.solver.model.spread import best_spread
from pgmbench.solver.pricing.protocol import seeded

ORDERS = 100


class TopologicalPricer:
    ending: Status = "converged"
    lower_bound: float | None = None
    centre: Floats | None = None

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._network, self._meter, self._columns = problem.network, meter, columns
        self._problem = problem
        self._random = np.random.default_rng(seed)
        self._no_completion = no_completion(problem.network)
        self._sweep = ParetoSweep(problem.network, meter)
        self._lanes = blank_lanes(problem.network, LANES) if fits_lanes(problem.network) else None

    def first(self, rule: FamilyRule) -> Family:
        """The paper's rule is to price with the same very large dual for every customer."""
        if rule == "insertion":
            return savings_family(self._problem, self._meter)
        network = self._network
        duals = np.full(len(network.demands), 10 * network.costs.max() + 1)
        duals[0] = 0
        found = blank_paths(network, 0.0)
        self._sweep.improve(found, self._random_order(), duals, self._no_completion)
        return seeded(best_spread(found, 1).routes() or [()], self._random)[0]

    def price(self, rmp: RmpSolution, last: bool) -> list[Family]:
        """Try orders until there are enough routes. For one column, that is the paper's rule."""
        threshold = self._problem.pricing_threshold(rmp.duals)
        found = blank_paths(self._network, threshold)
        routes: list[Route] = []
        for ordering, completion in self._orders(rmp.duals, threshold):
            self._meter.check()
            self._sweep.improve(found, ordering, rmp.duals, completion)
            if found.reduced_cost.min() < threshold:
                routes = best_spread(found, self._columns).routes()
                if len(routes) == self._columns:
                    break
        return seeded(routes, self._random)

    def _orders(self, duals: Floats, threshold: float) -> Iterator[tuple[Ints, Floats2]]:
        """The random orders, less those that are known to hold no negative route."""
        network, lanes, left = self._network, self._lanes, ORDERS - 1
        # Early in a run the first order nearly always succeeds, so it gets no preparation.
        yield self._random_order(), self._no_completion
        completion = self._sweep.completion(duals)
        while lanes is not None and left >= LANES:
            left -= LANES
            lanes.ranks[:] = keys = self._random.random(lanes.ranks.shape)
            sweep_lanes(network, lanes, duals, completion, threshold)
            minima = np.zeros(LANES)
            lower_minima(network, lanes, minima)
            for lane in np.flatnonzero(minima < threshold):
                yield keys[1:, lane].argsort() + 1, completion
        for _ in range(left):
            yield self._random_order(), completion

    def _random_order(self) -> Ints:
        return random_ordering(self._network, self._random)
