"""The best paths from the depot to each customer, by weight, in a table of fixed size.

The paths are ng-paths (Baldacci, Mingozzi and Roberti, 2011): they may return to a customer once
they have forgotten it. A cell has room for only a few labels. When it is full, its last label
forgets its memory and its time, and so stands for every costlier path too. So some label dominates
each feasible path, and the work does not depend on the duals.
"""

from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.bounds.ascent.arcs import Arcs, slot_of
from pgmbench.solver.bounds.ascent.simd import SIZE, below, union
from pgmbench.solver.jit.kernels import Floats, Ints, hot_kernel, inlined
from pgmbench.solver.jit.vector import NONE, ONE, Word, fmin, lowest_bit
from pgmbench.solver.model.times import service_start

Memories = Annotated[NDArray[np.uint16], numba.uint16[::1]]
HalfInts = Annotated[NDArray[np.int32], numba.int32[::1]]
DEPOT = -1  # as a parent
ITSELF = 1  # the bit that every memory has


class Table(NamedTuple):
    """Cell `weight * customers + v` has the labels from `cell * width` on, cheapest first.

    Both the weight and the reduced cost count v itself. An infinite cost ends a cell early.
    """

    width: int
    cost: Floats
    time: Floats  # of the start of service; written only with windows
    memory: Memories
    parent: HalfInts
    # The least cost at the weight that is being extended, of each customer, cluster and region:
    of_customer: Floats
    of_cluster: Floats
    of_region: Floats
    likely: Ints  # for each customer, the cluster that last gave it a label


class Cell(NamedTuple):
    """The labels of the cell that is being filled, with room for one too many."""

    cost: Floats
    time: Floats
    memory: Ints
    parent: Ints


def blank_cell(width: int) -> Cell:
    return Cell(*np.zeros((2, width + 1)), *np.zeros((2, width + 1), np.int64))


def blank_table(arcs: Arcs, limit: int, width: int) -> Table:
    customers, regions = arcs.from_region.shape[1:]
    size = (limit + 1) * customers * width
    labels = np.full(size, np.inf), np.zeros(size if arcs.timed else 0), np.zeros(size, np.uint16)
    least = [np.full(regions * SIZE**depth, np.inf) for depth in (2, 1, 0)]
    likely = np.arange(customers) // SIZE
    return Table(width, *labels, np.zeros(size, np.int32), least[0], least[1], least[2], likely)


@inlined
def _insert(cell: Cell, count: int, cost: float, time: float, memory: int, parent: int) -> int:
    """Add a label unless it is dominated, and drop those that it dominates. Returns the count."""
    at = 0
    while at < count and cell.cost[at] <= cost:
        if cell.memory[at] & ~memory == 0 and cell.time[at] <= time:
            return count
        at += 1
    own_time, own_memory = time, memory
    for k in range(at, count):
        other = cell.cost[k], cell.time[k], cell.memory[k], cell.parent[k]
        if own_memory & ~other[2] or own_time > other[1]:
            cell.cost[at], cell.time[at] = cost, time
            cell.memory[at], cell.parent[at] = memory, parent
            cost, time, memory, parent = other
            at += 1
    cell.cost[at], cell.time[at], cell.memory[at], cell.parent[at] = cost, time, memory, parent
    return at + 1


@inlined
def _find_least(table: Table, first: int, ramp: Floats) -> None:
    for cluster in range(len(table.of_cluster)):
        least = np.inf
        for u in range(cluster * SIZE, min((cluster + 1) * SIZE, len(ramp))):
            table.of_customer[u] = table.cost[first + u * table.width]
            least = fmin(least, table.of_customer[u] - ramp[u])
        table.of_cluster[cluster] = least
        region = cluster // SIZE
        table.of_region[region] = fmin(table.of_region[region], least) if cluster % SIZE else least


@inlined
def _extend(
    arcs: Arcs,
    table: Table,
    cell: Cell,
    state: tuple[int, float],
    first: int,
    v: int,
    u: int,
    j: int,
    arc: float,
) -> tuple[int, float]:
    """Offer v's cell the labels of u, which is its neighbour j, or none if that is 0.

    The state is the cell's count and its ceiling, from which its last label dominates any other.
    """
    width, earliest = table.width, arcs.earliest[v]
    count, ceiling = state
    travel = arcs.travel_into[arcs.order[v], arcs.order[u]] if arcs.timed else 0.0
    for label in range(first + u * width, first + (u + 1) * width):
        cost, time = table.cost[label] + arc, 0.0
        if cost >= ceiling:
            break
        if arcs.timed:
            time = service_start(table.time[label], travel, earliest)
        memory = union(arcs.carried[v, j], table.memory[label]) if j else 0
        if memory & ITSELF or time > arcs.latest[v]:
            continue
        count = _insert(cell, count, cost, time, memory | ITSELF, label)
        if count >= width:
            count, cell.memory[width - 1], cell.time[width - 1] = width, ITSELF, earliest
        if cell.memory[count - 1] == ITSELF and cell.time[count - 1] <= earliest:
            ceiling = cell.cost[count - 1]
    return count, ceiling


@hot_kernel
def fill(
    arcs: Arcs, duals: Floats, weights: Ints, table: Table, cell: Cell, start: int, stop: int
) -> None:
    """Extend the paths of these weights by one customer. `cell` is room to work in."""
    customers, width, regions = len(duals), table.width, len(table.of_region)
    for weight in range(start, stop):
        first = weight * customers * width
        slope = len(arcs.ramps) * first // len(table.cost)
        _find_least(table, first, arcs.ramps[slope])
        for v in range(customers):
            target = first + (weights[v] * customers + v) * width
            if target >= len(table.cost):
                continue
            count, ceiling, likely = 0, np.inf, table.likely[v]
            for j in range(1, arcs.near.shape[1]):
                u, arc = arcs.near[v, j], arcs.from_near[v, j]
                if table.of_customer[u] + arc < ceiling:
                    count, ceiling = _extend(
                        arcs, table, cell, (count, ceiling), first, v, u, j, arc
                    )
            # A good first cluster lowers the ceiling, so that few others have to be opened.
            for turn in range(-1, regions):
                region, clusters = likely // SIZE, ONE << Word(likely % SIZE)
                if turn >= 0:
                    if table.of_region[turn] + arcs.from_region[slope, v, turn] >= ceiling:
                        continue
                    region, clusters = turn, ~clusters if turn == region else ~NONE
                at = region * SIZE
                clusters &= below(table.of_cluster[at:], arcs.from_cluster[slope, v, at:], ceiling)
                while clusters:
                    cluster = region * SIZE + lowest_bit(clusters)
                    clusters &= clusters - ONE
                    costs, tails = arcs.copies[v, slot_of(arcs, cluster, v)], cluster * SIZE
                    members = below(table.of_customer[tails:], costs, ceiling)
                    while members:
                        member = lowest_bit(members)
                        members &= members - ONE
                        u, arc, before = tails + member, costs[member], ceiling
                        if table.of_customer[u] + arc < ceiling:
                            count, ceiling = _extend(
                                arcs, table, cell, (count, ceiling), first, v, u, 0, arc
                            )
                            table.likely[v] = cluster if ceiling < before else table.likely[v]
            for k in range(count):
                table.cost[target + k] = cell.cost[k] - duals[v]
                table.memory[target + k], table.parent[target + k] = cell.memory[k], cell.parent[k]
                if arcs.timed:
                    table.time[target + k] = cell.time[k]
            if count < width:
                table.cost[target + count] = np.inf
