"""The LP of a user's own problem, which starts from artificial columns (section 3).

Nobody says how large the costs are, so the artificial columns' cost and the LP's unit both follow
what the solve meets.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.highs import BaseLp, Optimum, Options, UnboundedError
from pgmbench.solver.model.audit import WrongAnswerError
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import WeightedColumn
from pgmbench.solver.model.rmp import Rmp

# In first costs. It is irrational so that no dual ties with it, which methods could break apart.
_FIRST_PENALTY = 32 * math.pi
_RISE = 1000
_HIGHEST_PENALTY = 1e18  # in first costs. Long before it, they are lost in the duals' rounding.
_IN_USE = 1e-7  # HiGHS's own tolerance for a row
# In the LP's units: the largest cost in use, its range, and the cap on those that are not.
_FIT, _LEAST_FIT, _MOST_FIT, _CAP = 2**12, 2**10, 2**15, 1e7
_MOST_REFITS = 5
# Coefficients may be of any size. HiGHS also errs if a fallback scales a model that is not scaled.
_SCALED = {"simplex_scale_strategy": 2}


class Terms:
    """What all the LPs of one solve share. Each catches up with them when it is next solved."""

    def __init__(self, limits: RowLimits):
        self.lower, self.upper = np.array(limits.lower, float), np.array(limits.upper, float)
        # The coefficient of each row's artificial column. A row that holds at 0 needs none.
        self.needs: Floats = (self.lower > 0) * 1.0 - (self.upper < 0)
        self._signs = (
            np.where(self.upper < np.inf, -np.inf, 0),
            np.where(self.lower > -np.inf, np.inf, 0),
        )
        self.at_upper = np.flatnonzero(self.lower == -np.inf)
        self.begin(1.0)

    def begin(self, first_cost: float) -> None:
        self.first_cost = abs(first_cost) or 1.0
        self.penalty = _FIRST_PENALTY * self.first_cost  # 0 once the artificial columns are gone
        self.unit = _unit_for(self.first_cost)

    @property
    def tolerance(self) -> float:
        """Forty times HiGHS's own, since a path may gather its error from many edges."""
        return 4e-6 * self.unit

    def threshold(self, duals: Duals) -> float:
        """For pricing: below all that a master may have left, and below the duals' rounding."""
        return -max(2 * self.tolerance, 1e-13 * duals.largest)

    def clipped(self, duals: Floats) -> Floats:
        """An LP's may have the wrong sign, by its tolerance."""
        clipped: Floats = np.minimum(np.maximum(duals, self._signs[0]), self._signs[1])
        return clipped

    def raise_penalty(self) -> bool:
        """False if it is so high already that a higher one could change nothing."""
        if self.penalty >= _HIGHEST_PENALTY * max(self.first_cost, 1.0):
            return False
        self.penalty *= _RISE
        return True

    def falls_short(self, optimum: Optimum) -> bool:
        """Whether it uses an artificial column."""
        return bool(self.penalty and optimum.values[: len(self.needs)].max() > _IN_USE)

    def rmp(self, optimum: Optimum, columns: Callable[[], list[WeightedColumn]]) -> Rmp:
        """One that falls short has no value, and the run must not end on it."""
        if self.falls_short(optimum):
            return Rmp(math.inf, optimum.duals, list, separation=optimum.duals)
        return Rmp(optimum.objective, optimum.duals, list, columns=columns)


def _unit_for(cost: float) -> float:
    return float(2.0 ** round(math.log2(cost / _FIT)))


class OwnLp(BaseLp):
    """Its first columns are the artificial ones, one for each row."""

    def __init__(self, terms: Terms, meter: Meter, options: Options):
        super().__init__(terms.lower, terms.upper, terms.unit, meter, {**options, **_SCALED})
        self._terms, self._cap, self._penalty = terms, _CAP, math.nan
        self._at_upper, self._artificial = terms.at_upper, np.arange(self.rows)
        ones = np.where(terms.needs, terms.needs, 1.0)
        self.add_columns(Columns(np.zeros(self.rows), self._artificial, self._artificial, ones))

    def solve(self, afresh: bool = False) -> Optimum:
        """Again in another unit, until the costs in use fit it and none of them is capped."""
        terms, feasible = self._terms, False
        least_unit = -self._costs.min() * self._unit / _CAP  # a negative cost cannot be capped
        terms.unit = max(terms.unit, least_unit)
        for refits in count():
            optimum = self._bounded(afresh and not refits, feasible)
            sizes, feasible = np.abs(self._costs), not terms.falls_short(optimum)
            size = sizes[optimum.values > _IN_USE].max(initial=0)
            size = size or sizes.min(where=sizes > 0, initial=terms.first_cost / self._unit)
            if size > self._cap:
                least_unit = 2 * size * self._unit / _CAP
            elif _LEAST_FIT <= size <= _MOST_FIT or refits >= _MOST_REFITS:
                break
            terms.unit = max(_unit_for(size * self._unit), least_unit)
            if terms.unit == self._unit:
                break
        return optimum

    def _bounded(self, afresh: bool, feasible: bool) -> Optimum:
        """An LP may be unbounded only because its penalty is too low, or a cost is capped."""
        terms = self._terms
        while True:
            self._catch_up()
            try:
                return self._solve(afresh)
            except UnboundedError:
                if terms.penalty and feasible:
                    terms.penalty = 0.0
                elif terms.penalty and terms.raise_penalty():
                    terms.unit = _unit_for(terms.penalty)  # in the end, this hides the other costs
                elif (self._costs > self._cap).any():
                    self._cap = math.inf
                    self.change_costs(np.arange(self.columns), self._costs * self._unit)
                else:
                    raise WrongAnswerError(
                        "The LP is unbounded: some columns lower its cost without end. "
                        "Add a row that limits them."
                    ) from None

    def _catch_up(self) -> None:
        terms = self._terms
        if self._unit != terms.unit:
            costs, self._unit = self._costs * self._unit, terms.unit
            self.change_costs(np.arange(self.columns), costs)
        if self._penalty != terms.penalty:
            self._penalty, costs = terms.penalty, terms.penalty * np.abs(terms.needs)
            self.change_costs(self._artificial, costs)
            self.change_limits(self._artificial, np.where(costs, np.inf, 0.0))

    def _duals(self, of_rows: Floats) -> Duals:
        """Their signs also tell the next basis which of two limits a row is at."""
        duals = of_rows[: self._later]
        at_upper = np.flatnonzero((self._terms.lower == -np.inf) | (duals < 0))
        self._at_upper = self._terms.at_upper = at_upper
        return Duals.of_rows(duals)
