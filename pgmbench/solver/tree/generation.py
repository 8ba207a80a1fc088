"""The LP of one node of a tree, solved by column generation and tightened by rank-1 cuts."""

from dataclasses import dataclass

import numpy as np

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
_PROBE_ROUNDS = 2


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
        self._undone = False

    @classmethod
    def below_root(
        cls, setup: Setup, start: WarmStart, bound: float, space: Workspace, tail: TailingOff
    ) -> "Generation":
        problem, meter = setup.problem, setup.meter
        constraints, routes = (
            Constraints(problem, start.forbidden),
            start.columns.unpacked(problem.network),
        )
        context = Context(problem, routes, meter, setup.settings.families, start.duals)
        master = CuttingPlanes(context, setup.method, constraints, CapacityCuts(constraints, meter))
        master.lp.add_rows(start.rows)
        space.avoid(start.forbidden)
        pricer = setup.pricer(constraints, bound, space)
        pricer.searches.early.wanted = master.thorough = False
        log = Log(problem, meter, pricer, covering=False)
        return cls(setup, master, Families(problem.no_routes, []), pricer, log, tail)

    def solve(self) -> None:
        """To the end, with capacity cuts. Rank-1 cuts that make pricing too slow are taken out."""
        setup = self._setup
        while True:
            families, self._families = self._families, Families(setup.problem.no_routes, [])
            try:
                parts = self._master, self._pricer, setup.meter, self._log, families
                generate(*parts, between_iterations=setup.between_iterations)
                break
            except TooSlow:
                self._undo()
        # Later solves are short, and each has a good bound to start from.
        self.searches.early.wanted = self._master.thorough = False

    def forbid(self, arcs: Forbidden) -> None:
        self.lp.forbid(arcs)
        self.searches.space.avoid(self.lp.constraints.forbidden)

    def settle(self) -> None:
        """Solve again if forbidding arcs has left the LP short of routes."""
        if self.lp.box_binds(self.lp.columns.solve_with_pool()):
            self.solve()

    def probe(self, row: Rows) -> float:
        """The objective with one more row, after a little heuristic pricing. The routes stay."""
        lp = self.lp
        lp.add_rows(row)
        for _ in range(_PROBE_ROUNDS):
            found = self._pricer.price_quickly(lp.columns.solve_with_pool().duals)
            lp.columns.add_routes(found)
            self._master.sweep()
        objective = lp.columns.solve_with_pool().objective
        lp.remove_rows(np.arange(lp.rows.size) == lp.rows.size - 1)
        return objective

    def warm_start(self) -> WarmStart:
        lp, columns = self.lp, self.lp.columns
        duals = columns.optimum().duals
        return WarmStart(lp.rows, lp.constraints.forbidden, columns.routes.packed(), duals)

    def cut(self) -> bool:
        """Add a round of rank-1 cuts and solve again. False if that is no longer worth doing."""
        lp, cutoff = self.lp, self.searches.bound.cutoff
        objective = lp.columns.solve_with_pool().objective
        if self._undone or self._pricer.strained or self._tail.reached(objective, cutoff):
            return False
        solution, present = lp.fractional(), lp.rows.take(lp.rows.is_rank1)
        cuts = violated_rank1(solution, present.multipliers.shape[1], _CUTS_A_ROUND, self._random)
        cuts = cuts.take((cuts.divisor - 1).cumsum() <= MOST_BITS - (present.divisor - 1).sum())
        if not lp.renew_cuts(with_least_memory(cuts, solution, present)):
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
