"""The two-index LP with cuts. It needs no search, so it gives long routes a good bound soon."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.jit.kernels import Flags2, Floats, Floats2, Ints, kernel
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.margins import OF_A_SUM, of_all_arcs
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import Flow, Rows, Walks
from pgmbench.solver.model.vehicles import Vehicles

_NEAREST = 5  # arcs into each customer that the LP starts with
_CUTS_A_ROUND = 50
_PRICE = 1e5  # of a shortfall in the cuts, in cost units
_UNUSED, _WHOLE = 1e-9, 1e-4  # how near a flow is to 0, and to a whole number


class TwoIndexLp:
    """A variable for each arc: each customer is entered once and left once. It ignores windows,
    and relaxes a fleet to its envelope. A further variable leaves a customer out.

    With symmetric distances an edge is half of each of its two arcs, and one row says both.
    Most arcs stay out of the LP until their reduced cost is negative.
    """

    def __init__(self, problem: Problem, meter: Meter):
        nearest, problem = problem.nearest, _as_one_type(problem)
        self._problem, self._network = problem, problem.network
        self._constraints = Constraints(problem, work=meter.work)
        self._cuts = CapacityCuts(self._constraints, meter)
        self._nodes = nodes = len(problem.network.demands)
        self._lp = Lp.of(problem, meter, WARM_PRIMAL, counted=False)
        self._lp.cover_exactly()
        if not problem.network.symmetric:
            self._lp.add_flow_rows(nodes)
        price = max(_PRICE * problem.cost_unit, problem.shortfall_price)
        self._rows = ExtraRows(self._lp, self._constraints, price, problem.network.symmetric)
        optional = np.flatnonzero(problem.instance.penalties[1:] < np.inf) + 1
        self._prizes, count = problem.instance.penalties[optional], len(optional)
        self._lp.add_columns(Columns(self._prizes, np.arange(count), optional, np.ones(count)))
        # Of its columns. Leaving a customer out is a route to it, and an arc repeats its head.
        self._walks = Walks.of_arcs(np.outer(optional, [0, 1, 0]))
        self._left_out, self._present = self._walks, np.eye(nodes, dtype=bool)
        self.objective = self.bound = 0.0
        self.flow = Flow(self._walks, np.zeros(count))
        customers, near = np.arange(1, nodes), nearest[1:, :_NEAREST]
        tails = np.concatenate([near.ravel(), 0 * customers, customers])
        self._add(
            tails, np.concatenate([customers.repeat(near.shape[1]), customers, 0 * customers])
        )

    def round(self) -> bool:
        """Solve, prove a bound, and add arcs and cuts. Returns whether there were any."""
        more = self.solve()
        return self.cut(thorough=True) or more

    def solve(self) -> bool:
        """Prove a bound, and add arcs. Returns whether another call may do better."""
        optimum = self._lp.solve()
        tails, heads = self._prove(optimum)
        if short := not len(tails) and optimum.values[0] > _UNUSED:
            self._rows.raise_price(2)
        if len(tails):
            self._add(tails, heads)
            optimum = self._lp.solve()
        self.objective, used = optimum.objective, optimum.values[1:] > _UNUSED
        self.flow = Flow(Walks.of_arcs(self._walks.nodes[used]), optimum.values[1:][used])
        return len(tails) > 0 or bool(short)

    def cut(self, thorough: bool) -> bool:
        cuts = self._cuts.violated(self.flow, _CUTS_A_ROUND, thorough, thorough, subtours=True)
        return self._rows.renew(cuts, self._walks)

    def whole_walks(self) -> tuple[list[Route], list[Route]]:
        """The customers that whole edges join into routes, and into cycles that miss the depot."""
        edges = defaultdict[tuple[int, int], float](float)
        for u, v, flow in zip(*(each.tolist() for each in self.flow.arcs()), strict=True):
            edges[min(u, v), max(u, v)] += flow
        others: list[list[int]] = [[] for _ in range(self._nodes)]
        for (u, v), flow in edges.items():
            times = int(flow + _WHOLE)
            others[u] += [v] * times
            others[v] += [u] * times
        walks: tuple[list[Route], list[Route]] = [], []
        for first in range(self._nodes):
            while others[first]:
                walk = [first]
                while others[walk[-1]] and (len(walk) == 1 or walk[-1] != first):
                    walk.append(others[walk[-1]].pop())
                    others[walk[-1]].remove(walk[-2])
                if walk[-1] == first:
                    walks[first > 0].append(tuple(v for v in walk[1:] if v))
        return walks

    def cut_whole_walks(self) -> bool:
        """Separation is a heuristic, so cycles and overfull routes are also looked for directly."""
        (routes, cycles), view = self.whole_walks(), self._problem.envelope.view
        faulty = cycles + [route for route in routes if not view.feasible(route)]
        sets = np.array([np.isin(np.arange(self._nodes), walk) for walk in faulty])
        return bool(faulty) and self._rows.renew(self._cuts.rows(sets), self._walks)

    def branch_to(self, branches: Rows) -> None:
        """Put these rows in place of the last node's. The bound starts again."""
        self._rows.remove(self._rows.present.branch)
        self._rows.add(branches, self._walks)
        self.bound = 0.0

    def gain(self, row: Rows) -> float:
        return self._rows.estimate(row, self._walks) - self.objective

    def duals(self) -> tuple[Duals, Rows, Floats]:
        """The customers', the cuts that have any, and theirs."""
        optimum = self._lp.solve()
        of_rows = self._rows.of_present(optimum)
        return optimum.duals, self._rows.present.take(of_rows > 0), of_rows[of_rows > 0]

    def _add(self, tails: Ints, heads: Ints) -> None:
        arcs, nodes = np.column_stack([tails, heads]), self._nodes
        self._present[tails, heads] = True
        if self._network.symmetric:
            self._present[heads, tails] = True
            rows = arcs = np.unique(np.sort(arcs), axis=0)
            values = [0.5, 0.5]
        else:
            rows, values = np.column_stack([heads, nodes + heads, nodes + tails]), [1.0, 1.0, -1.0]
        costs, starts = self._network.costs[*arcs.T], np.arange(len(arcs)) * len(values)
        fixed_cost = self._problem.envelope.view.fixed_cost / (1 + self._network.symmetric)
        costs += fixed_cost * (arcs[:, 0] == 0)
        columns = Columns(costs, starts, rows.ravel(), np.tile(values, len(arcs)))
        # A route of one stop drives its edge twice.
        walks = Walks.of_arcs(arcs[:, [0, 1, 1]].copy())
        self._lp.add_columns(self._rows.extended(columns, walks), 1.0 + (arcs[:, 0] == 0))
        self._walks = Walks.of_arcs(np.concatenate([self._walks.nodes, walks.nodes]))

    def _prove(self, optimum: Optimum) -> tuple[Ints, Ints]:
        """Any duals give a bound, if each negative arc is driven in full. Returns some new ones."""
        nodes, symmetric = self._nodes, self._network.symmetric
        prices = self._constraints.prices(self._rows.duals(optimum))
        network, duals, _ = prices.subproblem(0)
        leaving = duals / 2 if symmetric else -optimum.later_duals[:nodes]
        if not symmetric:  # a route pays what it pays once on leaving the depot
            leaving[0] += duals[0]
        gains, heads = _negative_arcs(
            network.costs, leaving, duals - leaving, self._present, self._problem.tolerance
        )
        # Each edge was met from both its ends, and only those of the depot can be driven twice.
        gain = gains.sum() / 2 + gains[0] if symmetric else gains.sum()
        gain += self._gain_of_leaving_out(optimum)
        rounding = of_all_arcs(nodes, duals.max() + np.abs(leaving).max() + gain)
        self.bound = max(
            self.bound, prices.duals.customers.sum() + prices.constant - gain - rounding
        )
        return np.flatnonzero(heads >= 0), heads[heads >= 0]

    def _gain_of_leaving_out(self, optimum: Optimum) -> float:
        rows, walks = self._rows.present, self._left_out
        earned = rows.counts(walks) @ (rows.sense * self._rows.of_present(optimum).clip(0))
        earned += optimum.duals.customers[walks.nodes[:, 1]]
        return float((earned * (1 + OF_A_SUM) - self._prizes).clip(0).sum())


def _as_one_type(problem: Problem) -> Problem:
    network = problem.network
    untimed = network._replace(timed=False, symmetric=network.into is network.costs)
    envelope = Vehicles(problem.envelope.view, untimed)
    return replace(problem, fleet=(envelope,), envelope=envelope)


@kernel
def _negative_arcs(
    distances: Floats2, leaving: Floats, entering: Floats, present: Flags2, tolerance: float
) -> tuple[Floats, Ints]:
    """For each tail, what its negative arcs gain, and the head of the best absent one, or -1."""
    gains, heads = np.zeros(len(distances)), np.full(len(distances), -1)
    for u in range(len(distances)):
        least = -tolerance
        for v in range(len(distances)):
            cost = distances[u, v] - leaving[u] - entering[v]
            if cost < 0 and u != v:
                gains[u] -= cost
                if cost < least and not present[u, v]:
                    least, heads[u] = cost, v
    return gains, heads
