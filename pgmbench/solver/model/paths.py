"""Routes in bulk, as the kernels return them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2, inlined, kernel
from pgmbench.solver.jit.vector import Word, is_new, scramble
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.rank1 import add_fees
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.rule_book import fees_of
from pgmbench.solver.model.work import Work

_WORK_BETWEEN_CHECKS = 10**8


class Paths(NamedTuple):
    """One route a row. A row of `stops` holds its customers and then at least one 0, the depot."""

    stops: Ints2
    reduced_cost: Floats
    family: Ints
    vehicle_type: Ints

    @classmethod
    def of(cls, routes: Routes) -> "Paths":
        """As paths of the first family."""
        count = len(routes)
        return cls(routes.stops, np.zeros(count), np.zeros(count, np.int64), routes.vehicle_type)

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        if len(parts) == 1:
            return parts[0]
        return cls._make(np.concatenate([part[i] for part in parts]) for i in range(len(parts[0])))

    @property
    def routes(self) -> Routes:
        return Routes(self.stops, self.vehicle_type)

    def take(self, rows: Ints) -> "Paths":
        stops, costs, family, vehicle_type = self
        return Paths(stops[rows], costs[rows], family[rows], vehicle_type[rows])


def blank_paths(network: Network, threshold: float) -> Paths:
    """A row for each customer, where searches keep the best route that ends there."""
    nodes = len(network.demands)
    stops, family = np.zeros((nodes, network.longest + 1), np.int64), np.zeros(nodes, np.int64)
    return Paths(stops, np.full(nodes, threshold), family, family + network.vehicle_type)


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
def reduced_costs(stops: Ints2, arcs: Floats2, duals: Floats) -> Floats:
    costs = np.zeros(len(stops))
    for row in range(len(stops)):
        last = 0
        for node in stops[row]:
            costs[row] += arcs[last, node] - duals[node]
            last = node
            if node == 0:
                break
    return costs


def priced(routes: Routes, prices: Prices, enough: float = np.inf) -> Floats:
    """The routes' reduced costs. One above `enough` may be understated, down to that.

    It is `FORBIDDEN` or more if the route breaks a further rule.
    """
    costs = np.empty(len(routes))
    for vehicle_type, rows in routes.by_type():
        network, duals, _ = prices.subproblem(vehicle_type)
        costs[rows] = reduced_costs(routes.stops[rows], network.costs, duals)
        if prices.rules and (rules := prices.rules[vehicle_type]):
            costs[rows] += fees_of(rules, network, routes.stops[rows])
    if prices.rank1.words:
        add_fees(prices.rank1, routes.stops, costs, enough)
    return costs


def count_scan(work: Work, routes: Routes, prices: Prices) -> None:
    """The work of pricing these routes."""
    work.add("scan of routes", routes.stops.size, routes.stops.size * prices.rank1.words)


def negative_routes(routes: Routes, prices: Prices, threshold: float) -> Routes:
    """Those whose reduced cost is below the threshold, best first, and each route once."""
    costs = priced(routes, prices, threshold)
    by_cost = costs.argsort(kind="stable")
    return routes[_distinct_below(routes.stops, routes.vehicle_type, costs, by_cost, threshold)]


def cheapest_first(routes: Routes, prices: Prices) -> Routes:
    """All of them by their reduced cost, and each route once."""
    return negative_routes(routes, prices, np.inf)


@kernel
def _distinct_below(
    stops: Ints2, vehicle_type: Ints, costs: Floats, by_cost: Ints, threshold: float
) -> Ints:
    """The same customers and type make the same column, so only the cheapest route is listed."""
    rows, count = np.empty(len(costs), np.int64), 0
    seen = np.zeros(2 * len(costs) + 1, np.uint64)
    for row in by_cost:
        if costs[row] >= threshold:
            break
        key = Word(0)
        for v in stops[row]:
            if v == 0:
                break
            key ^= scramble(Word(vehicle_type[row] << 32 | v))
        if is_new(seen, key):  # an empty row's is not
            rows[count], count = row, count + 1
    return rows[:count]
