"""The root node, which is all of `bound --cuts`."""

from functools import partial

from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.bounds.lagrangian import CutOff, NodeBound
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.log import Log
from pgmbench.solver.loop import set_up
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.records import Status
from pgmbench.solver.pricing.workspace import Workspace
from pgmbench.solver.tree.cutting_planes import CuttingPlanes
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.setup import Setup
from pgmbench.solver.tree.tailing_off import TailingOff

_PRICES_HELD = 3  # at once: the last, the next, and those of the best bound
_POOR_ROUND, _POOR_ROUNDS = 0.01, 4  # of rank-1 cuts; with no tree to follow, they go on for longer


def no_solution(instance: Instance) -> InfeasibleError:
    remedy = "Give more --vehicles" if instance.vehicles else "Relax the limits on time or length"
    if instance.fleet and any(view.count for view in instance.views):
        remedy = "Raise the count of a vehicle type"
    return InfeasibleError(
        "no solution serves each customer exactly once, although fractions of routes can cover "
        f"them. {remedy}."
    )


class Root:
    """Its bound holds for solutions that visit each customer once. Its objectives bound nothing."""

    def __init__(self, setup: Setup):
        self._setup, self.problem, self._meter = setup, setup.problem, setup.meter
        self._constraints = Constraints(self.problem, work=setup.meter.work)
        self._cuts = CapacityCuts(self._constraints, self._meter)
        self.bound = NodeBound(self.problem, self.problem.simple_bound, setup.cutoff)

    def begin(self, space: Workspace) -> Log:
        """Get ready to price in this workspace."""
        self._pricer = self._setup.pricer(self._constraints, self.bound, space, first=True)
        self._log = Log(self.problem, self._meter, self._pricer, covering=False)
        return self._log

    def solve(self) -> Status:
        """It stops as soon as the bound passes the cutoff."""
        try:
            generation = self.relax(TailingOff(_POOR_ROUND, _POOR_ROUNDS, self.problem))
            generation.solve()
            while generation.cut():
                pass
        except CutOff:
            if self.bound.cutoff >= self.problem.cost_grid.ceiling:
                raise no_solution(self.problem.instance) from None
        return "converged"

    def relax(self, tail: TailingOff) -> Generation:
        self.bound.check()
        early = self._pricer.searches.early
        assert early
        early.open()
        with early.as_last_resort():
            self._require_memory()
        setup, constraints = self._setup, self._constraints
        new_master = partial(
            CuttingPlanes,
            method=setup.method,
            constraints=constraints,
            cuts=self._cuts,
            cutoff=setup.cutoff,
        )
        parts = self.problem, self._pricer, self._meter, setup.rule
        master, families = set_up(new_master, setup.first_families, *parts)
        if self.problem.dominant_cost:
            master.lp.add_rows(self._cuts.fewest_vehicles)
        return Generation(setup, master, families, self._pricer, self._log, tail)

    def _require_memory(self) -> None:
        """The rows' duals go into copies of the distances, and of their transpose."""
        networks = self.problem.networks
        needed = _PRICES_HELD * sum((2 - each.symmetric) * each.costs.nbytes for each in networks)
        if self._meter.memory.free < needed:
            raise LimitReached("memory_limit", "The LP with cuts would not fit in memory.")
