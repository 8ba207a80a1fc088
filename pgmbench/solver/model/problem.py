"""An instance in the form that the kernels and masters work on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2
from pgmbench.solver.model.cost_grid import CostGrid
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.fleet import fleet_of
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import priced
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.rules import Rules
from pgmbench.solver.model.simple_bound import simple_bound
from pgmbench.solver.model.vehicles import Vehicles

_MOST_DUAL = 1e4  # in cost units
_MOST_FIXED = 1e7  # in cost units; HiGHS could not meet its tolerance beside a larger fixed cost
TRIP = 64  # cost units in a typical trip from the depot and back
_DROWNED = 1000  # typical trips: a bound for each customer that is larger is no guide to the scale


@dataclass(frozen=True)
class Problem:
    instance: Instance
    fleet: tuple[Vehicles, ...]  # by vehicle type
    envelope: Vehicles  # they can drive whatever any type can, at no higher cost
    simple_bound: float
    cost_unit: float  # LPs see costs divided by this, so that HiGHS's tolerances fit any scale

    @classmethod
    def of(
        cls,
        instance: Instance,
        check: Callable[[], None] = lambda: None,
        find_fixed_costs: bool = False,
    ) -> "Problem":
        """With `find_fixed_costs`, arcs may cost less than in the instance, but no route does."""
        fleet, envelope = fleet_of(instance, find_fixed_costs, check)
        bound = simple_bound(envelope, instance.penalties)
        unit = _cost_unit(envelope.network.costs, bound / instance.customers)
        while envelope.view.fixed_cost > _MOST_FIXED * unit:
            unit *= 2
        return cls(instance, fleet, envelope, bound, unit)

    @property
    def network(self) -> Network:
        """The envelope's, which with one vehicle type is that type's own."""
        return self.envelope.network

    @property
    def nearest(self) -> Ints2:
        return self.envelope.nearest

    @cached_property
    def networks(self) -> tuple[Network, ...]:
        return tuple(vehicles.network for vehicles in self.fleet)

    @cached_property
    def rules(self) -> tuple[Rules | None, ...]:
        """Each type's further rules. It is empty if the instance has none."""
        return tuple(each.rules[0] for each in self.fleet if each.rules[0])

    @cached_property
    def fixed_costs(self) -> Floats:
        return np.array([vehicles.view.fixed_cost for vehicles in self.fleet], float)

    @cached_property
    def most_routes(self) -> Ints:
        """Of each vehicle type."""
        return np.array([vehicles.most_routes for vehicles in self.fleet])

    @cached_property
    def no_routes(self) -> Routes:
        return Routes.of([], self.network)

    @cached_property
    def cost_grid(self) -> CostGrid:
        return CostGrid.of(self.instance, self.tolerance)

    @property
    def tolerance(self) -> float:
        """A reduced cost counts as negative below minus this: ten times HiGHS's own tolerance."""
        return 1e-6 * self.cost_unit

    @property
    def shortfall_price(self) -> float:
        """The first cost of a column that makes up for missing routes: far above a route's."""
        return 1000 * self.cost_unit + 4 * self.envelope.view.fixed_cost

    @property
    def dominant_cost(self) -> float:
        """The least fixed cost, if it is so high that solutions take the fewest vehicles."""
        fixed = self.envelope.view.fixed_cost
        return fixed if fixed > _MOST_DUAL * self.cost_unit else 0.0

    def variable(self, cost: float) -> float:
        """The part of a solution's cost that routing can change. Gaps are measured against it."""
        return max(cost - self._sunk, TRIP * self.cost_unit) if self._sunk else cost

    @cached_property
    def _sunk(self) -> float:
        """About the least that the vehicles for the required load cost, whatever they drive."""
        views, sunk = [vehicles.view for vehicles in self.fleet[: len(self.instance.views)]], 0.0
        load = float(views[0].demands[np.isinf(self.instance.penalties)].sum())
        fewest = math.ceil(load / self.envelope.view.capacity)
        for view in sorted(views, key=lambda view: view.fixed_cost / view.capacity):
            vehicles = min(load / view.capacity, view.count or math.inf)
            sunk, load = sunk + vehicles * view.fixed_cost, load - vehicles * view.capacity
        return max(sunk, fewest * self.envelope.view.fixed_cost)

    def types_for(self, route: Route) -> list[int]:
        """The vehicle types that can drive it."""
        return [number for number, each in enumerate(self.fleet) if each.view.feasible(route)]

    def costs(self, routes: Routes) -> Floats:
        return priced(routes, self._no_prices)

    def duals_of(self, customers: Floats) -> Duals:
        """With none for the fleet."""
        return Duals(np.zeros(len(self.fleet)), customers)

    def prices(self, duals: Duals) -> Prices:
        """Those of the set-cover LP. `Constraints` has those of an LP with cuts or branches."""
        return Prices(self.networks, duals, self.fixed_costs, rules=self.rules)

    def capped(self, centre: Duals) -> Duals:
        """Duals to build a box around. Those of forbidden arcs would put huge costs in the LP."""
        return Duals(centre.vehicles, np.minimum(centre.customers, _MOST_DUAL * self.cost_unit))

    def pricing_threshold(self, duals: Duals) -> float:
        """Below all that a master may have left, and below the rounding error of huge duals.

        A count of vehicles has a dual as large as their fixed cost, which folded duals do not show.
        """
        return -max(2 * self.tolerance, 1e-11 * max(duals.largest, self.fixed_costs.max()))

    def unmoved(self, before: Duals, after: Duals) -> bool:
        """Whether two duals are too close for a negative route to have been priced out between."""
        least_move = -self.pricing_threshold(after) / (4 * self.network.longest + 8)
        return bool(after.moves_from(before).max() < least_move)

    @cached_property
    def _no_prices(self) -> Prices:
        return self.prices(self.duals_of(np.zeros(self.instance.customers + 1)))


def _cost_unit(costs: Floats2, bound_per_customer: float) -> float:
    """The power of two that brings a typical trip near 64. The bound sees through big-M entries."""
    if not bound_per_customer and not costs.any():
        return 1.0
    least = bound_per_customer or costs.min(where=costs > 0, initial=np.inf)
    trip = np.median(costs[0, 1:] + costs[1:, 0])
    if 0 < _DROWNED * trip < least:  # some customer can be reached only by a big-M arc
        least = trip
    return float(2.0 ** round(math.log2(np.clip(trip, least, 100 * least) / TRIP)))
