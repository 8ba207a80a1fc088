"""The master LP that cuts and branches work on. It covers each customer exactly once."""

from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Flags2, Floats, Ints, Ints2
from pgmbench.solver.lp.box import Box
from pgmbench.solver.lp.extra_rows import ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import Rows, walks_of

_UNUSED = 1e-9
_FIRST_PRICE = 1000  # of a shortfall in the extra rows, in cost units


@dataclass(frozen=True)
class Fractional:
    """The routes that an LP's optimum uses."""

    stops: Ints2
    values: Floats

    @classmethod
    def of(cls, stops: Ints2, values: Floats) -> "Fractional":
        used = values > _UNUSED
        return cls(stops[used], values[used])

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tail, head and flow of each arc of each route."""
        tails, heads = walks_of(self.stops)[:, :-1], self.stops
        driven = tails != heads
        flows = np.broadcast_to(self.values[:, None], tails.shape)
        return tails[driven], heads[driven], flows[driven]


class BoxedLp:
    """A route LP with the problem's constraints, and a box around the customers' duals.

    The box's columns keep it feasible whatever is added or forbidden. A method is given `routes`,
    adds routes to it as to any other route LP, and gets the extra rows' duals with the rest.
    """

    def __init__(self, problem: Problem, meter: Meter, start: Ints2, centre: Floats):
        assert problem.constraints
        self._constraints, lp = problem.constraints, Lp.of(problem, meter, WARM_PRIMAL)
        lp.cover_exactly()
        self._box = Box(lp, centre, problem)
        self._rows = ExtraRows(lp, problem.constraints, _FIRST_PRICE * problem.cost_unit)
        self.routes = PooledRouteLp(problem, meter, start, lp, self._rows)

    @property
    def rows(self) -> Rows:
        return self._rows.present

    @property
    def forbidden(self) -> Flags2 | None:
        return self._constraints.forbidden

    def add_rows(self, rows: Rows) -> None:
        self._rows.add(rows, walks_of(self.routes.stops))
        self.routes.changed()

    def remove_rows(self, gone: Flags) -> None:
        self._rows.remove(gone)
        self.routes.changed()

    def renew_cuts(self, cuts: Rows) -> bool:
        """At an optimum, add these cuts and drop the idle ones. False if none is new."""
        if new := self._rows.renew(cuts, walks_of(self.routes.stops)):
            self.routes.changed()
        return new

    def forbid(self, arcs: Flags2) -> None:
        self._constraints.forbid(arcs)
        self.routes.drop_forbidden()

    def fractional(self) -> Fractional:
        return Fractional.of(self.routes.stops, self.routes.optimum().values[self.routes.spare :])

    def estimate(self, row: Rows) -> float:
        return self._rows.estimate(row, walks_of(self.routes.stops))

    def box_binds(self, optimum: Optimum) -> bool:
        """Whether an optimum uses any column that is not a route."""
        return bool(optimum.values[: self.routes.spare].max() > _UNUSED)

    def move_box(self, optimum: Optimum) -> None:
        self._box.move(optimum.duals)
        if optimum.values[self.routes.spare - 1] > _UNUSED:
            self._rows.raise_price(2)
