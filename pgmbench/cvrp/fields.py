"""What an instance holds. Each argument is checked and brought into one form."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp import arguments
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fleet import VehicleType, as_capacity, as_count
from pgmbench.cvrp.limits import (
    MAX_CUSTOMERS,
    MAX_DISTANCE,
    MAX_LOAD,
    MAX_TYPES,
    UNLIMITED,
    check_size,
)
from pgmbench.cvrp.whole_demands import whole_loads
from pgmbench.plumbing.errors import InputError

# Both are latitude and then longitude: in decimal degrees, or in TSPLIB's degrees and minutes.
Degrees = Literal["decimal", "minutes"]

_BY_NODE = ("demands", "coordinates", "windows", "service_times", "prizes", "names")
_FORBID = "For a forbidden arc, give a finite cost above that of any whole solution."


@dataclass(frozen=True)
class Notes:
    """What a day's tables say that changes no answer."""

    stops: Mapping[str, Sequence[str]]  # each column of remarks, by node
    vehicles: Mapping[str, Sequence[str]]  # and by type
    needs: Sequence[str]  # each node's skills, which decided who is allowed to serve it
    understood: dict[str, str] = field(default_factory=dict)  # how they were read, line by line


@dataclass(frozen=True, eq=False)
class Fields:
    name: str
    distances: Array = field(repr=False)
    demands: NDArray[np.int64] = field(repr=False)
    capacity: int | None = None
    vehicles: int | None = None  # None is an unlimited fleet
    coordinates: Array | None = field(default=None, repr=False)
    demand_scale: int = field(default=1, repr=False)  # what made decimal loads whole
    node_ids: tuple[int, ...] = field(default=(), repr=False)  # each node's number in its file
    # [node, 2]: when service may start. A depot's bounds leaving and returning.
    windows: Array | None = field(default=None, repr=False)
    service_times: Array | None = field(default=None, repr=False)
    _: KW_ONLY
    durations: Array | None = field(default=None, repr=False)  # None is the distances
    depots: int = 1
    fleet: Sequence[VehicleType] | None = None  # in place of the capacity and the vehicles
    prizes: Array | None = field(default=None, repr=False)  # inf where a visit is required
    names: Sequence[str] | None = field(default=None, repr=False)
    # The readers of files set the rest.
    degrees: Degrees | None = field(default=None, repr=False)  # None is a plane
    clock_times: bool = field(default=False, repr=False)  # whether times are minutes of a day
    no_road: float | None = field(default=None, repr=False)  # the distance that forbids an arc
    vehicle_order: tuple[int, ...] = field(default=(), repr=False)  # each one's type, as listed
    notes: Notes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name in ("distances", "durations"):
            self._keep(name, arguments.aligned(getattr(self, name), name))
        arguments.check_labels({n: getattr(self, n) for n in ("distances", "durations", *_BY_NODE)})
        self._keep("name", str(self.name))
        self._take_demands()
        self._take_fleet()
        check_size(self.customers, self.depots, len(self.fleet or [None]))
        self._take_matrices()
        self._make_loads_whole()
        self._take_times()
        self._take_prizes()
        self._take_places()

    @property
    def nodes(self) -> int:
        return len(self.demands)

    @property
    def customers(self) -> int:
        return self.nodes - self.depots

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """The fleet, however it was given."""
        return tuple(self.fleet or [VehicleType(self.capacity or 0, self.vehicles)])

    @cached_property
    def listed_vehicles(self) -> tuple[int, ...]:
        """The type of each vehicle, as files list them.

        No type needs more than one a customer. One without any is listed once, to keep its place.
        """
        counts = [math.inf if k.count is None else max(1, k.count) for k in self.vehicle_types]
        rows = [int(count) if count <= MAX_CUSTOMERS else self.customers for count in counts]
        in_order = [kind for kind, count in enumerate(rows) for _ in range(count)]
        return self.vehicle_order if sorted(self.vehicle_order) == in_order else tuple(in_order)

    @property
    def driving_times(self) -> Array:
        return self.distances if self.durations is None else self.durations

    def show_load(self, load: float) -> str:
        """A load in the unit that it was given in."""
        return f"{load / self.demand_scale:.15g}"

    def show_stop(self, stop: int) -> str:
        name = f" ({self.names[stop]})" if self.names else ""
        if stop >= self.depots:
            return f"customer {stop}{name}"
        return f"depot {stop}{name}" if self.depots > 1 else "the depot"

    def type_name(self, index: int) -> str:
        """No two are the same."""
        names = [kind.name for kind in self.vehicle_types]
        if not (name := names[index]):
            return f"type {index}"
        return name if names.count(name) == 1 else f"{name}, type {index}"

    def _keep(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _take_demands(self) -> None:
        self._keep("depots", arguments.as_whole(self.depots, "depots", 1))
        demands = arguments.as_array(self.demands, "demands")
        if demands.size not in demands.shape:
            raise InputError(
                f"demands must hold one number for each node, but its shape is {demands.shape}. "
                "pgmbench does not model a second kind of capacity."
            )
        self._keep("demands", demands := demands.ravel())
        check_size(self.customers, self.depots)
        demands[: self.depots] = np.nan_to_num(demands[: self.depots])
        pickups = "pgmbench does not model pickups." * bool((demands < 0).any())
        arguments.check_range(demands, "demands", 0, MAX_LOAD, pickups)

    def _take_matrices(self) -> None:
        for name in ["distances"] + ["durations"] * (self.durations is not None):
            matrix = arguments.by_node(getattr(self, name), name, self.nodes, self.nodes)
            np.fill_diagonal(matrix, 0)  # never driven, and often a huge placeholder
            arguments.check_range(matrix, name, 0, MAX_DISTANCE, _FORBID)
            self._keep(name, matrix)

    def _take_fleet(self) -> None:
        if self.fleet is None:
            if self.capacity is None:
                raise InputError("an instance needs a capacity, or else a fleet.")
            if self.depots > 1:
                raise InputError(
                    "several depots need a fleet in place of the capacity, to say where vehicles "
                    "start: for example [VehicleType(capacity, start=d) for d in range(depots)]."
                )
            self._keep("capacity", as_capacity(self.capacity))
            self._keep("vehicles", as_count(self.vehicles, "the number of vehicles"))
            return
        if self.capacity is not None or self.vehicles is not None:
            raise InputError(
                "a fleet has its own capacities and counts: give no capacity or vehicles."
            )
        fleet = tuple(arguments.as_list(self.fleet, "fleet"))
        if not 1 <= len(fleet) <= MAX_TYPES:
            raise InputError(
                f"the fleet has {len(fleet)} vehicle types, but needs 1 to {MAX_TYPES}. "
                "Make equal vehicles one type, with a count."
            )
        for index, kind in enumerate(fleet):
            self._check_type(kind, f"fleet[{index}]")
        if all(kind.count == 0 for kind in fleet):
            raise InputError("every type of the fleet has a count of 0. Give it a vehicle.")
        open_to_all = (replace(k, allowed=None) if self._allows_all(k) else k for k in fleet)
        self._keep("fleet", tuple(open_to_all))

    def _allows_all(self, kind: VehicleType) -> bool:
        return len(kind.allowed or ()) == self.customers

    def _check_type(self, kind: object, what: str) -> None:
        if not isinstance(kind, VehicleType):
            raise InputError(f"{what} must be a pgmbench.VehicleType, and not a {type(kind)}.")
        for end, depot in (("start", kind.start), ("end", kind.end or 0)):
            if depot >= self.depots:
                raise InputError(
                    f"the {end} of {what} is node {depot}, which is not a depot. The depots are "
                    f"the first nodes, from 0, and depots is {self.depots}."
                )
        for stop in kind.allowed or ():
            if not self.depots <= stop < self.nodes:
                raise InputError(
                    f"allowed of {what} holds {stop}, but the customers are {self.depots} to "
                    f"{self.nodes - 1}."
                )

    def _make_loads_whole(self) -> None:
        if self.demands[: self.depots].any():
            raise InputError("a depot's demand must be 0, and the depots come first.")
        capacities = [kind.capacity for kind in self.fleet] if self.fleet else [self.capacity or 0]
        loads = np.concatenate([capacities, self.demands])
        if (loads % 1).any():
            written = [Decimal(repr(load).removesuffix(".0")) for load in loads.tolist()]
            found = whole_loads(written, len(capacities))
            if max(found.loads) > MAX_LOAD:
                raise InputError(
                    "the capacity and the demands span more than 14 digits. Round them to fewer, "
                    "although that may change which loads fit."
                )
            if found.doubt:
                logging.getLogger(__name__).warning("Warning: %s: %s", self.name, found.doubt[1])
            loads = np.array(found.loads)
            self._keep("demand_scale", self.demand_scale * found.scale)
        if self.fleet:
            sized = zip(self.fleet, loads, strict=False)
            self._keep("fleet", tuple(replace(kind, capacity=size) for kind, size in sized))
        else:
            self._keep("capacity", int(loads[0]))
        self._keep("demands", loads[-self.nodes :].astype(np.int64))

    def _take_times(self) -> None:
        if self.service_times is not None or self.windows is not None:
            given = 0 if self.service_times is None else self.service_times
            if np.isscalar(given):  # one time for every customer
                given = [0] * self.depots + [given] * self.customers  # type: ignore[assignment]
            service = arguments.by_node(given, "service_times", self.nodes)
            arguments.check_range(service, "service_times", 0, MAX_DISTANCE)
            self._keep("service_times", service)
        if self.windows is None:
            return
        self._keep("windows", windows := arguments.by_node(self.windows, "windows", self.nodes, 2))
        endless = (windows >= UNLIMITED) & [False, True]
        remedy = "A time window with no deadline ends at inf."
        finite = np.where(endless, 0, windows)
        arguments.check_range(finite, "windows", -MAX_DISTANCE, MAX_DISTANCE, remedy)
        windows[endless] = np.inf
        if (backwards := windows[:, 1] < windows[:, 0]).any():
            node = int(backwards.argmax())
            whose = f"customer {node}" if node >= self.depots else "the depot"
            raise InputError(f"the time window of {whose} ends before it starts.")

    def _take_prizes(self) -> None:
        if self.prizes is not None:
            self._keep("prizes", prizes := arguments.by_node(self.prizes, "prizes", self.nodes))
            prizes[: self.depots] = np.inf
            remedy = "The prize of a customer who must be served is inf."
            finite = np.where(prizes == np.inf, 0, prizes)
            arguments.check_range(finite, "prizes", 0, MAX_DISTANCE, remedy)

    def _take_places(self) -> None:
        if self.coordinates is not None:
            points = arguments.by_node(self.coordinates, "coordinates", self.nodes, 2)
            arguments.check_range(points, "coordinates", -MAX_DISTANCE, MAX_DISTANCE)
            self._keep("coordinates", points)
        if self.names is not None:
            self._keep("names", names := tuple(map(str, arguments.as_list(self.names, "names"))))
            if len(names) != self.nodes:
                raise InputError(f"{self.nodes} demands need as many names, not {len(names)}.")
