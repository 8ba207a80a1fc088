"""Huge fixed costs and prizes, which say "only if you must", as the least that say the same.

Suppose that each of them is some multiple of one huge amount, plus a small rest. Solutions then
rank first by how many of those amounts they pay, and next by all their other costs. Any smaller
amount that is still above those other costs keeps that order, and drowns nothing in rounding error.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.cvrp.views import TypeView
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.cost_grid import most_for_waiting

_WORTH_IT = 10  # times the smaller amount
# Trips for each stop of a route. So large a fixed cost sets no scale, and the root then starts
# from the fewest vehicles, which is several times faster than with a smaller one.
_DOMINANT = 2000


@dataclass(frozen=True)
class Tiers:
    given: Instance
    instance: Instance  # the one to search, with the smaller amount
    huge: float = math.inf
    small: float = math.inf

    @classmethod
    def of(cls, given: Instance) -> "Tiers":
        instance = _with_fixed_cost(given)
        fixed = np.array([kind.fixed_cost for kind in instance.vehicle_types], float)
        prizes = instance.penalties[instance.penalties < np.inf]
        costs = np.append(fixed, prizes)
        arcs = _most_for_arcs(instance) if costs.any() else math.inf
        least = costs.min(where=costs > _WORTH_IT * arcs, initial=math.inf)
        trip = np.median(instance.views[0].costs[0, 1:] + instance.views[0].costs[1:, 0])
        dominant = _DOMINANT * trip * instance.typical_stops
        powers = 10.0 ** np.arange(15, 0, -1)
        for huge in [least, *powers[powers < least]] if least < math.inf else []:
            others = arcs + instance.customers * (fixed % huge).max() + (prizes % huge).sum()
            small = math.floor(max(1.01 * others, dominant * (fixed.min() >= huge))) + 1.0
            if _WORTH_IT * small <= huge:
                return cls(given, _with_amount(instance, huge, small), float(huge), small)
        return cls(given, given)

    def as_given(self, bound: float) -> float:
        """A bound on the instance that is searched, as one on the given instance."""
        return _converted(bound, self.small, self.huge) if bound > 0 else bound

    def as_searched(self, cost: float) -> float:
        """The reverse: any bound above the result is above this cost."""
        return _converted(cost, self.huge, self.small)


def _with_fixed_cost(instance: Instance) -> Instance:
    """A file with no fixed cost may have put a huge one on each of the depot's arcs."""
    out, back = instance.distances[0, 1:], instance.distances[1:, 0]
    hidden = float(out.min() + back.min())
    rests = (out + back - hidden).sum()
    if hidden <= _WORTH_IT * rests or hidden > MAX_DISTANCE or not instance.plain or instance.timed:
        return instance
    distances = instance.distances.copy()
    distances[0, 1:], distances[1:, 0] = out - out.min(), back - back.min()
    fleet = [replace(instance.vehicle_types[0], fixed_cost=hidden)]
    return replace(instance, distances=distances, fleet=fleet, capacity=None, vehicles=None)


def _converted(cost: float, old: float, new: float) -> float:
    if cost < min(old, new):
        return cost
    amounts, rest = divmod(cost, old)
    return amounts * new + min(rest, new)


def _with_amount(instance: Instance, huge: float, small: float) -> Instance:
    def lowered(cost: float) -> float:
        return _converted(cost, huge, small) if cost < math.inf else cost

    fleet = instance.fleet and [
        replace(kind, fixed_cost=lowered(kind.fixed_cost)) for kind in instance.fleet
    ]
    prizes = None if instance.prizes is None else np.vectorize(lowered)(instance.prizes)
    return replace(instance, fleet=fleet, prizes=prizes)


def _most_for_arcs(instance: Instance) -> float:
    """No solution drives for more. Each customer is entered once, and may end a route."""
    views = {
        (id(view.costs), id(view.clock), view.wait_cost): view for view in instance.views
    }.values()
    return float(np.max([_dearest_arcs(view) for view in views], axis=0).sum())


def _dearest_arcs(view: TypeView) -> Floats:
    clock = view.clock
    roads = clock.travel <= clock.closes.max() - clock.opens.min() if clock else True
    costs = np.where(roads, view.costs, 0)
    waiting = most_for_waiting(view.wait_cost, clock) if clock else 0.0
    return np.asarray(costs.max(axis=0)[1:] + costs[1:, 0] + waiting)
