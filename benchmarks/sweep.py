"""Time the sweeps against a plain scalar loop, in edges of whole family graphs a second.

Usage: python benchmarks/sweep.py INSTANCE...
"""

import sys
import timeit
from collections.abc import Callable

import numba
import numpy as np

from pgmbench import read_instance, solve
from pgmbench.solver.families.graphs import count_edges
from pgmbench.solver.families.lanes import blank_lanes, fits_lanes, lower_minima, sweep_lanes
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints
from pgmbench.solver.labelling.completion import completion_bounds, no_completion
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import blank_paths
from pgmbench.solver.model.problem import Problem

FAMILIES = 96


@numba.njit
def scalar_sweep(
    distances: Floats2, demands: Ints, capacity: int, ordering: Ints, duals: Floats
) -> float:
    """The least reduced cost of a family, by the obvious loop with the load innermost."""
    cost = np.full((len(ordering), capacity + 1), np.inf)
    least = np.inf
    for q, v in enumerate(ordering):
        cost[q, demands[v]] = distances[0, v] - duals[v] - duals[0]
        for p in range(q):
            arc = distances[ordering[p], v] - duals[v]
            for load in range(demands[ordering[p]], capacity - demands[v] + 1):
                if cost[p, load] + arc < cost[q, load + demands[v]]:
                    cost[q, load + demands[v]] = cost[p, load] + arc
        least = min(least, cost[q].min() + distances[v, 0])
    return least


def measure(path: str) -> None:
    instance = read_instance(path)
    network = Problem.of(instance).network
    solution = solve(instance, "pgm-paths", max_iterations=8).solution
    assert solution
    duals = np.array([-solution.fleet_dual, *solution.duals])
    random = np.random.default_rng(0)
    count = FAMILIES if fits_lanes(network) else 8
    orderings = [random.permutation(instance.customers) + 1 for _ in range(count)]
    pareto, lanes = ParetoSweep(network, Meter()), blank_lanes(network, count)
    for lane, ordering in enumerate(orderings):
        lanes.ranks[ordering, lane] = np.arange(len(ordering))

    def bounds(screen: bool) -> Floats2:
        return completion_bounds(network, duals, meter) if screen else no_completion(network)

    def scalar() -> float:
        arrays = network.costs, network.demands, network.capacity
        return min(0, *(scalar_sweep(*arrays, ordering, duals) for ordering in orderings))

    def singly(screen: bool) -> float:
        found, completion = blank_paths(network, 0.0), bounds(screen)
        for ordering in orderings:
            pareto.improve(found, ordering, duals, completion)
        return float(found.reduced_cost.min())

    def in_lanes(screen: bool) -> float:
        minima = np.zeros(count)
        sweep_lanes(network, lanes, duals, bounds(screen), 0.0)
        lower_minima(network, lanes, minima)
        return float(minima.min())

    meter = Meter()
    sweeps: dict[str, Callable[[], float]] = {
        "scalar loop": scalar,
        "Pareto": lambda: singly(False),
        "Pareto, screened": lambda: singly(True),
    }
    if fits_lanes(network):
        sweeps |= {"lanes": lambda: in_lanes(False), "lanes, screened": lambda: in_lanes(True)}
    edges = sum(count_edges(network, ordering)[0] for ordering in orderings)
    print(f"{instance.name}: {count} families of {edges // count:,} edges")
    expected, plain = scalar(), min(timeit.repeat(scalar, number=1, repeat=5))
    for name, sweep in sweeps.items():
        assert np.isclose(sweep(), expected), name
        seconds = plain if sweep is scalar else min(timeit.repeat(sweep, number=1, repeat=5))
        print(
            f"  {name:17}{seconds / count * 1e6:10.1f} µs a family"
            f"{edges / seconds / 1e9:9.2f} billion edges a second{plain / seconds:8.1f}×"
        )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        measure(argument)
