"""A moving box around the customers' duals.

Each round of cuts makes free duals swing widely, and on long routes they take many LPs to settle.
Boxed duals stay good enough to price with and to prove a bound near, at any moment.
"""

import numpy as np

from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.lp.columns import box_columns
from pgmbench.solver.lp.highs import Lp
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.problem import Problem

# A width is a share of its dual's size. Along a route, the least widths add up to one dual or so.
_LEAST_ALONG_A_ROUTE, _WIDEST = 0.8, 0.4
_ONWARD, _BACK, _INSIDE = 1.6, 0.6, 0.85  # how a width changes, by what its dual did
# A dual that has pressed on for so long may be on its way to the cost of a forbidden arc.
_LONG_STREAK, _LEAP = 10, 6.0
_MOST_SURPLUS = 10.0  # with no limit, a route that is negative all over the box would be a ray


class Box:
    """A shortfall column and a surplus column for each customer, priced at the box's two sides."""

    def __init__(self, lp: Lp, centre: Duals, problem: Problem):
        self._lp, self._least_size, customers = lp, problem.cost_unit, problem.instance.customers
        self._columns = lp.columns + np.arange(2 * customers)
        lp.add_columns(box_columns(customers), np.repeat([np.inf, _MOST_SURPLUS], customers))
        self._narrowest = float(
            np.clip(_LEAST_ALONG_A_ROUTE / problem.instance.typical_stops, 0.02, 0.12)
        )
        self._shares, self._sides = np.full(customers, 1.5 * self._narrowest), np.zeros(customers)
        self._streaks = np.zeros(customers, np.int64)
        self._place(centre.customers[1:])

    def move(self, duals: Duals) -> None:
        """Centre it on these duals. It widens for those that keep pressing on the same side."""
        centre = duals.customers[1:]
        step = centre - self._centre
        sides = np.sign(step) * (np.abs(step) > 0.99 * self._widths)
        course = sides * self._sides
        change = np.select([course > 0, course < 0], [_ONWARD, _BACK], _INSIDE)
        self._streaks = np.where(course > 0, self._streaks + 1, 0)
        self._shares = np.clip(self._shares * change, self._narrowest, _WIDEST)
        self._shares[self._streaks >= _LONG_STREAK] = _LEAP
        self._sides = sides
        self._place(centre)

    def centre_on(self, duals: Duals, share: float, covering: bool) -> None:
        """With this width for all. If `covering`, it holds no negative dual."""
        self._shares[:] = share
        self._place(duals.customers[1:], 0.0 if covering else -np.inf)

    def _place(self, centre: Floats, lowest: float = -np.inf) -> None:
        size = np.abs(centre)
        widths = self._shares * (size + max(float(np.median(size)), self._least_size)) / 2
        sides = np.append(centre + widths, -np.maximum(centre - widths, lowest))
        self._lp.change_costs(self._columns, sides)
        self._centre, self._widths = centre, widths
        self.artificial = (sides != 0) | (lowest < 0)  # a surplus at no price is part of covering
