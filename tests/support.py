"""Small instances, and answers for them that owe nothing to the package's solver."""

import itertools
import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from scipy.optimize import linprog

from pgmbench import Instance
from pgmbench.cli import main

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="no ../shared folder of public files")
GG_METHODS = ["bl", "bl-warm", "pgm-paper", "pgm", "pgm-paths"]
ALL_METHODS = [*GG_METHODS, "pgm-lazy", "cg"]
RULES = ["paper", "insertion"]


def random_instance(seed, customers=7, windows=False):
    """Asymmetric and not metric. The seed also picks the kind of demands, costs and fleet.

    With windows, some customers can be served only by way of others.
    """
    random = np.random.default_rng(seed)
    distances = random.integers(0, 40, (customers + 1, customers + 1)).astype(float)
    demands = np.append(0, random.integers(0 if seed % 4 == 1 else 2, 8, customers))
    capacity = int(random.integers(10, 16))
    if seed % 4 == 2:  # too many loads for a table
        demands[1:] = demands[1:] * 100_003 + random.integers(0, 999, customers)
        capacity *= 100_003
    if seed % 4 == 3:
        demands[1:], capacity = random.integers(1, 3, customers), 4
    if seed % 3 == 0:  # short trips from the depot make a small fleet costly
        distances[0] //= 8
        distances[:, 0] //= 8
    unit = [1, 1, 1e-4, 1, 1e6][seed % 5]
    times = {}
    if windows:
        unit = 1 / 7 if seed % 5 == 3 else unit  # no power of ten makes these times whole
        capacity *= 1 + seed % 2  # so that time binds more than load
        times = _random_times(random, distances, demands, capacity, only_depot=seed % 7 == 6)
        times = {name: values * unit for name, values in times.items()}
    instance = Instance(f"random-{seed}", distances * unit, demands, capacity, **times)
    if seed % 3:
        return instance
    loads = {tuple(sorted(route)) for route in all_routes(instance)}
    fewest = linprog(np.ones(len(loads)), -cover_matrix(instance, loads), -np.ones(customers)).fun
    return replace(instance, vehicles=int(np.ceil(fewest - 1e-9)))


def _random_times(random, distances, demands, capacity, only_depot):
    """Windows around the times of a hidden solution, which often meets them exactly."""
    service = np.append(0, random.integers(0, 6, len(demands) - 1))
    opening = 0 if only_depot else int(random.integers(0, 20))
    windows = np.full((len(demands), 2), float(opening))
    waiting = random.permutation(np.arange(1, len(demands))).tolist()
    while waiting:
        last, time, load = 0, opening, 0
        for _ in range(random.integers(1, 5)):
            if waiting and load + demands[waiting[-1]] <= capacity:
                v = waiting.pop()
                time += service[last] + distances[last, v]
                windows[v] = time - random.choice([0, 15, 60]), time + random.choice([0, 15, 60])
                last, load = v, load + demands[v]
        windows[0, 1] = max(windows[0, 1], time + service[last] + distances[last, 0])
    if only_depot:
        windows[1:] = 0, np.inf
    return {"windows": windows, "service_times": service}


def symmetric(instance):
    return replace(instance, distances=np.minimum(instance.distances, instance.distances.T))


def is_on_time(instance, route, and_back=True):
    """In plain floats, with a margin far below the steps of the tests' times."""
    if instance.windows is None:
        return True
    time = instance.windows[0, 0]
    for u, v in itertools.pairwise((0, *route, 0) if and_back else (0, *route)):
        opens, closes = instance.windows[v]
        time = max(time + instance.service_times[u] + instance.distances[u, v], opens)
        if time > closes + 1e-9 * abs(closes):
            return False
    return True


def all_routes(instance, route=()):
    room = instance.capacity - sum(instance.demands[c] for c in route)
    for customer in range(1, instance.customers + 1):
        longer = (*route, customer)
        fits = customer not in route and instance.demands[customer] <= room
        if fits and is_on_time(instance, longer, and_back=False):
            if is_on_time(instance, longer):
                yield longer
            yield from all_routes(instance, longer)


def family_routes(instance, ordering):
    return [
        route
        for size in range(1, instance.customers + 1)
        for route in itertools.combinations(map(int, ordering), size)
        if sum(instance.demands[c] for c in route) <= instance.capacity
        and is_on_time(instance, route)
    ]


def _graph_paths(edges, vertex=0):
    for head in edges[edges[:, 0] == vertex, 1].tolist():
        for rest in _graph_paths(edges, head) if head else [()]:
            yield ((vertex, head), *rest)


def graph_routes(instance, edges):
    """The route of each path of a graph, by the path's edges."""
    nodes = instance.customers + 1
    return {path: tuple(head % nodes for _, head in path[:-1]) for path in _graph_paths(edges)}


def cost(instance, route):
    return sum(instance.distances[u, v] for u, v in itertools.pairwise((0, *route, 0)))


def reduced_cost(instance, route, duals):
    return cost(instance, route) - sum(duals[node] for node in (0, *route))


def random_duals(instance, seed):
    """Large enough that many routes are negative."""
    duals = np.random.default_rng(seed).random(instance.customers + 1) * instance.distances.max()
    duals[0] *= -0.2
    return duals


def cover_matrix(instance, routes):
    return np.array([[c in r for r in routes] for c in range(1, instance.customers + 1)], float)


def lp_value(instance, routes):
    routes = list(set(routes))
    matrix, limits = -cover_matrix(instance, routes), [-1.0] * instance.customers
    if instance.vehicles:
        matrix, limits = np.vstack([matrix, np.ones(len(routes))]), [*limits, instance.vehicles]
    unit = instance.distances.max() or 1
    return linprog([cost(instance, r) / unit for r in routes], matrix, limits).fun * unit


def assert_solution_holds(instance, objective, routes, duals, fleet_dual):
    """`routes` is a list of (customers, weight)."""
    for customers, weight in routes:
        assert weight > 0
        assert len(set(customers)) == len(customers)
        assert sum(instance.demands[c] for c in customers) <= instance.capacity
        assert is_on_time(instance, customers)
    weights = np.array([weight for _, weight in routes])
    assert (cover_matrix(instance, [r for r, _ in routes]) @ weights).min() >= 1 - 1e-6
    assert weights.sum() <= (instance.vehicles or np.inf) + 1e-6
    assert sum(cost(instance, r) * weight for r, weight in routes) == pytest.approx(objective)
    assert len(duals) == instance.customers
    assert min(*duals, fleet_dual) >= 0
    assert sum(duals) - (instance.vehicles or 0) * fleet_dual == pytest.approx(objective)


def cli(*arguments, code=0):
    """Run a command in this process."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def launch(*arguments, **options):
    """Start a command as a process of its own."""
    command = [sys.executable, "-m", "pgmbench", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ, **pipes, **options)


def blocks(page, kind=""):
    """The code blocks of a page of the manual."""
    found = re.findall(r"```(\w*)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    return [text for language, text in found if language == kind]


def json_lines(output):
    return [json.loads(line) for line in output.splitlines()]


def workers_below(pid=None):
    """The worker processes that this one has started, directly or not."""
    workers = []
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            workers += [child] * ("pgmbench.bench.execution.worker" in child.cmdline())
    return workers


def run_folders(results):
    return sorted(path.parent for path in Path(results).rglob("run.json"))


def record_of(folder):
    return json.loads((folder / "run.json").read_text())


def records(results):
    return [record_of(folder) for folder in run_folders(results)]


def rows_of(folder):
    return pd.read_csv(folder / "iterations.csv")


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return answer
