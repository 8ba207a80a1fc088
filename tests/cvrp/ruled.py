"""Seeded instances in whole numbers that mix the rules of a route."""

import numpy as np

from pgmbench import Instance, VehicleType


def ruled_instance(seed, open_routes=False):
    """Every customer is optional, so that none is refused."""
    random = np.random.default_rng(seed)
    depots, kinds = int(random.integers(1, 3)), int(random.integers(1, 4))
    nodes = depots + 7

    def matrix():
        return random.integers(1, 15, (nodes, nodes))

    def perhaps(value):
        return value if random.random() < 0.5 else None

    demands, pickups = random.integers(0, 6, (2, nodes, kinds))
    demands[:depots] = pickups[:depots] = 0
    opens = random.integers(0, 70, nodes)
    windows = np.column_stack([opens, opens + random.integers(5, 70, nodes)])
    windows[:depots] = [[random.integers(0, 10), random.integers(90, 160)]]
    if depots == 2:
        windows[0, 1], windows[1, 0] = random.integers(10, 160), random.integers(0, 90)
    fleet = [
        VehicleType(
            random.integers(8, 16, kinds),
            3,
            fixed_cost=index,
            distance_cost=random.integers(0, 3),
            time_cost=random.integers(0, 3),
            start=random.integers(depots),
            end=depots - 1,
            returns=not open_routes or random.random() < 0.7,
            shift=perhaps((random.integers(0, 10), random.integers(90, 150))),
            max_duration=perhaps(random.integers(25, 70)),
            distances=perhaps(matrix()),
            durations=perhaps(matrix()),
        )
        for index in range(3)
    ]
    return Instance(
        f"ruled-{seed}",
        matrix(),
        demands,
        pickups=pickups,
        durations=perhaps(matrix()),
        windows=windows,
        service_times=random.integers(0, 5, nodes),
        depots=depots,
        fleet=fleet,
        prizes=np.full(nodes, 90),
    )


def random_routes(instance, seed, count):
    """Each with a type. Most follow the order of the windows, so that many are feasible."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        route = random.permutation(instance.customers)[: random.integers(1, 5)] + instance.depots
        if random.random() < 0.7:
            route = route[instance.windows[route, 1].argsort()]
        yield route.tolist(), int(random.integers(len(instance.views)))
