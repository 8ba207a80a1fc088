"""Pricing that proves the optimum: cheap heuristics first, then the exact search."""

import math
from collections.abc import Iterator

import numpy as np

from pgmbench.solver.ascent import ascend, settled_routes
from pgmbench.solver.bounds.lagrangian import LowerBound
from pgmbench.solver.families.savings import savings_family
from pgmbench.solver.kernels.jit import Floats, Ints2
from pgmbench.solver.kernels.paths import as_routes, as_stops, negative_routes
from pgmbench.solver.kernels.polish import polished
from pgmbench.solver.meter import Meter
from pgmbench.solver.pricing.exact.beam import BeamSearch
from pgmbench.solver.pricing.exact.elementary import passes
from pgmbench.solver.pricing.exact.ng import NgSearch
from pgmbench.solver.pricing.protocol import seeded
from pgmbench.solver.problem import Problem
from pgmbench.solver.records import Family, FamilyRule, RmpSolution, Status

_ASCENT_ROUNDS = 60
_OPENING = 5  # routes a customer that the ascent leaves
_SMOOTHING = (0.85, 0.6, 0.0)  # the centre's share in each point that the narrow beam tries
_WILD = 0.4  # duals this far from the centre, as a share of its size, are no guide to a bound
_WIDE_REPAID = 5  # the wide beam is tried if an exact search makes this many times its labels
_ENOUGH_ROUTES = 30  # to repay an exact search, whose first passes are the dear ones
_CLOSE = 0.03  # a search whose routes are less negative than this share is worth a bound
_GAP = 1e-6  # the most that an optimal run's bound may fall short


class ExactPricer:
    """An RMP's duals swing widely, so routes are first sought between them and a stable centre."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._problem, self._network, self._meter = problem, problem.network, meter
        self._columns, self._random = columns, np.random.default_rng(seed)
        self.ending: Status = "optimal"
        self._bound = LowerBound(problem, meter)
        self._narrow = BeamSearch(problem, meter, width=1, nearest=16, detail=2)
        self._wide = BeamSearch(problem, meter, width=6, nearest=16, detail=3)
        self._far = BeamSearch(problem, meter, width=1, nearest=64, detail=2)
        self._fewest_routes = problem.instance.customers / problem.instance.typical_stops
        self._ng, self._exact_labels = NgSearch(problem, meter), 0
        self._centre = np.zeros(0)
        self._estimate = -math.inf
        self._opening = as_stops([], problem.network)

    @property
    def lower_bound(self) -> float | None:
        return self._bound.value

    @property
    def centre(self) -> Floats | None:
        return self._centre

    def first(self, rule: FamilyRule) -> Family:
        """An ascent gives the first centre, and routes to offer the first RMPs."""
        steps = list(ascend(self._network, self._narrow.search, _ASCENT_ROUNDS))
        self._centre = steps[-1].duals
        self._estimate = steps[-1].estimate
        opening = settled_routes(self._network, steps, _OPENING * len(self._centre))
        self._opening = polished(self._network, opening.stops, self._meter)
        if self._bound.due:
            self._bound.improve(self._centre)
        if rule == "insertion":
            return savings_family(self._problem, self._meter)
        return seeded(as_routes(self._opening[:1]), self._random)[0]

    def price(self, rmp: RmpSolution, last: bool) -> list[Family]:
        duals = np.append(min(rmp.duals[0], 0), np.maximum(rmp.duals[1:], 0))
        threshold = self._problem.pricing_threshold(duals)
        if last or self._bound.due:
            self._bound.improve(self._settled(duals))
        for stops in self._searches(duals, threshold):
            stops = np.concatenate([polished(self._network, stops, self._meter), self._opening])
            if len(best := negative_routes(stops, self._network, duals, threshold)):
                return seeded(as_routes(best[: self._columns]), self._random)
        if self._bound.value < rmp.objective * (1 - _GAP):
            self.ending = "converged"  # the costs span too many digits for a proof
        return []

    def _settled(self, duals: Floats) -> Floats:
        """The point to prove a bound near: from the centre, up to half way to these duals."""
        distance = np.abs(duals - self._centre).sum() / max(self._centre.sum(), 1e-300)
        share: float = max(0.0, 1 - distance / _WILD) / 2
        return share * duals + (1 - share) * self._centre

    def _searches(self, duals: Floats, threshold: float) -> Iterator[Ints2]:
        """Ever dearer searches. They run out only if no route is below the threshold."""
        for share in _SMOOTHING:
            point = share * self._centre + (1 - share) * duals
            found = self._narrow.search(point)
            value = (
                self._bound.dual_objective(point) + self._fewest_routes * found.reduced_cost.min()
            )
            if value > self._estimate:
                self._centre, self._estimate = point, value
            yield found.stops
        if self._exact_labels > _WIDE_REPAID * self._wide.labels:
            yield self._wide.search(duals).stops
        yield self._far.search(duals).stops  # in a crowded place, the nearest arcs are not enough
        yield self._exact_search(duals, threshold)

    def _exact_search(self, duals: Floats, threshold: float) -> Ints2:
        # A tiny charge on each route lets the search prune the many that tie at exactly zero.
        charged = np.append(duals[0] + threshold / 10_000, duals[1:])
        stops, self._exact_labels = as_stops([], self._network), 0
        self._ng.restart()
        for last in passes(self._ng, self._network, charged):
            self._bound.prove(charged, last.least)
            self._exact_labels += self._ng.size
            if last.least >= threshold:
                break
            if self._bound.due and -last.least * self._fewest_routes < _CLOSE * charged.sum():
                self._bound.improve(charged, (self._ng, last))
            elif self._bound.due:
                self._bound.improve(self._settled(duals))
            stops = np.concatenate([stops, last.found.stops])
            stops = negative_routes(stops, self._network, duals, threshold)
            if len(stops) >= min(self._columns, _ENOUGH_ROUTES):
                break
        return stops
