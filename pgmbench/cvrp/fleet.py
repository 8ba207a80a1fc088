"""A type of vehicle."""

import hashlib
import math
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from pgmbench.cvrp.arguments import aligned, as_array, as_list, as_matrix, as_number, as_whole
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.limits import MAX_DISTANCE, MAX_KINDS, MAX_LOAD, UNLIMITED
from pgmbench.plumbing.errors import InputError


@dataclass(frozen=True)
class VehicleType:
    """Each vehicle drives at most one route, and an unused one costs nothing."""

    capacity: float | Sequence[float]  # one for each kind of load
    count: int | None = None  # None is as many as are needed
    _: KW_ONLY
    name: str | None = None
    fixed_cost: float = 0
    distance_cost: float = 1
    duration_cost: float = 0  # of driving alone
    time_cost: float = 0  # of a route's whole duration, with loading, service and waiting
    start: int = 0
    end: int | None = None  # None is the start
    returns: bool = True  # if not, a route is over when its last service is
    shift: tuple[float, float] | None = None
    max_duration: float | None = None  # of a route that leaves when that makes it shortest
    allowed: Collection[int] | None = None  # the customers that it may serve; None is all
    speed: float = 1  # its driving times are divided by this
    distances: Array | None = field(default=None, repr=False, compare=False)  # None: the instance's
    durations: Array | None = field(default=None, repr=False, compare=False)
    # The hash of each of those matrices that it has, by which types are compared.
    roads: tuple[str, ...] = field(default=(), init=False, repr=False)
    # The row labels of any that was a DataFrame, which an instance compares with its own.
    _rows: dict[str, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        def keep(field: str, value: object) -> None:
            object.__setattr__(self, field, value)

        keep("capacity", as_capacity(self.capacity))
        keep("count", as_count(self.count, "count", 0))
        keep("name", None if self.name is None else str(self.name))
        for cost in ("fixed_cost", "distance_cost", "duration_cost", "time_cost"):
            keep(cost, as_number(getattr(self, cost), cost, 0, MAX_DISTANCE))
        keep("speed", as_number(self.speed, "speed", 1e-6, 1e6))
        keep("start", as_whole(self.start, "start"))
        keep("end", None if self.end is None else as_whole(self.end, "end"))
        keep("returns", bool(as_number(self.returns, "returns", 0, 1)))
        keep("shift", None if self.shift is None else _as_shift(self.shift))
        if self.max_duration is not None:
            longest = _as_limit(self.max_duration, "max_duration", 0)
            keep("max_duration", longest if longest < math.inf else None)
        keep("allowed", None if self.allowed is None else _as_customers(self.allowed))
        for name in ("distances", "durations"):
            if (given := getattr(self, name)) is not None:
                keep(name, matrix := as_matrix(aligned(given, name), name))
                digest = hashlib.sha256(matrix.astype("<f8", copy=False).data).hexdigest()
                keep("roads", (*self.roads, f"{name} {digest}"))
                if hasattr(given, "iloc"):
                    self._rows[name] = given.iloc[:, :0]

    @property
    def capacities(self) -> tuple[float, ...]:
        return tuple(self.capacity) if isinstance(self.capacity, Sequence) else (self.capacity,)

    @property
    def last_stop(self) -> int | None:
        """The depot where its routes end, if they do not end at their last customer."""
        return None if not self.returns else self.start if self.end is None else self.end

    @property
    def terms(self) -> tuple[object, ...]:
        """All that decides its routes and their costs, apart from its capacity and count."""
        costs = self.fixed_cost, self.distance_cost, self.duration_cost
        paid = [self.time_cost] if self.time_cost else []  # stored hashes have no place for 0
        return *costs, *self.timing, self.allowed, *paid

    @property
    def timing(self) -> tuple[object, ...]:
        """All that decides whether a route of its is on time."""
        return self.start, self.last_stop, self.shift, self.max_duration, self.speed, *self.roads


def with_vehicles(fleet: list[VehicleType], vehicles: int | None) -> list[VehicleType]:
    """The fleet of a file, with the number of vehicles that replaces its own."""
    if vehicles is None:
        return fleet
    if len(fleet) > 1:
        raise InputError(
            f"there are {len(fleet)} vehicle types, so one number of vehicles cannot replace their "
            "counts. Leave out --vehicles, and change the counts in the file."
        )
    return [replace(fleet[0], count=vehicles)]


def labelled_matrices(fleet: object) -> dict[str, object]:
    kinds = enumerate(fleet if isinstance(fleet, Sequence) else ())
    return {
        f"the {name} of fleet[{index}]": rows
        for index, kind in kinds
        if isinstance(kind, VehicleType)
        for name, rows in kind._rows.items()
    }


def as_capacity(value: object) -> float | tuple[float, ...]:
    if (sizes := as_array(value, "capacity").ravel()).size <= 1:
        return _as_size(value)
    if sizes.size > MAX_KINDS:
        raise InputError(
            f"capacity has {sizes.size} numbers, but there can be at most {MAX_KINDS} kinds of "
            "load. For vehicles of several sizes, give a fleet of VehicleTypes."
        )
    # A vehicle may have no room for some kinds, such as frozen goods.
    return tuple(0 if size == 0 and sizes.any() else _as_size(size) for size in sizes)


def _as_size(value: object) -> float:
    capacity = as_number(value, "capacity")
    if not 0 < capacity <= MAX_LOAD:
        raise InputError(
            f"the capacity is {capacity:g}, but must lie above 0, and up to {MAX_LOAD:.0e}. "
            "For no limit, give the sum of the demands."
        )
    return int(capacity) if capacity.is_integer() else capacity


def as_count(value: object, what: str, least: int = 1) -> int | None:
    unlimited = value is None or as_number(value, what) == math.inf
    return None if unlimited else as_whole(value, what, least)


def _as_shift(shift: object) -> tuple[float, float]:
    if len(ends := as_list(shift, "shift")) != 2:
        raise InputError("shift must be a pair of numbers, (earliest, latest).")
    earliest = as_number(ends[0], "the start of shift", -MAX_DISTANCE, MAX_DISTANCE)
    return earliest, _as_limit(ends[1], "the end of shift", earliest)


def _as_limit(value: object, what: str, least: float) -> float:
    unlimited = as_number(value, what) >= UNLIMITED
    return math.inf if unlimited else as_number(value, what, least, MAX_DISTANCE)


def _as_customers(allowed: object) -> tuple[int, ...]:
    stops = as_list(allowed, "allowed")
    if any(isinstance(stop, bool | np.bool) for stop in stops):
        raise InputError("allowed must list the numbers of customers, and not True or False.")
    return tuple(sorted({as_whole(stop, "a customer in allowed") for stop in stops}))
