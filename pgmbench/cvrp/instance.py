"""A routing problem, checked on construction."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgmbench.cvrp import arguments
from pgmbench.cvrp.clock import Clock, Delay
from pgmbench.cvrp.distances import ROUNDINGS, Array, Rounding, Unshared, planar
from pgmbench.cvrp.fields import Fields
from pgmbench.cvrp.fleet import VehicleType, labelled_matrices
from pgmbench.cvrp.infeasibility import check_fleet, check_one_type, too_few_vehicles
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_DISTANCE, MAX_NODES, check_size
from pgmbench.cvrp.views import TypeView, views_of
from pgmbench.plumbing.errors import InputError, suggest

__all__ = ["Instance", "Route", "as_rounding", "first_fit", "too_few_vehicles"]

Route = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Instance(Fields):
    """The first nodes are the depots. A stop's number is its row in the matrix, as in `.sol`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plain:
            check_one_type(self.views[0])
        else:
            check_fleet(self, self.views, np.append(False, self.penalties[1:] == np.inf))

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        demands: ArrayLike,
        capacity: float | None = None,
        *,
        name: str = "instance",
        rounding: Rounding = "none",
        **others: Any,
    ) -> "Instance":
        """With straight lines as distances. The depots come first, and `demands` may omit them."""
        by_node = {"coordinates": coordinates, "demands": demands} | others
        arguments.check_labels(by_node | labelled_matrices(others.get("fleet")))
        points = arguments.as_array(coordinates, "coordinates")
        if points.shape[1:] != (2,) or not 2 <= len(points) <= MAX_NODES:
            raise InputError(
                "coordinates must hold a row (x, y) for the depot, and for each of 1 to "
                f"{MAX_CUSTOMERS:,} customers, but its shape is {points.shape}."
            )
        arguments.check_range(points, "coordinates", -MAX_DISTANCE, MAX_DISTANCE)
        depots = arguments.as_whole(others.get("depots", 1), "depots", 1)
        check_size(len(points) - depots, depots)
        given: dict[str, Any] = {"demands": demands, "capacity": capacity} | others
        for what in ["demands"] + ["pickups"] * (given.get("pickups") is not None):
            loads = arguments.as_loads(given[what], what)
            if len(loads) not in (len(points), len(points) - depots):
                raise InputError(
                    f"{len(points)} coordinates need as many {what}, or {len(points) - depots} "
                    f"without the depots, but the shape of {what} is {loads.shape}."
                )
            given[what] = np.insert(loads, [0] * (len(points) - len(loads)), 0, axis=0)
        distances = planar(points, ROUNDINGS[as_rounding(rounding)]).view(Unshared)
        return cls(name, distances, coordinates=points, **given)

    @cached_property
    def plain(self) -> bool:
        """Whether equal vehicles from one depot must deliver one kind of load to everyone.

        Only distance is cost.
        """
        kind, *others = self.vehicle_types
        usual = (self.depots, kind.terms, self.no_road) == (1, VehicleType(1).terms, None)
        return (
            (self.fleet is None or (usual and not others))
            and (self.load_kinds == 1 and self.pickups is None)
            and not np.isfinite(self.penalties).any()
        )

    @property
    def ruled(self) -> bool:
        """Whether routes have several loads, paid waiting, or a longest duration beside windows."""
        return any(view.ruled for view in self.views)

    @cached_property
    def in_shorthand(self) -> "Instance":
        """With a `capacity` and `vehicles` if it is plain, for code that knows no fleets."""
        if not (self.plain and self.fleet):
            return self
        return replace(self, fleet=None, capacity=self.largest_capacity, vehicles=self.fleet_size)

    @cached_property
    def views(self) -> tuple[TypeView, ...]:
        return views_of(self)

    @cached_property
    def penalties(self) -> Array:
        """The prizes, by node of the views."""
        if self.prizes is None:
            return np.full(self.customers + 1, np.inf)
        return self.prizes[self.depots - 1 :]

    @cached_property
    def required(self) -> frozenset[int]:
        """The customers that must be served."""
        return frozenset((np.flatnonzero(self.penalties[1:] == np.inf) + self.depots).tolist())

    @property
    def clock(self) -> Clock | None:
        """That of the first type."""
        return self.views[0].clock

    @property
    def timed(self) -> bool:
        """Whether time limits the routes of any type."""
        return any(view.clock for view in self.views)

    @cached_property
    def largest_capacity(self) -> int:
        """For the leading load."""
        return max(view.capacity for view in self.views)

    @property
    def stated_capacity(self) -> float:
        """The same, in the unit that it was given in."""
        return self.largest_capacity / self.load_scales[self.leading_load[0]]

    @property
    def fleet_size(self) -> int | None:
        """None if it is unlimited."""
        counts = [kind.count for kind in self.vehicle_types]
        return None if None in counts else sum(filter(None, counts))

    @property
    def typical_stops(self) -> float:
        """How many customers of average demand fill the largest vehicle."""
        total = int(self.views[0].demands.sum())
        return self.customers * min(1.0, self.largest_capacity / max(1, total))

    @property
    def lon_lat(self) -> Array | None:
        """Each node's longitude and latitude in decimal degrees, if the coordinates are such."""
        if self.coordinates is None or self.degrees is None:
            return None
        points = self.coordinates[:, ::-1]
        whole = np.trunc(points)
        return points if self.degrees == "decimal" else whole + (points - whole) / 0.6

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the LP; the names and the coordinates are left out."""
        kinds = self.vehicle_types
        sizes = "".join(f"{kind.capacity} {kind.count} " for kind in kinds)
        digest = hashlib.sha256(sizes.encode())
        digest.update(self.demands.astype("<i8", copy=False).data)
        digest.update(self.distances.astype("<f8", copy=False).data)
        if self.windows is not None and self.service_times is not None:
            digest.update(np.append(self.windows, self.service_times).astype("<f8").data)
        # What follows adds nothing for equal vehicles from one depot, whose hashes are stored.
        terms = [kind.terms for kind in kinds]
        if (self.depots, terms, self.no_road) != (1, [VehicleType(1).terms], None):
            digest.update(repr((self.depots, terms, self.no_road)).encode())
        service_counts = self.timed or any(kind.time_cost for kind in kinds)
        arrays = {
            "durations": self.durations,
            "prizes": self.prizes if np.isfinite(self.penalties).any() else None,
            "service": self.service_times if self.windows is None and service_counts else None,
            "pickups": self.pickups,
        }
        for name, array in arrays.items():
            if array is not None:
                digest.update(name.encode())
                digest.update(array.astype("<f8", copy=False).data)
        return digest.hexdigest()

    def as_stored(self, digest: str) -> "Instance | None":
        """The instance that stored results with this hash are about, if it is this day.

        Up to 0.4.0, a table's cost_per_hour paid for driving alone.
        """
        if self.digest == digest:
            return self
        if not (self.notes and any(kind.time_cost for kind in self.vehicle_types)):
            return None
        fleet = [replace(k, duration_cost=k.time_cost, time_cost=0) for k in self.vehicle_types]
        earlier = replace(self, fleet=fleet)
        return earlier if earlier.digest == digest else None

    def in_views(self, route: Sequence[int]) -> Sequence[int]:
        """A route of stop numbers, as the views number its customers."""
        return route if self.depots == 1 else [stop - self.depots + 1 for stop in route]

    def cost(self, route: Sequence[int], vehicle_type: int = 0) -> float:
        return self.views[vehicle_type].cost(self.in_views(route))

    def load(self, route: Sequence[int]) -> int:
        """The sum of the leading load."""
        return int(self.leading_load[1][list(route)].sum())

    def delay(self, route: Sequence[int], vehicle_type: int = 0) -> Delay | None:
        """At the first stop that is late, where 0 is the end of the route."""
        clock = self.views[vehicle_type].clock
        delay = clock.delay(self.in_views(route)) if clock else None
        return Delay(delay.node + self.depots - 1, delay.by) if delay and delay.node else delay

    def feasible(self, route: Sequence[int], vehicle_type: int = 0) -> bool:
        """Whether one vehicle can serve these customers, once each and in this order."""
        return self.views[vehicle_type].feasible(self.in_views(route))


def as_rounding(rounding: Rounding) -> Rounding:
    if not isinstance(rounding, str) or rounding not in ROUNDINGS:
        raise InputError(f"unknown rounding '{rounding}'. {suggest(str(rounding), ROUNDINGS)}")
    return rounding


def first_fit(demands: NDArray[np.int64], capacity: int) -> list[list[int]]:
    """Pack the customers into few vehicles, largest demand first."""
    loads: list[list[int]] = []
    room = np.full(len(demands), capacity)
    for customer in np.argsort(-demands[1:], kind="stable") + 1:
        vehicle = int(np.argmax(room >= demands[customer]))
        if vehicle == len(loads):
            loads.append([])
        loads[vehicle].append(int(customer))
        room[vehicle] -= demands[customer]
    return loads
