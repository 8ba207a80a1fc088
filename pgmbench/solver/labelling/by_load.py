"""Fill a cell of labels that share a weight. Its sources are one cell of each other customer."""

import numpy as np

from pgmbench.solver.jit.kernels import Floats2, Ints, inlined
from pgmbench.solver.jit.vector import sums_below
from pgmbench.solver.labelling.cells import (
    Guide,
    Scratch,
    beats_from,
    extend,
    fee_of,
    is_needed,
    locate,
    push,
    remember,
    sift,
)
from pgmbench.solver.labelling.labels import LOOKED_AT, TRIED, Labels, Neighbourhoods, register
from pgmbench.solver.labelling.team import Cell
from pgmbench.solver.model.network import Network


@inlined
def _limit(network: Network, guide: Guide, labels: Labels, step: int, v: int) -> float:
    """The cost from which no way home makes a path negative."""
    left = len(network.lightest) - 1 - step
    home: float = guide.completion[left, v]
    if network.symmetric and left + network.weights[v] < step:
        mirrored = labels.least[left + network.weights[v], v] + labels.duals[v] + labels.duals[0]
        home = max(home, mirrored)
    return -home


@inlined
def _lower_ceiling(
    network: Network, labels: Labels, ceiling: Floats2, step: int, new: int, paid: float
) -> None:
    """A label dominates all that are costly enough, from the step of its load on."""
    cost = np.inf if network.timed else beats_from(labels, new, paid)
    if cost == np.inf:
        return
    while step < len(ceiling) - 1 and network.lightest[step] < labels.load[new]:
        step += 1
    if network.lightest[step] >= labels.load[new]:
        v = labels.node[new]
        ceiling[step, v] = min(ceiling[step, v], cost)


@inlined
def fill_by_load(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    cell: Cell,
    stop: Ints,
) -> int:
    """Merge the cells that lead here, cheapest path first. Returns its end, or -1.

    A path that must pay a fee goes back into the heap at its full cost, as `~label`.
    """
    step, v, size, most = cell
    heap, keys, position, ceiling = scratch.heap, scratch.keys, scratch.position, scratch.ceiling
    arcs, dual, before = network.into[v], labels.duals[v], step - network.weights[v]
    limit = _limit(network, guide, labels, step, v)
    if before < 0 or limit == -np.inf:
        return size
    pending = sums_below(labels.cheapest[before], arcs, min(limit, ceiling[step, v]) + dual, heap)
    if pending == 0:
        return size
    scratch.query.tally[LOOKED_AT] += pending
    starts = labels.starts[before * len(arcs) :]
    for i in range(pending):
        heap[i], keys[i] = starts[heap[i]], labels.cheapest[before, heap[i]] + arcs[heap[i]] - dual
    for i in range(pending // 2 - 1, -1, -1):
        sift(heap, keys, pending, i)

    locate(near, position, v, True)
    unpaid = 0  # paths that have gone back into the heap, to which the ceiling no longer applies
    while pending > 0 and keys[0] < limit and (unpaid or keys[0] < ceiling[step, v]):
        if size == most or pending == len(heap) or stop[0]:
            size = -1
            break
        scratch.query.tally[TRIED] += 1
        old, cost, returned = max(heap[0], ~heap[0]), keys[0], heap[0] < 0
        u, alive, unpaid = labels.node[old], returned or cost < ceiling[step, v], unpaid - returned
        feasible = alive and extend(network, labels, old, v, cost, size)
        if alive and not returned and old + 1 < starts[u + 1]:
            heap[0], keys[0] = old + 1, labels.cost[old + 1] + arcs[u] - dual
        else:
            pending -= 1
            heap[0], keys[0] = heap[pending], keys[pending]
        sift(heap, keys, pending, 0)
        paid = fee_of(network, labels, old, v) if feasible else 0.0
        if paid > 0 and not returned:
            push(heap, keys, pending, ~old, cost + paid)
            pending, unpaid = pending + 1, unpaid + 1
        elif feasible and remember(near, position, labels, old, size):
            _lower_ceiling(network, labels, ceiling, step, size, paid)
            if is_needed(network, guide, labels, scratch, step, size, paid):
                register(network, labels, step, size, paid, scratch.query.free)
                size += 1
    locate(near, position, v, False)
    return size
