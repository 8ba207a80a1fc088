"""The families of an RMP, and the search for their paths of negative reduced cost."""

import itertools
from collections.abc import Sequence

import numpy as np

from pgmbench.solver.families.lanes import LANES, blank_lanes, fits_lanes, sweep_lanes, trace_lanes
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.families.smoothing import Smoothing
from pgmbench.solver.heuristics.subgradient import ascend, settled_routes
from pgmbench.solver.jit.kernels import Floats, Ints, Singles2
from pgmbench.solver.labelling.completion import completion_bounds, no_completion
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths, blank_paths, priced
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes

_BLOCK = 4 * LANES
_ROUNDS_A_STOP, _ASCENT_ROUNDS = 6, (40, 150)
_ENOUGH_FAMILIES = 8  # with negative paths, to end a round
_FAMILIES_FOR_BOUNDS = 8  # to repay the cost of completion bounds
_SHORT_ROUTE = 8  # stops, up to which smoothing costs more sweeps than it saves


class FamilySweep:
    """No graph is ever built: an ordering and the distance matrix define one.

    One ordering is a family for every vehicle type. Searches return, for each type and customer,
    the best negative path they met that ends there.
    """

    def __init__(self, problem: Problem, meter: Meter):
        self._problem, self._meter, self._stops = problem, meter, problem.instance.typical_stops
        self._smoothing = Smoothing()
        self._orderings: list[Ints] = []
        self._types = [_TypeSweep(network, meter) for network in problem.networks]

    def open(self, orderings: Sequence[Ints], count: int) -> Paths:
        """Take the first families, and guess `count` paths of their RMP's optimum.

        Without a guess the first duals are unstable, and the first RMP takes a third of the run.
        """

        def search(prices: Prices) -> Paths:
            self._meter.check()
            return Paths.joined(
                [each.newest(len(orderings), prices, np.inf) for each in self._types]
            )

        self._add(orderings)
        rounds = int(np.clip(_ROUNDS_A_STOP * self._stops, *_ASCENT_ROUNDS))
        steps = list(ascend(self._problem, search, rounds))
        self._smoothing = Smoothing(steps[-1].duals)
        return self.paths_of(settled_routes(self._problem, steps, count))

    def paths_of(self, routes: Routes) -> Paths:
        """Routes of these families, each with one that holds it."""
        paths = Paths.of(routes)
        for family, ordering in enumerate(self._orderings[1:], 1):
            rank = np.append(len(ordering), ordering.argsort())  # the depot comes last
            paths.family[(np.diff(rank[routes.stops]) >= 0).all(axis=1)] = family
        return paths

    def negative_paths(self, duals: Duals, new: Sequence[Ints] = ()) -> Paths:
        """Finds nothing only if no family has a negative path.

        `new` families are added first. The old ones must have nothing negative for these duals.
        """
        self._add(new)
        own, threshold = self._problem.prices(duals), self._problem.pricing_threshold(duals) / 2
        if len(new) == 1:
            return Paths.joined([each.newest(1, own, threshold) for each in self._types])
        plain = new or self._stops <= _SHORT_ROUTE
        for point in [own] if plain else map(own.at, self._smoothing.points(duals)):
            found = Paths.joined([each.search(point, threshold) for each in self._types])
            negative = priced(found.routes, own) < threshold
            found = found.take(np.flatnonzero(negative & (found.stops[:, 0] > 0)))
            if len(found.stops):
                break
        return found

    def _add(self, orderings: Sequence[Ints]) -> None:
        self._orderings += orderings
        for each, ordering in itertools.product(self._types, orderings):
            each.add(ordering)


class _TypeSweep:
    """The sweeps of all the families for one vehicle type."""

    def __init__(self, network: Network, meter: Meter):
        self._network, self._meter = network, meter
        self._pareto = ParetoSweep(network, meter)
        self._no_completion = no_completion(network)
        self._orderings: list[Ints] = []
        self._recent: list[int] = []  # the families, most recently useful first
        self._lanes = blank_lanes(network, 0)
        self._ranks: list[Singles2] = []  # a block of lanes each, when the loads allow lanes

    def newest(self, count: int, prices: Prices, threshold: float) -> Paths:
        """Sweep only so many of the last families."""
        found, duals = self._begin(prices, threshold)
        for family in range(len(self._orderings))[-count:]:
            self._pareto.improve(found, self._orderings[family], duals, self._no_completion, family)
        return found

    def search(self, prices: Prices, threshold: float) -> Paths:
        found, duals = self._begin(prices, threshold)
        if self._ranks:
            self._search_in_lanes(found, duals, threshold)
        else:
            self._search_singly(found, duals, threshold)
        return found

    def _begin(self, prices: Prices, threshold: float) -> tuple[Paths, Floats]:
        network, duals, _ = prices.subproblem(self._network.vehicle_type)
        return blank_paths(network, threshold), duals

    def _search_in_lanes(self, found: Paths, duals: Floats, threshold: float) -> None:
        completion = completion_bounds(self._network, duals, self._meter)
        for block, ranks in enumerate(self._ranks):
            self._meter.check()
            lanes = self._lanes._replace(ranks=ranks)
            sweep_lanes(self._network, lanes, duals, completion, threshold)
            trace_lanes(self._network, lanes, duals, found, block * _BLOCK)

    def _search_singly(self, found: Paths, duals: Floats, threshold: float) -> None:
        useful, completion = [], self._no_completion
        if len(self._orderings) >= _FAMILIES_FOR_BOUNDS:
            completion = self._pareto.completion(duals)
        for family in self._recent:
            self._meter.check()
            self._pareto.improve(found, self._orderings[family], duals, completion, family)
            if family in found.family[found.reduced_cost < threshold]:
                useful.append(family)
                if len(useful) == _ENOUGH_FAMILIES:
                    break
        self._recent = useful + [family for family in self._recent if family not in useful]

    def add(self, ordering: Ints) -> None:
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
