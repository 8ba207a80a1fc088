"""A CVRP instance, checked on construction."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pgmbench.errors import InfeasibleError, InputError

MAX_CUSTOMERS = 10_000
MAX_LOAD = 10**14  # all the demands together still fit in 64 bits
MAX_DISTANCE = 1e13

Route = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Instance:
    """Node 0 is the depot and nodes 1 to n are the customers, as in `.sol` files."""

    name: str
    distances: NDArray[np.float64] = field(repr=False)
    demands: NDArray[np.int64] = field(repr=False)
    capacity: int
    vehicles: int | None = None  # None is an unlimited fleet
    coordinates: NDArray[np.float64] | None = field(default=None, repr=False)
    demand_scale: int = field(default=1, repr=False)  # what made a file's decimal demands whole
    node_ids: tuple[int, ...] = field(default=(), repr=False)  # each node's number in its file

    def __post_init__(self) -> None:
        if not np.array_equal(self.demands, np.floor(self.demands)) or self.capacity % 1:
            raise InputError("demands and capacity must be whole numbers. Use a smaller unit.")
        object.__setattr__(self, "capacity", int(self.capacity))
        object.__setattr__(self, "demands", np.array(self.demands, np.int64))
        object.__setattr__(self, "distances", np.array(self.distances, np.float64, order="C"))
        self._check_distances()
        self._check_loads()

    @property
    def customers(self) -> int:
        return len(self.demands) - 1

    @property
    def typical_stops(self) -> float:
        """How many customers of average demand fill a vehicle."""
        return self.customers * min(1.0, self.capacity / max(1, int(self.demands.sum())))

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the LP; the name and the coordinates are left out."""
        digest = hashlib.sha256(f"{self.capacity} {self.vehicles} ".encode())
        digest.update(self.demands.astype("<i8", copy=False).data)
        digest.update(self.distances.astype("<f8", copy=False).data)
        return digest.hexdigest()

    def cost(self, route: Route) -> float:
        return float(self.distances[(0, *route), (*route, 0)].sum())

    def load(self, route: Route) -> int:
        return int(self.demands[list(route)].sum())

    def show_load(self, load: int) -> str:
        """A load in the units of the instance's file."""
        return f"{load / self.demand_scale:.15g}"

    def _check_distances(self) -> None:
        if self.demands.ndim != 1 or not 1 <= self.customers <= MAX_CUSTOMERS:
            raise InputError(f"an instance needs a depot and 1 to {MAX_CUSTOMERS:,} customers.")
        nodes = len(self.demands)
        if self.distances.shape != (nodes, nodes):
            raise InputError(f"{nodes} demands need a {nodes} by {nodes} matrix of distances.")
        np.fill_diagonal(self.distances, 0)  # never driven, and often a huge placeholder
        if not 0 <= self.distances.min() <= self.distances.max() <= MAX_DISTANCE:
            raise InputError(f"every distance must lie between 0 and {MAX_DISTANCE:g}.")

    def _check_loads(self) -> None:
        if not 0 < self.capacity <= MAX_LOAD:
            raise InputError(f"the capacity must lie between 1 and {MAX_LOAD:.0e}.")
        if self.demands[0] != 0 or self.demands.min() < 0:
            raise InputError("the depot's demand must be 0, and no demand may be negative.")
        if self.demands.max() > self.capacity:
            raise InfeasibleError(
                f"the demand of customer {self.demands.argmax()} is above the capacity."
            )
        if self.vehicles is None:
            return
        if self.vehicles < 1 or self.vehicles % 1:
            raise InputError("the number of vehicles must be a whole number, 1 or more.")
        # Most fleets that are too small are caught here; the solver proves the others.
        by_weight = -(-int(self.demands.sum()) // self.capacity)
        needed = max(by_weight, int((2 * self.demands > self.capacity).sum()))
        if needed > self.vehicles:
            raise too_few_vehicles(self.vehicles, needed)


def too_few_vehicles(vehicles: int, needed: int) -> InfeasibleError:
    return InfeasibleError(
        f"the demands need at least {needed} vehicles, but the fleet has {vehicles}. "
        "Raise VEHICLES in the file, or give --vehicles."
    )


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
