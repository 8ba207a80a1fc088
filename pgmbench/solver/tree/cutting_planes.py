"""A method with rounds of capacity cuts, whenever its RMPs have nearly stopped improving."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from pgmbench.solver.bounds.lagrangian import Cutoff
from pgmbench.solver.context import Context
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.lp.boxed_lp import BoxedLp
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp

_SETTLED = 0.002  # the most that the objective may have moved since the last RMP, as a share
_ROUNDS = 2  # of cuts, between two pricings
_CUTS_A_ROUND = 30  # or one for every six customers


class RouteMaster(Protocol):
    """A master that works on the route LP of its context, as `cg` and `pgm-lazy` do."""

    def solve(self, new_families: Sequence[Family]) -> Rmp: ...

    def sweep(self) -> None:
        """Add the routes that it can find without pricing."""


Method = Callable[[Context], RouteMaster]


class CuttingPlanes:
    """A master whose answer is stabilised while the box binds, or cuts are still being found."""

    def __init__(
        self,
        context: Context,
        method: Method,
        constraints: Constraints,
        cuts: CapacityCuts,
        cutoff: Cutoff,
    ):
        assert context.centre
        self._problem, self._cuts, self._cutoff = context.problem, cuts, cutoff
        self.lp = BoxedLp(constraints, context.meter, context.first_routes, context.centre)
        self._method = method(replace(context, boxed=self.lp.columns))
        self._optimum: Optimum | None = None
        self._solved = 0
        self.thorough = True  # whether every cut is worth a long search and another iteration

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        lp, before = self.lp, self._optimum.objective if self._optimum else math.inf
        # Duals that may prune the node are large enough, and larger ones are harder to price.
        enough = before > self._cutoff() and len(new_families) > 0
        telling = self._solved > 1  # the first duals are those of too few routes
        if self._optimum and telling and not enough:
            lp.move_box(self._optimum)
        self._solved += 1
        objective, finished = self._method.solve(new_families).objective, False
        if not new_families or abs(objective - before) <= _SETTLED * abs(
            self._problem.variable(objective)
        ):
            finished = not self._cut()
        self._optimum = optimum = lp.columns.solve_with_pool()
        rmp = replace(lp.columns.solution(optimum), dual_error=lp.dual_error(optimum))
        if finished and not lp.box_binds(optimum):
            return rmp
        return replace(rmp, separation=rmp.duals)

    def sweep(self) -> None:
        self._method.sweep()

    def _cut(self) -> bool:
        """Returns whether there were any cuts."""
        lp = self.lp
        thorough = not lp.box_binds(lp.columns.solve_with_pool()) and self.thorough
        most = max(_CUTS_A_ROUND, self._problem.instance.customers // 6)
        for done in range(_ROUNDS):
            flow = lp.fractional().flow
            cuts = self._cuts.violated(flow, most, thorough and done == 0, slight=self.thorough)
            if not lp.renew_cuts(cuts):
                return done > 0
            self._method.sweep()
        return True
