"""An instance as each type of vehicle sees it: one depot, node 0, and customers 1 to n.

Row 0 of a matrix leaves the type's start, and column 0 enters its end. Node c is the instance's
stop `c + depots - 1`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.clock import Clock
from pgmbench.cvrp.distances import Array, row_blocks
from pgmbench.cvrp.fields import Fields
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.loads import Loads
from pgmbench.plumbing.errors import InputError

_MAX_COST = 1e15  # of an arc; whole numbers are still exact


@dataclass(frozen=True, eq=False)
class TypeView:
    costs: Array = field(repr=False)  # [u, v], without the fixed cost and the waiting
    fixed_cost: float
    capacity: int  # of the leading load, as are the demands
    count: int | None
    demands: NDArray[np.int64] = field(repr=False)
    clock: Clock | None = field(repr=False)  # it also blocks the arcs that have no road
    allowed: NDArray[np.bool] = field(repr=False)
    loads: Loads | None = field(default=None, repr=False)  # all, if the leading one is not alone
    wait_cost: float = 0.0  # for each of the instance's units of time

    @property
    def ruled(self) -> bool:
        """Whether a route has more to it than its arcs, the leading load and the windows."""
        return bool(self.loads or self.wait_cost or (self.clock and self.clock.longest < math.inf))

    @cached_property
    def serves(self) -> NDArray[np.bool]:
        """False for the customers that no route of this type can hold."""
        serves = self.allowed & (self.demands <= self.capacity)
        if self.loads:
            serves &= self.loads.fit_alone()
        if self.clock:
            serves &= np.less_equal(*self.clock.tightened)
            if self.clock.longest < math.inf:
                serves &= self.clock.shortest_trips <= self.clock.longest
        serves[0] = True
        return serves

    def cost(self, route: Sequence[int]) -> float:
        if not len(route):
            return 0.0
        arcs = float(self.costs[(0, *route), (*route, 0)].sum())
        return self.fixed_cost + arcs + self.cost_of_waiting(route)

    def cost_of_waiting(self, route: Sequence[int]) -> float:
        if not (self.wait_cost and self.clock):
            return 0.0
        return self.wait_cost * self.clock.waiting(route) / self.clock.scale

    def feasible(self, route: Sequence[int]) -> bool:
        """Whether one vehicle can serve these customers, once each and in this order."""
        stops = list(route)
        return not stops or (
            len({stop for stop in stops if 1 <= stop < len(self.demands)}) == len(stops)
            and bool(self.allowed[stops].all())
            and int(self.demands[stops].sum()) <= self.capacity
            and (not self.loads or self.loads.fit(stops))
            and not (self.clock and (self.clock.delay(stops) or self.clock.overtime(stops)))
        )


def views_of(instance: Fields) -> tuple[TypeView, ...]:
    """Types share their arrays wherever those are equal."""
    costs = _costs_by_rates(instance)
    clocks: dict[object, Clock | None] = {}
    leading, amounts = instance.leading_load
    demands, deliveries, pickups = (
        array[instance.depots - 1 :]
        for array in (amounts, instance.loads[0].deliveries, instance.loads[0].pickups)
    )
    several = np.hstack([deliveries, pickups]).any(axis=0).sum() > 1
    views = []
    for kind, own in zip(instance.vehicle_types, instance.loads, strict=True):
        if (timing := (kind.timing, bool(kind.time_cost))) not in clocks:
            clock = _clock(instance, kind)
            clocks[timing] = clock and _sharing(clock, clocks.values())
        clock, capacity = clocks[timing], int(own.capacities[leading])
        wait_cost = kind.time_cost if clock and clock.can_wait else 0.0
        if clock and instance.fleet and not wait_cost and clock.longest == math.inf:
            clock = clock if clock.can_bind(_most_stops(demands, capacity)) else None
        allowed = np.full(len(demands), kind.allowed is None)
        allowed[[0, *(stop - instance.depots + 1 for stop in kind.allowed or ())]] = True
        count = kind.count
        if count == 0:  # it keeps its index, as a vehicle that may serve nobody
            count, allowed[1:] = 1, False
        if capacity == 0:  # the solver divides by it
            capacity, allowed[demands > 0] = 1, False
        loads = Loads(deliveries, pickups, own.capacities) if several else None
        terms = kind.fixed_cost, capacity, count, demands, clock, allowed, loads, wait_cost
        views.append(TypeView(costs[_rates(kind)], *terms))
    return tuple(views)


def _sharing(clock: Clock, others: Iterable[Clock | None]) -> Clock:
    """With the travel times of another type, if only their shifts differ."""
    for travel in {id(other.travel): other.travel for other in others if other}.values():
        if np.array_equal(travel[:2], clock.travel[:2]) and np.array_equal(travel, clock.travel):
            return replace(clock, travel=travel)
    return clock


def _seen(matrix: Array, depots: int, kind: VehicleType) -> Array:
    if depots == 1 and kind.returns:
        return matrix
    seen = matrix[depots - 1 :, depots - 1 :].copy()
    seen[0, 1:] = matrix[kind.start, depots:]
    seen[1:, 0] = 0 if kind.last_stop is None else matrix[depots:, kind.last_stop]
    return seen


def _driving(instance: Fields, kind: VehicleType) -> Array:
    times = _seen(instance.driving_times_of(kind), instance.depots, kind)
    return times if kind.speed == 1 else times / kind.speed


def _service(instance: Fields, kind: VehicleType) -> Array:
    """The loading at its start, and then the customers'."""
    if instance.service_times is None:
        return np.zeros(instance.customers + 1)
    return np.append(instance.service_times[kind.start], instance.service_times[instance.depots :])


