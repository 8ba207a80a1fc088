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
from pgmbench.plumbing.errors import InputError

_MAX_COST = 1e15  # of an arc; whole numbers are still exact


@dataclass(frozen=True, eq=False)
class TypeView:
    costs: Array = field(repr=False)  # [u, v], without the fixed cost
    fixed_cost: float
    capacity: int
    count: int | None
    demands: NDArray[np.int64] = field(repr=False)
    clock: Clock | None = field(repr=False)  # it also blocks the arcs that have no road
    allowed: NDArray[np.bool] = field(repr=False)

    @cached_property
    def serves(self) -> NDArray[np.bool]:
        """False for the customers that no route of this type can hold."""
        serves = self.allowed & (self.demands <= self.capacity)
        if self.clock:
            serves &= np.less_equal(*self.clock.tightened)
        serves[0] = True
        return serves

    def cost(self, route: Sequence[int]) -> float:
        if not len(route):
            return 0.0
        return self.fixed_cost + float(self.costs[(0, *route), (*route, 0)].sum())

    def feasible(self, route: Sequence[int]) -> bool:
        """Whether one vehicle can serve these customers, once each and in this order."""
        stops = list(route)
        return not stops or (
            len({stop for stop in stops if 1 <= stop < len(self.demands)}) == len(stops)
            and bool(self.allowed[stops].all())
            and int(self.demands[stops].sum()) <= self.capacity
            and not (self.clock and self.clock.delay(stops))
        )


def views_of(instance: Fields) -> tuple[TypeView, ...]:
    """Types share their arrays wherever those are equal."""
    costs = _costs_by_rates(instance)
    clocks: dict[object, Clock | None] = {}
    demands = instance.demands[instance.depots - 1 :]
    views = []
    for index, kind in enumerate(instance.vehicle_types):
        if kind.timing not in clocks:
            own = _clock(instance, kind, instance.type_name(index))
            clocks[kind.timing] = own and _sharing(own, clocks.values())
        clock, capacity = clocks[kind.timing], int(kind.capacity)
        if clock and instance.fleet and not clock.can_bind(_most_stops(demands, capacity)):
            clock = None
        allowed = np.full(len(demands), kind.allowed is None)
        allowed[[0, *(stop - instance.depots + 1 for stop in kind.allowed or ())]] = True
        count = kind.count
        if count == 0:  # it keeps its index, as a vehicle that may serve nobody
            count, allowed[1:] = 1, False
        views.append(
            TypeView(costs[_rates(kind)], kind.fixed_cost, capacity, count, demands, clock, allowed)
        )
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
    times = _seen(instance.driving_times, instance.depots, kind)
    return times if kind.speed == 1 else times / kind.speed


def _rates(kind: VehicleType) -> object:
    return kind.start, kind.last_stop, kind.distance_cost, kind.duration_cost / kind.speed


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
    distances = _seen(instance.distances, instance.depots, kind)
    if (kind.distance_cost, kind.duration_cost, instance.no_road) == (1, 0, None):
        return distances
    costs = kind.distance_cost * distances
    if kind.duration_cost:
        costs += kind.duration_cost * _driving(instance, kind)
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
    roads = instance.distances < (instance.no_road or math.inf)
    distance, time = (
        matrix[: instance.depots].max(axis=0, where=roads[: instance.depots], initial=0)
        + matrix.max(axis=1, where=roads, initial=0)
        for matrix in (instance.distances, instance.driving_times)
    )
    dearest = np.max(
        [
            kind.fixed_cost + kind.distance_cost * distance + kind.duration_cost * time / kind.speed
            for kind in instance.vehicle_types
        ],
        axis=0,
    )
    if instance.prizes is not None:
        dearest = np.maximum(dearest, np.nan_to_num(instance.prizes, posinf=0))
    return float(math.floor(dearest[instance.depots :].sum()) + 1)


def _clock(instance: Fields, kind: VehicleType, name: str) -> Clock | None:
    limits = instance.windows, kind.shift, kind.max_duration, instance.no_road
    if all(limit is None for limit in limits):
        return None  # service times alone change nothing
    nodes = [kind.start, *range(instance.depots, instance.nodes)]
    windows = np.tile([0, np.inf], (len(nodes), 1))
    if instance.windows is not None:
        windows[1:] = instance.windows[instance.depots :]
    elif kind.shift:
        windows[1:, 0] = kind.shift[0]
    windows[0] = working_hours(instance, kind)
    service = np.zeros(instance.nodes) if instance.service_times is None else instance.service_times
    driving, blocked = _driving(instance, kind), None
    if instance.no_road is not None:
        blocked = _seen(instance.distances, instance.depots, kind) >= instance.no_road
        driving = np.where(blocked, 0, driving)
    longest = kind.max_duration if instance.windows is None else None
    clock = Clock.of(driving, windows, service[nodes], longest, blocked)
    if longest is None and kind.max_duration is not None:
        _check_max_duration(instance, kind, clock, name)
    return clock


def _check_max_duration(instance: Fields, kind: VehicleType, clock: Clock, name: str) -> None:
    assert instance.windows is not None and kind.max_duration is not None
    opens, closes = working_hours(instance, kind)
    end = clock.latest_end(instance.customers) / clock.scale
    if kind.last_stop is not None:
        end = max(end, instance.windows[kind.last_stop, 0])
    if min(end, closes) - opens > kind.max_duration * (1 + 1e-12):
        raise InputError(
            f"the max_duration of {name} could bind, and with time windows that needs a free time "
            "of departure, which pgmbench does not model. Give it a shift instead."
        )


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
