"""Routes in bulk, as the kernels return them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.kernels.jit import Floats, Floats2, Ints, Ints2, hot_kernel, kernel
from pgmbench.solver.kernels.network import Network


class Paths(NamedTuple):
    """One route a row. A row of `stops` holds its customers and then at least one 0, the depot."""

    stops: Ints2
    reduced_cost: Floats
    family: Ints

    def take(self, rows: Ints) -> "Paths":
        return Paths(self.stops[rows], self.reduced_cost[rows], self.family[rows])

    def routes(self) -> list[Route]:
        return as_routes(self.stops)


def blank_paths(network: Network, threshold: float) -> Paths:
    """A row for each customer, where searches keep the best route that ends there."""
    nodes = len(network.demands)
    stops = np.zeros((nodes, network.longest + 1), np.int64)
    return Paths(stops, np.full(nodes, threshold), np.zeros(nodes, np.int64))


def first_family_paths(stops: Ints2) -> Paths:
    return Paths(stops, np.zeros(len(stops)), np.zeros(len(stops), np.int64))


def as_routes(stops: Ints2) -> list[Route]:
    return [tuple(row[: row.index(0)]) for row in stops.tolist()]


def as_stops(routes: Sequence[Route], network: Network) -> Ints2:
    stops = np.zeros((len(routes), network.longest + 1), np.int64)
    for row, route in zip(stops, routes, strict=True):
        row[: len(route)] = route
    return stops


@hot_kernel
def finish_trace(row: Ints, count: int) -> None:
    """Turn `count` stops that were traced from last to first into a row of `Paths.stops`."""
    for i in range(count // 2):
        row[i], row[count - 1 - i] = row[count - 1 - i], row[i]
    for i in range(count, len(row)):
        row[i] = 0


@kernel
def reduced_costs(stops: Ints2, distances: Floats2, duals: Floats) -> Floats:
    costs = np.zeros(len(stops))
    for row in range(len(stops)):
        last = 0
        for node in stops[row]:
            costs[row] += distances[last, node] - duals[node]
            last = node
            if node == 0:
                break
    return costs


@kernel
def _spread(stops: Ints2, by_cost: Ints, limit: int, overlap: float) -> Ints:
    taken = np.empty(len(by_cost), np.int64)
    covered = np.zeros(stops.max() + 1, np.int64)
    count = 0
    for row in by_cost:
        size = shared = 0
        while stops[row, size] != 0:
            shared += covered[stops[row, size]]
            size += 1
        if size > 0 and shared <= overlap * size and count < limit:
            taken[count] = row
            count += 1
            for i in range(size):
                covered[stops[row, i]] += 1
    return taken[:count]


def best_spread(paths: Paths, limit: int, overlap: float = np.inf) -> Paths:
    """The best routes, without those that mostly repeat better ones.

    A route is skipped if better ones visit its customers more than `overlap` times on average.
    """
    by_cost = paths.reduced_cost.argsort(kind="stable")
    return paths.take(_spread(paths.stops, by_cost, limit, overlap))
