"""The vehicles of one type, as the solver sees them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pgmbench.cvrp.views import TypeView
from pgmbench.solver.jit.kernels import Ints2
from pgmbench.solver.model.nearest import nearest_of
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.rules import Rules


@dataclass(frozen=True, eq=False)
class Vehicles:
    view: TypeView
    network: Network
    check: Callable[[], None] = lambda: None  # of the solve's limits, while lists are being made

    rules: tuple[Rules, Rules] | tuple[None, None] = None, None  # forwards, and backwards

    @property
    def most_routes(self) -> int:
        """Some optimum has a tight customer on each of its routes, so it uses at most n."""
        customers = len(self.network.demands) - 1
        return min(self.view.count or customers, customers)

    @cached_property
    def nearest(self) -> Ints2:
        """For each node, the other customers with the cheapest arcs into it, nearest first."""
        return nearest_of(self.network, False, self.check)

    @cached_property
    def neighbours(self) -> Ints2:
        """For each node, the customers that a path is most tempted to leave it for and return."""
        return nearest_of(self.network, True, self.check) if self.network.timed else self.nearest
