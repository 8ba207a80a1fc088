"""The LP of one node of a tree, solved by column generation and tightened by rank-1 cuts."""

from dataclasses import dataclass

import numpy as np

from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.context import Context
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.cuts.rank1_search import violated_rank1, with_least_memory
from pgmbench.solver.log import Log
from pgmbench.solver.loop import generate
from pgmbench.solver.model.constraints import Constraints, Forbidden
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.rank1 import MOST_BITS
from pgmbench.solver.model.rmp import Families
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.pricing.boxed import BoxedPricer, TooSlow
from pgmbench.solver.pricing.workspace import Workspace
from pgmbench.solver.tree.cutting_planes import CuttingPlanes
from pgmbench.solver.tree.setup import Setup
from pgmbench.solver.tree.tailing_off import TailingOff

_CUTS_A_ROUND = 60
_SUGGEST_EVERY = 1.0  # units of work


@dataclass(frozen=True)
class WarmStart:
    """What a node keeps of its parent's LP."""

    rows: Rows
    forbidden: Forbidden
    columns: PackedRoutes
    duals: Duals  # to centre its box on


class Generation:
    """Its methods raise `CutOff` as soon as the bound passes the cutoff."""

    def __init__(
        self,
        setup: Setup,
        master: CuttingPlanes,
        families: Families,
        pricer: BoxedPricer,
        log: Log,
        tail: TailingOff,
    ):
        self._setup, self._master, self._pricer, self._log = setup, master, pricer, log
        self._families, self.searches = families, pricer.searches
        self.lp, self._tail, self._random = master.lp, tail, np.random.default_rng(0)
        self._newest = 0  # rank-1 cuts of the last round
        self._undone, self._suggested_at = False, 0.0

    @classmethod
    def below_root(
        cls, setup: Setup, start: WarmStart, bound: float, space: Workspace, tail: TailingOff
    ) -> "Generation":
        problem, meter = setup.problem, setup.meter
        constraints, routes = (
            Constraints(problem, start.forbidden, meter.work),
            start.columns.unpacked(problem.network),
        )
        context = Context(problem, routes, meter, setup.rule, start.duals)
        master = CuttingPlanes(
            context, setup.method, constraints, CapacityCuts(constraints, meter), setup.cutoff
        )
        master.lp.add_rows(start.rows)
        space.avoid(start.forbidden)
        pricer = setup.pricer(constraints, NodeBound(problem, bound, setup.cutoff), space)
        master.thorough = False
        log = Log(problem, meter, pricer, covering=False)
        return cls(setup, master, Families(problem.no_routes, []), pricer, log, tail)

    @property
    def objective(self) -> float:
        return self.lp.columns.solve_with_pool().objective

    def solve(self) -> None:
        """To the end, with capacity cuts. Rank-1 cuts that make pricing too slow are taken out."""
        setup = self._setup
        self._suggested_at = setup.meter.work.done
        while True:
            families, self._families = self._families, Families(setup.problem.no_routes, [])
            try:
                parts = self._master, self._pricer, setup.meter, self._log, families
                generate(*parts, between_iterations=self._between_iterations)
                break
            except TooSlow:
                self._undo()
        # Later solves are short, and each has a good bound to start from.
        self.searches.early, self._master.thorough = None, False

    def _between_iterations(self) -> None:
        """The heuristic need not wait for the end of a slow solve to learn from its routes."""
        setup = self._setup
        if setup.meter.work.done > self._suggested_at + _SUGGEST_EVERY:
            setup.suggest(self.lp.fractional().listed(), self.objective)
            self._suggested_at = setup.meter.work.done

    def forbid(self, arcs: Forbidden) -> None:
        self.lp.forbid(arcs)
        self.searches.space.avoid(self.lp.constraints.forbidden)

    def settle(self) -> None:
        """Solve it again if forbidden arcs have left it short of routes."""
        if self.lp.box_binds(self.lp.columns.solve_with_pool()):
            self.solve()

    def explore(self, rounds: int, enough: float) -> float:
        """About where its objective will end, or that it passes `enough`, by heuristic pricing."""
        families = self._families
        for _ in range(rounds):
            self._master.solve(families)
            optimum = self.lp.columns.optimum()
            families = self._pricer.price_quickly(optimum.duals)
            if not families and (optimum.objective > enough or not self.lp.box_binds(optimum)):
                break
        self.lp.columns.add_routes(families.routes)
        return self.objective

    def warm_start(self) -> WarmStart:
        """Idle cuts are left out, since they would slow each child's first LP."""
        lp, optimum = self.lp, self.lp.columns.optimum()
        rows = lp.rows.take(lp.rows.branch | (optimum.later_duals > 0))
        return WarmStart(rows, lp.constraints.forbidden, lp.columns.routes.packed(), optimum.duals)

    def cut(self) -> bool:
        """Add a round of rank-1 cuts and solve again. False if that is no longer worth doing."""
        lp, cutoff = self.lp, self.searches.bound.cutoff
        poor = self._tail.reached(self.objective, cutoff)
        if poor or self._undone or self._pricer.strained:
            return False
        solution, present = lp.fractional(), lp.rows.take(lp.rows.is_rank1)
        cuts = violated_rank1(
            solution,
            present.multipliers.shape[1],
            _CUTS_A_ROUND,
            self._random,
            self._setup.meter.work,
        )
        cuts = cuts.take((cuts.divisor - 1).cumsum() <= MOST_BITS - (present.divisor - 1).sum())
        by_edges = self.searches.space.exact_labels > self._setup.effort.by_edges
        if not lp.renew_cuts(with_least_memory(cuts, solution, present, by_edges)):
            return False
        self._newest = cuts.size
        self.solve()
        return True

    def _undo(self) -> None:
        """Take out the last round's cuts, or failing that the later half of them all."""
        rank1 = self.lp.rows.is_rank1
        count = rank1.sum()
        self.lp.remove_rows(rank1 & (rank1.cumsum() > count - (self._newest or -(-count // 2))))
        self._newest, self._undone = 0, True
