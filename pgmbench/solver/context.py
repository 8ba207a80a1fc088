"""What the loop gives a master."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.lp.highs import Lp, Options
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule
from pgmbench.solver.model.rmp import Families
from pgmbench.solver.model.routes import Routes, as_routes
from pgmbench.solver.protocol import OwnContext


@dataclass(frozen=True)
class Context:
    """All that a master of routing is given when it is made."""

    problem: Problem
    first_routes: Routes  # routes of the first families that make the RMP feasible
    meter: Meter
    rule: FamilyRule = "paper"
    centre: Duals | None = None  # duals that pricing expects to be near the optimal ones
    boxed: PooledRouteLp | None = None  # an LP with extra rows and boxed duals, to work on

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @property
    def tolerance(self) -> float:
        return self.problem.tolerance

    @cached_property
    def start(self) -> Sequence[Route]:
        return as_routes(self.first_routes.stops)

    def ordering(self, family: Family) -> Ints:
        """All the customers; the family holds every feasible route that follows this order."""
        return ordering_of(family, self.problem.network, self.rule)

    def columns_of(self, families: Sequence[Family]) -> Routes:
        """The routes that the families were made from."""
        return Families.of(families, self.problem.network).routes

    def column_lp(self) -> PooledRouteLp:
        return self.boxed or PooledRouteLp(self.problem, self.meter, self.first_routes)

    def new_lp(self, options: Options) -> Lp:
        return Lp.of(self.problem, self.meter, options)


AnyContext = Context | OwnContext
