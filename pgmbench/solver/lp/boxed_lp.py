"""The master LP that cuts and branches work on. It covers each customer exactly once."""

from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Floats
from pgmbench.solver.lp.box import Box
from pgmbench.solver.lp.extra_rows import PIVOTS, ExtraRows
from pgmbench.solver.lp.highs import WARM_PRIMAL, Lp, Optimum
from pgmbench.solver.lp.route_lp import weighted
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.model.constraints import Constraints, Forbidden
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.routes import Routes
from pgmbench.solver.model.rows import Flow, Rows, Walks

_UNUSED = 1e-9
_MOST_ERROR = 1000  # tolerances. More than that is a fault, and no rounding.


@dataclass(frozen=True)
class Fractional:
    """The routes that an LP's optimum uses."""

    routes: Routes
    values: Floats

    @classmethod
    def of(cls, routes: Routes, values: Floats) -> "Fractional":
        used = values > _UNUSED
        return cls(routes[used], values[used])

    def listed(self) -> list[WeightedRoute]:
        return weighted(self.routes, self.values)

    @property
    def flow(self) -> Flow:
        return Flow(Walks.of(self.routes), self.values)


class BoxedLp:
    """A route LP with a node's constraints, and a box around the customers' duals.

    The box's columns keep it feasible whatever is added or forbidden. A method is given
    `columns`, adds routes to it as to any route LP, and gets the extra rows' duals with the rest.
    """

    def __init__(
        self,
        constraints: Constraints,
        meter: Meter,
        start: Routes,
        centre: Duals,
        repeats: bool = False,
    ):
        """With `repeats`, a column may visit a customer more than once."""
        problem = constraints.problem
        self.constraints, lp = constraints, Lp.of(problem, meter, WARM_PRIMAL)
        lp.cover_exactly()
        self._box = Box(lp, centre, problem)
        self._rows = ExtraRows(lp, constraints, problem.shortfall_price, repeats=repeats)
        self.columns = PooledRouteLp(problem, meter, start, lp, self._rows)

    @property
    def rows(self) -> Rows:
        return self._rows.present

    def add_rows(self, rows: Rows) -> None:
        self._rows.add(rows, Walks.of(self.columns.routes))
        self.columns.changed()

    def add_negative(self, routes: Routes, optimum: Optimum) -> bool:
        """Those of these routes that would improve the optimum. Returns whether there were any."""
        threshold = self.constraints.problem.pricing_threshold(optimum.duals)
        negative = self.columns.reduced_costs(routes, optimum) < _MOST_ERROR * threshold
        if negative.any():
            self.columns.add_routes(routes[negative])
        return bool(negative.any())

    def remove_rows(self, gone: Flags) -> None:
        self._rows.remove(gone)
        self.columns.changed()

    def renew_cuts(self, cuts: Rows) -> bool:
        """At an optimum, add these cuts and drop the idle ones. False if none is new."""
        if new := self._rows.renew(cuts, Walks.of(self.columns.routes)):
            self.columns.changed()
        return new

    def forbid(self, arcs: Forbidden) -> None:
        self.constraints.forbid(arcs)
        self.columns.keep_only(self.constraints.allows)

    def fractional(self) -> Fractional:
        columns = self.columns
        return Fractional.of(columns.routes, columns.optimum().values[columns.spare :])

    def estimate(self, row: Rows, pivots: int = PIVOTS) -> float:
        return self._rows.estimate(row, Walks.of(self.columns.routes), pivots)

    def box_binds(self, optimum: Optimum) -> bool:
        """Whether an optimum uses any column that is not a route."""
        return bool(optimum.values[: self.columns.spare].max() > _UNUSED)

    def box_use(self, optimum: Optimum) -> float:
        """How much an optimum uses the columns that are not routes."""
        return float(optimum.values[: self.columns.spare] @ np.append(self._box.artificial, True))

    def dual_error(self, optimum: Optimum) -> float:
        """With hundreds of dense cuts, the duals of HiGHS can miss its own tolerance."""
        least = self.columns.reduced_costs(self.columns.routes, optimum).min(initial=0.0)
        return min(-float(least), _MOST_ERROR * self.constraints.problem.tolerance)

    def move_box(self, optimum: Optimum) -> None:
        self._box.move(optimum.duals)
        self.raise_price(optimum)

    def centre_box(self, centre: Duals, share: float, covering: bool) -> None:
        self._box.centre_on(centre, share, covering)
        self.columns.changed()

    def raise_price(self, optimum: Optimum) -> None:
        """Of a shortfall in the extra rows, if the optimum has one."""
        if optimum.values[self.columns.spare - 1] > _UNUSED:
            self._rows.raise_price(2)
