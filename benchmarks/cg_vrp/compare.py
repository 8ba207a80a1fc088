"""Time `pgmbench bound` beside the cg-vrp package, which is not a dependency: pip install cg-vrp

Usage: python benchmarks/cg_vrp/compare.py INSTANCE... > benchmarks/cg_vrp/results.csv
"""

import contextlib
import csv
import io
import itertools
import json
import statistics
import subprocess
import sys
import time
from importlib.metadata import version

from cgvrp.vrptw.cg import ColumnGeneration
from cgvrp.vrptw.problem import EdgeData, Problem, VertexData

from pgmbench import Instance, read_instance


def run_cg_vrp(instance: Instance) -> tuple[float, float]:
    """Serving a customer takes as long as its demand and driving takes no time, so the time
    windows only mirror the load. Pulsing is its pricing that keeps routes elementary."""
    problem = Problem()
    problem.vehicle_num = instance.vehicles or instance.customers
    problem.vehicle_capacity = instance.capacity
    for node, demand in enumerate(instance.demands.tolist()):
        window = {"ready_time": 0, "due_time": instance.capacity - demand, "service_time": demand}
        problem.add_vertex(node, VertexData(x=0, y=0, demand=demand, **window), is_depot=node == 0)
    for u, v in itertools.permutations(range(instance.customers + 1), 2):
        problem.add_edge(u, v, EdgeData(cost=float(instance.distances[u, v]), time=0))
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        result = ColumnGeneration(problem).solve(gap_limit=1e-5, pricing_method="pulsing")
    return result.cost, time.perf_counter() - started


def run_bound(path: str) -> tuple[float, float, float]:
    """The bound, the time to solve, and the time of the whole command with its start-up."""
    started = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-m", "pgmbench", "bound", path, "--json"])
    answer = json.loads(output)
    return answer["lower_bound"], answer["seconds"], time.perf_counter() - started


def main(paths: list[str]) -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(
        ["instance", "cg_vrp_version", "cg_vrp_value", "value", "cg_vrp_s", "solve_s", "command_s"]
    )
    for path in paths:
        instance = read_instance(path)
        their_value, their_seconds = run_cg_vrp(instance)
        runs = [run_bound(path) for _ in range(5)]
        value, *seconds = map(statistics.median, zip(*runs, strict=True))
        times = (f"{each:.4g}" for each in (their_seconds, *seconds))
        table.writerow(
            [instance.name, version("cg-vrp"), f"{their_value:.4f}", f"{value:.4f}", *times]
        )
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])
