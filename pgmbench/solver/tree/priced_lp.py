"""The LP of a node whose routes are found by pricing, and when it cuts, enumerates or branches."""

from pgmbench.solver.heuristics.from_lp import rounded
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import Node, PricedNode
from pgmbench.solver.tree.reduction import Reduction
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.strong_branching import on_anything, on_fractions, on_vehicles
from pgmbench.solver.tree.trial import Exhaust, Trials

_LOOK_AGAIN = 2.5  # times a node's age at its last look for a decisive branch


class PricedLp:
    def __init__(self, generation: Generation, depth: int, shared: Shared, exhaust: Exhaust):
        self._generation, self._bound = generation, generation.searches.bound
        self._depth, self._shared = depth, shared
        self._reduction = Reduction(generation, depth, shared)
        self._trials = Trials(generation, self._reduction, shared, exhaust)
        self._started = shared.meter.work.own.units
        self._counted, self._look_at = False, shared.tuning.first_look

    @property
    def bound(self) -> float:
        return self._bound.value

    def solve(self) -> None:
        self._generation.solve()

    def routes(self) -> list[WeightedRoute]:
        return self._generation.lp.fractional().listed()

    def shortcut(self, waiting: float) -> list[Node]:
        """A pool, if the routes are few enough; itself, for later; or a branch that beats cuts."""
        if pooled := self._reduction.attempt(self._age, last_try=False):
            return [pooled]
        tuning, cutoff = self._shared.tuning, self._bound.cutoff
        ahead = tuning.ahead[self._shared.meter.schedule.left < self._shared.meter.work.done]
        if self._age >= tuning.patience and cutoff - waiting > ahead * (cutoff - self.bound):
            self._generation.settle()
            return [PricedNode(self.bound, self._depth, self._generation.warm_start())]
        self._trials.for_bound()
        self._trials.for_routes()
        return self._on_vehicles() or self._on_a_decisive_set()

    def _on_vehicles(self) -> list[Node]:
        tuning, objective = self._shared.tuning, self._generation.objective
        wide = tuning.counting_gap * self._shared.problem.variable(objective)
        if self._counted or self._bound.cutoff - objective < wide:
            return []
        choice = on_vehicles(self._generation, self._depth, self._shared)
        self._counted = choice is not None
        return choice.children if choice and choice.share > tuning.counting_gain else []

    def _on_a_decisive_set(self) -> list[Node]:
        """Cuts that gain steadily can hide a branch that gains far more. So a slow node looks."""
        tuning, gap = self._shared.tuning, self._bound.cutoff - self._generation.objective
        listable = self._shared.experience.enumeration.gap(tuning.most_paths)
        if self._age < self._look_at or gap < listable:
            return []
        choice = on_fractions(self._generation, self._depth, self._shared)
        self._look_at = _LOOK_AGAIN * self._age
        return choice.children if choice and choice.share > tuning.decisive_gain else []

    def cut(self) -> bool:
        return self._generation.cut()

    def branch(self) -> list[Node]:
        self._generation.settle()
        if pooled := self._reduction.attempt(self._age, last_try=True):
            return [pooled]
        self._trials.for_bound()
        self._generation.settle()
        # Fixing arcs may have made the optimum whole.
        self._shared.incumbent.offer(rounded(self.routes()))
        self._bound.check()
        return on_anything(self._generation, self._depth, self._shared).children

    @property
    def _age(self) -> float:
        """The work that it has had."""
        return self._shared.meter.work.own.units - self._started
