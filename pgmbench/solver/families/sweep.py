"""The families of an RMP, and the search for their paths of negative reduced cost."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.ascent import ascend, settled_routes
from pgmbench.solver.families.lanes import LANES, blank_lanes, fits_lanes, sweep_lanes, trace_lanes
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.kernels.completion import completion_bounds, no_completion
from pgmbench.solver.kernels.jit import Floats, Floats2, Ints, Ranks
from pgmbench.solver.kernels.paths import Paths, blank_paths
from pgmbench.solver.meter import Meter
from pgmbench.solver.problem import Problem

_BLOCK = 4 * LANES
_ASCENT_ROUNDS = 40
_ENOUGH_FAMILIES = 8


class FamilySweep:
    """No graph is ever built: an ordering and the distance matrix define one.

    Searches return, for each customer, the best negative path they met that ends there.
    """

    def __init__(self, problem: Problem, meter: Meter):
        self._network, self._threshold, self._meter = problem.network, -problem.tolerance, meter
        self._pareto = ParetoSweep(problem.network, meter)
        self._no_completion = no_completion(problem.network)
        self._orderings: list[Ints] = []
        self._recent: list[int] = []  # the families, most recently useful first
        self._lanes = blank_lanes(problem.network, 0)
        self._ranks: list[Ranks] = []  # a block of lanes each, when the loads allow lanes

    def open(self, orderings: Sequence[Ints], count: int) -> Paths:
        """Take the first families, and guess `count` paths of their RMP's optimum.

        Without a guess the first duals are wild, and the first RMP takes a third of the run.
        """

        def search(duals: Floats) -> Paths:
            self._meter.check()
            found = blank_paths(self._network, np.inf)
            self._pareto.improve(found, orderings[0], duals, self._no_completion)
            return found

        for ordering in orderings:
            self._add(ordering)
        steps = list(ascend(self._network, search, _ASCENT_ROUNDS))
        return settled_routes(self._network, steps, count)

    def negative_paths(self, duals: Floats, new: Sequence[Ints] = ()) -> Paths:
        """Finds nothing only if no family has a negative path.

        `new` families are added first. The old ones must have nothing negative for these duals.
        """
        for ordering in new:
            self._add(ordering)
        found = blank_paths(self._network, self._threshold)
        if len(new) == 1:
            newest = len(self._orderings) - 1
            self._pareto.improve(found, new[0], duals, self._no_completion, newest)
            return found
        completion = completion_bounds(self._network, duals, self._meter)
        if self._ranks:
            self._search_in_lanes(found, duals, completion)
        else:
            self._search_singly(found, duals, completion)
        return found

    def _search_in_lanes(self, found: Paths, duals: Floats, completion: Floats2) -> None:
        for block, ranks in enumerate(self._ranks):
            self._meter.check()
            lanes = self._lanes._replace(ranks=ranks)
            sweep_lanes(self._network, lanes, duals, completion, self._threshold)
            trace_lanes(self._network, lanes, duals, found, block * _BLOCK)

    def _search_singly(self, found: Paths, duals: Floats, completion: Floats2) -> None:
        useful = []
        for family in self._recent:
            self._meter.check()
            self._pareto.improve(found, self._orderings[family], duals, completion, family)
            if family in found.family[found.reduced_cost < self._threshold]:
                useful.append(family)
                if len(useful) == _ENOUGH_FAMILIES:
                    break
        self._recent = useful + [family for family in self._recent if family not in useful]

    def _add(self, ordering: Ints) -> None:
        lane = len(self._orderings) % _BLOCK
        self._recent.insert(0, len(self._orderings))
        self._orderings.append(ordering)
        if not fits_lanes(self._network):
            return
        if lane == 0:
            self._ranks.append(np.zeros_like(self._lanes.ranks))
        if lane == self._ranks[-1].shape[1]:  # the first block widens as it fills
            self._lanes = blank_lanes(self._network, lane + LANES)
            self._ranks[-1] = np.pad(self._ranks[-1], ((0, 0), (0, LANES)))
        self._ranks[-1][ordering, lane] = np.arange(len(ordering))
