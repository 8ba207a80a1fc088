"""`cg-box`: Column Generation in a trust region (section 2.1; du Merle and others, 1999).

Each cover row has a shortfall column, which costs the centre's dual plus a width, and a surplus
column, which earns it less the width. Their bound is the penalty on a dual that leaves that box.
"""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.context import Context
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.lp.columns import box_columns
from pgmbench.solver.lp.stabilised_lp import StabilisedLp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp

_WIDTH = 0.015  # as a share of the first centre's median
_PENALTIES = (*0.5 ** np.arange(8), 0.0)  # one for each centre; the last leaves plain `cg`


class BoxedGeneration:
    def __init__(self, context: Context):
        problem, box = context.problem, box_columns(context.instance.customers)
        self._lp = StabilisedLp(problem, context.meter, context.first_routes, box)
        guess = context.centre or problem.duals_of(_radial_duals(problem))
        centre = problem.capped(guess)
        self._width = _WIDTH * float(np.median(centre.customers[1:]))
        self._penalties = iter(_PENALTIES)
        self._move_to(centre)

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        if not new_families:  # no route is negative at the last duals, so they are the best yet
            self._move_to(self._lp.duals)
        return self._lp.answer(new_families)

    def _move_to(self, centre: Duals) -> None:
        costs = np.append(centre.customers[1:], -centre.customers[1:]) + self._width
        self._lp.change_stabilisers(costs, np.full(len(costs), next(self._penalties)))


def _radial_duals(problem: Problem) -> Floats:
    """A customer's share, by demand, of a trip to it and back, and the arc from its neighbour."""
    network = problem.network
    trips = network.costs[0] + network.into[0]
    hops = np.take_along_axis(network.into, problem.nearest[:, :1], axis=1).sum(axis=1)
    duals: Floats = trips * network.demands / max(1, network.capacity) + hops
    return duals
