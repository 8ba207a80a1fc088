"""Routes in bulk, as the kernels return them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, inlined, kernel
from pgmbench.solver.jit.vector import Word, is_new, scramble
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.rank1 import fees

_WORK_BETWEEN_CHECKS = 10**8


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


def batches(stops: Ints2, work_a_row: int, meter: Meter) -> Iterator[Ints2]:
    """Views of the rows, few enough at a time for a kernel to keep to the limits."""
    size = max(1, _WORK_BETWEEN_CHECKS // work_a_row)
    for first in range(0, len(stops), size):
        meter.check()
        yield stops[first : first + size]


@inlined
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


def priced(stops: Ints2, prices: Prices) -> Floats:
    """The routes' reduced costs."""
    costs = reduced_costs(stops, prices.network.costs, prices.duals)
    return costs + fees(prices.rank1, stops) if prices.rank1.words else costs


def negative_routes(stops: Ints2, prices: Prices, threshold: float) -> Ints2:
    """The rows whose reduced cost is below the threshold, best first, and each route once."""
    costs = priced(stops, prices)
    return stops[_distinct_below(stops, costs, costs.argsort(kind="stable"), threshold)]


def cheapest_first(stops: Ints2, prices: Prices) -> Ints2:
    """All the rows by their reduced cost, and each route once."""
    return negative_routes(stops, prices, np.inf)


@kernel
def _distinct_below(stops: Ints2, costs: Floats, by_cost: Ints, threshold: float) -> Ints:
    """Routes with the same customers make the same column, so only the cheapest is listed."""
    rows, count = np.empty(len(costs), np.int64), 0
    seen = np.zeros(2 * len(costs) + 1, np.uint64)
    for row in by_cost:
        if costs[row] >= threshold:
            break
        key = Word(0)
        for v in stops[row]:
            if v == 0:
                break
            key ^= scramble(Word(v))
        if is_new(seen, key):  # an empty row's is not
            rows[count], count = row, count + 1
    return rows[:count]
