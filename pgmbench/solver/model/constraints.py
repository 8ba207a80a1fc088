"""What a master LP has beyond the set-cover LP: extra rows, and arcs that no route may use."""

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Flags2, Floats, Floats2, Ints, Ints2, hot_kernel
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.rank1 import NO_RANK1, Rank1
from pgmbench.solver.model.rows import AT_LEAST, Rows, walks_of, with_rows

FORBIDDEN = 1e30  # the cost of such an arc: above any sum of duals, yet finite in single precision
_EPSILON = float(np.finfo(float).eps)


class Constraints:
    """Every row so far, in the LP or not. Each keeps its number, so dual vectors only grow longer.

    A dual vector has the fleet's entry, then the customers', and then these rows'.
    """

    def __init__(self, network: Network, forbidden: Flags2 | None = None):
        self.network, self.forbidden = network, forbidden
        self.rows = Rows.none(len(network.demands))
        self._numbers: dict[bytes, int] = {}
        self._priced: tuple[Floats, Prices] | None = None  # several clients ask for the same duals

    def number(self, rows: Rows) -> Ints:
        """The numbers of these rows, which must differ. New ones get the next free numbers."""
        known = self._numbers
        numbers = np.array(
            [known.setdefault(key, len(known)) for key in rows.identities()], np.int64
        )
        self.rows = self.rows.joined(rows.take(numbers >= self.rows.size))
        return numbers

    def forbid(self, arcs: Flags2) -> None:
        self.forbidden = arcs if self.forbidden is None else self.forbidden | arcs
        self._priced = None

    def allows(self, stops: Ints2) -> Flags:
        """Which of these routes use no forbidden arc."""
        if self.forbidden is None:
            return np.ones(len(stops), bool)
        tails = walks_of(stops)[:, :-1]
        return np.asarray(~(self.forbidden[tails, stops] & (tails != stops)).any(axis=1))

    def prices(self, duals: Floats) -> Prices:
        if not self._priced or not np.array_equal(self._priced[0], duals):
            self._priced = duals.copy(), self._prices(duals)
        return self._priced[1]

    def _prices(self, duals: Floats) -> Prices:
        """The same reduced costs with no rows, from arc costs and duals that are not negative.

        A route enters a set once for each visit, less once for each arc within it. So the dual of
        a lower limit is added to those of the set's customers, and to the cost of the arcs among
        them. That of an upper limit is a cost of the arcs into the set, and so is a customer's
        dual that is negative.
        """
        network, nodes = self.network, len(self.network.demands)
        active = np.flatnonzero(duals[nodes:] > 0)
        rows, own = self.rows.take(active), duals[nodes + active]
        below = rows.sense == AT_LEAST
        spread = rows.sets * own[:, None]
        within, entering = spread[below], spread[~below & ~rows.is_rank1]
        customers = np.append(0, duals[1:nodes]) + within.sum(axis=0)
        deficits = np.maximum(-customers, 0)
        limits = rows.sense * rows.limit - below * rows.sets.sum(axis=1)
        constant = float(own @ limits - deficits.sum())
        if len(active) or deficits.any() or self.forbidden is not None:
            distances = np.empty_like(network.costs)
            _add_duals(network.costs, within, entering, deficits, network.symmetric, distances)
            if self.forbidden is not None:
                distances[self.forbidden] = FORBIDDEN
            symmetric = network.symmetric and np.array_equal(distances, distances.T)
            into = distances if symmetric else np.ascontiguousarray(distances.T)
            network = network._replace(costs=distances, into=into, symmetric=symmetric)
            # The most that rounding can have changed the reduced cost of a whole solution by.
            terms = 4 * nodes * (len(active) + 32)
            constant -= _EPSILON * terms * (np.abs(duals[1:nodes]).max() + own.sum())
        customers += deficits
        customers[0] = min(duals[0], 0)
        cuts = rows.take(rows.is_rank1)
        rank1 = Rank1.of(cuts, own[rows.is_rank1]) if cuts.size else NO_RANK1
        return Prices(network, customers, constant, rank1)


@with_rows
@hot_kernel
def _add_duals(
    distances: Floats2,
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
            arcs[v] = distances[u, v] + (deficits[u if split else v] + deficits[v]) / 2
        for row in range(len(within)):
            if within[row, u] > 0:
                for v in range(len(arcs)):
                    arcs[v] += within[row, v]
        for row in range(len(entering)):
            for v in range(len(arcs)):
                step = entering[row, v] - entering[row, u]
                arcs[v] += inward * step if step > 0 else -outward * step
        arcs[u] = 0
