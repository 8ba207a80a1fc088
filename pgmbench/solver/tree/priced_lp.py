"""The LP of a node whose routes are found by pricing, and when it cuts, enumerates or branches."""

import math
from collections.abc import Callable

from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.heuristics.rounding import rounded
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import Node, PoolNode, PricedNode
from pgmbench.solver.tree.reduction import Reduction
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.strong_branching import on_anything, on_vehicles

_TRIAL_GAP, _WIDEST_TRIAL = 0.6, 0.25  # shares of the gap, and of the widest that is worth fixing
_FUTILE = 3  # a trial that finds nothing better counts as this many times its seconds
_BRANCH_GAIN = 0.1  # of the gap: about what doubling the nodes gains
_FIRST_TRIAL_S = 0.8  # about what one takes
_HOPELESS = 1.2  # times the widest gap whose routes can be listed
_CLOSING_PATHS_A_SECOND = 60_000  # of the time that is left
# A slow node waits for one whose gap is this many times its own, which sets the search's bound: in
# the first half of the time, and in the second.
_AHEAD = 1.5, 1.15

# Searches a pool until a deadline, and returns whether it finished.
Exhaust = Callable[[PoolNode, float], bool]


class PricedLp:
    def __init__(self, generation: Generation, depth: int, shared: Shared, exhaust: Exhaust):
        self._generation, self._bound = generation, generation.searches.bound
        self._depth, self._shared, self._exhaust = depth, shared, exhaust
        self._reduction = Reduction(generation, depth, shared)
        self._started, self._round_seconds = shared.meter.elapsed, 0.0
        self._counted, self._labels = False, 0.0

    @property
    def bound(self) -> float:
        return self._bound.value

    def solve(self) -> None:
        self._generation.solve()

    def routes(self) -> list[WeightedRoute]:
        return self._generation.lp.fractional().listed()

    def shortcut(self, waiting: float) -> list[Node]:
        """A pool, if the routes are few enough; itself, for later; or a branch on vehicles."""
        if pooled := self._reduction.attempt(self._seconds, last_try=False):
            return [pooled]
        tuning, cutoff = self._shared.tuning, self._bound.cutoff
        ahead = _AHEAD[self._shared.meter.remaining < self._shared.meter.elapsed]
        if self._seconds >= tuning.patience and cutoff - waiting > ahead * (cutoff - self.bound):
            self._generation.settle()
            return [PricedNode(self.bound, self._depth, self._generation.warm_start())]
        self._trial()
        objective = self._generation.objective
        wide = tuning.counting_gap * self._shared.problem.variable(objective)
        if self._counted or self._bound.cutoff - objective < wide:
            return []
        choice = on_vehicles(self._generation, self._depth, self._shared)
        self._counted = choice is not None
        return choice.children if choice and choice.share > tuning.counting_gain else []

    def cut(self) -> bool:
        """A round is poor, too, if branches would have gained more for the same work.

        That work is its own time, or the slowing of all later pricing: twice the labels are as
        dear as twice the nodes.
        """
        generation, shared, started = self._generation, self._shared, self._shared.meter.elapsed
        labels = max(generation.searches.space.exact_labels, shared.tuning.effort.expensive)
        doublings, self._labels = (
            math.log2(labels / (self._labels or labels)),
            max(labels, self._labels),
        )
        gap = min(self._bound.cutoff - generation.objective, self._reduction.widest_gap)
        rival = max(
            shared.experience.branching.gain_in(self._round_seconds), _BRANCH_GAIN * gap * doublings
        )
        done = generation.cut(rival)
        self._round_seconds = shared.meter.elapsed - started
        return done

    def branch(self) -> list[Node]:
        self._generation.settle()
        if pooled := self._reduction.attempt(self._seconds, last_try=True):
            return [pooled]
        self._trial(settled=True)
        self._generation.settle()
        self._shared.incumbent.offer(
            rounded(self.routes())
        )  # fixing arcs may have made the optimum whole
        self._bound.check()
        choice = on_anything(self._generation, self._depth, self._shared)
        # A branch costs one more node like this one.
        self._shared.experience.branching.record(choice.gain, self._seconds)
        return choice.children

    def _trial(self, settled: bool = False) -> None:
        """Search the pool of the solutions that cost little more than the bound.

        If the incumbent is poor, it is likely to hold a better one. If not, the bound rises, and
        sooner than by any other means. That is all that counts once no proof can end in time.
        """
        shared, tuning, experience = self._shared, self._shared.tuning, self._shared.experience
        meter, generation, paths = shared.meter, self._generation, tuning.trial_paths
        allowed = tuning.trial_share * meter.elapsed - experience.trial_seconds
        closing = tuning.closing_share * (1 + 1.5 * (settled or not self._round_seconds))
        if meter.remaining < closing * (meter.elapsed + meter.remaining) and self._gains_by_trial():
            allowed = meter.remaining / 4
            paths = min(max(paths, int(_CLOSING_PATHS_A_SECOND * allowed)), tuning.most_paths)
        elif shared.incumbent.given or allowed < _FIRST_TRIAL_S or settled:
            return
        generation.settle()
        begun, cost, reduction = meter.elapsed, shared.incumbent.cost, self._reduction
        try:
            gap = min(_TRIAL_GAP * reduction.gap, _WIDEST_TRIAL * reduction.widest_gap)
            node = reduction.widest_pool(gap, paths)
            if node and self._exhaust(node, shared.meter.elapsed + 2 * allowed):
                if node.pool.ceiling >= self._bound.cutoff:
                    raise CutOff
                self._bound.offer(node.pool.ceiling)
        finally:
            seconds = shared.meter.elapsed - begun
            experience.trial_seconds += seconds * (_FUTILE if shared.incumbent.cost == cost else 1)

    def _gains_by_trial(self) -> bool:
        """Whether the node is far from enumeration, and one would add much to its bound."""
        reach, tuning = self._shared.experience.enumeration.gap, self._shared.tuning
        objective = self._generation.objective
        far = self._bound.cutoff - objective > _HOPELESS * reach(tuning.most_paths)
        return far and objective + reach(tuning.trial_paths) / 2 > self.bound

    @property
    def _seconds(self) -> float:
        return self._shared.meter.elapsed - self._started
