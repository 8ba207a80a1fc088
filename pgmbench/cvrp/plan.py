"""A solution as it is driven: when each vehicle is where, and with what on board."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import Routes, total_cost, unserved, violations
from pgmbench.cvrp.views import working_hours


@dataclass(frozen=True)
class Visit:
    """Times are NaN if the instance does not tell how long a drive takes."""

    stop: int
    name: str
    arrival: float
    start: float  # of the service, or of loading at the first depot
    departure: float
    load: float  # on board when it leaves, in the unit that the demands were given in
    distance: float  # driven so far


@dataclass(frozen=True)
class PlannedRoute:
    number: int  # from 1
    vehicle_type: int
    vehicle: str
    visits: tuple[Visit, ...]  # with the depots; an open route ends at a customer
    cost: float

    @property
    def load(self) -> float:
        return self.visits[0].load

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
    unserved: tuple[int, ...]  # their prizes are part of the cost
    cost: float
    violations: tuple[str, ...]

    @classmethod
    def of(
        cls, instance: Instance, routes: Routes, vehicle_types: Sequence[int] | None = None
    ) -> "Plan":
        """The routes need not be feasible, but their stops must be customers."""
        types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
        planned = tuple(
            PlannedRoute(
                number,
                kind,
                instance.type_name(kind),
                _visits(instance, route, instance.vehicle_types[kind]),
                _tidy(instance.cost(route, kind)),
            )
            for number, (route, kind) in enumerate(zip(routes, types, strict=True), 1)
            if len(route)
        )
        faults = violations(instance, routes, types)
        cost = total_cost(instance, routes, types)
        return cls(instance, planned, tuple(unserved(instance, routes)), cost, tuple(faults))

    @property
    def has_times(self) -> bool:
        """Whether its times say more than its distances do."""
        instance = self.instance
        others = instance.service_times is not None or any(k.shift for k in instance.vehicle_types)
        return instance.durations is not None or (others and not instance.clock_times)


def _visits(instance: Instance, route: Sequence[int], kind: VehicleType) -> tuple[Visit, ...]:
    stops = [kind.start, *map(int, route)] + ([] if kind.last_stop is None else [kind.last_stop])
    distances = accumulate(instance.distances[stops[:-1], stops[1:]].tolist(), initial=0.0)
    loads = (instance.load(route) - instance.demands[stops].cumsum()) / instance.demand_scale
    names = (instance.names[stop] if instance.names else "" for stop in stops)
    rows = zip(stops, names, _times(instance, stops, kind), loads.tolist(), distances, strict=True)
    return tuple(
        Visit(stop, name, _tidy(arrival), _tidy(start), _tidy(departure), load, _tidy(distance))
        for stop, name, (arrival, start, departure), load, distance in rows
    )


def _times(instance: Instance, stops: list[int], kind: VehicleType) -> Array:
    """[stop, 3]. The vehicle leaves as late as it can without being late or finishing later."""
    if instance.clock_times and instance.durations is None:
        return np.full((len(stops), 3), np.nan)
    driving = instance.driving_times[stops[:-1], stops[1:]] / kind.speed
    service = np.zeros(len(stops))
    if instance.service_times is not None:
        service = instance.service_times[stops]
    opens, closes = np.full(len(stops), -math.inf), np.full(len(stops), math.inf)
    if instance.windows is not None:
        opens, closes = instance.windows[stops].T
    if kind.returns:
        service[-1] = 0  # nothing is loaded at the end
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
