"""Column generation over walks, with cuts.

The duals of the LP over routes make cycles in a town very negative, so no cheap search can check
them. This LP has the walks themselves as columns. Its cuts make them enter each set of customers as
often as routes would, which takes most of the profit out of a cycle.
"""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from pgmbench.solver.bounds.walks.pricing import WalkPricer
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.lp.boxed_lp import BoxedLp
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows

_SMOOTHING = 0.85, 0.7, 0.4, 0.0  # the centre's share in each point that is priced in turn
_BOX, _WIDER = 0.5, 1.5  # its width as a share of each dual, and its growth while it binds
_ROUND, _PROVE_EVERY = 5, 6  # iterations between two rounds of cuts; rounds between two proofs
_CUTS_A_ROUND = 15
# The box's part in an optimum, in customers: little enough to cut it, and to count it as solved.
_MOSTLY_WALKS, _ONLY_WALKS = 1.0, 0.05
_CLOSE = (
    3e-3,
    1e-4,
)  # of the objective, between it and the bound: with a tree to follow, and without


class Start(NamedTuple):
    rows: Rows
    walks: PackedRoutes
    centre: Duals  # with the rows' by their numbers in the constraints


class Relaxation:
    """What all the LPs over one problem's walks share.

    With `covering`, their bounds hold for the set-cover LP, and not only for solutions.
    """

    def __init__(self, problem: Problem, meter: Meter, covering: bool):
        self.pricer, self.meter, self.covering = WalkPricer(problem, meter), meter, covering
        self.problem = self.pricer.problem
        self.constraints = Constraints(self.problem, work=meter.work)
        self.cuts = CapacityCuts(self.constraints, meter, rounded=not covering)

    def start(self, centre: Duals, rows: Rows | None = None) -> Start:
        rows = rows or self.constraints.rows.take(slice(0))
        return Start(rows, self.problem.no_routes.packed(), centre)


class WalkLp:
    """Its duals are boxed around a centre, the best point so far, and priced near that."""

    def __init__(self, shared: Relaxation, start: Start):
        self._shared, self._centre, problem = shared, start.centre, shared.problem
        walks = start.walks.unpacked(problem.network)
        self.lp = BoxedLp(shared.constraints, shared.meter, walks, start.centre, repeats=True)
        self.lp.add_rows(start.rows)
        self.bound = self._value = -math.inf  # the centre's value, over the likely arcs
        self._box, self._cut_at = _BOX, -math.inf

    def solve(self) -> Iterator[float]:
        """Yields the bound after each iteration."""
        self._prove()
        rounds = 0
        while True:
            self.lp.centre_box(self._centre, self._box, self._shared.covering)
            for _ in range(_ROUND):
                yield self.bound
                if solved := self._is_close() or not self._generate():
                    break
            rounds, spare = rounds + 1, self.lp.box_use(self._optimum)
            if spare < _MOSTLY_WALKS and self._cut(solved):
                solved = False
            if solved and spare > _ONLY_WALKS:
                self._box *= _WIDER
                self.lp.raise_price(self._optimum)
            if solved or rounds % _PROVE_EVERY == 0:
                objective, found = self._optimum.objective, self._prove()
                close = not found or objective - self._value <= 1.5 * self._tolerance
                if solved and close and spare <= _ONLY_WALKS:
                    yield self.bound
                    return

    def warm_start(self) -> Start:
        return Start(self.lp.rows, self.lp.columns.routes.packed(), self._centre)

    @property
    def _optimum(self) -> Optimum:
        return self.lp.columns.optimum()

    @property
    def _tolerance(self) -> float:
        return _CLOSE[self._shared.covering] * self._shared.problem.variable(abs(self._value))

    def _is_close(self) -> bool:
        return self._optimum.objective - self._value <= self._tolerance

    def _generate(self) -> bool:
        """Price ever nearer to the LP's duals, until some walk is negative. False if none is."""
        optimum = self._optimum
        for share in _SMOOTHING:
            point = self._signed(self._centre.blended(share, optimum.duals))
            priced = self._shared.pricer.price(self._shared.constraints.prices(point), False)
            if priced.bound > self._value:
                self._centre, self._value = point, priced.bound
            if self.lp.add_negative(priced.walks, optimum):
                return True
        return False

    def _prove(self) -> bool:
        """Price the centre over all arcs. Returns whether that found negative walks."""
        shared = self._shared
        priced = shared.pricer.price(shared.constraints.prices(self._signed(self._centre)), True)
        self._value = priced.bound
        self.bound = max(self.bound, priced.lp_bound if shared.covering else priced.bound)
        return self.lp.add_negative(priced.walks, self._optimum)

    def _cut(self, solved: bool) -> bool:
        """Not once cuts have stopped raising a solved LP."""
        if solved:
            before, self._cut_at = self._cut_at, self._optimum.objective
            if self._cut_at - before <= self._tolerance / 2:
                return False
        flow = self.lp.fractional().flow
        cuts = self._shared.cuts.violated(flow, _CUTS_A_ROUND, False, slight=False, subtours=True)
        return self.lp.renew_cuts(cuts)

    def _signed(self, duals: Duals) -> Duals:
        return duals.clipped() if self._shared.covering else duals


def covering_bounds(problem: Problem, meter: Meter, centre: Duals) -> Iterator[float]:
    """Bounds on the set-cover LP, from a guess at its duals."""
    shared = Relaxation(problem, meter, covering=True)
    bounds = WalkLp(shared, shared.start(problem.capped(centre))).solve()
    yield from takewhile(lambda bound: bound < problem.cost_grid.ceiling, bounds)
