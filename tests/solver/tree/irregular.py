"""Seeded instances with every kind of input, as the keywords of `Instance`."""

from dataclasses import replace

import numpy as np

from pgmbench import VehicleType

BIG_M = 1e9


def irregular_instance(seed, long_routes=False, most_nodes=18):
    """Each feature is drawn by itself, so that they meet in every combination."""
    random = np.random.default_rng(seed)
    nodes, stops = int(random.integers(12, most_nodes + 1)), random.uniform(2.4, 3.7)
    if long_routes:
        nodes, stops = nodes // 2 + 4, 1.4 * stops

    def has(share):
        return random.random() < share

    points = random.random((nodes, 2)) * 100
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if has(0.5):  # not metric
        noise = random.uniform(0.5, 1.5, (nodes, nodes))
        distances *= noise if has(0.6) else (noise + noise.T) / 2
    distances = [distances.round(), distances.round(1), distances][random.integers(3)]
    if has(0.2):
        forbidden = random.random((nodes, nodes)) < 0.15
        distances[forbidden | forbidden.T if has(0.5) else forbidden] = BIG_M
    demands = np.append(0, random.integers(3, 30, nodes - 1))
    capacity = max(int(stops * demands[1:].mean()), int(demands.max()))
    if has(0.2):
        demands[random.integers(1, nodes, 2)] = 0
    if has(0.2):  # too many loads for a table
        demands, capacity = demands * random.integers(990, 1000, nodes), capacity * 1000
    times = {}
    if has(0.4):
        opens = random.integers(0, 200, nodes)
        windows = np.column_stack([opens, opens + random.integers(60, 250, nodes)]).astype(float)
        windows[0] = 0, 500
        if has(0.35):  # a limit on route length
            windows[:] = 0, random.integers(200, 300)
        times = {
            "windows": windows,
            "service_times": np.append(0, random.integers(0, 9, nodes - 1)),
        }
    vehicles = -(-int(demands.sum()) // capacity) + has(0.3) if has(0.35) else None
    loads = {"demands": demands, "capacity": capacity, "vehicles": vehicles}
    return {"distances": distances, **loads, **times}


def irregular_fleet(seed, long_routes=False, most_nodes=16):
    """One of those, with some of its customers made depots, and all that a fleet can have."""
    data, random = (
        irregular_instance(seed, long_routes, most_nodes),
        np.random.default_rng([seed, 1]),
    )
    capacity, nodes, timed = data.pop("capacity"), len(data["demands"]), "windows" in data
    del data["vehicles"]

    def has(share):
        return random.random() < share

    def number(low, high):
        return round(random.uniform(low, high), [0, 1, 5][seed % 3])

    depots = data["depots"] = int(random.integers(2, 4)) if has(0.5) else 1
    data["demands"][:depots] = 0
    data.setdefault("service_times", random.integers(0, 9, nodes))
    data["service_times"][:depots] = random.integers(0, 9, depots) * has(0.3)
    if timed:
        data["windows"][:depots] = data["windows"][0] + [0, 30] * random.integers(0, 2, (depots, 1))
    if has(0.4):
        pace = random.uniform(0.5, 1.2, (nodes, nodes))
        data["durations"] = (np.minimum(data["distances"], 200) * pace).round(seed % 2)
    if has(0.35):
        prizes = np.array([number(0, 120) if has(0.5) else np.inf for _ in range(nodes)])
        data["prizes"] = np.where(np.arange(nodes) < depots, np.inf, prizes)
    fixed, rates, limited = has(0.6), has(0.5), has(0.5)
    huge, data["fleet"] = 1e7 * (fixed and has(0.1)), []
    for kind in range(1 if long_routes or has(0.1) else random.integers(2, 5)):
        size = random.uniform(0.5, 1.15) if kind else 1
        terms = {"start": int(random.integers(depots))}
        terms |= {"fixed_cost": huge + number(20 * size, 90 * size)} if fixed else {}
        terms |= {"distance_cost": number(0.6, 0.6 + 2 * size)} if rates else {}
        terms |= {"duration_cost": number(0, 1)} if rates and has(0.3) else {}
        terms |= (
            {"returns": False}
            if has(0.15)
            else {"end": int(random.integers(depots))}
            if has(0.2)
            else {}
        )
        if has(0.2):
            terms["shift"] = number(0, 60), number(220, 450)
        elif not timed and has(0.2):
            terms["max_duration"] = number(180, 300)
        if kind and has(0.3):
            terms["allowed"] = [v for v in range(depots, nodes) if has(0.6)] or [depots]
        count = int(random.integers(1, 5)) if limited and has(0.9) else None
        data["fleet"].append(VehicleType(int(size * capacity), count, **terms))
    return data


def irregular_rules(seed, long_routes=False):
    """One of those, with further loads, pickups, paid time and roads of its own."""
    data, random = irregular_fleet(seed, long_routes, 14), np.random.default_rng([seed, 2])
    nodes, depots, demands = len(data["demands"]), data["depots"], data["demands"]

    def has(share):
        return random.random() < share

    def like_demands():
        return np.append([0] * depots, random.permutation(demands[depots:]))

    kinds = int(random.integers(2, 4)) if has(0.4) else 1
    if kinds > 1:
        data["demands"] = np.column_stack([demands, *(like_demands() for _ in range(kinds - 1))])
    if has(0.5):
        pickups = np.column_stack(
            [like_demands() * (random.random(nodes) < 0.8) for _ in range(kinds)]
        )
        data["pickups"] = pickups.reshape(data["demands"].shape)
    if "windows" not in data and has(0.5):
        opens = random.integers(0, 250, nodes)
        data["windows"] = np.column_stack([opens, opens + random.integers(20, 150, nodes)]) * 1.0
        data["windows"][:depots] = 0, 520
    if "windows" in data and depots > 1 and has(0.5):  # a route must start early, or end late
        data["windows"][random.integers(depots)] = random.choice([[0, 90], [300, 520]])
    paid, fleet = has(0.7), []
    for kind in data["fleet"]:
        terms = {"time_cost": round(random.uniform(0, 2), seed % 3)} if paid and has(0.8) else {}
        terms["count"] = kind.count and kind.count + 1
        if kinds > 1:
            terms["capacity"] = [
                int(kind.capacity * random.uniform(0.95, 1.3)) for _ in range(kinds)
            ]
        if "windows" in data and has(0.4):
            terms["max_duration"] = round(random.uniform(190, 320), seed % 2)
        for matrix in ("distances", "durations"):
            if has(0.15):
                noise = random.uniform(0.6, 1.3, (nodes, nodes))
                terms[matrix] = (np.minimum(data["distances"], 200) * noise).round()
        fleet.append(replace(kind, **terms))
    return data | {"fleet": fleet}
