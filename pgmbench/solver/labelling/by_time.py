"""Fill a cell of labels that share a step of time. Its sources depend on arcs and waits."""

import numpy as np

from pgmbench.solver.jit.atomics import fetch_max
from pgmbench.solver.jit.kernels import Ints, inlined
from pgmbench.solver.labelling.cells import (
    Guide,
    Scratch,
    beats_from,
    extend,
    fee_of,
    is_needed,
    locate,
    remember,
    sift,
)
from pgmbench.solver.labelling.labels import LOOKED_AT, TRIED, Labels, Neighbourhoods, register
from pgmbench.solver.labelling.team import Cell
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.rank1 import carries_nothing
from pgmbench.solver.model.times import service_start, step_of


@inlined
def _gather(
    network: Network,
    labels: Labels,
    scratch: Scratch,
    step: int,
    v: int,
    home: float,
    ceiling: float,
) -> int:
    """List the labels that reach v in this step, on time and cheap enough. Returns how many."""
    times, nodes, count = network.times, len(labels.duals), 0
    opens_in, limit = step_of(times, times.earliest[v]), min(-home, ceiling)
    for u in range(nodes):
        travel, arc = times.travel_into[v, u], network.into[v, u] - labels.duals[v]
        if travel == np.inf or u == v or (u > 0 and labels.least[step - 1, u] + arc >= limit):
            continue
        hop = travel / times.width  # the margins are for rounding
        first = 1 if step == opens_in else max(1, step - 1 - int(hop + 1e-6))
        last = min(step - 1, step - int(hop - 1e-6) + labels.lag[0])
        for before in range(first if u else 0, last + 1 if u else 1):
            for old in range(
                labels.starts[before * nodes + u], labels.starts[before * nodes + u + 1]
            ):
                if labels.cost[old] + arc >= limit:
                    break
                scratch.query.tally[LOOKED_AT] += 1
                time = service_start(labels.time[old], travel, times.earliest[v])
                if time <= times.latest[v] and max(step_of(times, time), before + 1) == step:
                    cost = labels.cost[old] + arc + fee_of(network, labels, old, v)
                    scratch.heap[count], scratch.keys[count] = old, cost
                    count += cost < -home
    return count


@inlined
def fill_by_time(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    cell: Cell,
    stop: Ints,
) -> int:
    """Try the paths that lead here, cheapest first. Returns the cell's end, or -1."""
    step, v, size, most = cell
    heap, keys, times = scratch.heap, scratch.keys, network.times
    soonest = max(1, step - labels.lag[0] - times.quick)  # the step of any of their times
    if step < step_of(times, times.earliest[v]) or soonest > step_of(times, times.latest[v]):
        return size
    home, ceiling = guide.completion[soonest, v], scratch.ceiling
    pending = (
        _gather(network, labels, scratch, step, v, home, ceiling[soonest, v])
        if home < np.inf
        else 0
    )
    if pending == 0:
        return size
    scratch.query.tally[TRIED] += pending
    for i in range(pending // 2 - 1, -1, -1):
        sift(heap, keys, pending, i)

    locate(near, scratch.position, v, True)
    beaten = np.inf  # from this time on, by a label with no memory, remainder or load
    while pending > 0:
        if size == most or stop[0]:
            size = -1
            break
        old, pending = heap[0], pending - 1
        feasible = extend(network, labels, old, v, keys[0], size) and labels.time[size] < beaten
        heap[0], keys[0] = heap[pending], keys[pending]
        sift(heap, keys, pending, 0)
        if feasible and remember(near, scratch.position, labels, old, size):
            paid = fee_of(network, labels, old, v)
            beats = beats_from(labels, size, paid) if labels.load[size] == 0 else np.inf
            if beats < np.inf and step + 1 < times.steps:
                ceiling[step + 1, v] = min(ceiling[step + 1, v], beats)
            if beats < np.inf and carries_nothing(labels.state[size]):
                beaten = labels.time[size]
            if is_needed(network, guide, labels, scratch, step, size, paid):
                register(network, labels, step, size, paid, scratch.query.free)
                lag = step - step_of(times, labels.time[size])
                if lag > labels.lag[1]:
                    fetch_max(labels.lag, 1, lag)
                size += 1
    locate(near, scratch.position, v, False)
    return size
