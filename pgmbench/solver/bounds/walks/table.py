"""The cheapest walks of one vehicle type, from a table by customer and steps left.

A walk may repeat customers, but never turns straight back. The table's work does not depend on the
duals. Its costs are rounded down to whole numbers, which single precision adds exactly.
"""

from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.bounds.walks.simd import BEST, LANES, NEXT, SECOND, extend
from pgmbench.solver.bounds.walks.steps import NEVER, Steps, steps_of
from pgmbench.solver.jit.kernels import Flags2, Floats, Floats2, Ints, Ints2, Singles2, hot_kernel
from pgmbench.solver.model.margins import of_a_path
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import FORBIDDEN
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.rows import with_rows
from pgmbench.solver.model.vehicles import Vehicles

Singles3 = Annotated[NDArray[np.float32], numba.float32[:, :, ::1]]
# No walk earns more. So one whose sum has passed 2 ** 24, and may be inexact, is not negative.
_MOST_EARNED = 2**22


class _Arcs(NamedTuple):
    """Those out of each customer, in the first places of its row."""

    sizes: Ints
    heads: Ints2
    hops: Ints2
    costs: Singles2


class Table:
    def __init__(self, vehicles: Vehicles, meter: Meter):
        self.steps, self._meter = steps_of(vehicles), meter
        self._longest, nodes = vehicles.network.longest, len(self.steps.least)
        self._cells = np.empty((3, nodes, (self.steps.rounds + 1) * LANES), np.float32)
        lists = (np.empty((nodes, nodes), kind) for kind in (np.int64, np.int64, np.float32))
        self._arcs = _Arcs(np.zeros(nodes, np.int64), *lists)

    def fill(self, subproblem: Subproblem, arcs: Flags2) -> Floats:
        """For each first stop, a reduced cost that no negative route over these arcs is below."""
        self._meter.check()
        network, duals, _ = subproblem
        dearest = duals[1:].max()
        unit = (self.steps.rounds * dearest + max(duals[0], 0)) / _MOST_EARNED or 1.0
        _list(network.costs, duals, unit, arcs, self.steps, self._arcs)
        self._meter.work.add("walks", arcs.size, _fill(self._arcs, self.steps, self._cells))
        onward = self._cells[BEST, np.arange(len(duals)), self.steps.first].astype(float)
        least: Floats = onward * unit + network.costs[0] - duals[0]
        return least - of_a_path(self._longest, dearest, abs(duals[0]))

    def walks(self, firsts: Ints, width: int) -> Ints2:
        """The stops of the best walk that starts with each of these customers."""
        stops = np.zeros((len(firsts), width), np.int64)
        stops[:, 0] = firsts
        _trace(self._arcs, self.steps, self._cells, stops)
        return stops


@with_rows
@hot_kernel
def _list(
    costs: Floats2, duals: Floats, unit: float, wanted: Flags2, steps: Steps, arcs: _Arcs
) -> None:
    for v in range(1, len(duals)):
        count = 0
        for u in range(len(duals)):
            if wanted[v, u] and u != v and steps.hops[v, u] < NEVER and costs[v, u] < FORBIDDEN:
                arcs.heads[v, count], arcs.hops[v, count] = u, steps.hops[v, u]
                arcs.costs[v, count] = min(np.floor((costs[v, u] - duals[v]) / unit), FORBIDDEN)
                count += 1
        arcs.sizes[v] = count


@with_rows
@hot_kernel
def _fill(arcs: _Arcs, steps: Steps, cells: Singles3) -> int:
    """A cell holds the ways home that need at most so many steps. Returns the arcs looked at."""
    for v in range(cells.shape[1]):
        for step in range(LANES if v else cells.shape[2]):
            cells[BEST, v, step] = np.inf if step < LANES else 0
            cells[SECOND, v, step], cells[NEXT, v, step] = np.inf, 0
    work = 0
    for start in range(LANES, cells.shape[2], LANES):
        for v in range(1, cells.shape[1]):
            least, most, count = steps.least[v], steps.most[v], arcs.sizes[v]
            if least < start + LANES and start <= most:
                lists = arcs.heads[v, :count], arcs.hops[v, :count], arcs.costs[v, :count]
                extend(cells, lists[0], lists[1], lists[2], v, start)
                work += count
            for layer in range(3):
                for step in range(start, min(start + LANES, least)):  # it is too late
                    cells[layer, v, step] = np.inf
                for step in range(max(start, most + 1), start + LANES):  # it has to wait
                    cells[layer, v, step] = cells[layer, v, step - 1]
    return work


@with_rows
@hot_kernel
def _trace(arcs: _Arcs, steps: Steps, cells: Singles3, stops: Ints2) -> None:
    for walk in range(len(stops)):
        before, v, count = -1, stops[walk, 0], 0
        left = steps.first[v]
        while v != 0:
            least, best, left = np.inf, 0, min(left, steps.most[v])
            for arc in range(arcs.sizes[v]):
                u, step = arcs.heads[v, arc], max(left - arcs.hops[v, arc], 0)
                layer = SECOND if cells[NEXT, u, step] == v else BEST
                if u != before and cells[layer, u, step] + arcs.costs[v, arc] < least:
                    least, best = cells[layer, u, step] + arcs.costs[v, arc], arc
            before, v, left, count = v, arcs.heads[v, best], left - arcs.hops[v, best], count + 1
            stops[walk, count] = v
