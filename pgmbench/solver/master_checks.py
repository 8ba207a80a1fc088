"""The public protocol of a master, and checks on what it returns, since it may be anyone's."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import lateness
from pgmbench.solver.context import Context
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.records import Family, LpSolution, RmpSolution
from pgmbench.solver.model.rmp import Rmp


class PublicMaster(Protocol):
    def solve(self, new_families: Sequence[Family]) -> RmpSolution | Rmp: ...


class CheckedMaster:
    """A user's own master. The kernels check no bounds, and assume that no value is NaN."""

    def __init__(self, new_master: Callable[[Context], PublicMaster], context: Context):
        self._master, self._problem = new_master(context), context.problem

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        rmp, nodes = self._master.solve(list(new_families)), self._problem.instance.customers + 1
        duals = rmp.duals.by_node() if isinstance(rmp, Rmp) else rmp.duals  # it may build on ours
        if np.shape(duals) != (nodes,) or not math.isfinite(rmp.objective + duals.sum()):
            raise ValueError(f"a master must return a finite objective and {nodes} finite duals")
        # Pricing would clip them to 0 and find no route, so the run would seem to have converged.
        if duals[1:].sum() < -self._problem.cost_unit:
            raise ValueError(
                "the master's duals have the wrong sign: a customer's must be at least 0"
            )
        return (
            rmp if isinstance(rmp, Rmp) else Rmp(rmp.objective, Duals.from_nodes(duals), rmp.routes)
        )


def infeasible_route(solution: LpSolution, instance: Instance) -> str | None:
    """An RMP that uses one may be worth less than the LP optimum."""
    for route, kind in (
        (used.customers, used.vehicle_type) for used in solution.routes if used.weight > 0
    ):
        if not instance.feasible(route, kind):
            known = all(instance.depots <= stop < instance.nodes for stop in route)
            delay = instance.delay(route, kind) if known else None
            fault = lateness(delay) if delay else "is not feasible"
            return f"The master returned the route {' '.join(map(str, route))}, which {fault}."
    return None
