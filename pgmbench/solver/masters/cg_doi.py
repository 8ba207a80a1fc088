"""`cg-doi`: Column Generation with smooth dual optimal inequalities (section 2.2).

A swap column turns a visit to u into a visit to v, whose demand is no larger. Its price bounds how
far v's dual can exceed u's. Prices start lower than is valid, and rise when pricing finds nothing.
"""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.jit.kernels import Floats, Ints2
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.stabilised_lp import MARGIN, StabilisedLp
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp

_NEAREST = 4  # swaps into each customer
_FIRST_SHARE = 0.25  # of the valid prices, which few routes come near


class SmoothGeneration:
    def __init__(self, context: Context):
        pairs, prices = near_swaps(context)
        self._prices = prices + MARGIN * context.problem.tolerance
        self._share, self._upper = _FIRST_SHARE, np.full(len(pairs), np.inf)
        starts, values = 2 * np.arange(len(pairs)), np.tile([-1.0, 1.0], len(pairs))
        swaps = Columns(self._share * self._prices, starts, pairs.ravel(), values)
        self._lp = StabilisedLp(context.problem, context.meter, context.first_routes, swaps)

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        if not new_families:  # pricing found nothing, and yet swaps are in use
            if self._share < 1:
                self._share *= 2
            else:  # a heuristic has missed the routes that they stand for
                self._upper[self._lp.in_use] = 0
            self._lp.change_stabilisers(self._share * self._prices, self._upper)
        return self._lp.answer(new_families)


def near_swaps(context: Context) -> tuple[Ints2, Floats]:
    """Rows (u, v), and for each the most that v in place of u can add to a route without v.

    That holds for any distances. A route that has both cannot be swapped, but the bounds still
    leave some optimal duals: where one is broken, move some of v's dual to u. Routes with both do
    not notice, and those with u alone had that much to spare. This brings the duals closer
    together, so the optimal duals of least norm keep every bound, and thus every chain of them.
    """
    problem, network = context.problem, context.problem.network
    pairs, prices = [], []
    for v in range(1, len(network.demands)):
        context.meter.check()
        near = problem.nearest[v]
        for u in near[network.demands[near] >= network.demands[v]][:_NEAREST].tolist():
            added = np.array([arcs[v] - arcs[u] for arcs in (network.into, network.costs)])
            added[:, [u, v]] = -np.inf
            pairs.append((u, v))
            prices.append(max(0.0, added.max(axis=1).sum()))
    return np.array(pairs, np.int64).reshape(-1, 2), np.array(prices)
