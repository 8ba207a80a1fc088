"""Random instances of the paper's kind (section 7.1)."""

import math
import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.distances import Unshared, planar
from pgmbench.cvrp.instance import Instance, first_fit
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_LOAD
from pgmbench.errors import InputError


def generate_instance(
    seed: int = 0,
    *,
    customers: int = 150,
    capacity: int = 6,
    vehicles: int | None = None,
    grid: int = 50,
    max_demand: int = 1,
    windows: int | None = None,
) -> Instance:
    """Place the depot and customers on a grid. The defaults are the paper's.

    Without `vehicles`, the fleet keeps the paper's slack: 40 where 25 suffice.
    `windows` is the width of each customer's time window. The fleet is then unlimited by default.
    """
    for what, value, least, most in (
        ("the seed", seed, 0, 2**63),
        ("the number of customers", customers, 1, MAX_CUSTOMERS),
        ("the capacity", capacity, 1, MAX_LOAD),
        ("the grid size", grid, 1, 10**9),
        ("the largest demand, which must fit the capacity,", max_demand, 1, capacity),
        ("the width of the windows", 1 if windows is None else windows, 1, 10**12),
    ):
        if not least <= value <= most:
            raise InputError(f"{what} is {value}. Keep it between {least} and {most:,}.")

    draw = random.Random(seed).random  # the one stream that Python promises never to change
    points = np.floor([[draw() * grid, draw() * grid] for _ in range(customers + 1)])
    demands = np.array([0] + [1 + int(draw() * max_demand) for _ in range(customers)])
    usual_fleet = None if windows else -(-len(first_fit(demands, capacity)) * 40 // 25)

    # The name holds every choice, so that different instances never share a file.
    name = f"gen-n{customers}-q{capacity}"
    name += f"-d{max_demand}" if max_demand != 1 else ""
    name += f"-g{grid}" if grid != 50 else ""
    name += f"-w{windows}" if windows else ""
    name += f"-k{vehicles}" if vehicles not in (None, usual_fleet) else ""
    distances = planar(points, np.ceil).view(Unshared)
    instance = Instance(f"{name}-s{seed}", distances, demands, capacity, usual_fleet, points)
    if windows:
        instance = _with_windows(instance, windows, grid, draw)
    return (
        instance if vehicles is None else replace(instance, distances=distances, vehicles=vehicles)
    )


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
