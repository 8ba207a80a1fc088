"""A solution as it is driven: when each vehicle is where, and with what on board."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.infeasibility import obstacles
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.repair import fits_somewhere
from pgmbench.cvrp.solution import RouteNumber, Routes, total_cost, unserved, violations
from pgmbench.cvrp.views import working_hours


@dataclass(frozen=True)
class Visit:
    """Times are NaN if the instance does not tell how long a drive takes."""

    stop: int
    name: str
    arrival: float
    start: float  # of the service, or of loading at the first depot
    departure: float
    loads: tuple[float, ...]  # of each kind on board when it leaves, in the units as given
    distance: float  # driven so far


@dataclass(frozen=True)
class PlannedRoute:
    number: RouteNumber
    vehicle_type: int
    vehicle: str
    visits: tuple[Visit, ...]  # with the depots; an open route ends at a customer
    cost: float

    @property
    def delivered(self) -> tuple[float, ...]:
        return self.visits[0].loads

    @property
    def picked_up(self) -> tuple[float, ...]:
        return self.visits[-1].loads

    @property
    def distance(self) -> float:
        return self.visits[-1].distance

    @property
    def duration(self) -> float:
        return _tidy(self.visits[-1].departure - self.visits[0].start)


@dataclass(frozen=True)
class Plan:
    instance: Instance
    routes: tuple[PlannedRoute, ...]
    # Each customer who is left out, and why if no route could serve it. The cost has its prize.
    unserved: dict[int, str]
    cost: float
    violations: tuple[str, ...]

    @classmethod
    def of(
        cls,
        instance: Instance,
        routes: Routes,
        vehicle_types: Sequence[int] | None = None,
        numbers: Sequence[RouteNumber] | None = None,
    ) -> "Plan":
        """The routes need not be feasible, but their stops must be customers."""
        types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
        numbers = numbers or range(1, len(routes) + 1)
        planned = tuple(
            PlannedRoute(
                number,
                kind,
                instance.type_name(kind),
                _visits(instance, route, kind),
                _tidy(instance.cost(route, kind)),
            )
            for number, route, kind in zip(numbers, routes, types, strict=True)
            if len(route)
        )
        faults = violations(instance, routes, types, numbers)
        left_out = _left_out(instance, routes, types, is_sound=not faults)
        return cls(instance, planned, left_out, total_cost(instance, routes, types), tuple(faults))

    @property
    def delivered(self) -> tuple[float, ...]:
        return self._total([route.delivered for route in self.routes])

    @property
    def picked_up(self) -> tuple[float, ...]:
        return self._total([route.picked_up for route in self.routes])

    def _total(self, loads: list[tuple[float, ...]]) -> tuple[float, ...]:
        return tuple(map(_tidy, np.reshape(loads, (-1, self.instance.load_kinds)).sum(axis=0)))

    @property
    def distance(self) -> float:
        return _tidy(sum(route.distance for route in self.routes))

    @property
    def duration(self) -> float:
        return _tidy(sum(route.duration for route in self.routes))

    def customers(self, route: PlannedRoute) -> list[int]:
        return [visit.stop for visit in route.visits if visit.stop >= self.instance.depots]

    @property
    def has_times(self) -> bool:
        """Whether its times say more than its distances do."""
        instance, kinds = self.instance, self.instance.vehicle_types
        others = instance.service_times is not None or any(k.shift or k.time_cost for k in kinds)
        driving = any(instance.durations_of(kind) is not None for kind in kinds)
        return driving or (others and not instance.clock_times)


def _left_out(
    instance: Instance, routes: Routes, types: Sequence[int], is_sound: bool
) -> dict[int, str]:
    reasons = dict.fromkeys(unserved(instance, routes), "")
    if reasons and is_sound:
        used = [index for index, route in enumerate(routes) if len(route)]
        fits = fits_somewhere(
            instance, [routes[r] for r in used], [types[r] for r in used], [*reasons]
        )
        full = "none of these routes has the room or the time, and no vehicle for it is spare"
        reasons = {stop: "" if fit else full for stop, fit in zip(reasons, fits, strict=True)}
    for stop in reasons:
        if not any(view.serves[stop - instance.depots + 1] for view in instance.views):
            reasons[stop] = obstacles(instance, instance.views, stop)
    return reasons


def _visits(instance: Instance, route: Sequence[int], vehicle_type: int) -> tuple[Visit, ...]:
    kind = instance.vehicle_types[vehicle_type]
    stops = [kind.start, *map(int, route)] + ([] if kind.last_stop is None else [kind.last_stop])
    distances = accumulate(instance.distances_of(kind)[stops[:-1], stops[1:]].tolist(), initial=0.0)
    loads = instance.loads[vehicle_type].on_board(stops[1:]) / instance.load_scales
    names = (instance.names[stop] if instance.names else "" for stop in stops)
    rows = zip(
        stops,
        names,
        _times(instance, stops, kind),
        map(tuple, loads.tolist()),
        distances,
        strict=True,
    )
    return tuple(
        Visit(stop, name, _tidy(arrival), _tidy(start), _tidy(departure), load, _tidy(distance))
        for stop, name, (arrival, start, departure), load, distance in rows
    )


def _times(instance: Instance, stops: list[int], kind: VehicleType) -> Array:
    """[stop, 3]. The vehicle leaves as late as it can without being late or finishing later."""
    if instance.clock_times and instance.durations_of(kind) is None:
        return np.full((len(stops), 3), np.nan)
    driving = instance.driving_times_of(kind)[stops[:-1], stops[1:]] / kind.speed
    service = np.zeros(len(stops))
    if instance.service_times is not None:
        service = instance.service_times[stops]
    opens, closes = np.full(len(stops), -math.inf), np.full(len(stops), math.inf)
    if instance.windows is not None:
        opens, closes = instance.windows[stops].T
    if kind.returns:
        service[-1], closes[-1] = 0, math.inf  # nothing is loaded, and it ends no later anyway
    else:
        closes[0] = math.inf

    def schedule(first: float) -> Array:
        times = [(first, first, first + service[0])]
        for index, drive in enumerate(driving, 1):
            start = max(arrival := times[-1][2] + drive, opens[index])
            times.append((arrival, start, start + service[index]))
        return np.array(times)

    arrivals, starts, _ = schedule(earliest := working_hours(instance, kind)[0]).T
    waited = (starts - arrivals).cumsum()
    return schedule(earliest + max(0.0, min(waited[-1], (waited + closes - starts).min())))


def _tidy(value: float) -> float:
    """Without the noise of adding decimals."""
    return round(float(value), 9) + 0.0
