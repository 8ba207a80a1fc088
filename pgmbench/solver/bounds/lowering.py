"""Make duals feasible, and so a bound: lower them until no route is negative."""

from collections.abc import Mapping, Sequence

import numpy as np

from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.jit.kernels import Floats, Ints, kernel
from pgmbench.solver.labelling.elementary import Pass, one_pass, pass_within
from pgmbench.solver.labelling.labels import Labels
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.vehicles import Vehicles

_MOST_PASSES = 40  # for each vehicle type
_LEAST_PASSES = 2.5  # the work that one bound may always take, in that of its first pass
_FIRST_PART, _PART_STEP = 0.25, 0.05  # of the way that the duals are lowered in a pass
_SLIGHT = 1e-4  # of their sum: so small a drop is made at once
_LABELS_A_UNIT = 300_000  # roughly
_FIRST_LABELS, _FIRST_PASS = 200_000, 2.0  # a first pass may take those, and this times its work
_REPEATS = 3  # the power of its visits by which a customer shares a shortfall
_OVERSHOOT = 1.02  # so that near copies of a route are mended with it

# By vehicle type, an exact search that is under way at the same prices, and its last pass.
Begun = Mapping[int, tuple[NgSearch, Pass]]


class Lowering:
    """It has searches of its own, so that it disturbs none that are under way."""

    def __init__(self, fleet: Sequence[Vehicles], meter: Meter):
        self._meter, self._searches = meter, [NgSearch(vehicles, meter) for vehicles in fleet]

    def prove(self, bound: NodeBound, prices: Prices, begun: Begun, units: float) -> None:
        """Forbid cycles for about so much work, and then lower the duals of what is still negative.

        Lower duals make no route cheaper, so what a pass has shown of one type stays true.
        Raises TooManyLabels if a pass that it needs is too large.
        """
        own = self._meter.work.own
        started = own.units
        most = _FIRST_LABELS + _FIRST_PASS * units * _LABELS_A_UNIT
        lasts = [self._first_pass(prices, each, begun, most) for each in range(len(self._searches))]
        deadline = started + max(units, _LEAST_PASSES * (own.units - started))
        counts = [0] * len(lasts)
        while max(counts) < _MOST_PASSES:
            least = np.array([last.least for last in lasts])
            bound.prove(prices, least)
            if least.min() >= 0:
                return
            worst = int(least.argmin())
            ng, last = self._searches[worst], lasts[worst]
            labels = (deadline - own.units) * _LABELS_A_UNIT
            repeat = not last.exact and labels >= ng.size
            if repeat and (same := pass_within(ng, prices.subproblem(worst), labels)):
                lasts[worst] = same
            else:
                part = _FIRST_PART + _PART_STEP * counts[worst]
                prices, lasts[worst] = self._lower(prices, worst, last, part)
            counts[worst] += 1

    def _first_pass(self, prices: Prices, vehicle_type: int, begun: Begun, most: float) -> Pass:
        ng = self._searches[vehicle_type]
        if vehicle_type in begun:
            ng.follow(begun[vehicle_type][0])
            return begun[vehicle_type][1]
        ng.restart()
        return one_pass(ng, prices.subproblem(vehicle_type), most)

    def _lower(
        self, prices: Prices, vehicle_type: int, last: Pass, part: float
    ) -> tuple[Prices, Pass]:
        """Go only part of the way if that lets the neighbourhoods grow, which mends cycles free."""
        ng, duals = self._searches[vehicle_type], prices.subproblem(vehicle_type).duals
        drop = duals - _lowered(ng.labels.unruled(), last.best, last.costs, duals)

        def lowered(by: Floats) -> Prices:
            return prices.at(Duals(prices.duals.vehicles, prices.duals.customers - by))

        while part < 1 and drop.sum() > _SLIGHT * duals.sum():
            lower = lowered(part * drop)
            if following := pass_within(ng, lower.subproblem(vehicle_type), 1.2 * ng.size + 20_000):
                return lower, following
            part *= 2
        ng.undo_growth()  # so that the next pass is no larger
        lower = lowered(drop)
        return lower, one_pass(ng, lower.subproblem(vehicle_type))


@kernel
def _lowered(labels: Labels, best: Ints, costs: Floats, duals: Floats) -> Floats:
    """Duals under which none of these labels' routes is negative.

    Each route in turn takes what it still lacks from its customers, and most from those that it
    repeats, since their duals count more than once. The `costs` include what it pays to cuts.
    """
    duals, visits = duals.copy(), np.zeros(len(duals))
    walk = np.empty(len(labels.cheapest), np.int64)
    for i in range(len(best)):
        label, count, cost = best[i], 0, costs[i]
        while label != 0:
            v = walk[count] = labels.node[label]
            cost += labels.duals[v] - duals[v]
            label, count = labels.parent[label], count + 1
        if cost < 0:
            stops, total = walk[:count], 0.0
            for v in stops:
                visits[v] += 1
            for v in stops:
                total += duals[v] * visits[v] ** _REPEATS
            for v in stops:
                if visits[v] > 0:
                    duals[v] *= max(
                        0.0, 1 + _OVERSHOOT * cost * visits[v] ** _REPEATS / total - 1e-6
                    )
                visits[v] = 0
    return duals
