"""What an instance holds. Each argument is checked and brought into one form."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np

from pgmbench.cvrp import arguments
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fleet import VehicleType, as_capacity, as_count, labelled_matrices
from pgmbench.cvrp.limits import (
    MAX_CUSTOMERS,
    MAX_DISTANCE,
    MAX_LOAD,
    MAX_TYPES,
    UNLIMITED,
    check_size,
)
from pgmbench.cvrp.loads import Amounts, Loads
from pgmbench.cvrp.whole_demands import whole_loads
from pgmbench.plumbing.errors import InputError

# Both are latitude and then longitude: in decimal degrees, or in TSPLIB's degrees and minutes.
Degrees = Literal["decimal", "minutes"]

_BY_NODE = ("demands", "pickups", "coordinates", "windows", "service_times", "prizes", "names")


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
    demands: Amounts = field(repr=False)  # by node, with a column for each of several kinds
    capacity: int | Sequence[int] | None = None
    vehicles: int | None = None  # None is an unlimited fleet
    coordinates: Array | None = field(default=None, repr=False)
    # What made decimal loads whole: like the capacity, one for each of several kinds.
    demand_scale: int | tuple[int, ...] = field(default=1, repr=False)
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
    pickups: Amounts | None = field(default=None, repr=False)  # in the shape of the demands
    # The readers of files set the rest.
    units: tuple[str, ...] = field(default=(), repr=False)  # of each kind of load, such as kg
    degrees: Degrees | None = field(default=None, repr=False)  # None is a plane
    clock_times: bool = field(default=False, repr=False)  # whether times are minutes of a day
    no_road: float | None = field(default=None, repr=False)  # the distance that forbids an arc
    vehicle_order: tuple[int, ...] = field(default=(), repr=False)  # each one's type, as listed
    notes: Notes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name in ("distances", "durations"):
            self._keep(name, arguments.aligned(getattr(self, name), name))
        by_node = {name: getattr(self, name) for name in ("distances", "durations", *_BY_NODE)}
        arguments.check_labels(by_node | labelled_matrices(self.fleet))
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
    def load_kinds(self) -> int:
        return self.demands.size // self.nodes

    @property
    def load_scales(self) -> tuple[int, ...]:
        scale = self.demand_scale
        return scale if isinstance(scale, tuple) else (scale,) * self.load_kinds

    @property
    def load_names(self) -> tuple[str, ...]:
        """What tells the kinds apart: their units, or else their numbers. A lone one needs none."""
        units = self.units or ("",) * self.load_kinds
        named = (unit or str(kind) for kind, unit in enumerate(units, 1))
        return tuple(named) if self.load_kinds > 1 else ("",)

    @cached_property
    def loads(self) -> tuple[Loads, ...]:
        """For each type of vehicle, in one shape however many kinds there are."""
        deliveries = self.demands.reshape(self.nodes, -1)
        pickups = 0 * deliveries if self.pickups is None else self.pickups.reshape(self.nodes, -1)
        sizes = np.array([kind.capacities for kind in self.vehicle_types], np.int64)
        return tuple(Loads(deliveries, pickups, capacities) for capacities in sizes)

    @cached_property
    def leading_load(self) -> tuple[int, Amounts]:
        """The kind, and its deliveries or its pickups, that would fill the most vehicles."""
        amounts = np.hstack([self.loads[0].deliveries, self.loads[0].pickups])
        largest = np.max([loads.capacities for loads in self.loads], axis=0, initial=1)
        column = int((amounts.sum(axis=0) / np.tile(largest, 2)).argmax())
        return column % self.load_kinds, amounts[:, column].copy()

    def distances_of(self, kind: VehicleType) -> Array:
        return self.distances if kind.distances is None else kind.distances

    def durations_of(self, kind: VehicleType) -> Array | None:
        return self.durations if kind.durations is None else kind.durations

    def driving_times_of(self, kind: VehicleType) -> Array:
        """Before they are divided by its speed."""
        durations = self.durations_of(kind)
        return self.distances_of(kind) if durations is None else durations

    def show_load(self, load: float, kind: int = 0) -> str:
        """A load in the unit that it was given in."""
        return f"{load / self.load_scales[kind]:.15g}"

    def show_amount(self, load: float, kind: int) -> str:
        """The same, with what tells it from the other kinds."""
        name = self.load_names[kind]
        return self.show_load(load, kind) + f" {'of load ' * name.isdecimal()}{name}" * bool(name)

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
        self._keep("demands", arguments.as_loads(self.demands, "demands"))
        check_size(self.customers, self.depots)
        if self.pickups is not None:
            self._keep("pickups", pickups := arguments.as_loads(self.pickups, "pickups"))
            if pickups.shape != self.demands.shape:
                raise InputError(
                    f"pickups must have the shape of demands, {self.demands.shape}, and not "
                    f"{pickups.shape}. Every node counts, the depots too, and they come first."
                )
        for name in ("demands", "pickups"):
            if (loads := getattr(self, name)) is not None:
                loads[: self.depots] = np.nan_to_num(loads[: self.depots])
                remedy = "Give what is collected as pickups, above 0." * bool((loads < 0).any())
                arguments.check_range(loads, name, 0, MAX_LOAD, remedy)
        if self.pickups is not None and not self.pickups.any():
            self._keep("pickups", None)

    def _take_matrices(self) -> None:
        for name in ["distances"] + ["durations"] * (self.durations is not None):
            self._keep(name, arguments.as_matrix(getattr(self, name), name, self.nodes))
        if self.fleet:
            self._keep("fleet", tuple(map(self._without_common_roads, self.fleet)))

    def _without_common_roads(self, kind: VehicleType) -> VehicleType:
        for name in ("distances", "durations"):
            own = getattr(kind, name)
            if own is not None and np.array_equal(own, getattr(self, name)):
                kind = replace(kind, **{name: None})  # type: ignore[arg-type]
        return kind

    def _take_fleet(self) -> None:
        if self.fleet is None:
            if self.capacity is None:
                raise InputError("an instance needs a capacity, or else a fleet.")
            if self.depots > 1:
                raise InputError(
                    "several depots need a fleet in place of the capacity, to say where vehicles "
                    "start: for example [VehicleType(capacity, start=d) for d in range(depots)]."
                )
            self._keep("capacity", capacity := as_capacity(self.capacity))
            self._check_type(VehicleType(capacity), "the instance")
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
        if len(kind.capacities) != self.load_kinds:
            raise InputError(
                f"the capacity of {what} is {kind.capacity}, but must have one number for each "
                f"column of demands, which has {self.load_kinds}. For vehicles of several sizes, "
                "give a fleet of VehicleTypes."
            )
        for name, matrix in (("distances", kind.distances), ("durations", kind.durations)):
            if matrix is not None and len(matrix) != self.nodes:
                raise InputError(
                    f"the {name} of {what} have {len(matrix)} rows, but there are {self.nodes} "
                    "nodes. Every node counts, the depots too, and they come first."
                )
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
        for name, amounts in (("demand", self.demands), ("pickup", self.pickups)):
            if amounts is not None and amounts[: self.depots].any():
                raise InputError(f"a depot's {name} must be 0, and the depots come first.")
        fleet = self.fleet or [VehicleType(self.capacity or 0)]
        given = [self.demands] if self.pickups is None else [self.demands, self.pickups]
        rows = [np.array([kind.capacities for kind in fleet], float)]
        table = np.concatenate(rows + [loads.reshape(self.nodes, -1) for loads in given])
        scales = list(self.load_scales)
        for index, column in enumerate(table.T):
            if (column % 1).any():
                scales[index] *= self._make_whole(column, len(fleet))
        sizes, *loads = np.split(table.astype(np.int64), [len(fleet), len(fleet) + self.nodes])
        if self.fleet:
            sized = zip(self.fleet, sizes, strict=True)
            self._keep("fleet", tuple(replace(kind, capacity=size) for kind, size in sized))
        else:
            self._keep("capacity", as_capacity(sizes[0]))
        self._keep("demand_scale", tuple(scales) if len(scales) > 1 else scales[0])
        for name, whole in zip(("demands", "pickups")[: len(given)], loads, strict=False):
            self._keep(name, whole.reshape(self.demands.shape))

    def _make_whole(self, column: Array, capacities: int) -> int:
        """One kind's capacities and then its amounts, in place. Returns the factor."""
        written = [Decimal(repr(load).removesuffix(".0")) for load in column.tolist()]
        found = whole_loads(written, capacities)
        if max(found.loads) > MAX_LOAD:
            raise InputError(
                "the capacity and the demands span more than 14 digits. Round them to fewer, "
                "although that may change which loads fit."
            )
        if found.doubt:
            logging.getLogger(__name__).warning("Warning: %s: %s", self.name, found.doubt[1])
        column[:] = found.loads
        return found.scale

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
