"""Rounded capacity cuts: a set of customers is entered once for each vehicle that it needs.

With several types, that is of the largest. Leaving a customer out counts as one entry.
"""

import numpy as np

from pgmbench.solver.cuts.capacity_search import Support, entries_into, search, varied
from pgmbench.solver.jit.kernels import Flags2, Floats
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.rows import AT_LEAST, Rows

_SLIGHTLY, _CLEARLY = 0.005, 0.05  # violated, in entries
_QUICK, _THOROUGH = 2, 12  # searches, before giving up
_SEEDS = 50  # of one search
_DIFFERENT = 0.3  # of a set's size, between any two of one round


class CapacityCuts:
    """It tries the cuts that the constraints have had before, and then searches for others."""

    def __init__(self, constraints: Constraints, meter: Meter):
        self._constraints, self._network, self._meter = (
            constraints,
            constraints.problem.network,
            meter,
        )
        self._random = np.random.default_rng(0)
        self.fewest_vehicles = self.rows(np.arange(len(self._network.demands))[None] > 0)
        constraints.number(self.fewest_vehicles)

    def rows(self, sets: Flags2) -> Rows:
        needed = -(-(sets @ self._network.demands) // max(self._network.capacity, 1))
        return Rows.entering(sets, AT_LEAST, np.maximum(needed, 1))

    def violated(
        self,
        support: Support,
        most: int,
        thorough: bool,
        slight: bool = True,
        subtours: bool = False,
    ) -> Rows:
        """Some cuts, old or new, that a solution violates; with `slight`, even by very little.

        Only arcs can form `subtours`. Among routes, a cut that asks for one vehicle repeats the
        cover rows, and its dual would let theirs drift out of any box.
        """
        least = _SLIGHTLY if slight else _CLEARLY
        known, nodes = self._constraints.rows, len(support.demands)
        known = known.take((known.sense == AT_LEAST) & ~known.branch)
        sets, by = known.sets, known.limit - entries_into(support, known.sets)
        for attempt in range(_THOROUGH if thorough else _QUICK):
            self._meter.check()
            found, violations = self._search(support, attempt)
            sets, by = np.concatenate([sets, found]), np.append(by, violations)
            wanted = (by > least) & (subtours | (sets @ support.demands > support.capacity))
            sets, by = sets[wanted], by[wanted]
            sizes = sets.sum(axis=1)
            ranked = np.argsort(-by / sizes**0.3, kind="stable")  # small sets make sparse rows
            chosen = varied(sets, ranked, _DIFFERENT * np.minimum(sizes, nodes - 1 - sizes), most)
            if len(chosen) >= (most // 3 if attempt == 0 else 3):
                break
        return self.rows(sets[chosen])

    def _search(self, support: Support, attempt: int) -> tuple[Flags2, Floats]:
        """Every other attempt favours heavy customers, and later ones are more random."""
        nodes, random = len(support.demands), self._random
        seeds = random.permutation(nodes - 1)[:_SEEDS] + 1
        bias = random.random(nodes) * (1e-3 if attempt < _QUICK else 0.15)
        bias += attempt % 2 * 0.5 * support.demands / support.capacity
        luck = random.random(nodes + _SEEDS) * (0.3 if attempt < _QUICK else 1.0)
        found = search(support, seeds, bias, luck)
        self._meter.work.add("capacity cuts", len(seeds) * nodes)
        return found
