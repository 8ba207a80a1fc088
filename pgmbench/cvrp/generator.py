"""Random instances of the paper's kind (section 7.1)."""

import math
import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.arguments import as_number, as_whole
from pgmbench.cvrp.distances import Unshared, planar
from pgmbench.cvrp.fleet import VehicleType, as_count
from pgmbench.cvrp.instance import Instance, first_fit
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_LOAD, MAX_TYPES
from pgmbench.plumbing.errors import InputError


def generate_instance(
    seed: int = 0,
    *,
    customers: int = 150,
    capacity: int = 6,
    vehicles: int | None = None,
    grid: int = 50,
    max_demand: int = 1,
    windows: int | None = None,
    types: int = 1,
    depots: int = 1,
    optional: float = 0.0,
) -> Instance:
    """Place the depot and customers on a grid. The defaults are the paper's.

    Without `vehicles`, the fleet keeps the paper's slack: 40 where 25 suffice.
    `windows` is the width of each customer's time window. The fleet is then unlimited by default.
    So it is with several `types` or `depots`, where each depot has every type. `optional` is the
    share of the customers that may be left out.
    """
    seed = _checked(seed, "the seed", 0, 2**63)
    customers = _checked(customers, "the number of customers", 1, MAX_CUSTOMERS)
    capacity = _checked(capacity, "the capacity", 1, MAX_LOAD)
    grid = _checked(grid, "the grid size", 1, 10**9)
    max_demand = _checked(
        max_demand, "the largest demand, which must fit the capacity,", 1, capacity
    )
    windows = None if windows is None else _checked(windows, "the width of the windows", 1, 10**12)
    vehicles = as_count(vehicles, "the number of vehicles")
    depots = _checked(depots, "the number of depots", 1, MAX_TYPES)
    types = _checked(
        types, "the number of types at each depot", 1, min(capacity, MAX_TYPES // depots)
    )
    optional = as_number(optional, "the share of optional customers", 0, 1)
    mixed = types * depots > 1

    draw = random.Random(seed).random  # the one stream that Python promises never to change
    points = np.floor([[draw() * grid, draw() * grid] for _ in range(customers + 1)])
    demands = np.array([0] + [1 + int(draw() * max_demand) for _ in range(customers)])
    usual_fleet = None if windows or mixed else -(-len(first_fit(demands, capacity)) * 40 // 25)

    # The name holds every choice, so that different instances never share a file.
    name = f"gen-n{customers}-q{capacity}"
    name += f"-d{max_demand}" if max_demand != 1 else ""
    name += f"-g{grid}" if grid != 50 else ""
    name += f"-w{windows}" if windows else ""
    name += f"-k{vehicles}" if vehicles not in (None, usual_fleet) else ""
    name += f"-t{types}" if types > 1 else ""
    name += f"-m{depots}" if depots > 1 else ""
    name += f"-o{optional:.15g}" if optional else ""
    distances = planar(points, np.ceil).view(Unshared)
    instance = Instance(f"{name}-s{seed}", distances, demands, capacity, usual_fleet, points)
    if windows:
        instance = _with_windows(instance, windows, grid, draw)
    if mixed:
        sizes = _sizes(capacity, types, grid, vehicles)
        instance = _with_fleet(instance, sizes, depots, grid, draw)
    if optional:
        instance = _with_prizes(instance, optional, grid, draw)
    if vehicles is None or mixed:
        return instance
    return replace(instance, distances=distances, vehicles=vehicles)


def _checked(value: object, what: str, least: int, most: int) -> int:
    if not least <= as_number(value, what) <= most:
        raise InputError(f"{what} is {value}. Keep it between {least} and {most:,}.")
    return as_whole(value, what)


def _sizes(capacity: int, types: int, grid: int, count: int | None) -> list[VehicleType]:
    """Even steps up to the full capacity. A larger vehicle costs more, but less for each unit."""
    if types == 1:
        return [VehicleType(capacity, count)]
    return [
        VehicleType(
            -(-capacity * size // types),
            count,
            fixed_cost=grid * size // (2 * types),
            distance_cost=round(0.3 + 0.7 * size / types, 1),
        )
        for size in range(1, types + 1)
    ]


def _with_fleet(
    instance: Instance, sizes: list[VehicleType], depots: int, grid: int, draw: Callable[[], float]
) -> Instance:
    """The further depots keep the first one's hours."""
    assert instance.coordinates is not None
    like = [0] * (depots - 1) + list(range(instance.nodes))
    points = instance.coordinates[like]
    for depot in range(1, depots):
        points[depot] = np.floor([draw() * grid, draw() * grid])
    return Instance(
        instance.name,
        planar(points, np.ceil).view(Unshared),
        instance.demands[like],
        coordinates=points,
        windows=None if instance.windows is None else instance.windows[like],
        service_times=None if instance.service_times is None else instance.service_times[like],
        depots=depots,
        fleet=[replace(size, start=depot) for depot in range(depots) for size in sizes],
    )


def _with_prizes(
    instance: Instance, share: float, grid: int, draw: Callable[[], float]
) -> Instance:
    """A prize is about what a visit costs, so that some are worth it and others are not."""
    prizes = np.full(instance.nodes, np.inf)
    customers = sorted(range(instance.depots, instance.nodes), key=lambda _: draw())
    for customer in customers[: math.ceil(share * len(customers) - 1e-9)]:
        prizes[customer] = 1 + int(draw() * 3 * grid / instance.typical_stops)
    return replace(instance, distances=instance.distances.view(Unshared), prizes=prizes)


def _with_windows(instance: Instance, width: int, grid: int, draw: Callable[[], float]) -> Instance:
    """Each window is centred on a time at which a vehicle could serve that customer alone."""
    service = -(-grid // 5)
    day = 3 * grid + 2 * service * math.ceil(instance.typical_stops)
    windows = [(0, day)]
    for drive in map(int, instance.distances[0, 1:]):
        centre = drive + int(draw() * (day - service - 2 * drive + 1))
        opens = centre - width // 2
        windows.append((max(0, opens), min(day, opens + width)))
    service_times = [0] + [service] * instance.customers
    return replace(
        instance,
        distances=instance.distances.view(Unshared),
        windows=np.array(windows),
        service_times=np.array(service_times),
    )
