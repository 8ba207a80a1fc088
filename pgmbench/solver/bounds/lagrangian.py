"""The Lagrangian bound of one node: what any duals prove, once pricing has checked them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.margins import of_a_path
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem

# Of a bound. A wider gap says more of the known solution than of the LP.
WIDEST_GAP = 0.01

Cutoff = Callable[[], float]  # the cost above which no solution is worth finding, as of now


class CutOff(Exception):
    """The bound has passed the cutoff, so there is no need to go on."""


class Proof(NamedTuple):
    """A solution costs at least `bound`, plus the reduced cost of any one of its routes."""

    bound: float
    prices: Prices


def dual_objective(problem: Problem, prices: Prices) -> float:
    fleet = problem.most_routes @ (prices.duals.vehicles + prices.threshold)
    return float(prices.duals.customers[1:].sum() + fleet + prices.constant)


class NodeBound:
    """The best bound proven so far on the solutions of a node, or on the LP over all routes."""

    def __init__(self, problem: Problem, value: float, cutoff: Cutoff = lambda: math.inf):
        self._problem, self._cutoff, self.value = problem, cutoff, value
        self.proof: Proof | None = None  # the best that pricing has given

    @property
    def cutoff(self) -> float:
        return self._cutoff()

    def dual_objective(self, prices: Prices) -> float:
        return dual_objective(self._problem, prices)

    def prove(self, prices: Prices, least: Floats) -> None:
        """Use prices under which the search put no route below the `least` of its vehicle type."""
        problem, duals = self._problem, prices.duals
        once = np.abs(duals.vehicles + prices.threshold - prices.fixed_costs).max()
        rounding = of_a_path(problem.network.longest, duals.customers.max(), once)
        shortfall = problem.most_routes @ (np.minimum(least, 0.0) - rounding)
        bound = float(self.dual_objective(prices) + shortfall)
        if bound > (self.proof.bound if self.proof else -math.inf):
            self.proof = Proof(bound, prices)
        self.offer(bound)
        self.check()

    def offer(self, bound: float) -> None:
        self.value = max(self.value, float(bound))

    def check(self) -> None:
        if self.value > self.cutoff:
            raise CutOff
