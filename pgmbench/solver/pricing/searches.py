"""The searches for negative routes that an exact pricer chooses among, and what they prove."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pgmbench.solver.bounds.lagrangian import LowerBound
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.heuristics.subgradient import Step, ascend, settled_routes
from pgmbench.solver.jit.kernels import Flags2, Floats, Ints2
from pgmbench.solver.labelling.beam import BeamSearch
from pgmbench.solver.labelling.elementary import Pass
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import Paths, as_routes, as_stops, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.pricing.protocol import seeded

_ASCENT_ROUNDS = 60
_INITIAL_ROUTES = 5  # for each customer, that the ascent leaves
_WIDE_REPAID = 5  # the wide beam is tried if an exact search makes this many times its labels
_ENOUGH_ROUTES = 30  # to repay an exact search, whose first passes are the expensive ones
_CLOSE = 0.03  # a search whose routes are less negative than this share is worth a bound


class Searches:
    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._problem, self._meter = problem, meter
        self._columns, self._random = columns, np.random.default_rng(seed)
        self.bound = LowerBound(problem, meter)
        self.narrow = BeamSearch(problem, meter, width=1, nearest=16, detail=2)
        self._wide = BeamSearch(problem, meter, width=6, nearest=16, detail=3)
        self._far = BeamSearch(problem, meter, width=1, nearest=64, detail=2)
        self.fewest_routes = problem.instance.customers / problem.instance.typical_stops
        self.ng = NgSearch(problem, meter)
        self.exact_labels = 0  # of the last exact search
        self._initial = as_stops([], problem.network)

    def ascend(self) -> Step:
        """The last step of an ascent, which also leaves routes to offer the first RMPs."""
        network, beam = self._problem.network, self.narrow

        def search(duals: Floats) -> Paths:
            return beam.search(Prices(network, duals))

        self.bound.climb(self.bound.ascent.opening())
        steps = list(ascend(network, search, _ASCENT_ROUNDS, self.bound.ascent.duals))
        self.bound.ascent.start = steps[-1].duals
        initial = settled_routes(network, steps, _INITIAL_ROUTES * len(network.demands))
        self._initial = polished(network, initial.stops, self._meter)
        if self.bound.due:
            self.bound.improve(Prices(network, steps[-1].duals))
        return steps[-1]

    def first_family(self, rule: FamilyRule) -> Family:
        if rule == "insertion":
            return savings_family(self._problem, self._meter)
        return seeded(as_routes(self._initial[:1]) or [()], self._random)[0]

    def first_found(self, found: Iterable[Ints2], prices: Prices, enough: int = 1) -> list[Family]:
        """The negative routes of as many searches as it takes to find enough."""
        threshold, best = self._problem.pricing_threshold(prices.duals), self._initial
        for stops in found:
            # Polishing is blind to rank-1 duals, so it may make a route worse.
            rough = stops if prices.rank1.words else stops[:0]
            stops = np.concatenate([polished(prices.network, stops, self._meter), rough, best])
            if len(best := negative_routes(stops, prices, threshold)) >= enough:
                break
        return seeded(as_routes(best[: self._columns]), self._random)

    def avoid(self, forbidden: Flags2 | None) -> None:
        for beam in (self.narrow, self._wide, self._far):
            beam.avoid(forbidden)

    def wider_beams(self, prices: Prices) -> Iterator[Ints2]:
        if self.exact_labels > _WIDE_REPAID * self._wide.labels:
            yield self._wide.search(prices).stops
        yield self._far.search(prices).stops  # in a crowded place, the nearest arcs are not enough

    def exact(
        self,
        prices: Prices,
        passes: Callable[[NgSearch, Prices], Iterator[Pass]],
        stable: Callable[[], Prices],
    ) -> tuple[Ints2, Prices, Pass]:
        """The negative routes of an exact search, the prices that it used, and its last pass.

        If a bound falls due while these prices are still poor, it is proven near `stable` ones.
        """
        duals, bound = prices.duals, self.bound
        threshold = self._problem.pricing_threshold(duals)
        # A tiny charge on each route lets the search prune the many that tie at exactly zero.
        charged = prices._replace(duals=np.append(duals[0] + threshold / 10_000, duals[1:]))
        stops, self.exact_labels = as_stops([], prices.network), 0
        self.ng.restart()
        for last in passes(self.ng, charged):
            bound.prove(charged, last.least)
            self.exact_labels += self.ng.size
            if last.least >= threshold:
                break
            shortfall = -last.least * self.fewest_routes
            if bound.due and shortfall < _CLOSE * bound.dual_objective(charged):
                bound.improve(charged, (self.ng, last))
            elif bound.due:
                bound.improve(stable())
            stops = negative_routes(np.concatenate([stops, last.found.stops]), prices, threshold)
            if len(stops) >= min(self._columns, _ENOUGH_ROUTES):
                break
        return stops, charged, last
