"""The paper's heuristic: the best route that follows a random order (sections 7.2 and 7.3)."""

import itertools
from collections.abc import Iterator

import numpy as np

from pgmbench.solver.families.lanes import LANES, blank_lanes, fits_lanes, lower_minima, sweep_lanes
from pgmbench.solver.families.orderings import random_ordering
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints
from pgmbench.solver.labelling.completion import no_completion
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths, blank_paths, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, Status
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.spread import best_spread
from pgmbench.solver.pricing.protocol import first_seeded, seeded

ORDERS = 100


class TopologicalPricer:
    ending: Status = "converged"
    lower_bound: float | None = None
    centre: Duals | None = None

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._problem, self._meter, self._columns = problem, meter, columns
        self._random = np.random.default_rng(seed)
        self._types = [_Orders(network, meter, self._random) for network in problem.networks]

    def prices(self, duals: Duals) -> Prices:
        return self._problem.prices(duals.clipped())

    def first(self, rule: FamilyRule) -> Family:
        """The paper's rule is to price with the same very large dual for every customer."""
        if rule == "insertion":
            return savings_family(self._problem, self._meter)
        duals = np.full(
            self._problem.instance.customers + 1, 10 * self._problem.network.costs.max() + 1
        )
        duals[0] = 0
        return first_seeded(
            best_spread(next(self._types[0].sweeps(duals, 0.0)), 1).routes, self._random
        )

    def price(self, rmp: Rmp, last: bool) -> Families:
        """Try orders until there are enough routes. For one column, that is the paper's rule."""
        prices, routes = self._problem.prices(rmp.duals_to_price), self._problem.no_routes
        threshold = self._problem.pricing_threshold(prices.duals)
        sweeps = [
            orders.sweeps(prices.subproblem(each).duals, threshold)
            for each, orders in enumerate(self._types)
        ]
        for found in _in_step(sweeps):
            if found.reduced_cost.min() < threshold:
                before, routes = routes, best_spread(found, self._columns).routes
                if prices.rules:  # which the sweeps do not know
                    routes = negative_routes(Routes.joined(before, found.routes), prices, threshold)
                    routes = routes[: self._columns]
                if len(routes) == self._columns:
                    break
        return seeded(routes, self._random)


def _in_step(sweeps: list[Iterator[Paths]]) -> Iterator[Paths]:
    """All that the vehicle types have found, after one more order for each that has any left."""
    found: dict[int, Paths] = {}
    for turn in itertools.zip_longest(*sweeps):
        found |= {each: paths for each, paths in enumerate(turn) if paths}
        yield Paths.joined([*found.values()])


class _Orders:
    """The random orders of one vehicle type."""

    def __init__(self, network: Network, meter: Meter, random: np.random.Generator):
        self._network, self._meter, self._random = network, meter, random
        self._no_completion, self._sweep = no_completion(network), ParetoSweep(network, meter)
        self._lanes = blank_lanes(network, LANES) if fits_lanes(network) else None

    def sweeps(self, duals: Floats, threshold: float) -> Iterator[Paths]:
        """The best path so far to each customer, after each order."""
        found = blank_paths(self._network, threshold)
        for ordering, completion in self._orders(duals, threshold):
            self._meter.check()
            self._sweep.improve(found, ordering, duals, completion)
            yield found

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
