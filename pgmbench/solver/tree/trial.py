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
_FUTILE = 3  # a trial that finds nothing better counts as this many times its seconds
_FIRST_S = 0.8  # about what one takes
# The last share of the time limit in which trials are for the bound: for an LP that would have to
# be solved to the end first, and for one that has been.
_CLOSING = 0.2, 0.5
_CLOSING_SHARE, _PATHS_A_SECOND = 0.25, 60_000  # of the time that is left, for each of those
_HOPELESS = 1.2  # times the widest gap whose routes can be listed

# Searches a pool until a deadline, and returns whether it finished.
Exhaust = Callable[[PoolNode, float], bool]


class Trials:
    def __init__(
        self, generation: Generation, reduction: Reduction, shared: Shared, exhaust: Exhaust
    ):
        self._generation, self._bound = generation, generation.searches.bound
        self._reduction, self._shared, self._exhaust = reduction, shared, exhaust

    def for_routes(self) -> None:
        """One trial, if they have had less than their share of the time."""
        shared, tuning = self._shared, self._shared.tuning
        allowed = tuning.trial_share * shared.meter.elapsed - shared.experience.trial_seconds
        if not shared.incumbent.given and allowed >= _FIRST_S:
            self._trial(tuning.trial_paths, allowed)

    def for_bound(self) -> None:
        """One trial, if the time limit is near, no proof is, and it would add much to the bound."""
        meter, tuning, generation = self._shared.meter, self._shared.tuning, self._generation
        if meter.remaining >= _CLOSING[generation.settled] * (meter.elapsed + meter.remaining):
            return
        reach, objective = self._shared.experience.enumeration.gap, generation.objective
        far = self._bound.cutoff - objective > _HOPELESS * reach(tuning.most_paths)
        if far and objective + reach(tuning.trial_paths) / 2 > self._bound.value:
            allowed = _CLOSING_SHARE * meter.remaining
            paths = max(tuning.trial_paths, int(_PATHS_A_SECOND * allowed))
            self._trial(min(paths, tuning.most_paths), allowed)

    def _trial(self, paths: int, seconds: float) -> None:
        shared, reduction = self._shared, self._reduction
        self._generation.settle()
        begun, cost = shared.meter.elapsed, shared.incumbent.cost
        try:
            gap = min(_GAP * reduction.gap, _WIDEST * reduction.widest_gap)
            node = reduction.widest_pool(gap, paths)
            if node and self._exhaust(node, shared.meter.elapsed + 2 * seconds):
                if node.pool.ceiling >= self._bound.cutoff:
                    raise CutOff
                self._bound.offer(node.pool.ceiling)
        finally:
            weight = _FUTILE if shared.incumbent.cost == cost else 1
            shared.experience.trial_seconds += weight * (shared.meter.elapsed - begun)
