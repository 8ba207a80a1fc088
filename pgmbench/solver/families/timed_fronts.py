"""A family's sweep with time windows, where a label has a time beside its load."""

import numpy as np

from pgmbench.solver.families.fronts import (
    DONE,
    IN_DOUBT,
    NO_ROOM,
    Fronts,
    begin_sweep,
    close,
    enter_front,
    list_arcs,
)
from pgmbench.solver.jit.kernels import Floats, Ints, hot_kernel, inlined
from pgmbench.solver.jit.vector import sums_below
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths
from pgmbench.solver.model.times import service_start, with_windows

_NO_WAY = 1e300  # finite, since it is taken from thresholds that may be infinite


@inlined
def _move(fronts: Fronts, old: int, new: int) -> None:
    fronts.parent[new], fronts.load[new] = fronts.parent[old], fronts.load[old]
    fronts.cost[new], fronts.time[new] = fronts.cost[old], fronts.time[old]


@inlined
def _dominated(fronts: Fronts, at: int, end: int, load: int, time: float, by_load: bool) -> bool:
    """Whether one of these labels, which are all cheap enough, dominates."""
    if not by_load:  # the costliest is then the soonest
        return at < end and bool(fronts.time[at] <= time)
    while at < end and (fronts.time[at] > time or fronts.load[at] > load):
        at += 1
    return at < end


@inlined
def _insert_in_time(fronts: Fronts, first: int, end: int, by_load: bool) -> int:
    """Put the label at `end` in the front before it, less those it dominates. Returns the end."""
    parent, load = fronts.parent[end], fronts.load[end]
    cost, time, size = fronts.cost[end], fronts.time[end], first
    for old in range(first, end):
        lighter = by_load and fronts.load[old] < load
        if fronts.cost[old] < cost or fronts.time[old] < time or lighter:
            if size < old:
                _move(fronts, old, size)
            size += 1
    at = size
    while at > first and fronts.cost[at - 1] < cost:
        _move(fronts, at - 1, at)
        at -= 1
    fronts.parent[at], fronts.load[at], fronts.cost[at], fronts.time[at] = parent, load, cost, time
    return size + 1


@inlined
def _reach_in_time(
    network: Network,
    fronts: Fronts,
    by_load: bool,
    threshold: float,
    position: int,
    v: int,
    size: int,
) -> tuple[int, bool]:
    """As `reach`, with dominance by time. Also returns whether the capacity stopped any path."""
    times, arcs, limit = network.times, fronts.arcs[:position], threshold - fronts.onward[position]
    first, full = size, False
    count = sums_below(fronts.cheapest[0, :position], arcs, limit, fronts.tails)
    for i in range(count - 1, -1, -1):  # later tails make most of the front
        tail, at = fronts.tails[i], size
        for old in range(fronts.starts[tail, 1] - 1, fronts.starts[tail, 0] - 1, -1):
            cost, travel = fronts.cost[old] + arcs[tail], times.travel_into[v, fronts.node[old]]
            if cost >= limit or travel == np.inf:
                break
            load = fronts.load[old] + network.demands[v]
            time = service_start(fronts.time[old], travel, times.earliest[v])
            if time > times.latest[v]:
                continue
            while at > first and fronts.cost[at - 1] <= cost:
                at -= 1
            if _dominated(fronts, at, size, load, time, by_load):
                continue
            if load > network.capacity:
                full = True
            elif size == len(fronts.node):
                return -1, full
            else:
                fronts.parent[size], fronts.load[size] = old, load
                fronts.cost[size], fronts.time[size] = cost, time
                size = at = _insert_in_time(fronts, first, size, by_load)
    return size, full


@inlined
def _bound_onward(network: Network, ordering: Ints, duals: Floats, onward: Floats) -> None:
    """The cheapest way home from each position over the possible arcs, whatever its resources."""
    for position in range(len(ordering), 0, -1):
        u = ordering[position - 1]
        travel, distances = network.times.travel[u], network.costs[u]
        best = distances[0] if travel[0] < np.inf else np.inf
        for later in range(position + 1, len(ordering) + 1):
            v = ordering[later - 1]
            if travel[v] < np.inf:
                best = min(best, distances[v] - duals[v] + onward[later])
        onward[position] = best if best < np.inf else _NO_WAY


@with_windows
@hot_kernel
def sweep_in_time(
    network: Network,
    ordering: Ints,
    duals: Floats,
    by_load: bool,
    fronts: Fronts,
    found: Paths,
    family: int,
) -> int:
    """The outcome is in doubt if it found nothing, and a lighter label might have got further."""
    times, any_full, any_found = network.times, False, False
    threshold = found.reduced_cost[0]  # no route ends at the depot, so its row never changes
    size, fronts.time[0] = begin_sweep(fronts, duals), times.earliest[0]
    _bound_onward(network, ordering, duals, fronts.onward)
    for position, v in enumerate(ordering, 1):
        list_arcs(network, ordering, duals, fronts, position)
        first = size
        size, full = _reach_in_time(network, fronts, by_load, threshold, position, v, size)
        if size < 0:
            return NO_ROOM
        any_full |= full
        enter_front(fronts, position, v, first, size)
        label, last_start = size - 1, times.latest[0] - times.travel[v, 0]
        while label >= first and fronts.time[label] > last_start:  # too late to drive home
            label -= 1
        if label >= first:
            any_found |= close(network, fronts, label, found, family) < threshold
    return IN_DOUBT if any_full and not any_found else DONE
