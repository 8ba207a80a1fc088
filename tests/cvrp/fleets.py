"""Random instances that mix every feature, and their rules worked out from the arguments alone."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from pgmbench import Instance, VehicleType
from pgmbench.plumbing.errors import InfeasibleError

NAMES = ["Café: 1", "=1+1", 'a "b"', "GEOFF", "X_SECTION", "# 7", "", " 12 ", "a\nb", "none"]


def mixed_arguments(random, customers=5):
    def sometimes(value):
        return value if random.random() < 0.5 else None

    def tenths(low, high, *shape):
        return random.integers(10 * low, 10 * high, shape or None) / 10

    depots = int(random.integers(1, 4))
    nodes = depots + customers
    opens = tenths(0, 40, nodes)
    windows = sometimes(np.column_stack([opens, opens + tenths(20, 120, nodes)]).round(1))
    if windows is not None:
        windows[random.random(nodes) < 0.2, 1] = np.inf
    fleet = [
        VehicleType(
            tenths(4, 12),
            sometimes(random.integers(1, 4)),
            name=sometimes(random.choice(NAMES)),
            fixed_cost=sometimes(tenths(0, 30)) or 0,
            distance_cost=random.choice([0, 1, 1, 1.1]),
            duration_cost=random.choice([0, 0, 0.4]),
            speed=random.choice([1, 1, 2]),
            start=random.integers(depots),
            end=sometimes(random.integers(depots)),
            returns=random.random() < 0.7,
            shift=sometimes((tenths(0, 30), tenths(60, 150))),
            max_duration=sometimes(tenths(30, 90)) if windows is None else None,
            allowed=sometimes(random.integers(depots, nodes, customers)),
        )
        for _ in range(random.integers(1, 4))
    ]
    prizes = np.where(random.random(nodes) < 0.4, np.inf, random.choice([0, 9.5, 40], nodes))
    return {
        "distances": tenths(0, 30, nodes, nodes),
        "demands": np.append(np.zeros(depots), tenths(0, 5, customers)),
        "windows": windows,
        "service_times": sometimes(tenths(0, 8, nodes)),
        "durations": sometimes(tenths(0, 30, nodes, nodes)),
        "depots": depots,
        "fleet": fleet + fleet[:1] * (random.random() < 0.2),
        "prizes": sometimes(prizes),
        "names": sometimes(random.choice(NAMES, nodes)),
    }


def mixed(seed):
    """An instance that is not plainly infeasible, and its arguments."""
    random = np.random.default_rng(seed)
    while True:
        arguments = mixed_arguments(random)
        try:
            return Instance("mixed", **arguments), arguments
        except InfeasibleError:
            continue


def route_cost(given, kind, route):
    """In exact arithmetic, or None if the route breaks a rule."""

    def exact(value):
        return value if math.isinf(value) else Fraction(str(value))

    def at(name, place, default):
        return default if given[name] is None else exact(given[name][place])

    if sum(at("demands", stop, 0) for stop in route) > exact(kind.capacity):
        return None
    if kind.allowed is not None and not set(route) <= set(kind.allowed):
        return None
    end = [kind.start if kind.end is None else kind.end] * kind.returns
    earliest, latest = map(exact, kind.shift or (0, math.inf))
    time = began = max(earliest, at("windows", (kind.start, 0), 0))
    if kind.returns and time > at("windows", (kind.start, 1), math.inf):
        return None
    cost = exact(kind.fixed_cost)
    for u, v in pairwise([kind.start, *route, *end]):
        distance = at("distances", (u, v), 0)
        driving = at("durations", (u, v), distance) / exact(kind.speed)
        cost += exact(kind.distance_cost) * distance + exact(kind.duration_cost) * driving
        time = max(time + at("service_times", u, 0) + driving, at("windows", (v, 0), 0))
        if time > at("windows", (v, 1), math.inf):
            return None
    time += 0 if kind.returns else at("service_times", route[-1], 0)
    too_long = kind.max_duration is not None and time - began > exact(kind.max_duration)
    return None if time > latest or too_long else float(cost)
