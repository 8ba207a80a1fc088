"""The searches for negative routes that an exact pricer chooses among, and what they prove."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from pgmbench.solver.bounds.early import EarlyBound
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.heuristics.subgradient import Step, ascend, settled_routes
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.labelling.beam import BeamSearch
from pgmbench.solver.labelling.elementary import Pass
from pgmbench.solver.labelling.ng import NgSearch, TooManyLabels
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import Paths, count_scan, negative_routes
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.model.rmp import Families
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.schedule import SHARES
from pgmbench.solver.pricing.protocol import first_seeded, seeded
from pgmbench.solver.pricing.workspace import Workspace

_ASCENT_ROUNDS = 60
_INITIAL_ROUTES = 5  # for each customer, that the ascent leaves
_ENOUGH_ROUTES = 30  # to repay an exact search, whose first passes are the expensive ones
_CLOSE = 0.03  # a search whose routes are less negative than this share is worth a bound

Passes = Callable[[NgSearch, Prices, int], Iterator[Pass]]  # for one vehicle type


class Searches:
    """Those of one node, with the bound that they prove.

    Only a solve's first LP has an `early` bound. Any later one starts from a good bound.
    """

    def __init__(
        self,
        problem: Problem,
        meter: Meter,
        space: Workspace,
        bound: NodeBound,
        early: EarlyBound | None,
        seed: int,
        columns: int,
    ):
        self._problem, self.meter = problem, meter
        self.space, self.bound, self.early = space, bound, early
        self._columns, self._random = columns, np.random.default_rng(seed)
        self.fewest_routes = problem.instance.customers / problem.instance.typical_stops
        self.begun: dict[int, tuple[NgSearch, Pass]] = {}  # by the last exact search
        self.dual_error = 0.0  # of the RMP in hand

    def ascend(self, rebate: float = 0.0) -> Step:
        """The last step of an ascent, which also leaves routes to offer the first RMPs.

        The `rebate` is a part of each route's cost that the customers' duals are not to cover.
        """
        problem, early = self._problem, self.early
        assert early
        early.open()

        def search(prices: Prices) -> Paths:
            return self.narrow_beam(prices.raised(rebate))

        steps = list(
            ascend(problem, search, _ASCENT_ROUNDS, None if rebate else early.ascent.duals)
        )
        early.guess(steps[-1].duals, steps[-1].estimate + rebate * math.ceil(self.fewest_routes))
        routes = settled_routes(problem, steps, _INITIAL_ROUTES * len(problem.network.demands))
        self.space.good_routes = polished(problem.networks, routes, self.meter)
        if early.due:
            early.improve(problem.prices(steps[-1].duals))
        return steps[-1]

    def first_family(self, rule: FamilyRule) -> Family:
        if rule == "insertion":
            return savings_family(self._problem, self.meter)
        return first_seeded(self.space.good_routes, self._random)

    def first_found(self, found: Iterable[Routes], prices: Prices, enough: int = 1) -> Families:
        """The negative routes of as many searches as it takes to find enough."""
        if self.early:
            self.early.take_turn()
        threshold, best = self._threshold(prices), self.space.good_routes
        for routes in found:
            # Polishing is blind to rank-1 duals and to further rules, so it may spoil a route.
            rough = [routes] if prices.rank1.words or prices.rules else []
            routes = Routes.joined(polished(prices.networks, routes, self.meter), *rough, best)
            best = negative_routes(routes, prices, threshold)
            count_scan(self.meter.work, routes, prices)
            if len(best) >= enough:
                break
        return seeded(best[: self._columns], self._random)

    def narrow_beam(self, prices: Prices) -> Paths:
        return self._search(self.space.beams[0][1], prices)

    def wider_beams(self, prices: Prices) -> Iterator[Routes]:
        for shape, beams in self.space.beams[1:]:
            pairs = zip(beams, self.space.labels, strict=True)
            if repaid := [beam for beam, labels in pairs if labels >= shape.repaid * beam.labels]:
                yield self._search(repaid, prices).routes

    def exact(
        self, prices: Prices, passes: Passes, stable: Callable[[], Prices]
    ) -> tuple[Routes, Prices]:
        """The negative routes of an exact search of each vehicle type, and the prices that it used.

        If a bound falls due while these prices are still poor, it is proven near `stable` ones.
        """
        if not self.early:
            return self._exact(prices, passes, stable)
        with self.early.as_last_resort(), self.early.within_passes():
            return self._exact(prices, passes, stable)

    def _exact(
        self, prices: Prices, passes: Passes, stable: Callable[[], Prices]
    ) -> tuple[Routes, Prices]:
        space, threshold = self.space, self._threshold(prices)
        # A threshold just below zero lets the search prune the many routes that tie at zero.
        strict, found = prices.raised(threshold / 10_000), []
        self.begun = {}
        for vehicle_type, ng in enumerate(space.ng):
            routes, space.labels[vehicle_type] = self._problem.no_routes, 0
            ng.restart()
            for last in passes(ng, strict, vehicle_type):
                self.begun[vehicle_type] = ng, last
                self.bound.prove(strict, self.least)
                space.labels[vehicle_type] += ng.size
                if last.least >= threshold:
                    break
                self._bound_if_due(strict, last, stable)
                self.meter.schedule.pause()
                routes = negative_routes(
                    Routes.joined(routes, last.found.routes), prices, threshold
                )
                if len(routes) >= min(self._columns, _ENOUGH_ROUTES):
                    break
            found.append(routes)
        return Routes.joined(*found), strict

    def lower(self, prices: Prices, units: float | None = None) -> None:
        """Prove a bound by going on from the last exact search, which was at these prices."""
        if self.early:
            self.early.improve(prices, self.begun, units)
        else:
            with suppress(TooManyLabels):
                units = units or SHARES["early bound"] * self.meter.work.done
                self.space.lowering.prove(self.bound, prices, self.begun, units)

    @property
    def least(self) -> Floats:
        """For each vehicle type, what the last exact search has shown that no route is below."""
        least = np.full(len(self.space.ng), -np.inf)
        least[[*self.begun]] = [last.least for _, last in self.begun.values()]
        return least

    def _threshold(self, prices: Prices) -> float:
        """No column of the RMP may pass for a negative route."""
        return min(self._problem.pricing_threshold(prices.duals), -2 * self.dual_error)

    def _bound_if_due(self, prices: Prices, last: Pass, stable: Callable[[], Prices]) -> None:
        if not (self.early and self.early.due):
            return
        scale = self._problem.variable(self.bound.dual_objective(prices))
        if -last.least * self.fewest_routes < _CLOSE * scale:
            self.lower(prices)
        else:
            self.early.improve(stable())

    def _search(self, beams: Sequence[BeamSearch], prices: Prices) -> Paths:
        found = [
            beam.search(
                prices.subproblem(beam.vehicle_type), self.space.ng[beam.vehicle_type].loads_matter
            )
            for beam in beams
        ]
        return Paths.joined(found)
