"""The relaxation of a node whose routes are found by pricing."""

import math
from dataclasses import replace

import numpy as np

from pgmbench.solver.heuristics.construction import rounded
from pgmbench.solver.labelling.enumeration import enumerate_routes
from pgmbench.solver.labelling.fixing import WithinGap, unusable_arcs, within_gap
from pgmbench.solver.model.constraints import together
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.rows import AT_LEAST, AT_MOST, Rows
from pgmbench.solver.tree.branching import Flow, undecided
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import (
    Node,
    PausedNode,
    Pool,
    PoolNode,
    PricedNode,
    bars_types,
    is_pair,
)
from pgmbench.solver.tree.pool_scan import scan
from pgmbench.solver.tree.shared import Shared

_MARGIN = 1e-6  # of the gap and of a cost unit, which is added to the gap against rounding
_FEW_LABELS = 80_000
_FIRST_COLUMNS = 1000  # of a pool's LP
_PATHS_A_SECOND = 50_000  # of the node, whose time an enumeration then adds a tenth to
_TRIAL_SHRINKAGE, _TRIAL_GROWTH, _TRIALS = 0.6, 1.2, 3
_FIRST_TRIAL_S = 0.8  # about what one takes


class PricedLp:
    def __init__(self, generation: Generation, depth: int, shared: Shared):
        self._generation, self._lp, self._depth = generation, generation.lp, depth
        self.space, self._bound = generation.searches.space, generation.searches.bound
        self._shared = shared
        self._tried_at = math.inf  # the gap of the last arc fixing
        self._started, self._trial_gap, self._trial_seconds = shared.meter.elapsed, math.inf, 0.0
        self._paused_at: float | None = None

    @property
    def bound(self) -> float:
        return self._bound.value

    def solve(self) -> None:
        self._resume()
        self._generation.solve()

    def rounded(self) -> list[TypedRoute]:
        return rounded(self._shared.problem, self._lp.fractional())

    def cut(self) -> bool:
        return self._generation.cut()

    def enumerate(self, last_try: bool) -> list[Node]:
        """Fix arcs first. If the root's routes are too many, it may enumerate to a trial cost."""
        tuning, proof = self._shared.tuning, self._bound.proof
        self._bound.check()
        if proof is None:
            return []
        gap, widest = (
            self._bound.cutoff - proof.bound,
            tuning.widest_gap * self._shared.problem.variable(proof.bound),
        )
        narrow = gap <= widest and (last_try or gap <= tuning.shrinkage * self._tried_at)
        # A small instance has few routes, whatever its gap.
        if narrow or (last_try and gap <= tuning.shrinkage * self._shared.hopeless_gap):
            self._tried_at = gap
            if node := self._fix_and_enumerate(gap, last_try):
                return [node]
        return self._trial(min(gap, widest), last_try) if self._depth == 0 else []

    def branch(self) -> list[Node]:
        lp, shared = self._lp, self._shared
        self._generation.settle()
        shared.incumbent.offer(self.rounded())  # fixing arcs may have made the optimum whole
        self._bound.check()
        flow, objective = Flow.of(lp.fractional()), lp.columns.optimum().objective
        node = PricedNode(self.bound, self._depth + 1, self._generation.warm_start())
        gap = self._bound.cutoff - self.bound
        stages = [
            lambda row: lp.estimate(row) - objective,
            lambda row: self._generation.probe(row) - objective,
        ]
        chosen = shared.branching.choose(flow, stages, gap, shared.tuning.candidates)
        rows = chosen or undecided(flow, lp.rows, lp.constraints.forbidden)
        return [_child(node, row) for row in rows]

    def _within(self, gap: float, last_try: bool) -> list[WithinGap] | None:
        """For each vehicle type."""
        assert self._bound.proof
        most, prices = self._shared.tuning.fixing_labels, self._bound.proof.prices
        if not last_try:  # it should cost no more than the pricing that it speeds up
            most = min(most, _FEW_LABELS + self.space.exact_labels)
        found = []
        for vehicle_type, ng in enumerate(self.space.ng):
            if not (within := within_gap(ng, prices, vehicle_type, self._widened(gap), most)):
                return None
            found.append(within)
        return found

    def _widened(self, gap: float) -> float:
        return gap + _MARGIN * (gap + self._shared.problem.cost_unit)

    def _fix_and_enumerate(self, gap: float, last_try: bool) -> PoolNode | None:
        shared, tuning = self._shared, self._shared.tuning
        if not (within := self._within(gap, last_try)):
            shared.hopeless_gap = min(shared.hopeless_gap, gap if last_try else math.inf)
            return None
        self._generation.forbid(tuple(unusable_arcs(each, shared.meter) for each in within))
        if gap > tuning.shrinkage * shared.hopeless_gap:
            return None
        repaid = max(tuning.fewest_paths, int(_PATHS_A_SECOND * self._seconds))
        most = tuning.most_paths if last_try else min(repaid, tuning.most_paths)
        if not (node := self._pooled(within, gap, most)) and most == tuning.most_paths:
            shared.hopeless_gap = gap
        return node

    def _pooled(self, within: list[WithinGap], gap: float, most: int) -> PoolNode | None:
        """A pool keeps one order of each set of customers, so its rows must not depend on order."""
        assert self._bound.proof
        shared, rows = self._shared, self._lp.rows
        found = enumerate_routes(
            within, self._widened(gap), shared.problem, rows.take(rows.branch), most, shared.meter
        )
        if found is None:
            return None
        pool = Pool(*found, ceiling=self._bound.proof.bound + gap)
        routes = np.arange(len(pool.costs))
        optimum = self._lp.columns.optimum()
        # Routes that enter a set often need not be many, so such a branch has to be left out.
        kept = ~rows.branch | (rows.sense == AT_MOST) | rows.counts_vehicles
        rows, of_rows = rows.unordered().take(kept), optimum.later_duals[kept]
        costs = scan(pool, routes, optimum.duals, rows, of_rows, shared.meter)
        first = np.sort(costs.argsort(kind="stable")[:_FIRST_COLUMNS])
        rows = rows.take((of_rows > 0) | rows.branch)
        return PoolNode(self.bound, self._depth, rows.distinct(), pool, routes, first)

    def _trial(self, gap: float, last_try: bool) -> list[Node]:
        """Split the root by cost: a pool for the solutions up to a trial cost, and the rest.

        If the incumbent is poor, the pool is likely to hold a better one. If not, the bound rises.
        """
        shared, now = self._shared, self._shared.meter.elapsed
        due = self._trial_seconds + _FIRST_TRIAL_S < shared.tuning.trial_share * self._seconds
        if shared.incumbent.given or not (due or (last_try and not self._trial_seconds)):
            return []
        gap = min(_TRIAL_SHRINKAGE * gap, _TRIAL_GROWTH * self._trial_gap)
        within, self._paused_at = self._within(gap, last_try=False), now
        for _ in range(_TRIALS):
            if within and (node := self._pooled(within, gap, shared.tuning.trial_paths)):
                self._trial_gap = gap
                return [PausedNode(max(self.bound, node.pool.ceiling), 0, self), node]
            gap *= _TRIAL_SHRINKAGE
        self._trial_gap = gap
        self._resume()
        return []

    def _resume(self) -> None:
        if self._paused_at is not None:
            self._trial_seconds += self._shared.meter.elapsed - self._paused_at
            self._paused_at = None

    @property
    def _seconds(self) -> float:
        return self._shared.meter.elapsed - self._started


def _child(node: PricedNode, row: Rows) -> PricedNode:
    """An edge or a type is ruled out by forbidding arcs, which helps pricing more than a row."""
    start, members = node.start, row.sets[0]
    if bars_types(row):
        arcs = members | members[:, None]
    elif is_pair(row) and row.sense[0] == AT_LEAST:
        arcs = members & members[:, None]
    else:
        return replace(node, start=replace(start, rows=start.rows.joined(row)))
    counted = row.counted(np.arange(len(start.forbidden)))[:, 0]
    forbidden = together(start.forbidden, tuple(arcs if each else None for each in counted))
    return replace(node, start=replace(start, forbidden=forbidden))
