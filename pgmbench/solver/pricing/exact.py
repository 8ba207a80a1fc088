"""Pricing that proves the optimum: cheap heuristics first, then the exact search."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pgmbench.solver.bounds.early import EarlyBound, WalkBounds
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.walks.uses import bounds_the_lp
from pgmbench.solver.labelling.elementary import Pass, passes
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, Status
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.pricing.searches import Searches
from pgmbench.solver.pricing.workspace import Workspace

_SMOOTHING = (0.85, 0.6, 0.0)  # the centre's share in each point that the narrow beam tries
_UNSTABLE = 0.4  # duals this far from the centre, as a share of its size, are no guide to a bound
_GAP = 1e-6  # the most that an optimal run's bound may fall short


class ExactPricer:
    """An RMP's duals swing widely, so routes are first sought between them and a stable centre."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        space, walks = Workspace(problem, meter), WalkBounds(partial(_walks, problem, meter))
        self._problem, self._bound = problem, NodeBound(problem, problem.simple_bound)
        self._early = EarlyBound(
            problem, meter, self._bound, space.lowering, walks, with_cuts=False
        )
        self._searches = Searches(problem, meter, space, self._bound, self._early, seed, columns)
        self.ending: Status = "optimal"
        self.centre = problem.duals_of(np.zeros(0))
        self._estimate = -math.inf

    @property
    def lower_bound(self) -> float:
        return self._bound.value

    def prices(self, duals: Duals) -> Prices:
        return self._problem.prices(duals.clipped())

    def first(self, rule: FamilyRule) -> Family:
        step = self._searches.ascend()
        self.centre, self._estimate = step.duals, step.estimate
        return self._searches.first_family(rule)

    def price(self, rmp: Rmp, last: bool) -> Families:
        prices = self.prices(rmp.duals_to_price)
        if last or self._early.due:
            self._early.improve(self._stable(prices.duals))
        families = self._searches.first_found(self._in_turn(prices), prices)
        # It falls short at the end of a run only if the costs span too many digits for a proof.
        self.ending = "converged" if self._bound.value < rmp.objective * (1 - _GAP) else "optimal"
        return families

    def _stable(self, duals: Duals) -> Prices:
        """The point to prove a bound near: from the centre, up to half way to these duals."""
        size = self.centre.customers.sum() - self.centre.vehicles.sum()
        distance = duals.moves_from(self.centre).sum() / max(size, 1e-300)
        share: float = max(0.0, 1 - distance / _UNSTABLE) / 2
        return self.prices(duals.blended(share, self.centre))

    def _in_turn(self, own: Prices) -> Iterator[Routes]:
        """Ever more expensive searches. They run out only if no route is negative."""
        searches = self._searches
        for share in _SMOOTHING:
            point = own.at(self.centre.blended(share, own.duals))
            found = searches.narrow_beam(point)
            value = self._bound.dual_objective(point)
            value += searches.fewest_routes * found.reduced_cost.min()
            if value > self._estimate:
                self.centre, self._estimate = point.duals, value
            yield found.routes
        yield from searches.wider_beams(own)
        yield searches.exact(own, _all_passes, lambda: self._stable(own.duals))[0]


def _walks(problem: Problem, meter: Meter, centre: Duals) -> Iterator[float]:
    if bounds_the_lp(problem.instance):
        from pgmbench.solver.bounds.walks.master import covering_bounds

        yield from covering_bounds(problem, meter, centre)


def _all_passes(ng: NgSearch, prices: Prices, vehicle_type: int) -> Iterator[Pass]:
    return passes(ng, prices.subproblem(vehicle_type))
