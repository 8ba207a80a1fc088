"""What the searches need to know of an LP's duals."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.rank1 import NO_RANK1, Rank1
from pgmbench.solver.model.rules import Rules


class Subproblem(NamedTuple):
    """The pricing of one vehicle type. A kernel looks for routes whose value is negative.

    A route's value is the cost of its arcs in this network, less the duals of its nodes, plus what
    it pays to the rank-1 cuts. The depot's dual is all that a route earns once.
    """

    network: Network
    duals: Floats
    rank1: Rank1 = NO_RANK1


@dataclass(frozen=True, eq=False)
class Prices:
    """An LP's reduced costs with no rows but rank-1 cuts: the others are folded into the rest.

    No arc is negative. A bound also needs that no customer's dual is, and no fleet's positive.
    """

    networks: tuple[Network, ...]  # of each vehicle type
    duals: Duals
    fixed_costs: Floats  # what a route of each type pays, beside its fleet's dual
    constant: float = 0.0  # what the folded rows add to the dual objective
    rank1: Rank1 = NO_RANK1
    threshold: float = 0.0  # the searches look for reduced costs below this, and count from it
    rules: tuple[Rules | None, ...] = ()  # of each vehicle type, if it has any further ones

    def subproblem(self, vehicle_type: int) -> Subproblem:
        duals = self.duals.by_node(vehicle_type)
        duals[0] += self.threshold - self.fixed_costs[vehicle_type]
        return Subproblem(self.networks[vehicle_type], duals, self.rank1)

    def at(self, duals: Duals) -> "Prices":
        return replace(self, duals=duals)

    def raised(self, by: float) -> "Prices":
        """The same with a higher threshold."""
        return replace(self, threshold=self.threshold + by)
