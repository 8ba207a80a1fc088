"""Pricing that proves the optimum: cheap heuristics first, then the exact search."""

import math
from collections.abc import Iterator

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints2
from pgmbench.solver.labelling.elementary import passes
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, RmpSolution, Status
from pgmbench.solver.pricing.searches import Searches

_SMOOTHING = (0.85, 0.6, 0.0)  # the centre's share in each point that the narrow beam tries
_UNSTABLE = 0.4  # duals this far from the centre, as a share of its size, are no guide to a bound
_GAP = 1e-6  # the most that an optimal run's bound may fall short


class ExactPricer:
    """An RMP's duals swing widely, so routes are first sought between them and a stable centre."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, columns: int):
        self._problem, self._searches = problem, Searches(problem, meter, seed, columns)
        self._bound = self._searches.bound
        self.ending: Status = "optimal"
        self.centre: Floats = np.zeros(0)
        self._estimate = -math.inf

    @property
    def lower_bound(self) -> float:
        return self._bound.value

    def first(self, rule: FamilyRule) -> Family:
        step = self._searches.ascend()
        self.centre, self._estimate = step.duals, step.estimate
        return self._searches.first_family(rule)

    def price(self, rmp: RmpSolution, last: bool) -> list[Family]:
        prices = self._problem.prices(rmp.duals)
        if last or self._bound.due:
            self._bound.improve(self._stable(prices.duals))
        families = self._searches.first_found(self._in_turn(prices), prices)
        # It falls short at the end of a run only if the costs span too many digits for a proof.
        self.ending = "converged" if self._bound.value < rmp.objective * (1 - _GAP) else "optimal"
        return families

    def _stable(self, duals: Floats) -> Prices:
        """The point to prove a bound near: from the centre, up to half way to these duals."""
        distance = np.abs(duals - self.centre).sum() / max(np.abs(self.centre).sum(), 1e-300)
        share: float = max(0.0, 1 - distance / _UNSTABLE) / 2
        return self._problem.prices(share * duals + (1 - share) * self.centre)

    def _in_turn(self, own: Prices) -> Iterator[Ints2]:
        """Ever more expensive searches. They run out only if no route is negative."""
        searches = self._searches
        for share in _SMOOTHING:
            point = own._replace(duals=share * self.centre + (1 - share) * own.duals)
            found = searches.narrow.search(point)
            value = self._bound.dual_objective(point)
            value += searches.fewest_routes * found.reduced_cost.min()
            if value > self._estimate:
                self.centre, self._estimate = point.duals, value
            yield found.stops
        yield from searches.wider_beams(own)
        yield searches.exact(own, passes, lambda: self._stable(own.duals))[0]
