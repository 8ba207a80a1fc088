"""Exact pricing for an LP with extra rows, whose boxed duals every round of cuts changes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from pgmbench.solver.bounds.lagrangian import WIDEST_GAP
from pgmbench.solver.labelling.elementary import Pass, one_pass, pass_within
from pgmbench.solver.labelling.ng import NgSearch, TooManyLabels
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.prices import Prices, Subproblem
from pgmbench.solver.model.records import Family, FamilyRule, Status
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.pricing.searches import Searches
from pgmbench.solver.pricing.workspace import BEAMS, BeamShape

_FIRST_WAIT = 6  # iterations
_LABELS_AN_ITERATION = 2  # for each arc: about what its other work costs
_WARM_SEARCHES, _MOSTLY_GROWTH = 8, 2.5
_FEW = 10  # routes
_LOWERING_LOSS = 1.5  # times the least reduced cost: about what lowering the duals takes off
_AFTER_A_SEARCH = 0.3  # of its work, for forbidding the cycles that it has left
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
    # An exact search of more labels in all is expensive. It then waits for the beams to fail.
    expensive: float = math.inf
    # Beyond this many, new cuts remember edges and not nodes. They gain less, but add few labels.
    by_edges: float = math.inf
    beams: tuple[BeamShape, ...] = BEAMS
    beams_by_time: tuple[BeamShape, ...] = BEAMS  # where windows bind more than loads


class TooSlow(Exception):
    """The rank-1 cuts have made the exact search too large."""


class BoxedPricer:
    """It needs no smoothing, and takes turns between the exact search and rounds of cuts."""

    ending: Status = "converged"  # other cuts may exist

    def __init__(self, constraints: Constraints, searches: Searches, effort: Effort):
        self._problem, self._constraints = constraints.problem, constraints
        self.searches, self._bound = searches, searches.bound
        self._space, self._effort, self._objective = searches.space, effort, 0.0
        self.strained = False  # whether the last exact search passed the soft limit
        self.centre: Duals | None = None
        self._warm_left = self._first_labels = 0  # searches, and the labels of a first pass
        self._large: list[bool] = []  # whether each type's search is expected to be expensive
        self._waited = 0  # iterations since the last exact search
        self._decisive = False  # whether the LP is solved if pricing finds nothing
        self._limit = float(effort.first_limit)

    @property
    def lower_bound(self) -> float:
        return self._problem.cost_grid.round_up(self._bound.value)

    def prices(self, duals: Duals) -> Prices:
        return self._constraints.prices(duals)

    def first(self, rule: FamilyRule) -> Family:
        # A dominant fixed cost goes to the dual of the least number of vehicles.
        self.centre = self._problem.capped(self.searches.ascend(self._problem.dominant_cost).duals)
        return self.searches.first_family(rule)

    def price(self, rmp: Rmp, last: bool) -> Families:
        self._waited, self.searches.dual_error = self._waited + 1, rmp.dual_error
        self._decisive, self._objective = rmp.separation is None, rmp.objective
        if self.is_proven(rmp.objective):
            return Families(self._problem.no_routes, [])
        prices, labels = self.prices(rmp.duals_to_price), self._space.exact_labels
        arcs = sum(network.costs.size for network in prices.networks)
        wait = labels / (_LABELS_AN_ITERATION * arcs) or _FIRST_WAIT
        # Near the optimum the beams miss most routes, so after a first LP it is always its turn.
        early = self.searches.early
        its_turn = self._waited > max(wait, 1) or not early
        exact, enough = its_turn or self._decisive, _FEW if its_turn else 1
        if labels > self._effort.expensive and not early:
            exact = self._decisive or rmp.objective > self._bound.cutoff
            its_turn = self._waited > max(wait, 2)
            enough = _FEW if its_turn else 1
        families = self.searches.first_found(self._in_turn(prices, exact), prices, enough)
        if early and early.due:
            early.improve(prices)
        return families

    def price_quickly(self, duals: Duals) -> Families:
        """By the beams alone, which prove nothing."""
        prices = self.prices(duals)
        return self.searches.first_found(self._in_turn(prices, exact=False), prices, _FEW)

    def is_proven(self, objective: float) -> bool:
        """Whether pricing has proven a bound within the slack of this objective."""
        proof = self._bound.proof
        if not proof or not self._effort.slack or objective > self._bound.cutoff:
            return False
        return abs(objective - proof.bound) <= self._slack(objective)

    def _slack(self, objective: float) -> float:
        widest = WIDEST_GAP * self._problem.variable(objective)
        return self._effort.slack * min(abs(self._bound.cutoff - objective), widest)

    def _in_turn(self, prices: Prices, exact: bool) -> Iterator[Routes]:
        yield self.searches.narrow_beam(prices).routes
        yield from self.searches.wider_beams(prices)
        if exact:
            self._waited = 0
            yield self._exact(prices)

    def _exact(self, prices: Prices) -> Routes:
        """Once a search's passes are small, feasible duals near its own cost little to find."""
        searches, bound, space = self.searches, self._bound, self._space
        self.strained, self._first_labels, cold = False, 0, self._warm_left <= 0
        self._large = [labels > self._effort.expensive for labels in space.labels]
        started = searches.meter.work.own.units
        try:
            routes, strict = searches.exact(prices, self._passes, lambda: prices)
        finally:
            self._warm_left -= 1
        if cold and space.exact_labels > _MOSTLY_GROWTH * self._first_labels:
            self._warm_left = _WARM_SEARCHES
        gap = 1 - bound.value / max(bound.dual_objective(strict), 1e-300)
        worth_it, objective = searches.early is not None and gap > _WORTH_PROVING, self._objective
        worth_it &= 2 * sum(ng.size for ng in space.ng) < self._first_labels
        worth_it |= (
            0 < -searches.least.min() < max(self._slack(objective), objective - bound.cutoff)
        )
        if worth_it and 4 * sum(ng.size for ng in space.ng) < space.exact_labels:
            searches.lower(strict)
        elif self._lowering_gains():
            searches.lower(strict, _AFTER_A_SEARCH * (searches.meter.work.own.units - started))
        return routes

    def _lowering_gains(self) -> bool:
        """Whether an expensive search has come near enough to its end to raise a node's bound."""
        least, objective = float(self.searches.least.min()), self._objective
        likely = objective + _LOWERING_LOSS * least
        expensive = self._space.exact_labels > self._effort.by_edges
        return expensive and least < 0 and likely > self._bound.value + self._slack(objective) / 2

    def _passes(self, ng: NgSearch, prices: Prices, vehicle_type: int) -> Iterator[Pass]:
        """A pass can take minutes. So a huge one is made only if the LP needs it."""
        own, labels, found = prices.subproblem(vehicle_type), self._space.labels, False
        if self._large[vehicle_type]:
            with suppress(TooManyLabels):
                labels[vehicle_type] += ng.approach(own, self._hard_limit(own))
        self._first_labels += labels[vehicle_type]
        last = self._warm_pass(ng, own) or self._needed_pass(ng, own)
        self._first_labels += ng.size
        while True:
            self.strained |= prices.rank1.words > 0 and ng.size > self._effort.soft_limit
            yield last
            found |= len(last.found.stops) > 0
            if last.exact:
                return
            if following := pass_within(ng, own, min(self._limit, self._hard_limit(own))):
                last = following
                continue
            labels[vehicle_type] += int(self._limit)
            self._limit *= 1.5
            if found or not self._decisive:
                return
            self.searches.lower(prices)
            if self.is_proven(self._objective):
                return
            last = self._needed_pass(ng, own)

    def _warm_pass(self, ng: NgSearch, own: Subproblem) -> Pass | None:
        """Where growing the neighbourhoods is most of the work, go straight to the last search's.

        They would only ever grow, so now and then a search starts from nothing.
        """
        if self._warm_left <= 0:
            return None
        most = min(self._limit, self._hard_limit(own))
        try:
            for step in ng.ramp:
                ng.label(own, most)
                self._space.labels[own.network.vehicle_type] += ng.size
                ng.regrow(*step)
            return one_pass(ng, own, most)
        except TooManyLabels:
            self._warm_left = 0
            ng.restart()
            return None

    def _needed_pass(self, ng: NgSearch, own: Subproblem) -> Pass:
        if not own.rank1.words:
            return one_pass(ng, own)
        if needed := pass_within(ng, own, self._hard_limit(own)):
            return needed
        raise TooSlow

    def _hard_limit(self, own: Subproblem) -> float:
        return self._effort.hard_limit if own.rank1.words else math.inf
