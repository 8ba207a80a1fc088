"""When a lower bound proves that nothing is cheaper than a solution."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pgmbench.cvrp.clock import Clock
from pgmbench.cvrp.distances import row_blocks
from pgmbench.cvrp.instance import Instance
from pgmbench.solver.jit.kernels import Floats, Floats2
from pgmbench.solver.model.margins import EPSILON

# Costs that are not round numbers count as equal within this share, which an LP cannot resolve.
_SAME = 1e-9
# But a huge cost, as of a forbidden arc, must not hide the others. So the share is of at most this
# many short arcs for each customer, and the rest adds only the rounding error of the sum.
_ORDINARY = 1e4


@dataclass(frozen=True)
class CostGrid:
    """If all costs are whole, or have one decimal, then so has the cost of every solution."""

    scale: int | None  # steps for a unit of cost: 1 or 10, or None if costs are not round
    ceiling: float  # no solution costs as much
    ordinary: float = math.inf  # a solution that costs more has some huge cost in it

    @classmethod
    def of(cls, instance: Instance, tolerance: float = 0.0) -> "CostGrid":
        matrices = [*{id(view.costs): view.costs for view in instance.views}.values()]
        fixed = np.array([view.fixed_cost for view in instance.views], float)
        prizes = instance.penalties[np.isfinite(instance.penalties)]
        longest = np.max([matrix.max(axis=0) for matrix in matrices], axis=0)
        dearest = longest[1:].sum() + instance.customers * (longest[0] + fixed.max()) + prizes.sum()
        waits = [
            (view.wait_cost, view.clock) for view in instance.views if view.clock and view.wait_cost
        ]
        dearest += instance.customers * max(
            (most_for_waiting(*each) for each in waits), default=0.0
        )
        ceiling = float(dearest * (1 + _SAME) + tolerance)
        for scale in (1, 10):
            costs = itertools.chain([fixed, prizes], *matrices, *(_steps(*each) for each in waits))
            if all(np.array_equal(np.rint(row * scale) / scale, row) for row in costs):
                return cls(scale, ceiling)
        short = min(float(np.median(_short_arcs(matrix))) for matrix in matrices)
        return cls(None, ceiling, _ORDINARY * instance.customers * short)

    def round_up(self, bound: float) -> float:
        scale = self.scale
        return math.ceil(bound * scale * (1 - 1e-15)) / scale if scale else bound

    def cutoff(self, cost: float | None) -> float:
        """A bound above this shows that no solution is cheaper; with None, that there is none."""
        if cost is None:
            return self.ceiling
        if self.scale:
            return cost - 1 / self.scale + min(1e-12 * cost, 0.5 / self.scale)
        return cost - max(_SAME * min(cost, self.ordinary), EPSILON * cost) if cost else -1.0


def most_for_waiting(rate: float, clock: Clock) -> float:
    """Of one route."""
    return float(rate * (max(clock.opens.max(), clock.first_end) - clock.opens[0]) / clock.scale)


def _steps(rate: float, clock: Clock) -> Iterator[Floats]:
    """Any wait is a sum of these times, each with its sign. They are given at this rate."""
    ends = np.array([clock.last_start, clock.first_end])
    for times in clock.opens, clock.closes, ends[np.isfinite(ends)], *clock.travel:
        yield times * rate / clock.scale


def _short_arcs(costs: Floats2) -> Floats:
    """For each node, its least arc that is not free, or how far its dearer arcs exceed the least.

    The second is the smaller where every arc carries the same huge charge.
    """
    found = []
    for rows in row_blocks(len(costs)):
        arcs = np.where(costs[rows] > 0, costs[rows], np.inf)
        least = arcs.min(axis=1)
        spread = costs[rows].max(axis=1) - np.where(least < np.inf, least, 0)
        found.append(np.where(spread > 0, np.minimum(least, spread), least))
    return np.concatenate(found)
