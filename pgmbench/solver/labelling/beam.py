"""A cheap search over elementary routes that keeps only a few paths for each vertex."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bits,
    Bits2,
    Flags2,
    Floats,
    Floats2,
    Ints,
    Ints2,
    hot_kernel,
    inlined,
    ruled,
)
from pgmbench.solver.jit.vector import NONE, ONE, Word
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.nearest import NEAREST, nearest_of
from pgmbench.solver.model.network import FORBIDDEN, Network, travel_of
from pgmbench.solver.model.paths import Paths, blank_paths
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.rank1 import Rank1, fee, visit
from pgmbench.solver.model.rules import (
    BACKWARDS,
    Rules,
    blank_segments,
    closing_fee,
    extends,
    waiting_fee,
)
from pgmbench.solver.model.times import service_start
from pgmbench.solver.model.vehicles import Vehicles

_MOST_CELLS, _MOST_LABELS = 400_000, 2_500_000
# In turns, the shares of its usual charge that load pays where the levels are bands of time.
_CHARGES_BY_TIME = 0.15, 0.3, 0.0
_SCRATCH, _FIRST = 1, 2  # rows of the segments
_MOST_VISITED = 16  # beyond these, customers share a bit; that only forbids a few more extensions


Room = dict[int, Ints]  # scratch memory by its size, for searches that never run at once


class _Beam(NamedTuple):
    """Paths are built from their last stop back, which is forwards in the reversed network.

    Cell `level * nodes + v` has the `width` labels from `cell * width` on, best first. A level is
    a band of loads, so paths are ranked by their cost plus a charge for their load. Where time
    binds more, a level is a band of time instead.
    """

    heads: Ints2  # [customer, rank], of its cheapest arcs in that network
    width: int
    levels_per_load: float
    levels_per_time: float  # one of the two is 0
    charge: Floats  # for a unit of load, at each customer
    salt: Bits  # of each customer
    worst: Floats  # the rank that a path must beat to enter each cell
    rank: Floats
    load: Ints
    time: Floats  # written when a path is extended, as is `visited`
    parent: Ints
    key: Bits  # its customers' salts together, so that a set is kept only once
    visited: Bits2
    state: Bits2  # in the rank-1 cuts; the last row is the depot's
    best: Ints  # for each customer, the label of the best route that starts there
    rules: Rules | None = None
    segments: Floats2 = blank_segments(None, 0)  # the depot's, scratch, and then each label's


class BeamSearch:
    """Keeps `width` paths for each vertex, with `detail` levels of load for a typical customer."""

    def __init__(
        self,
        vehicles: Vehicles,
        meter: Meter,
        width: int,
        nearest: int,
        detail: float,
        room: Room | None = None,
    ):
        self._vehicles, self._network, self._meter = vehicles, vehicles.network, meter
        self._width, self._nearest, self._detail = width, nearest, detail
        self._room = {} if room is None else room
        self.vehicle_type = vehicles.network.vehicle_type
        self._avoided: Flags2 | None = None
        self._charges = itertools.cycle(_CHARGES_BY_TIME)

    @property
    def labels(self) -> int:
        return len(self._beam.rank)

    @cached_property
    def _heads(self) -> Ints2:
        if self._nearest <= NEAREST:
            return self._vehicles.nearest
        return nearest_of(self._network, False, self._meter.check, self._nearest)

    @cached_property
    def _beam(self) -> _Beam:
        network = self._network
        demands, capacity, nodes = network.demands, max(network.capacity, 1), len(network.demands)
        most = _MOST_CELLS // nodes
        scale = min(1.0, self._detail / max(demands[1:].mean(), 1), (most - 1) / capacity)
        tiny = min(network.longest, int((demands[1:] * scale < 1).sum()))  # each takes a level
        trips = network.costs[0] + network.into[0]
        levels, pace, charge = (
            capacity * scale,
            0.0,
            np.where(trips < FORBIDDEN, trips, 0) / capacity,
        )
        if network.times.steps:
            horizon = network.times.latest[0] - network.times.earliest[0]
            quickest = network.times.travel[1:].min(axis=1, initial=horizon)
            pace = self._detail / max(1.5 * quickest.mean(), self._detail * horizon / (most / 2))
            tiny = min(network.longest, int((quickest * pace < 1).sum()))
            levels, scale = horizon * pace, 0.0
        cells = min(int(levels) + tiny + 1, most) * nodes
        width = max(1, min(self._width, _MOST_LABELS // cells))
        size, words = cells * width, min(-(-nodes // 64), _MOST_VISITED)
        scratch = self._scratch(size * (5 + words))
        rank, load, time, parent, key = scratch[: 5 * size].reshape(5, size)
        return _Beam(
            heads=self._heads[:, : self._nearest].copy(),
            width=width,
            levels_per_load=scale,
            levels_per_time=pace,
            charge=charge,
            salt=np.random.default_rng(0).integers(2**64, size=nodes, dtype=np.uint64),
            worst=np.empty(cells),
            rank=rank.view(float),
            load=load,
            time=time.view(float),
            parent=parent,
            key=key.view(np.uint64),
            visited=scratch[5 * size :].view(np.uint64).reshape(size, words),
            state=np.empty((size + 1, 0), np.uint64),
            best=np.empty(nodes, np.int64),
        )

    def _scratch(self, size: int) -> Ints:
        rounded = 1 << size.bit_length()
        if rounded not in self._room:
            self._room[rounded] = np.empty(rounded, np.int64)
        return self._room[rounded][:size]

    def search(self, subproblem: Subproblem, loads_matter: bool = False) -> Paths:
        """A good route that starts at each customer, whether negative or not, if it finds one."""
        self._meter.check()
        found = blank_paths(self._network, np.inf)
        network, duals, cuts = subproblem
        state = np.empty((len(self._beam.state), cuts.words), np.uint64)
        state[-1] = 0
        share = next(self._charges) * loads_matter if network.times.steps else 1.0
        beam = self._beam._replace(state=state, charge=share * self._beam.charge)
        if rules := self._vehicles.rules[BACKWARDS]:
            beam = beam._replace(
                rules=rules, segments=blank_segments(rules, len(beam.rank) + _FIRST)
            )
        search = _search_ruled if rules else _search
        arcs = search(network.reversed(), duals, cuts, beam, found) * beam.heads.shape[1]
        self._meter.work.add("beam", len(beam.rank), arcs)
        return found

    def avoid(self, forbidden: Flags2 | None) -> None:
        """From now on, search over the nearest arcs that are not these."""
        if forbidden is self._avoided:
            return
        nearest, self._avoided = self._heads, forbidden
        if forbidden is not None:
            order = np.take_along_axis(forbidden.T, nearest, axis=1).argsort(axis=1, kind="stable")
            nearest = np.take_along_axis(nearest, order, axis=1)
        self._beam.heads[:] = nearest[:, : self._nearest]


@inlined
def _offer(beam: _Beam, cell: int, rank: float, load: int, parent: int, key: Word) -> None:
    """Put a path in its place in a cell, instead of one with the same customers or the worst."""
    first = cell * beam.width
    slot, last = first, first + beam.width - 1
    while slot < last and beam.rank[slot] < np.inf and beam.key[slot] != key:
        slot += 1
    if rank >= min(beam.rank[slot], FORBIDDEN / 2):
        return
    while slot > first and beam.rank[slot - 1] > rank:
        beam.rank[slot], beam.load[slot] = beam.rank[slot - 1], beam.load[slot - 1]
        beam.parent[slot], beam.key[slot] = beam.parent[slot - 1], beam.key[slot - 1]
        slot -= 1
    beam.rank[slot], beam.load[slot], beam.parent[slot], beam.key[slot] = rank, load, parent, key
    beam.worst[cell] = beam.rank[last]


@inlined
def _level(network: Network, beam: _Beam, u: int, load: int, time: float, travel: float) -> int:
    """That of a path with windows on going on to u. It is beyond the last if the path is late."""
    times = network.times
    start = service_start(time, travel, times.earliest[u])
    if start > times.latest[u]:
        return len(beam.worst)
    return int(load * beam.levels_per_load + (start - times.earliest[0]) * beam.levels_per_time)


@inlined
def _extend(
    network: Network, duals: Floats, cuts: Rank1, beam: _Beam, level: int, v: int, label: int
) -> float:
    """Offer a path's extensions to their cells. Returns the cost of closing it instead."""
    nodes, visited, parent = len(duals), beam.visited[label], beam.parent[label]
    for word in range(len(visited)):
        visited[word] = beam.visited[parent, word] if parent >= 0 else NONE
    visited[(v >> 6) % _MOST_VISITED] |= ONE << Word(v & 63)
    state, last = beam.state[label], 0
    if parent >= 0 and (len(state) or network.timed):
        last = parent // beam.width % nodes
    if len(state):
        visit(cuts, beam.state[parent], last, v, state)
    own_load, arcs, heads = beam.load[label], network.costs[v], beam.heads[v]
    cost: float = beam.rank[label] - beam.charge[v] * own_load
    times, time = network.times, 0.0
    if network.timed:
        time = beam.time[parent] if last else times.earliest[0]
        time = beam.time[label] = service_start(time, times.travel[last, v], times.earliest[v])
    rules, segments, own = beam.rules, beam.segments, label + _FIRST
    if not extends(
        rules, segments, parent + _FIRST if parent >= 0 else 0, own, v, travel_of(network, last, v)
    ):
        return np.inf
    for i in range(len(heads)):
        u = np.uint64(heads[i])  # unsigned indices need no check for wrapping around
        if arcs[u] >= FORBIDDEN or (network.timed and times.travel[v, u] == np.inf):
            continue
        load = own_load + network.demands[u]
        reached = int(load * beam.levels_per_load)
        if network.timed:
            reached = _level(network, beam, heads[i], load, time, times.travel[v, u])
        cell = max(level + 1, reached) * nodes + heads[i]
        if load > network.capacity or cell >= len(beam.worst):
            continue
        rank = cost + arcs[u] - duals[u] + beam.charge[u] * load
        fresh = visited[(u >> Word(6)) % Word(_MOST_VISITED)] >> (u & Word(63)) & ONE == NONE
        if fresh & (rank < beam.worst[np.uint64(cell)]):
            travel = travel_of(network, v, heads[i])
            if not extends(rules, segments, own, _SCRATCH, heads[i], travel):
                continue
            rank += waiting_fee(rules, segments, own, heads[i], travel)
            rank += fee(cuts, state, v, heads[i]) if len(state) else 0.0
            _offer(beam, cell, rank, load, label, beam.key[label] ^ beam.salt[u])
    late = network.timed and time + times.travel[v, 0] > times.latest[0]
    cost += closing_fee(rules, segments, own, travel_of(network, v, 0))
    return np.inf if late else float(cost + arcs[0])