def _rates(kind: VehicleType) -> object:
    rates = kind.distance_cost, (kind.duration_cost + kind.time_cost) / kind.speed, kind.time_cost
    return kind.start, kind.last_stop, kind.roads, *rates


def _costs_by_rates(instance: Fields) -> dict[object, Array]:
    """Several matrices are the layers of one array, which the annealing then need not copy."""
    kinds = {_rates(kind): kind for kind in instance.vehicle_types}
    if len(kinds) == 1:
        return {rates: _costs(instance, kind) for rates, kind in kinds.items()}
    layers = np.empty((len(kinds), instance.customers + 1, instance.customers + 1))
    for layer, kind in zip(layers, kinds.values(), strict=True):
        layer[:] = _costs(instance, kind)
    return dict(zip(kinds, layers, strict=True))


def _costs(instance: Fields, kind: VehicleType) -> Array:
    distances = _seen(instance.distances_of(kind), instance.depots, kind)
    if (kind.distance_cost, kind.duration_cost, kind.time_cost, instance.no_road) == (
        1,
        0,
        0,
        None,
    ):
        return distances
    costs = kind.distance_cost * distances
    if rate := kind.duration_cost + kind.time_cost:
        costs += rate * _driving(instance, kind)
    if kind.time_cost:
        costs += kind.time_cost * _service(instance, kind)[:, None]
        np.fill_diagonal(costs, 0)
    for rows in row_blocks(len(costs)):  # so that 1.1 times 3 is 3.3
        block, short = costs[rows], costs[rows].round(9)
        np.copyto(block, short, where=np.abs(short - block) <= 2 * np.spacing(block))
    if instance.no_road is not None:
        costs[distances >= instance.no_road] = _above_any_solution(instance)
    if costs.max() > _MAX_COST:
        raise InputError(
            f"at the fleet's rates an arc costs {costs.max():g}, above the limit of "
            f"{_MAX_COST:g}. Use a larger unit of cost, or smaller numbers for forbidden arcs."
        )
    return costs


def _above_any_solution(instance: Fields) -> float:
    """At worst each customer costs its prize, or a vehicle and its dearest roads in and out."""
    no_road, depots = instance.no_road or math.inf, instance.depots
    longest: dict[object, list[Array]] = {}
    dearest = np.zeros(instance.nodes)
    for kind in instance.vehicle_types:
        if kind.roads not in longest:
            roads = instance.distances_of(kind) < no_road
            longest[kind.roads] = [
                matrix[:depots].max(axis=0, where=roads[:depots], initial=0)
                + matrix.max(axis=1, where=roads, initial=0)
                for matrix in (instance.distances_of(kind), instance.driving_times_of(kind))
            ]
        distance, time = longest[kind.roads]
        cost = kind.fixed_cost + kind.distance_cost * distance
        cost += (kind.duration_cost + kind.time_cost) * time / kind.speed
        if kind.time_cost:
            service = _service(instance, kind)
            # A route waits at most from its earliest start until the last window opens.
            opens = -math.inf if instance.windows is None else instance.windows[:, 0].max()
            waiting = max(0, opens - working_hours(instance, kind)[0])
            cost[depots:] += kind.time_cost * (service[0] + service[1:] + waiting)
        dearest = np.maximum(dearest, cost)
    if instance.prizes is not None:
        dearest = np.maximum(dearest, np.nan_to_num(instance.prizes, posinf=0))
    return float(math.floor(dearest[instance.depots :].sum()) + 1)


def _clock(instance: Fields, kind: VehicleType) -> Clock | None:
    limits = instance.windows, kind.shift, kind.max_duration, instance.no_road
    if all(limit is None for limit in limits):
        return None  # service times alone change nothing
    windows = np.tile([0, np.inf], (instance.customers + 1, 1))
    if instance.windows is not None:
        windows[1:] = instance.windows[instance.depots :]
    elif kind.shift:
        windows[1:, 0] = kind.shift[0]
    windows[0] = working_hours(instance, kind)
    driving, blocked = _driving(instance, kind), None
    if instance.no_road is not None:
        blocked = _seen(instance.distances_of(kind), instance.depots, kind) >= instance.no_road
        driving = np.where(blocked, 0, driving)
    service = _service(instance, kind)
    if instance.windows is None or not (kind.time_cost or kind.max_duration is not None):
        return Clock.of(driving, windows, service, kind.max_duration, blocked)
    longest = math.inf if kind.max_duration is None else kind.max_duration
    # An open route whose shift begins after its depot has closed may still leave at once.
    last_start = max(instance.windows[kind.start, 1], windows[0, 0])
    first_end = -math.inf if kind.last_stop is None else instance.windows[kind.last_stop, 0]
    return Clock.of(driving, windows, service, None, blocked, (longest, last_start, first_end))


def working_hours(instance: Fields, kind: VehicleType) -> tuple[float, float]:
    """When it can start to load, and when its route must be over: before that, if it has none."""
    if instance.windows is None:
        return kind.shift or (0.0, math.inf)
    earliest, latest = kind.shift or (-math.inf, math.inf)
    opens, closes = instance.windows[kind.start]
    earliest = max(earliest, opens)
    if kind.last_stop is not None:
        end_opens, end_closes = instance.windows[kind.last_stop]
        latest = min(latest, end_closes)
        if earliest > closes or end_opens > latest:
            latest = earliest - 1
    return float(earliest), float(latest)


def _most_stops(demands: NDArray[np.int64], capacity: int) -> int:
    return int(np.searchsorted(np.sort(demands[1:]).cumsum(), capacity, side="right"))
