"""An instance as the arrays that the kernels read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pgmbench.cvrp.views import TypeView
from pgmbench.solver.jit.kernels import Floats2, Ints, inlined
from pgmbench.solver.model.scans import is_symmetric, transpose
from pgmbench.solver.model.times import NO_TIMES, Times, most_stops, service_start, times_of

FORBIDDEN = 1e30  # an arc's cost that is above any sum of duals, yet finite in single precision
_MOST_EXACT_STEPS = 256
_STEPS_PER_CUSTOMER = 16
_MOST_STEPS, _MOST_CELLS = 1024, 400_000


class Network(NamedTuple):
    """The arrays that the kernels read, for one vehicle type.

    Tables have a row for each step of load, and a capacity may be in the millions. So each demand
    has a small positive `weight`, and `lightest[k]` is the least load of any customers whose
    weights add up to k or more. No feasible route weighs more than the last step. When the
    capacity is small, weights are the demands themselves.
    """

    costs: Floats2  # of the arcs
    into: Floats2  # the transpose, so that the arcs into a node are contiguous
    demands: Ints
    capacity: int
    weights: Ints
    lightest: Ints
    longest: int  # no route has more customers; all the types of a problem have the same
    symmetric: bool  # whether a route can be driven backwards, at the same cost
    timed: bool
    times: Times  # to be read only if the network is timed
    vehicle_type: int = 0

    def reversed(self) -> "Network":
        times = self.times.reversed() if self.timed else self.times
        return self._replace(costs=self.into, into=self.costs, times=times)


def network_of(
    view: TypeView,
    pace: float = 1.0,
    check: Callable[[], None] = lambda: None,
    alike: Network | None = None,
    looser: Times | None = None,
) -> Network:
    """A customer whom the type cannot serve fills a vehicle, so the caller must forbid its arcs.

    It shares the matrices of a network whose costs are `alike`, and those of `looser` times.
    """
    serves, costs = view.serves, view.costs
    factor = int(np.gcd.reduce(view.demands[serves])) or 1
    demands = view.demands // factor
    capacity = min(view.capacity // factor, int(demands[serves].sum()))
    if not serves.all():
        capacity = max(capacity, 1)
        demands = np.where(serves, demands, capacity)
    longest = int(np.searchsorted(np.sort(demands[1:]).cumsum(), capacity, side="right"))
    into = alike.into if alike else _transposed(costs)
    loads = demands, capacity, *load_steps(demands, capacity, _load_unit(demands, capacity))
    if not view.clock or not serves[1:].any():
        return Network(
            costs, into, *loads, longest, into is costs and not view.loads, False, NO_TIMES
        )
    times = times_of(view.clock, serves, demands, capacity, pace, check, looser)
    return Network(costs, into, *loads, min(longest, most_stops(times)), False, True, times)


def _transposed(costs: Floats2) -> Floats2:
    if is_symmetric(costs):
        return costs
    into = np.empty_like(costs)
    transpose(costs, into)
    return into


@inlined
def travel_of(network: Network, u: int, v: int) -> float:
    return float(network.times.travel_into[v, u]) if network.timed else 0.0


@inlined
def on_time(network: Network, stops: Ints) -> bool:
    """Whether a route keeps to every window. It ends at its first 0, or with the array."""
    if not network.timed:
        return True
    times = network.times
    last, time = 0, times.earliest[0]
    for v in stops:
        if v == 0:
            break
        last, time = v, service_start(time, times.travel[last, v], times.earliest[v])
        if time > times.latest[v]:
            return False
    return bool(time + times.travel[last, 0] <= times.latest[0])


def _load_unit(demands: Ints, capacity: int) -> float:
    unit = max(1.0, capacity / min(_MOST_STEPS, _MOST_CELLS // len(demands)))
    if capacity > _MOST_EXACT_STEPS:
        unit = max(unit, demands[1:].mean() / _STEPS_PER_CUSTOMER)
    return unit


def load_steps(demands: Ints, capacity: int, unit: float) -> tuple[Ints, Ints]:
    """The `weights` and `lightest` of a network whose steps are about this much load."""
    weights = np.maximum(1, demands // unit).astype(np.int64)
    weights[0] = 0
    lightest = np.full(int(capacity / unit) + (demands < unit).sum() + 2, capacity + 1)
    lightest[0] = 0
    for weight, demand in zip(weights[1:], demands[1:], strict=True):  # a 0-1 knapsack
        lightest[weight:] = np.minimum(lightest[weight:], lightest[:-weight] + demand)
    lightest = np.minimum.accumulate(lightest[::-1])[::-1]
    return weights, lightest[lightest <= capacity]
