"""Branch, cut and price: the search as a whole, its threads, and what it has proven so far."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pgmbench.cvrp.solution import unserved
from pgmbench.plumbing.memory import GB
from pgmbench.solver.families.start import is_bin_packing
from pgmbench.solver.heuristics.construction import constructions
from pgmbench.solver.jit.signals import signals_between_kernels
from pgmbench.solver.log import OnProgress
from pgmbench.solver.loop import FirstFamilies
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, Optimized, Progress, SearchStatus
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.rows import AT_MOST, Rows
from pgmbench.solver.model.tiers import Tiers
from pgmbench.solver.tree.branching import Branching
from pgmbench.solver.tree.crew import Crew
from pgmbench.solver.tree.heuristic_turns import Heuristic
from pgmbench.solver.tree.incumbent import Incumbent
from pgmbench.solver.tree.node import ArcNode, Node
from pgmbench.solver.tree.open_nodes import OpenNodes
from pgmbench.solver.tree.root import Root, no_solution
from pgmbench.solver.tree.setup import Setup
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tuning import Tuning
from pgmbench.solver.tree.worker import Worker

# With more, branch and cut does not end, and pricing or the dual ascent proves more.
_MOST_CUSTOMERS, _MOST_ROUTES = 500, 6
_REPORT_EVERY_S = 0.2
_CROWDED = 0.3  # the share of its memory in open nodes at which it goes depth first
_NO_MEMORY = 0.1 * GB  # free, at which it stops


class Search:
    def __init__(
        self,
        setup: Setup,
        tiers: Tiers,
        start: Sequence[TypedRoute] | None,
        gap: float,
        tuning: Tuning,
        threads: int = 1,
    ):
        problem, meter, seed = setup.problem, setup.meter, setup.settings.seed
        self._problem, self.meter, self._start, self._gap = problem, meter, start, gap
        self._incumbent = incumbent = Incumbent(problem, tiers, gap, self._on_better)
        heuristic = Heuristic(problem, meter, incumbent, seed, tuning.heuristic)
        setup = replace(
            setup,
            first_families=partial(self._first_families, setup.first_families),
            cutoff=lambda: incumbent.cutoff,
            suggest=heuristic.suggest,
        )
        parts = (
            heuristic,
            Crew(threads, meter),
            Branching(problem, meter.work),
            np.random.default_rng(seed),
        )
        self._shared, self._root = Shared(setup, tuning, incumbent, *parts), Root(setup)
        self._workers = [Worker(self._shared, self._root) for _ in range(threads)]
        self._tree = OpenNodes(Node(self._root.bound.value, 0), meter.memory)
        self._proven, self._reported_at, self._thread = 0.0, -math.inf, threading.get_ident()
        self._on_progress: OnProgress = lambda progress: None

    @signals_between_kernels()
    def run(self, on_progress: OnProgress | None = None) -> Optimized:
        """Raises InfeasibleError if there is no solution."""
        self._on_progress, self._thread = on_progress or self._on_progress, threading.get_ident()
        try:
            with self.meter.schedule.waiting("heuristic", self._shared.heuristic.take_turn):
                self._first_solution()
                if self._suits_arcs():
                    self._try_arcs()
                self._shared.crew.run([partial(self._work, worker) for worker in self._workers])
        except LimitReached as limit:
            return self.result(limit.status)
        except MemoryError:
            return self.result("memory_limit")
        if self._incumbent.best is None:
            raise no_solution(self._problem.instance)
        return self.result("optimal")

    def _work(self, worker: Worker) -> None:
        """Another thread's tasks come first, since it waits. The heuristic comes last."""
        crew, heuristic = self._shared.crew, self._shared.heuristic
        while self._tree:
            busy = crew.help(worker.space) or self._solve_next(worker) or crew.lend_a_hand()
            if not busy and self._tree and not heuristic.step():
                crew.pause()

    def _solve_next(self, worker: Worker) -> bool:
        memory = self.meter.memory
        if memory.free < _NO_MEMORY:
            raise LimitReached("memory_limit")
        return worker.solve_next(self._tree, depth_first=memory.held > _CROWDED * memory.allowance)

    def _first_solution(self) -> None:
        if self._start is not None:
            self._incumbent.offer(self._start, given=True)
        for routes in constructions(self._problem):
            self._incumbent.offer(routes)
            if self._incumbent.best:
                break
        self.meter.heartbeat = self._report
        self.meter.schedule.pause()

    def _first_families(
        self, otherwise: FirstFamilies, problem: Problem, meter: Meter, first: Family
    ) -> list[Family]:
        """A solution spares the search for a feasible RMP, which a tight fleet makes long."""
        if (
            not (best := self._incumbent.best)
            or not best.routes
            or is_bin_packing(problem.instance)
        ):
            return otherwise(problem, meter, first)
        return [Family(route, 0, (), vehicle_type) for route, vehicle_type in best.routes]

    def _suits_arcs(self) -> bool:
        """Branch and cut needs no pricing, but knows nothing of time, types or further rules."""
        instance, stops = self._problem.instance, self._problem.instance.typical_stops
        few = instance.customers <= min(_MOST_CUSTOMERS, _MOST_ROUTES * stops)
        alike = len(self._problem.fleet) == 1 and not instance.timed and not instance.ruled
        return stops >= self._shared.tuning.very_long and few and alike

    def _try_arcs(self) -> None:
        """Branch and cut gets a few nodes, in which a poor first solution is likely to be beaten.

        If its gap is still wide then, the search starts again with pricing.
        """
        problem, tuning, worker = self._problem, self._shared.tuning, self._workers[0]
        everyone = np.arange(problem.instance.customers + 1)[None] > 0
        count = Rows.entering(everyone, AT_MOST, problem.envelope.most_routes, branch=True)
        self._tree = OpenNodes(ArcNode(self._tree.bound, 0, count), self.meter.memory)
        while worker.nodes < tuning.arc_nodes and self._solve_next(worker):
            pass
        bound, length = self._tree.bound, problem.instance.typical_stops / tuning.very_long
        if self._incumbent.cutoff - bound > tuning.arc_gap * length**2 * problem.variable(bound):
            self._tree = OpenNodes(Node(bound, 0), self.meter.memory)

    def _on_better(self) -> None:
        self._reported_at = -math.inf
        self._report()

    def _report(self) -> None:
        """Only the caller's own thread calls back."""
        due = self.meter.elapsed >= self._reported_at + _REPORT_EVERY_S
        if due and threading.get_ident() == self._thread:
            self._reported_at = self.meter.elapsed
            self._on_progress(self._progress())

    def _lower_bound(self) -> float:
        """Every solution is in some open node, or costs more than the cutoff."""
        # In this order: a node that leaves the tree meanwhile was above an earlier, higher cutoff.
        bound, root = min(self._tree.bound, self._incumbent.cutoff), self._root.bound.value
        if not self._shared.arcs_fixed:  # a wanted gap may put the cutoff far below what is proven
            bound = max(bound, root)
        self._proven = max(self._proven, bound)
        return self._proven

    def _progress(self) -> Progress:
        grid, proven = self._problem.cost_grid, self._lower_bound()
        bound = self._incumbent.tiers.as_given(float(grid.round_up(proven)))
        nodes = sum(worker.nodes for worker in self._workers)
        seconds, work = self.meter.elapsed, self.meter.work.done
        if not (best := self._incumbent.best):
            return Progress(None, None, bound, None, nodes, seconds, work=work)
        cost, routes = best.given_cost, self._incumbent.in_stops(best.routes)
        bound = cost if proven >= grid.cutoff(best.cost) else min(bound, cost)
        gap, types = (
            1 - bound / cost if cost else 0.0,
            [route.vehicle_type for route in best.routes],
        )
        left_out = unserved(self._problem.instance, routes)
        return Progress(routes, cost, bound, gap, nodes, seconds, types, left_out, work)

    def result(self, status: SearchStatus) -> Optimized:
        """The outcome so far, if this is what stops the search. Any thread may ask for it."""
        now = self._progress()
        if now.gap is not None and now.gap <= self._gap:
            status = "gap_limit" if now.gap else "optimal"
        elif status == "optimal":
            status = "error"
        return Optimized.of(now, status, self._incumbent.start_cost)
