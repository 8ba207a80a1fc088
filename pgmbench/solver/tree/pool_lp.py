"""The relaxation of a node whose routes have been enumerated."""

from dataclasses import replace

import numpy as np

from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.cuts.rank1_search import violated_rank1
from pgmbench.solver.jit.kernels import Flags, Floats, Ints
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.lp.columns import shortfall_columns
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.margins import of_a_scan
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.rows import AT_MOST, Rows, Walks
from pgmbench.solver.tree.branching import Split, pair, split
from pgmbench.solver.tree.node import Node, PoolNode, bars_types, is_pair
from pgmbench.solver.tree.pool_scan import scan
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tailing_off import TailingOff

_PRICE_GROWTH = 16  # of a shortfall
_NEW_COLUMNS = 200
_COLUMNS_A_ROW = 3
_CAPACITY_CUTS, _RANK1_CUTS = 20, 60  # in a round
_UNUSED = 1e-9


class PoolLp:
    """Only the best few of its routes are columns. Each bound drops those beyond the new gap."""

    def __init__(self, node: PoolNode, shared: Shared):
        self._node, self._shared, self._pool, self._meter = node, shared, node.pool, shared.meter
        self._problem = problem = shared.problem
        self._lp = Lp.of(problem, shared.meter, WARM_PRIMAL)
        self._lp.cover_exactly()
        self._price = problem.shortfall_price
        self._lp.add_columns(shortfall_columns(problem.instance.customers, self._price))
        self._rows = ExtraRows(self._lp, Constraints(problem), self._price)
        none = problem.no_routes
        self._columns = RouteLp(problem, shared.meter, none, self._lp, self._rows)
        self._rows.add(node.rows, Walks.of(none))
        self._capacity_cuts = CapacityCuts(Constraints(problem), shared.meter)
        self._tail = TailingOff(shared.tuning.poor_round, shared.tuning.pool_rounds, problem)
        self.bound, self._routes = node.bound, node.routes
        self._in_lp = node.columns[:0]
        self._add(node.columns)
        if node.basis:
            barred = self._columns.spare + np.flatnonzero(~np.isin(node.columns, node.routes))
            self._lp.change_limits(barred, np.zeros(len(barred)))
            self._columns.start_from(*node.basis)

    def solve(self) -> None:
        while True:
            self._optimum = optimum = self._columns.solve()
            costs = self._prove(self._scan(self._routes))
            if self._enter(costs):
                continue
            shortfalls, values = np.split(optimum.values, [self._columns.spare])
            if shortfalls.max() <= _UNUSED:
                self._solution = Fractional.of(self._columns.routes, values)
                return
            self._raise_prices()

    def routes(self) -> list[WeightedRoute]:
        return self._solution.listed()

    def cut(self) -> bool:
        if self._tail.reached(self._optimum.objective, self._cutoff):
            return False
        solution, network = self._solution, self._problem.network
        cuts = self._capacity_cuts.violated(
            solution.flow, _CAPACITY_CUTS, thorough=False
        ).unordered()
        random = self._shared.random
        cuts = cuts.joined(
            violated_rank1(solution, len(network.demands), _RANK1_CUTS, random, self._meter.work)
        )
        self._shed()
        if not self._rows.renew(cuts, Walks.of(self._columns.routes)):
            return False
        self.solve()
        return True

    def shortcut(self, waiting: float) -> list[Node]:
        return []

    def branch(self) -> list[Node]:
        flow, objective = self._solution.flow, self._optimum.objective
        self._shed()
        basis = self._lp.basis()
        walks, most = Walks.of(self._columns.routes), self._shared.tuning.pool_candidates

        def gain(row: Rows) -> float:
            return self._rows.estimate(row, walks) - objective

        rows = self._shared.branching.choose(
            flow, gain, self._cutoff - self.bound, most, unordered=True
        )
        return [self._child(row, *basis) for row in rows or self._any_split()]

    @property
    def _cutoff(self) -> float:
        return min(self._pool.ceiling, self._shared.incumbent.cutoff)

    def _scan(self, routes: Ints) -> Floats:
        duals, of_rows = self._duals()
        return scan(self._pool, routes, duals, self._rows.present, of_rows, self._meter)

    def _duals(self) -> tuple[Duals, Floats]:
        """With those of the rows in the LP apart."""
        duals, of_rows = self._optimum.duals, self._rows.of_present(self._optimum)
        return Duals(np.minimum(duals.vehicles, 0), duals.customers), np.maximum(of_rows, 0)

    def _prove(self, costs: Floats) -> Floats:
        """Raise the bound, and drop the routes beyond its gap. Returns the others' costs."""
        (duals, of_rows), rows, most = self._duals(), self._rows.present, self._problem.most_routes
        size = np.abs(duals.customers).sum() - duals.vehicles.sum()
        size += of_rows @ (np.maximum(rows.limit, 1) * rows.weights.max(axis=1))
        rounding = of_a_scan(len(duals.customers) + rows.size, size)
        bound = duals.customers[1:].sum() + of_rows @ (rows.sense * rows.limit) - rounding
        bound += most @ (duals.vehicles + costs.min(initial=0.0))
        self.bound = max(self.bound, float(bound))
        within = costs <= self._cutoff - bound
        if self.bound > self._cutoff or not within.any():
            raise CutOff
        self._routes = self._routes[within]
        return np.asarray(costs[within])

    def _enter(self, costs: Floats) -> bool:
        """Make columns of the most negative routes. Returns whether there were any."""
        routes, negative = self._routes, np.flatnonzero(costs < -self._problem.tolerance / 5)
        negative = negative[~np.isin(routes[negative], self._in_lp)]
        self._add(routes[negative[costs[negative].argsort(kind="stable")[:_NEW_COLUMNS]]])
        return len(negative) > 0

    def _add(self, routes: Ints) -> None:
        self._columns.add_routes(self._pool.routes.unpacked(self._problem.network, routes))
        self._in_lp = np.append(self._in_lp, routes)

    def _shed(self) -> None:
        """At an optimum, take out the columns that are worst, or beyond the gap."""
        costs, keep = self._scan(self._in_lp), _COLUMNS_A_ROW * self._lp.rows
        worst = np.partition(costs, keep)[keep] if len(costs) > keep else np.inf
        gone = (costs > min(worst, self._cutoff - self.bound)) & (costs > self._problem.tolerance)
        gone |= ~np.isin(self._in_lp, self._node.routes)
        gone &= ~self._lp.basis()[0][self._columns.spare :]
        self._columns.remove(gone)
        self._in_lp = self._in_lp[~gone]

    def _raise_prices(self) -> None:
        """In the end the shortfalls fall out of use, or the bound passes the cutoff."""
        self._price *= _PRICE_GROWTH
        customers = self._problem.instance.customers
        self._lp.change_costs(np.arange(customers), np.full(customers, self._price))
        self._rows.raise_price(_PRICE_GROWTH)

    def _child(self, row: Rows, columns: Flags, slacks: Flags) -> PoolNode:
        """A decision on two customers, or against a type, needs no row: it drops some routes."""
        routes, rows, (stops, types) = self._routes, self._rows.present, self._pool.routes
        if bars_types(row):
            routes = routes[
                ~(row.sets[0][stops[routes]].any(axis=1) & (row.weights[0, types[routes]] > 0))
            ]
        elif is_pair(row):
            held = row.sets[0][stops[routes]].sum(axis=1)
            routes = routes[held != (1 if row.sense[0] == AT_MOST else 2)]
        else:
            rows, slacks = rows.joined(row), np.append(slacks, True)
        node = replace(self._node, bound=self.bound, depth=self._node.depth + 1, rows=rows)
        return replace(node, routes=routes, columns=self._in_lp, basis=(columns, slacks))

    def _any_split(self) -> Split | tuple[()]:
        """For a whole solution that rounding keeps the bound from reaching.

        If no two routes share a customer, the node has no other solution.
        """
        stops, nodes = self._pool.routes.stops[self._routes], len(self._problem.network.demands)
        shared = np.flatnonzero(np.bincount(stops[stops > 0], minlength=nodes) > 1)
        if not len(shared):
            return ()
        rivals = np.flatnonzero((stops == shared[0]).any(axis=1))[:2]
        first, second = self._pool.routes.vehicle_type[self._routes[rivals]].tolist()
        if first != second:
            return split(pair(shared[0], shared[0], nodes), 0, True, 1 << first)
        other = np.setxor1d(*stops[rivals])
        return split(pair(shared[0], other[other > 0][0], nodes), 1, unordered=True)
