"""The root node, which is all of `bound --cuts`: perhaps the two-index LP, and then the loop."""

from functools import cached_property, partial

import numpy as np

from pgmbench.cvrp.instance import Instance
from pgmbench.errors import InfeasibleError
from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.context import Context
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.log import Log
from pgmbench.solver.loop import FirstFamilies, set_up
from pgmbench.solver.model.meter import LimitReached, Meter
from pgmbench.solver.model.paths import as_routes
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import RmpSolution, Status
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.pricing.boxed import BoxedPricer, Effort
from pgmbench.solver.pricing.searches import Searches
from pgmbench.solver.tree.cutting_planes import CuttingPlanes, Method
from pgmbench.solver.tree.generation import Generation, WarmStart
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.two_index import TwoIndexLp

_VERY_LONG = 40  # stops, from which the two-index LP may take most of the time
# For it on long routes and on those: its share of the time limit, and its least gain to go on.
_SHARES, _TAIL_GAINS = (0.25, 0.7), (2e-3, 1e-4)
_TAIL_ROUNDS = 10
_PRICES_HELD = 3  # at once: the last, the next, and those of the best bound
_POOR_ROUND, _POOR_ROUNDS = 0.01, 4  # of rank-1 cuts; with no tree to follow, they go on for longer


def no_solution(instance: Instance) -> InfeasibleError:
    remedy = "Give more --vehicles" if instance.vehicles else "Relax the limits on time or length"
    return InfeasibleError(
        "no solution serves each customer exactly once, although fractions of routes can cover "
        f"them. {remedy}."
    )


class Root:
    """Its bound holds for solutions that visit each customer once. Its objectives bound nothing."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        meter: Meter,
        method: Method,
        first_families: FirstFamilies,
        effort: Effort,
    ):
        self.problem = problem = problem.constrained()
        self._settings, self._meter, self._first_families = settings, meter, first_families
        self._method, self._effort = method, effort
        assert problem.constraints
        self.cuts = CapacityCuts(problem.constraints, meter)
        self.searches = Searches(problem, meter, settings.seed, settings.columns)
        self._bound, self._pricer = self.searches.bound, BoxedPricer(problem, self.searches, effort)
        self.log = Log(problem, meter, self._pricer)

    def solve(self, known_cost: float | None) -> Status:
        """It stops as soon as the bound reaches the cost of a known solution."""
        self._bound.cutoff = self.problem.cost_grid.cutoff(known_cost)
        try:
            generation = self.relax(TailingOff(_POOR_ROUND, _POOR_ROUNDS))
            generation.solve()
            while generation.cut():
                pass
        except CutOff:
            if known_cost is None:
                raise no_solution(self.problem.instance) from None
        return "converged"

    def relax(self, tail: TailingOff) -> Generation:
        self._bound.check()
        self._bound.climb(self._bound.ascent.opening())
        self._require_memory()
        self._solve_two_index()
        new_master = partial(CuttingPlanes, method=self._method, cuts=self.cuts)
        parts = self.problem, self._pricer, self._meter, self._settings.families
        master, families = set_up(new_master, self._first_families, *parts)
        return Generation(master, families, self._pricer, self._meter, self.log, tail)

    def relax_below(self, start: WarmStart, bound: float, tail: TailingOff) -> Generation:
        """A node below the root. It shares the root's searches, so only one can be in use."""
        problem, meter = self.problem.constrained(start.forbidden), self._meter
        assert problem.constraints
        self._bound.restart(bound)
        self.searches.avoid(start.forbidden)
        routes, rule = as_routes(start.columns.astype(np.int64)), self._settings.families
        context = Context(problem, routes, meter, rule, start.duals)
        master = CuttingPlanes(context, self._method, CapacityCuts(problem.constraints, meter))
        master.lp.add_rows(start.rows)
        master.thorough = False
        pricer = BoxedPricer(problem, self.searches, self._effort)
        return Generation(master, [], pricer, meter, Log(problem, meter, pricer), tail)

    @cached_property
    def two_index(self) -> TwoIndexLp:
        return TwoIndexLp(self.problem, self.cuts, self._meter)

    def _require_memory(self) -> None:
        """The rows' duals go into copies of the distances, and of their transpose."""
        network = self.problem.network
        needed = _PRICES_HELD * (2 - network.symmetric) * network.costs.nbytes
        if self._meter.free_bytes < needed:
            raise LimitReached("memory_limit", "The LP with cuts would not fit in memory.")

    def _solve_two_index(self) -> None:
        """Only where routes are long. Its cuts stay known, for the route LP."""
        instance, meter = self.problem.instance, self._meter
        very_long = instance.typical_stops >= _VERY_LONG
        if not very_long and 2 * self.problem.network.longest <= instance.customers:
            return
        lp, no_duals = self.two_index, np.zeros(instance.customers + 1)
        objectives, more = [], True
        while more and meter.elapsed < _SHARES[very_long] * self._settings.time_limit:
            try:
                with meter.rmp:
                    more = lp.round()
            finally:
                self._bound.offer(lp.bound)
            self.log.record(RmpSolution(lp.objective, no_duals, list), [], [])
            self._bound.check()
            meter.begin_iteration()
            objectives.append(lp.objective)
            if len(objectives) > _TAIL_ROUNDS:
                more &= lp.objective > objectives[-1 - _TAIL_ROUNDS] * (1 + _TAIL_GAINS[very_long])
        self._bound.postpone(meter.elapsed)
