"""Routes with the types of their vehicles: one at a time, and in bulk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.jit.kernels import Flags, Ints, Ints2, Shorts2
from pgmbench.solver.model.network import Network


class TypedRoute(NamedTuple):
    customers: Route
    vehicle_type: int


@dataclass(frozen=True, eq=False, slots=True)
class Routes:
    """A row of `stops` holds a route's customers and then at least one 0, the depot."""

    stops: Ints2
    vehicle_type: Ints

    @classmethod
    def of(cls, routes: Sequence[TypedRoute], network: Network) -> "Routes":
        """The network, of any vehicle type, only says how long a route can be."""
        types = np.array([route.vehicle_type for route in routes], np.int64)
        return cls(as_stops([route.customers for route in routes], network), types)

    @classmethod
    def of_type(cls, stops: Ints2, vehicle_type: int = 0) -> "Routes":
        return cls(stops, np.full(len(stops), vehicle_type))

    @classmethod
    def joined(cls, *parts: "Routes") -> "Routes":
        if len(parts) == 1:
            return parts[0]
        stops = np.concatenate([part.stops for part in parts])
        return cls(stops, np.concatenate([part.vehicle_type for part in parts]))

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, which: Ints | Flags | slice) -> "Routes":
        return Routes(self.stops[which], self.vehicle_type[which])

    def listed(self) -> list[TypedRoute]:
        return list(map(TypedRoute, as_routes(self.stops), self.vehicle_type.tolist()))

    def by_type(self) -> Iterator[tuple[int, Ints | slice]]:
        """Each vehicle type that occurs, with the rows that have it."""
        if not np.count_nonzero(self.vehicle_type):
            yield 0, slice(None)
            return
        for vehicle_type in np.flatnonzero(np.bincount(self.vehicle_type)).tolist():
            yield vehicle_type, np.flatnonzero(self.vehicle_type == vehicle_type)

    def identities(self) -> list[bytes]:
        """Equal routes have equal bytes."""
        rows = np.column_stack([self.vehicle_type, self.stops]).astype(np.int16)
        return list(rows.view(f"V{2 * rows.shape[1]}").ravel().tolist())

    def packed(self) -> "PackedRoutes":
        return PackedRoutes(self.stops.astype(np.int16), self.vehicle_type)


class PackedRoutes(NamedTuple):
    """Routes that are kept for long or by the million, in a quarter of the memory."""

    stops: Shorts2
    vehicle_type: Ints

    def unpacked(self, network: Network, which: Ints | slice = slice(None)) -> Routes:
        return Routes(widened(self.stops[which], network.longest + 1), self.vehicle_type[which])


def as_routes(stops: Ints2) -> list[Route]:
    return [tuple(row[: row.index(0)]) for row in stops.tolist()]


def as_stops(routes: Sequence[Route], network: Network) -> Ints2:
    stops = np.zeros((len(routes), network.longest + 1), np.int64)
    for row, route in zip(stops, routes, strict=True):
        row[: len(route)] = route
    return stops


def widened(stops: Ints2 | Shorts2, width: int) -> Ints2:
    wide = np.zeros((len(stops), width), np.int64)
    wide[:, : stops.shape[1]] = stops
    return wide
