"""The set-partitioning LP of a node: its cuts and branches, and the arcs that it forbids."""

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Flags2, Floats, Floats2, Ints, hot_kernel
from pgmbench.solver.model import margins
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.network import FORBIDDEN, Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rank1 import NO_RANK1, Rank1
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.rows import AT_LEAST, Rows, Walks, with_rows
from pgmbench.solver.model.work import Work

# For each vehicle type, the arcs that its routes may not use. Types may share one array.
Forbidden = tuple[Flags2 | None, ...]


class Constraints:
    """Every row so far, in the LP or not. Each keeps its number, so `Duals.rows` only grows longer.

    Cuts and branches hold only for solutions that visit each customer exactly once. So an LP that
    has them partitions the customers, and their duals may be negative.
    """

    def __init__(
        self, problem: Problem, forbidden: Forbidden | None = None, work: Work | None = None
    ):
        self.problem, self.forbidden = problem, forbidden or (None,) * len(problem.fleet)
        self._work = work or Work()
        self.rows = Rows.none(problem.instance.customers + 1)
        self._numbers: dict[bytes, int] = {}
        self._priced: tuple[Duals, Prices] | None = None  # several clients ask for the same duals

    def number(self, rows: Rows) -> Ints:
        """The numbers of these rows, which must differ. New ones get the next free numbers."""
        known = self._numbers
        numbers = np.array(
            [known.setdefault(key, len(known)) for key in rows.identities()], np.int64
        )
        self.rows = self.rows.joined(rows.take(numbers >= self.rows.size))
        return numbers

    def forbid(self, arcs: Forbidden) -> None:
        self.forbidden, self._priced = together(self.forbidden, arcs), None

    def allows(self, routes: Routes) -> Flags:
        """Which of these routes use no forbidden arc."""
        allowed = np.ones(len(routes), bool)
        for vehicle_type, rows in routes.by_type():
            if (forbidden := self.forbidden[vehicle_type]) is not None:
                nodes = Walks.of(routes[rows]).nodes
                tails, heads = nodes[:, :-1], nodes[:, 1:]
                allowed[rows] = ~(forbidden[tails, heads] & (tails != heads)).any(axis=1)
        return allowed

    def prices(self, duals: Duals) -> Prices:
        if not self._priced or self._priced[0] is not duals:
            self._priced = duals, self._prices(duals)
        return self._priced[1]

    def _prices(self, duals: Duals) -> Prices:
        """The same reduced costs with no rows, from arc costs and duals that are not negative.

        A route enters a set once for each visit, less once for each arc within it. So the dual of
        a lower limit is added to those of the set's customers, and to the cost of the arcs among
        them. That of an upper limit is a cost of the arcs into the set, and so is a customer's
        dual that is negative. A type that a lower limit counts less than others pays the difference
        on those arcs too. With a fleet, the dual of a count of vehicles is a fixed cost.
        """
        problem, active = self.problem, np.flatnonzero(duals.rows > 0)
        rows, own = self.rows.take(active), duals.rows[active]
        fixed_costs, by_arcs = problem.fixed_costs, ~rows.is_rank1
        counted = rows.counted(np.arange(len(problem.fleet)))
        if len(problem.fleet) > 1 or fixed_costs.any():
            fixed_costs = fixed_costs - counted @ (own * rows.sense * rows.counts_vehicles)
            by_arcs &= ~rows.counts_vehicles
        below, spread = by_arcs & (rows.sense == AT_LEAST), rows.sets * own[:, None]
        largest = counted.max(axis=0)
        within, charged = spread[below] * largest[below, None], np.abs(below * largest - counted)
        customers = duals.customers + within.sum(axis=0)
        deficits = np.maximum(-customers, 0)
        limits = rows.sense * rows.limit - below * largest * rows.sets.sum(axis=1)
        constant, networks = float(own @ limits - deficits.sum()), problem.networks
        if len(active) or deficits.any() or any(arcs is not None for arcs in self.forbidden):
            networks = tuple(
                _folded(network, within, (spread * its[:, None])[its > 0], deficits, forbidden)
                for network, its, forbidden in zip(
                    networks, charged * by_arcs, self.forbidden, strict=True
                )
            )
            size = np.abs(duals.customers).max() + own @ largest
            constant -= margins.of_folding(len(customers), len(active), size)
        cuts = rows.take(rows.is_rank1)
        rank1 = Rank1.of(cuts, own[rows.is_rank1]) if cuts.size else NO_RANK1
        folded = Duals(np.minimum(duals.vehicles, 0), customers + deficits)
        arcs = len(networks) * problem.network.costs.size
        self._work.add("prices", arcs, len(networks) * len(customers) * int(rows.sets.sum()))
        return Prices(networks, folded, fixed_costs, constant, rank1, rules=problem.rules)


def together(first: Forbidden, second: Forbidden) -> Forbidden:
    return tuple(
        one if other is None else other if one is None else one | other
        for one, other in zip(first, second, strict=True)
    )


def _folded(
    network: Network, within: Floats2, entering: Floats2, deficits: Floats, forbidden: Flags2 | None
) -> Network:
    costs = np.empty_like(network.costs)
    _add_duals(network.costs, within, entering, deficits, network.symmetric, costs)
    if forbidden is not None:
        costs[forbidden] = FORBIDDEN
    symmetric = network.symmetric and np.array_equal(costs, costs.T)
    into = costs if symmetric else np.ascontiguousarray(costs.T)
    return network._replace(costs=costs, into=into, symmetric=symmetric)


@with_rows
@hot_kernel
def _add_duals(
    costs: Floats2,
    within: Floats2,
    entering: Floats2,
    deficits: Floats,
    split: bool,
    out: Floats2,
) -> None:
    """Add the rows' duals, by [row, node], and each customer's deficit to the arcs into it.

    With `split`, the arcs out of a customer or set pay half instead, which keeps exact symmetry.
    """
    inward, outward = (0.5, 0.5) if split else (1.0, 0.0)
    for u in range(len(out)):
        arcs = out[u]
        for v in range(len(arcs)):
            arcs[v] = costs[u, v] + (deficits[u if split else v] + deficits[v]) / 2
        for row in range(len(within)):
            if within[row, u] > 0:
                for v in range(len(arcs)):
                    arcs[v] += within[row, v]
        for row in range(len(entering)):
            for v in range(len(arcs)):
                step = entering[row, v] - entering[row, u]
                arcs[v] += inward * step if step > 0 else -outward * step
        arcs[u] = 0
