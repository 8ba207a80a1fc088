"""The LP of one node of a tree, solved by column generation and tightened by rank-1 cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgmbench.solver.cuts.rank1_search import violated_rank1, with_least_memory
from pgmbench.solver.jit.kernels import Flags2, Floats, Shorts2
from pgmbench.solver.log import Log
from pgmbench.solver.loop import generate
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import as_stops
from pgmbench.solver.model.rank1 import MOST_BITS
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.pricing.boxed import BoxedPricer, TooSlow
from pgmbench.solver.tree.cutting_planes import CuttingPlanes
from pgmbench.solver.tree.tailing_off import TailingOff

_CUTS_A_ROUND = 60
_PROBE_ROUNDS = 2


@dataclass(frozen=True)
class WarmStart:
    """What a node keeps of its parent's LP."""

    rows: Rows
    forbidden: Flags2 | None
    columns: Shorts2
    duals: Floats  # to centre its box on


class Generation:
    """Its methods raise `CutOff` as soon as the bound passes the cutoff."""

    def __init__(
        self,
        master: CuttingPlanes,
        families: Sequence[Family],
        pricer: BoxedPricer,
        meter: Meter,
        log: Log,
        tail: TailingOff,
    ):
        self._master, self._pricer, self._meter, self._log = master, pricer, meter, log
        self._families, self.searches = list(families), pricer.searches
        self.lp, self._tail, self._random = master.lp, tail, np.random.default_rng(0)
        self._newest = 0  # rank-1 cuts of the last round
        self._undone = False

    def solve(self) -> None:
        """To the end, with capacity cuts. Rank-1 cuts that make pricing too slow are taken out."""
        while True:
            families, self._families = self._families, []
            try:
                generate(self._master, self._pricer, self._meter, self._log, families)
                break
            except TooSlow:
                self._undo()
        # Later solves are short, and each has a good bound to start from.
        self.searches.bound.anytime = self._master.thorough = False

    def forbid(self, arcs: Flags2) -> None:
        self.lp.forbid(arcs)
        self.searches.avoid(self.lp.forbidden)

    def settle(self) -> None:
        """Solve again if forbidding arcs has left the LP short of routes."""
        if self.lp.box_binds(self.lp.routes.solve_with_pool()):
            self.solve()

    def probe(self, row: Rows) -> float:
        """The objective with one more row, after a little heuristic pricing. The routes stay."""
        lp, network = self.lp, self._pricer.network
        lp.add_rows(row)
        for _ in range(_PROBE_ROUNDS):
            found = self._pricer.price_quickly(lp.routes.solve_with_pool().duals)
            lp.routes.add_stops(as_stops([family.route for family in found], network))
            self._master.sweep()
        objective = lp.routes.solve_with_pool().objective
        lp.remove_rows(np.arange(lp.rows.size) == lp.rows.size - 1)
        return objective

    def warm_start(self) -> WarmStart:
        lp, nodes = self.lp, self.lp.rows.multipliers.shape[1]
        duals = lp.routes.optimum().duals[:nodes]
        return WarmStart(lp.rows, lp.forbidden, lp.routes.stops.astype(np.int16), duals)

    def cut(self) -> bool:
        """Add a round of rank-1 cuts and solve again. False if that is no longer worth doing."""
        lp, cutoff = self.lp, self.searches.bound.cutoff
        objective = lp.routes.solve_with_pool().objective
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
