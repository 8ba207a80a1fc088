"""Cut a node down to the routes within its gap: fix arcs, and if few routes are left, list them."""

import math

import numpy as np

from pgmbench.solver.labelling.enumeration import enumerate_routes
from pgmbench.solver.labelling.fixing import WithinGap, unusable_arcs, within_gap
from pgmbench.solver.model.rows import AT_MOST
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import PoolNode
from pgmbench.solver.tree.pool_scan import Pool, scan
from pgmbench.solver.tree.shared import Shared

_MARGIN = 1e-6  # of the gap and of a cost unit, which is added to the gap against rounding
_FEW_LABELS, _TRIAL_LABELS = 80_000, 250_000
_TIGHT = 0.4  # of the widest gap: above it an enumeration seldom fits, however tight its labels
_DEAR = 0.5  # of the widest gap, for a node whose exact searches are large
_TRIES, _NARROWER = 4, 0.6  # of listing the routes for ever smaller gaps
_FIRST_COLUMNS = 1000  # of a pool's LP
# What a unit of a node's work adds to an attempt's budget, and to the last one's before branching.
_PATHS_A_UNIT, _LAST_PATHS_A_UNIT, _LAST_LABELS_A_UNIT = 200_000, 500_000, 10_000


class Reduction:
    def __init__(self, generation: Generation, depth: int, shared: Shared):
        self._generation, self._depth, self._shared = generation, depth, shared
        self._space, self._bound = generation.searches.space, generation.searches.bound
        self._tried_at = math.inf  # the gap of the last arc fixing

    @property
    def gap(self) -> float:
        return self._bound.cutoff - self._bound.proof.bound if self._bound.proof else math.inf

    @property
    def widest_gap(self) -> float:
        return self._shared.tuning.widest_gap * self._shared.problem.variable(self._bound.value)

    @property
    def _large(self) -> bool:
        """If not, the routes may be few whatever the gap, and a small pool foretells nothing."""
        return self._space.exact_labels > self._shared.tuning.effort.expensive

    def attempt(self, work: float, last_try: bool) -> PoolNode | None:
        """Only what is likely to succeed, on a budget that the node's `work` so far repays."""
        shared, tuning, experience = self._shared, self._shared.tuning, self._shared.experience
        self._bound.check()
        labels = self._labels(int(_LAST_LABELS_A_UNIT * work) * last_try)
        paths = (_LAST_PATHS_A_UNIT if last_try else _PATHS_A_UNIT) * work
        least = tuning.fewest_last_paths if last_try else tuning.fewest_paths
        paths = min(least + int(paths), tuning.most_paths)
        listable = experience.enumeration.gap(paths)
        if self._bound.cutoff - self._generation.objective > self._reach(
            listable, labels, last_try
        ):
            return None
        self._generation.settle()
        if not self._bound.proof:
            return None
        gap = self._tried_at = self.gap
        tight = gap <= min(listable, _TIGHT * self.widest_gap)
        if not (within := self._within(gap, labels, tight)):
            return None
        shared.arcs_fixed = True
        self._generation.forbid(tuple(unusable_arcs(each, shared.meter) for each in within))
        return self._pooled(within, gap, paths) if gap <= listable else None

    def _reach(self, listable: float, labels: int, last_try: bool) -> float:
        """The widest gap at which an attempt is likely to pay."""
        tuning, tried = self._shared.tuning, self._tried_at
        listing = listable if last_try else min(listable, tuning.shrinkage * tried)
        fixing, widest = tuning.fixing_shrinkage * tried, self.widest_gap
        if self._space.exact_labels > tuning.effort.by_edges:  # a failure would be dear
            widest *= _DEAR
        elif last_try:  # a small instance has few routes, whatever its gap
            widest = math.inf
        return min(max(listing, fixing), widest, self._shared.experience.fixing.gap(labels))

    def widest_pool(self, gap: float, paths: int) -> PoolNode | None:
        """For a gap of at most this, and below the node's own, so that no arc is fixed."""
        experience, trial_paths = self._shared.experience, self._shared.tuning.trial_paths
        labels = min(self._labels(0), _TRIAL_LABELS * max(paths, trial_paths) // trial_paths)
        gap = min(gap, experience.fixing.gap(labels), experience.enumeration.gap(paths))
        for share in (1, _NARROWER) if self._bound.proof else ():
            if within := self._within(share * gap, labels, tight=True):
                return self._narrowed(within, share * gap, paths)
        return None

    def _narrowed(self, within: list[WithinGap], gap: float, paths: int) -> PoolNode | None:
        gap = min(gap, self._shared.experience.enumeration.gap(paths))
        for _ in range(_TRIES):
            if node := self._pooled(within, gap, paths):
                return node
            gap *= _NARROWER
        return None

    def _labels(self, more: int) -> int:
        """Fixing arcs should cost no more than the pricing that it speeds up."""
        return min(_FEW_LABELS + self._space.exact_labels + more, self._shared.tuning.fixing_labels)

    def _within(self, gap: float, most: int, tight: bool) -> list[WithinGap] | None:
        """For each vehicle type."""
        assert self._bound.proof
        found, prices, space = {}, self._bound.proof.prices, self._space
        for each in np.argsort(space.labels)[::-1].tolist():  # the likeliest to fail first
            within = within_gap(space.ng[each], prices, each, self._widened(gap), most, tight)
            if not within:
                break
            found[each] = within
        self._shared.experience.fixing.record(gap, most, done := len(found) == len(space.ng))
        return [found[each] for each in sorted(found)] if done else None

    def _widened(self, gap: float) -> float:
        return gap + _MARGIN * (gap + self._shared.problem.cost_unit)

    def _pooled(self, within: list[WithinGap], gap: float, most: int) -> PoolNode | None:
        """A pool keeps one order of each set of customers, so its rows must not depend on order."""
        assert self._bound.proof
        shared, rows = self._shared, self._generation.lp.rows
        found = enumerate_routes(
            within,
            self._widened(gap),
            shared.problem,
            rows.take(rows.branch),
            most,
            shared.meter,
            shared.experience.middles,
        )
        work = found.paths if found and self._large else 0
        shared.experience.enumeration.record(gap, most, found is not None, work)
        if found is None:
            return None
        pool = Pool(found.routes, found.costs, ceiling=self._bound.proof.bound + gap)
        routes = np.arange(len(pool.costs))
        optimum = self._generation.lp.columns.optimum()
        # Routes that enter a set often need not be many, so such a branch has to be left out.
        kept = ~rows.branch | (rows.sense == AT_MOST) | rows.counts_vehicles
        rows, of_rows = rows.unordered().take(kept), optimum.later_duals[kept]
        costs = scan(pool, routes, optimum.duals, rows, of_rows, shared.meter)
        first = np.sort(costs.argsort(kind="stable")[:_FIRST_COLUMNS])
        rows = rows.take((of_rows > 0) | rows.branch)
        return PoolNode(self._bound.value, self._depth, rows.distinct(), pool, routes, first)
