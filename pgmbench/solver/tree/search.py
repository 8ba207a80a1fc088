"""Branch, cut and price: take a node, solve it, and cut, enumerate or branch."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.solution import unserved
from pgmbench.memory import GB
from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.heuristics.construction import constructions
from pgmbench.solver.jit.signals import signals_between_kernels
from pgmbench.solver.model.meter import LimitReached
from pgmbench.solver.model.records import Optimized, Progress, SearchStatus
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.rows import AT_MOST, Rows
from pgmbench.solver.tree.arc_lp import ArcLp
from pgmbench.solver.tree.branching import Branching
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.heuristic_turns import Heuristic
from pgmbench.solver.tree.incumbent import Incumbent
from pgmbench.solver.tree.node import ArcNode, Node, NodeLp, PausedNode, PoolNode, PricedNode
from pgmbench.solver.tree.open_nodes import Tree
from pgmbench.solver.tree.pool_lp import PoolLp
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.root import Root, no_solution
from pgmbench.solver.tree.setup import Setup
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.tuning import Tuning

# With more, branch and cut does not end, and pricing or the dual ascent proves more.
_MOST_CUSTOMERS, _MOST_ROUTES = 500, 6
_REPORT_EVERY_S = 0.2
_LOW_MEMORY, _NO_MEMORY = 1.0 * GB, 0.1 * GB  # free, at which it goes depth first, and stops


class Search:
    def __init__(
        self,
        setup: Setup,
        start: Sequence[TypedRoute] | None,
        gap: float,
        tuning: Tuning,
    ):
        problem, meter, seed = setup.problem, setup.meter, setup.settings.seed
        self._problem, self.meter = problem, meter
        self._start, self._gap, self._tuning = start, gap, tuning
        self._incumbent = incumbent = Incumbent(problem, gap, self._on_better)
        self._heuristic = Heuristic(problem, meter, incumbent, seed, tuning.heuristic_share)
        self._setup = replace(
            setup, cutoff=lambda: incumbent.cutoff, between_iterations=self._heuristic.take_turn
        )
        self._root = root = Root(self._setup)
        random = np.random.default_rng(seed)
        self._shared = Shared(problem, meter, tuning, incumbent, Branching(problem), random)
        self._tree, self._nodes, self._arc_nodes = Tree(), 0, 0
        self._in_hand: Callable[[], float] = lambda: root.bound.value
        self._lower_bound, self._reported_at = 0.0, -math.inf
        self._whole = True  # until the root's bound is only of the solutions below some cutoff
        self._on_progress: Callable[[Progress], object] = lambda progress: None

    @signals_between_kernels()
    def run(self, on_progress: Callable[[Progress], object] | None = None) -> Optimized:
        """Raises InfeasibleError if there is no solution."""
        self._on_progress = on_progress or self._on_progress
        try:
            self._search()
        except LimitReached as limit:
            return self.result(limit.status)
        except MemoryError:
            return self.result("memory_limit")
        if self._incumbent.best is None:
            raise no_solution(self._problem.instance)
        return self.result("optimal")

    def _search(self) -> None:
        try:
            self._first_solution()
            self._tree.add([self._first_node()])
            while node := self._next_node():
                self._nodes += not isinstance(node, PausedNode)
                with suppress(CutOff):  # it has no solution below the cutoff
                    self._tree.add(self._children(self._relax(node)))
        finally:
            self._update_bound()

    def _children(self, lp: NodeLp) -> list[Node]:
        self._in_hand = lambda: lp.bound
        lp.solve()
        while True:
            self._seek_solution(lp)
            self._update_bound()
            self._whole = False
            if pooled := lp.enumerate(last_try=False):
                return pooled
            if not lp.cut():
                return lp.enumerate(last_try=True) or lp.branch()

    def _next_node(self) -> Node | None:
        least = self._tree.bound
        self._in_hand = lambda: least  # which covers the node that is taken out
        self._update_bound()
        if (free := self.meter.free_bytes) < _NO_MEMORY:
            raise LimitReached("memory_limit")
        if self._arcs_are_hopeless(least):
            self._tree, self._arc_nodes = Tree(), 0
            return Node(least, 0)
        return self._tree.take(self._incumbent.cutoff, depth_first=free < _LOW_MEMORY)

    def _arcs_are_hopeless(self, bound: float) -> bool:
        """Branch and cut gives way to pricing if its gap stays wide.

        It first gets some nodes, in which a poor first solution is likely to be beaten.
        """
        tuning = self._tuning
        length = self._problem.instance.typical_stops / tuning.very_long
        widest = tuning.arc_gap * length**2 * self._problem.variable(bound)
        return self._arc_nodes >= tuning.arc_nodes and self._incumbent.cutoff - bound > widest

    def _relax(self, node: Node) -> NodeLp:
        root, shared, tuning = self._root, self._shared, self._tuning
        if node.bound > self._incumbent.cutoff:
            raise CutOff
        match node:
            case PoolNode():
                return PoolLp(node, shared)
            case PricedNode():
                tail = TailingOff(tuning.poor_round, tuning.node_rounds, self._problem)
                lp = Generation.below_root(self._setup, node.start, node.bound, root.space, tail)
                return PricedLp(lp, node.depth, shared)
            case PausedNode():
                root.bound.offer(node.bound)
                return node.lp
            case ArcNode():
                self._arc_nodes += 1
                return ArcLp(root.two_index, node, shared)
        root.bound.offer(node.bound)
        self._in_hand = lambda: root.bound.value
        return PricedLp(
            root.relax(TailingOff(tuning.poor_round, tuning.root_rounds, self._problem)), 0, shared
        )

    def _first_node(self) -> Node:
        """Branch and cut needs no pricing, but knows nothing of time or of types."""
        instance, bound = self._problem.instance, self._root.bound.value
        very_long = instance.typical_stops >= self._tuning.very_long
        most = min(_MOST_CUSTOMERS, _MOST_ROUTES * instance.typical_stops)
        if (
            instance.timed
            or len(self._problem.fleet) > 1
            or not very_long
            or instance.customers > most
        ):
            return Node(bound, 0)
        everyone = np.arange(instance.customers + 1)[None] > 0
        fleet = Rows.entering(everyone, AT_MOST, self._problem.envelope.most_routes, branch=True)
        return ArcNode(bound, 0, fleet)

    def _first_solution(self) -> None:
        if self._start is not None:
            self._incumbent.offer(self._start, given=True)
        for routes in constructions(self._problem):
            self._incumbent.offer(routes)
            if self._incumbent.best:
                break
        self.meter.heartbeat = self._report
        self._heuristic.take_turn()

    def _seek_solution(self, lp: NodeLp) -> None:
        """A better one narrows the gap, and with it the slack that the LP was solved to."""
        while True:
            cost = self._incumbent.cost
            self._heuristic.suggested = routes = lp.rounded()
            self._incumbent.offer(routes)
            self._heuristic.take_turn()
            if lp.bound > self._incumbent.cutoff:
                raise CutOff
            if self._incumbent.cost == cost:
                return
            lp.solve()

    def _on_better(self) -> None:
        self._reported_at = -math.inf
        self._report()

    def _report(self) -> None:
        if self.meter.elapsed >= self._reported_at + _REPORT_EVERY_S:
            self._reported_at = self.meter.elapsed
            self._update_bound()
            self._on_progress(self._progress())

    def _update_bound(self) -> None:
        """Every solution is in some node, or costs more than the cutoff.

        Only the search's own thread may call this: another could miss a node as it changes hands.
        """
        bound = min(self._in_hand(), self._tree.bound, self._incumbent.cutoff)
        if self._whole:  # a wanted gap may put the cutoff far below what is proven
            bound = max(bound, self._root.bound.value)
        self._lower_bound = max(self._lower_bound, bound)

    def _progress(self) -> Progress:
        grid, seconds = self._problem.cost_grid, self.meter.elapsed
        bound = float(grid.round_up(self._lower_bound))
        if not (best := self._incumbent.best):
            return Progress(None, None, bound, None, self._nodes, seconds)
        cost, routes = best[0], self._incumbent.in_stops(best[1])
        bound = cost if self._lower_bound >= grid.cutoff(cost) else bound
        gap, types = 1 - bound / cost if cost else 0.0, [route.vehicle_type for route in best[1]]
        state = routes, cost, bound, gap, self._nodes, seconds
        return Progress(
            *state, vehicle_types=types, unserved=unserved(self._problem.instance, routes)
        )

    def result(self, status: SearchStatus) -> Optimized:
        """The outcome so far, if this is what stops the search. Any thread may ask for it."""
        now = self._progress()
        if now.gap is not None and now.gap <= self._gap:
            return Optimized.of(
                now, "gap_limit" if now.gap else "optimal", self._incumbent.start_cost
            )
        return Optimized.of(
            now, "error" if status == "optimal" else status, self._incumbent.start_cost
        )
