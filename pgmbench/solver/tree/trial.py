"""Search the pool of a node's solutions that cost little more than its bound.

If the incumbent is poor, that pool is likely to hold a better one. If not, the bound rises, and
sooner than by any other means. That is all that counts once no proof can end in time.
"""

from collections.abc import Callable

from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import PoolNode
from pgmbench.solver.tree.reduction import Reduction
from pgmbench.solver.tree.shared import Shared

_GAP, _WIDEST = 0.6, 0.25  # shares of the gap, and of the widest that is worth fixing
_FUTILE = 3  # a trial that finds nothing better counts as this many times its work
_CLOSING_SHARE, _PATHS_A_UNIT = 0.25, 60_000  # of the work that is left, for each closing trial
_HOPELESS = 1.2  # times the widest gap whose routes can be listed

# Searches a pool with so much work, and returns whether it finished.
Exhaust = Callable[[PoolNode, float], bool]


class Trials:
    def __init__(
        self, generation: Generation, reduction: Reduction, shared: Shared, exhaust: Exhaust
    ):
        self._generation, self._bound = generation, generation.searches.bound
        self._reduction, self._shared, self._exhaust = reduction, shared, exhaust

    def for_routes(self) -> None:
        """One trial, if they have had less than their share."""
        shared, tuning = self._shared, self._shared.tuning
        allowed = shared.meter.schedule.credit("trials")
        if not shared.incumbent.given and allowed >= tuning.first_trial:
            self._trial(tuning.trial_paths, allowed)

    def for_bound(self) -> None:
        """One trial, if a limit is near, no proof is, and it would add much to the bound."""
        meter, tuning, generation = self._shared.meter, self._shared.tuning, self._generation
        if not meter.schedule.closing:
            return
        reach, objective = self._shared.experience.enumeration.gap, generation.objective
        far = self._bound.cutoff - objective > _HOPELESS * reach(tuning.most_paths)
        if far and objective + reach(tuning.trial_paths) / 2 > self._bound.value:
            allowed = _CLOSING_SHARE * meter.schedule.left
            paths = max(tuning.trial_paths, int(_PATHS_A_UNIT * allowed))
            self._trial(min(paths, tuning.most_paths), allowed)

    def _trial(self, paths: int, units: float) -> None:
        shared, reduction = self._shared, self._reduction
        self._generation.settle()
        begun, cost = shared.meter.work.own.units, shared.incumbent.cost
        try:
            gap = min(_GAP * reduction.gap, _WIDEST * reduction.widest_gap)
            node = reduction.widest_pool(gap, paths)
            if node and self._exhaust(node, 2 * units):
                if node.pool.ceiling >= self._bound.cutoff:
                    raise CutOff
                self._bound.offer(node.pool.ceiling)
        finally:
            weight = _FUTILE if shared.incumbent.cost == cost else 1
            shared.meter.schedule.charge("trials", weight * (shared.meter.work.own.units - begun))
