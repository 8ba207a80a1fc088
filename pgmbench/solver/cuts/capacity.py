"""Rounded capacity cuts: a set of customers is entered once for each vehicle that it needs.

Leaving a customer out counts as one entry.
"""

from functools import reduce

import numpy as np

from pgmbench.solver.cuts.capacity_search import Support, entries_into, search, support_of, varied
from pgmbench.solver.cuts.clusters import clusters_of
from pgmbench.solver.cuts.mixed_fleet import MixedFleet, loads_of
from pgmbench.solver.jit.kernels import Flags2, Floats
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.rows import AT_LEAST, Flow, Rows

_SLIGHTLY, _CLEARLY = 0.005, 0.05  # violated, in entries
_QUICK, _THOROUGH = 2, 12  # searches, before giving up
_SEEDS = 50  # of one search
_DIFFERENT = 0.3  # of a set's size, between any two of one round


class CapacityCuts:
    """It tries the cuts that the constraints have had before, and then searches for others.

    Unless they are `rounded`, the cuts hold for the set-cover LP too.
    """

    def __init__(self, constraints: Constraints, meter: Meter, rounded: bool = True):
        problem = constraints.problem
        self._constraints, self._network, self._meter = constraints, problem.network, meter
        loads = loads_of(problem)
        mixed = len(problem.fleet) > 1 and any(np.ptp(load.capacities) for load in loads)
        self._mixed = [
            MixedFleet(problem, load, meter.work, rounded) for load in loads if mixed or not rounded
        ]
        self._loads = [(load.demands, max(int(load.capacities.max()), 1)) for load in loads]
        if len(loads) == 1:  # the network's may have a common factor taken out
            self._loads = [(self._network.demands, max(self._network.capacity, 1))]
        self._random = np.random.default_rng(0)
        self.fewest_vehicles = self.rows(np.arange(len(self._network.demands))[None] > 0)
        constraints.number(self.fewest_vehicles)

    def rows(self, sets: Flags2) -> Rows:
        """For vehicles of the largest size."""
        needed = [-(-(sets @ demands) // capacity) for demands, capacity in self._loads]
        return Rows.entering(sets, AT_LEAST, np.max(needed, axis=0).clip(1))

    def violated(
        self, flow: Flow, most: int, thorough: bool, slight: bool = True, subtours: bool = False
    ) -> Rows:
        """Some cuts, old or new, that a solution violates; with `slight`, even by very little.

        Only arcs and walks can form `subtours`. Among routes, a cut that asks for one vehicle
        repeats the cover rows, and its dual would let theirs drift out of any box.
        """
        least, support = _SLIGHTLY if slight else _CLEARLY, support_of(self._network, *flow.arcs())
        known, nodes = self._constraints.rows, len(support.demands)
        sets = known.sets[(known.sense == AT_LEAST) & ~known.branch]
        if self._mixed:
            sets = np.concatenate([sets, clusters_of(self._constraints.problem.envelope)])
        for attempt in range(_THOROUGH if thorough else _QUICK):
            self._meter.check()
            supports = (support._replace(demands=own, capacity=size) for own, size in self._loads)
            sets = np.concatenate([sets, *(self._search(each, attempt) for each in supports)])
            if self._mixed:
                cuts, by = self._for_a_mixed_fleet(sets, flow, subtours)
            else:
                cuts = self.rows(sets)
                by = cuts.limit - entries_into(support, sets)
            several = cuts.weights[:, : len(self._constraints.problem.fleet)].min(1) < cuts.limit
            wanted = (by > least) & (subtours | several)
            sets, cuts, by = sets[wanted], cuts.take(wanted), by[wanted]
            sizes = sets.sum(axis=1)
            ranked = np.argsort(-by / sizes**0.3, kind="stable")  # small sets make sparse rows
            chosen = varied(sets, ranked, _DIFFERENT * np.minimum(sizes, nodes - 1 - sizes), most)
            if len(chosen) >= (most // 3 if attempt == 0 else 3):
                break
        return cuts.take(chosen)

    def _for_a_mixed_fleet(self, sets: Flags2, flow: Flow, unrounded: bool) -> tuple[Rows, Floats]:
        """One cut on each set: the most violated, of any load."""
        found = [each.strongest(sets, flow, unrounded) for each in self._mixed]
        cuts, by = reduce(Rows.joined, [rows for rows, _ in found]), np.array([f[1] for f in found])
        return cuts.take(by.argmax(axis=0) * len(sets) + np.arange(len(sets))), by.max(axis=0)

    def _search(self, support: Support, attempt: int) -> Flags2:
        """Every other attempt favours heavy customers, and later ones are more random."""
        nodes, random = len(support.demands), self._random
        seeds = random.permutation(nodes - 1)[:_SEEDS] + 1
        bias = random.random(nodes) * (1e-3 if attempt < _QUICK else 0.15)
        bias += attempt % 2 * 0.5 * support.demands / support.capacity
        luck = random.random(nodes + _SEEDS) * (0.3 if attempt < _QUICK else 1.0)
        found, violations = search(support, seeds, bias, luck)
        self._meter.work.add("capacity cuts", len(seeds) * nodes)
        return found[violations > 0]