@hot_kernel
def _search(network: Network, duals: Floats, cuts: Rank1, beam: _Beam, found: Paths) -> int:
    """Returns how many paths it has extended."""
    nodes, width, times, extended = len(duals), beam.width, network.times, 0
    beam.worst[:] = np.inf
    beam.rank[:] = np.inf
    for v in range(1, nodes):
        load = network.demands[v]
        rank = network.costs[0, v] - duals[0] - duals[v] + beam.charge[v] * load
        level = int(load * beam.levels_per_load)
        if network.timed:
            level = _level(network, beam, v, load, times.earliest[0], times.travel[0, v])
        if level * nodes < len(beam.worst):
            rank += waiting_fee(beam.rules, beam.segments, 0, v, travel_of(network, 0, v))
            _offer(beam, level * nodes + v, rank, load, -1, beam.salt[v])
    for level in range(len(beam.worst) // nodes):
        for v in range(1, nodes):
            first = (level * nodes + v) * width
            for label in range(first, first + width):
                if beam.rank[label] == np.inf:
                    break
                closed = _extend(network, duals, cuts, beam, level, v, label)
                extended += 1
                if closed < found.reduced_cost[v]:
                    found.reduced_cost[v], beam.best[v] = closed, label
    for v in range(1, nodes):
        label, count = beam.best[v] if found.reduced_cost[v] < np.inf else -1, 0
        while label >= 0:
            found.stops[v, count] = label // width % nodes
            label, count = beam.parent[label], count + 1
    return extended


_search_ruled = ruled(_search)
