"""Exact pricing for an LP with extra rows, whose boxed duals every round of cuts changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pgmbench.solver.bounds.lagrangian import WIDEST_GAP
from pgmbench.solver.jit.kernels import Floats, Ints2
from pgmbench.solver.labelling.elementary import Pass, one_pass, pass_within
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.meter import LimitReached
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, RmpSolution, Stabilised, Status
from pgmbench.solver.pricing.searches import Searches

_FIRST_WAIT = 6  # iterations
_LABELS_AN_ITERATION = 2  # for each arc: about what its other work costs
_RAMP, _WARM_SEARCHES, _MOSTLY_GROWTH = (0.5, 1.0), 8, 2.5
_FEW = 10  # routes
_WORTH_PROVING = 2e-4  # of the objective, between it and the bound


@dataclass(frozen=True)
class Effort:
    """How far the exact search goes. Its limits count the labels of one pass."""

    # An LP counts as solved once its bound is this near its objective, as a share of the gap.
    slack: float = 0.0
    first_limit: int = 1_000_000  # on a pass that can be done without; it grows when it binds
    # Rank-1 duals make labels harder to dominate. Beyond these, no more such cuts are added, and
    # some are taken out.
    soft_limit: int = 150_000
    hard_limit: int = 500_000


class TooSlow(Exception):
    """The rank-1 cuts have made the exact search too large."""


class BoxedPricer:
    """It needs no smoothing, and takes turns between the exact search and rounds of cuts.

    Turns are counted in labels, not seconds, so that a run that converges can be repeated exactly.
    """

    ending: Status = "converged"  # other cuts may exist

    def __init__(self, problem: Problem, searches: Searches, effort: Effort):
        self._problem, self.searches, self._bound = problem, searches, searches.bound
        self.network, self._effort, self._objective = problem.network, effort, 0.0
        self.strained = False  # whether the last exact search passed the soft limit
        self.centre: Floats = np.zeros(0)
        self._warm_left = self._first_labels = 0  # searches, and the labels of a first pass
        self._waited = 0  # iterations since the last exact search
        self._decisive = False  # whether the LP is solved if pricing finds nothing
        self._limit = float(effort.first_limit)

    @property
    def lower_bound(self) -> float:
        return self._problem.cost_grid.round_up(self._bound.value)

    def first(self, rule: FamilyRule) -> Family:
        self.centre = self._problem.capped(self.searches.ascend().duals)
        return self.searches.first_family(rule)

    def price(self, rmp: RmpSolution, last: bool) -> list[Family]:
        self._waited += 1
        self._decisive, self._objective = not isinstance(rmp, Stabilised), rmp.objective
        if self.is_proven(rmp.objective):
            return []
        prices, labels = self._problem.prices(rmp.duals), self.searches.exact_labels
        wait = labels / (_LABELS_AN_ITERATION * len(prices.duals) ** 2) or _FIRST_WAIT
        # Near the optimum the beams miss most routes, so after a first LP it is always its turn.
        its_turn = self._waited > max(wait, 1) or not self._bound.anytime
        found = self._in_turn(prices, its_turn or self._decisive)
        families = self.searches.first_found(found, prices, _FEW if its_turn else 1)
        if self._bound.due:
            self._bound.improve(prices)
        return families

    def price_quickly(self, duals: Floats) -> list[Family]:
        """By the beams alone, which prove nothing."""
        prices = self._problem.prices(duals)
        return self.searches.first_found(self._in_turn(prices, exact=False), prices, _FEW)

    def is_proven(self, objective: float) -> bool:
        """Whether pricing has proven a bound within the slack of this objective."""
        proof = self._bound.proof
        if not proof or not self._effort.slack or objective > self._bound.cutoff:
            return False
        return abs(objective - proof.bound) <= self._slack(objective)

    def _slack(self, objective: float) -> float:
        return self._effort.slack * min(abs(self._bound.cutoff - objective), WIDEST_GAP * objective)

    def _in_turn(self, prices: Prices, exact: bool) -> Iterator[Ints2]:
        yield self.searches.narrow.search(prices).stops
        yield from self.searches.wider_beams(prices)
        if exact:
            self._waited = 0
            yield self._exact(prices)

    def _exact(self, prices: Prices) -> Ints2:
        """Once a search's passes are small, feasible duals near its own cost little to find."""
        searches, bound = self.searches, self._bound
        self.strained, cold = False, self._warm_left <= 0
        stops, charged, last = searches.exact(prices, self._passes, lambda: prices)
        if cold and searches.exact_labels > _MOSTLY_GROWTH * self._first_labels:
            self._warm_left = _WARM_SEARCHES
        gap = 1 - bound.value / max(bound.dual_objective(charged), 1e-300)
        worth_it = bound.anytime and gap > _WORTH_PROVING
        worth_it |= (
            0 < -last.least < max(self._slack(self._objective), self._objective - bound.cutoff)
        )
        if worth_it and 4 * searches.ng.size < searches.exact_labels:
            bound.improve(charged, (searches.ng, last))
        return stops

    def _passes(self, ng: NgSearch, prices: Prices) -> Iterator[Pass]:
        """A pass can take minutes. So a huge one is made only if the LP needs it."""
        last, found = self._warm_pass(ng, prices) or self._needed_pass(ng, prices), False
        self._first_labels = ng.size
        while True:
            self.strained |= prices.rank1.words > 0 and ng.size > self._effort.soft_limit
            yield last
            found |= len(last.found.stops) > 0
            if last.exact:
                return
            if following := pass_within(ng, prices, min(self._limit, self._hard_limit(prices))):
                last = following
                continue
            self.searches.exact_labels += int(self._limit)
            self._limit *= 1.5
            if found or not self._decisive:
                return
            self._bound.improve(prices, (ng, last))
            if self.is_proven(self._objective):
                return
            last = self._needed_pass(ng, prices)

    def _warm_pass(self, ng: NgSearch, prices: Prices) -> Pass | None:
        """Where growing the neighbourhoods is most of the work, go straight to the last search's.

        They would only ever grow, so now and then a search starts from nothing.
        """
        if self._warm_left <= 0:
            return None
        self._warm_left -= 1
        most = min(self._limit, self._hard_limit(prices))
        try:
            for share in _RAMP:
                ng.label(prices, most)
                self.searches.exact_labels += ng.size
                ng.regrow(share)
            return one_pass(ng, prices, most)
        except LimitReached as limit:
            if limit.status != "memory_limit":
                raise
        self._warm_left = 0
        ng.restart()
        return None

    def _needed_pass(self, ng: NgSearch, prices: Prices) -> Pass:
        if not prices.rank1.words:
            return one_pass(ng, prices)
        if needed := pass_within(ng, prices, self._hard_limit(prices)):
            return needed
        raise TooSlow

    def _hard_limit(self, prices: Prices) -> float:
        return self._effort.hard_limit if prices.rank1.words else math.inf
