"""List the elementary routes within a gap (Baldacci, Christofides and Mingozzi, 2008).

Paths from both ends go only as far as the middle of the capacity, or of the day. A route is a path
that has just passed the middle, joined to one from the other end. Many routes share each half,
but hardly any longer path. Only the shortest order of each set of customers is kept.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Bits, Bits2, Floats, Ints, Shorts2, hot_kernel, inlined
from pgmbench.solver.jit.vector import ONE, Word, lowest_bit, scramble
from pgmbench.solver.labelling.cells import last_step
from pgmbench.solver.labelling.fixing import WithinGap
from pgmbench.solver.labelling.halves import (
    Halves,
    Way,
    ask_for_ends,
    blank_halves,
    is_beyond,
    list_halves,
    memory_of,
)
from pgmbench.solver.labelling.labels import (
    Labels,
    Neighbourhoods,
    blank_labels,
    blank_query,
    candidates,
    clear,
    fits,
    labels_for,
    register,
)
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.model.vehicles import Vehicles

_MEMORY_SHARE, _WORDS_A_PATH = 0.4, 36  # of the free memory; beside a path's set and state
_BYTES_A_ROUTE = 400
_PATHS_A_ROUTE = 3  # of a budget
_SCANS_A_ROUTE = 600  # of blocks of labels, which bounds the time of the joins
_MOVE = 0.025  # of the day or the capacity, for e times as many paths from one end
_NEAR = 32  # customers whose overlap a vector scan sees
_FIRST_GUESS, _SURELY = 16, 4  # it gives up if one path in so many yields this many times its share


class Enumerated(NamedTuple):
    routes: PackedRoutes
    costs: Floats
    paths: int  # the least budget that would have been enough


class Middles:
    """Where the paths from both ends meet: for each vehicle type, a time or a load as driven.

    Paths multiply with every stop, so it moves towards the end that had more of them last time.
    """

    def __init__(self) -> None:
        self._driven: dict[int, float] = {}

    def of(self, within: WithinGap) -> float:
        """As the `starts` of these labels count."""
        if (driven := self._driven.get(within.network.vehicle_type)) is not None:
            return _turned(within, driven)
        if not within.network.times.steps:
            return within.network.capacity / 2
        out, home = (each.time[: each.starts[-1]] for each in (within.starts, within.ends.labels))
        return float(np.median(np.append(out, -home)))

    def balance(self, within: WithinGap, paths: list[int]) -> None:
        network, times = within.network, within.network.times
        if len(paths) > 1 and not network.symmetric:
            span = times.latest[0] - times.earliest[0] if times.steps else network.capacity
            move = _MOVE * span * np.clip(np.log(paths[1] / paths[0]), -2, 2)
            self._driven[network.vehicle_type] = _turned(within, float(self.of(within) + move))


def _turned(within: WithinGap, middle: float) -> float:
    if not within.backwards or within.network.symmetric:
        return middle
    return -middle if within.network.times.steps else within.network.capacity - middle


class _Joined(NamedTuple):
    """Each route is a first half, and a path from the other end that leads up to its last stop."""

    first: Ints
    second: Ints
    length: Floats
    key: Bits
    table: Ints  # a hash table of the routes, of which 0 is none


def enumerate_routes(
    within: Sequence[WithinGap],
    gap: float,
    problem: Problem,
    branches: Rows,
    most: int,
    meter: Meter,
    middles: Middles | None = None,
) -> Enumerated | None:
    """The routes of each vehicle type, for a gap of at most that of the labels.

    None if that takes more than `most` paths from either end, or a fraction as many routes.
    """
    stops, costs, salts, routes = [], [], _salts(branches), most // _PATHS_A_ROUTE
    paths, middles = 0, middles or Middles()
    for labels, vehicles in zip(within, problem.fleet, strict=True):
        ways = _ways(labels, gap, vehicles, salts, middles.of(labels))
        halves = _halves(ways, most, meter)
        middles.balance(labels, [len(each.node) for each in halves] + [2 * most])
        if len(halves) < len(ways):
            return None
        if not (found := _routes(labels, ways, halves, vehicles, routes, meter)):
            return None
        stops.append(found[0])
        costs.append(found[1] + vehicles.view.fixed_cost)
        routes, paths = routes - len(found[1]), max(paths, *(len(each.node) for each in halves))
    width = max(part.shape[1] for part in stops)
    wide = np.concatenate([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in stops])
    types = np.repeat(np.arange(len(stops)), [len(part) for part in stops])
    paths = max(paths, _PATHS_A_ROUTE * len(wide))
    return Enumerated(PackedRoutes(wide, types), np.concatenate(costs), paths)


def _halves(ways: list[Way], most: int, meter: Meter) -> list[Halves]:
    """Those of each way, up to the first that has too many."""
    words = _WORDS_A_PATH + len(ways) * (len(ways[0].heads) // 64 + ways[0].ends.rank1.words)
    most, halves = max(2, min(most, int(_MEMORY_SHARE * meter.free_bytes / 8 / words))), []
    for way in ways:
        paths = blank_halves(way, most)
        if (size := meter.interruptibly(partial(list_halves, way, paths))) < 0:
            break
        halves.append(Halves._make(field[:size] for field in paths))
    return halves


def _routes(
    within: WithinGap,
    ways: list[Way],
    halves: list[Halves],
    vehicles: Vehicles,
    most: int,
    meter: Meter,
) -> tuple[Shorts2, Floats] | None:
    """With their lengths."""
    members = np.ascontiguousarray(vehicles.neighbours[:, :_NEAR])
    near = Neighbourhoods(members, np.full(len(members), members.shape[1]))
    way = ways[0]._replace(ends=_as_labels(ways[-1], halves[-1], near), near=near)
    room = 1 + max(1, min(most, int(_MEMORY_SHARE * meter.free_bytes / _BYTES_A_ROUTE)))
    table = np.zeros(1 << (3 * room // 2).bit_length(), np.int64)
    joined = _Joined(
        *np.zeros((2, room), np.int64), np.zeros(room), np.zeros(room, np.uint64), table
    )
    if (size := meter.interruptibly(partial(_join, way, halves[0], halves[-1], joined))) < 0:
        return None
    parts = (halves[0], joined.first[1:size]), (halves[-1], joined.second[1:size])
    stops = _stops(*(parts[::-1] if within.backwards else parts))
    return stops, joined.length[1:size].copy()


def _ways(
    within: WithinGap, gap: float, vehicles: Vehicles, salts: Bits2, middle: float
) -> list[Way]:
    """From one end, and from the other unless that is the same."""
    network, true, times = within.network, vehicles.network, within.network.times
    lengths = (true.into, true.costs) if within.backwards else (true.costs, true.into)
    scratch = np.empty(len(salts), np.int64), blank_query(within.ends.labels)
    limit = gap - within.gap
    way = Way(network, within.ends.labels, within.near, lengths[0], salts, limit, middle, *scratch)
    if network.symmetric:
        return [way]
    other = way._replace(network=network.reversed(), ends=within.starts, lengths=lengths[1])
    return [way, other._replace(middle=-middle if times.steps else network.capacity - middle)]


def _salts(branches: Rows) -> Bits2:
    """A route enters a set as often in either direction, so these serve both."""
    sets = branches.sets
    salts = np.zeros((sets.shape[1],) * 2, np.uint64)
    randoms = np.random.default_rng(0).integers(2**64, size=len(sets), dtype=np.uint64)
    for members, salt in zip(sets, randoms, strict=True):
        salts[np.ix_(~members, members)] += salt
    return salts


def _as_labels(way: Way, paths: Halves, near: Neighbourhoods) -> Labels:
    """With an index, as those of a pass have."""
    size, ends, times = len(paths.node), way.ends, way.network.times
    labels = labels_for(
        blank_labels(way.network, size, 1), ends.duals, ends.rank1, ends.profiles, size
    )
    labels = labels._replace(
        node=paths.node, load=paths.load, cost=paths.cost, time=paths.time, state=paths.state
    )
    steps = paths.step
    if times.steps:
        steps = 1 + ((paths.time - times.earliest[0]) / times.width).astype(np.int64)
    order = 1 + np.lexsort((paths.cost[1:], steps[1:]))
    _index(way._replace(ends=labels, near=near), paths, order, steps)
    return labels


def _stops(outward: tuple[Halves, Ints], homeward: tuple[Halves, Ints]) -> Shorts2:
    """Tracing lists a path's last stop first, which is right for the way home."""
    out, home = _traced(*outward), _traced(*homeward)
    stops = np.zeros((len(out), out.shape[1] + home.shape[1]), np.int16)
    sizes = np.count_nonzero(out, axis=1)
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        stops[rows, :size] = out[rows, :size][:, ::-1]
        stops[rows, size : size + home.shape[1]] = home[rows]
    return np.ascontiguousarray(stops[:, : np.count_nonzero(stops.any(axis=0)) + 1])


def _traced(paths: Halves, at: Ints) -> Shorts2:
    columns = []
    while at.any():
        columns.append(paths.node[at].astype(np.int16))
        at = paths.parent[at]
    return np.column_stack([*columns, np.zeros(len(at), np.int16)])


@hot_kernel
def _index(way: Way, paths: Halves, order: Ints, steps: Ints) -> None:
    labels, done = way.ends, 0
    clear(way.network, labels)
    last = labels.blocks.last
    for step in range(1, len(last)):
        for v in range(last.shape[1]):
            last[step, v], labels.least[step, v] = last[step - 1, v], np.inf
        while done < len(order) and steps[order[done]] <= step:
            path, done = order[done], done + 1
            labels.memory[path, 0] = memory_of(paths, path, way.near, paths.node[path])
            register(way.network, labels, step, path, 0.0, way.query.free)


@inlined
def _enter(
    firsts: Halves,
    seconds: Halves,
    joined: _Joined,
    size: int,
    first: int,
    second: int,
    rest: float,
) -> int:
    """The route of two paths, unless they overlap. Returns the new size.

    `rest` is its length after the first path.
    """
    words = firsts.visited.shape[1]
    for word in range(words):
        if firsts.visited[first, word] & seconds.visited[second, word]:
            return size
    key, mask = firsts.key[first] ^ seconds.key[second], len(joined.table) - 1
    slot, length = np.int64(scramble(key) & Word(mask)), firsts.length[first] + rest
    while joined.table[slot]:
        route = joined.table[slot]
        same = joined.key[route] == key
        for word in range(words if same else 0):
            own = firsts.visited[first, word] | seconds.visited[second, word]
            its = firsts.visited[joined.first[route], word]
            same &= own == its | seconds.visited[joined.second[route], word]
        if same:
            break
        slot = (slot + 1) & mask
    route = joined.table[slot]
    if not route:
        route, joined.table[slot], size = size, size, size + 1
    elif joined.length[route] <= length:
        return size
    joined.first[route], joined.second[route] = first, second
    joined.length[route], joined.key[route] = length, key
    return size


@hot_kernel
def _join(way: Way, firsts: Halves, seconds: Halves, joined: _Joined, stop: Ints) -> int:
    """Returns one more than the routes, or -1 if they are too many or `stop[0]` was set."""
    network, labels, index, query = way.network, way.ends, way.ends.blocks, way.query
    size, room, timed = 1, len(joined.key), network.timed
    scans, allowed = 0, _SCANS_A_ROUTE * room
    for start in range(1, 1 + _FIRST_GUESS):
        if start == 2 and (size * _FIRST_GUESS > _SURELY * room or scans * _FIRST_GUESS > allowed):
            return -1
        for first in range(start, len(firsts.node), _FIRST_GUESS):
            if size == room or stop[0]:
                return -1
            v, time = firsts.node[first], firsts.time[first]
            if not is_beyond(way, firsts, first):
                late = timed and time + network.times.travel[v, 0] > network.times.latest[0]
                if firsts.cost[first] + network.costs[v, 0] < way.limit and not late:
                    size = _enter(firsts, seconds, joined, size, first, 0, way.lengths[v, 0])
                continue
            home = ask_for_ends(way, firsts, first)
            load = network.capacity - firsts.load[first] + network.demands[v]
            step = last_step(network, labels, firsts.step[first], v, time)
            block = np.uint64(index.last[step, v])
            while index.least[block] <= home:
                hits, scans = candidates(timed, labels, block, home, load, -time, query), scans + 1
                while hits:
                    if size == room:
                        return -1
                    last = index.label[block, lowest_bit(hits)]
                    if fits(timed, labels, last, home, load, -time, query):
                        second, rest = seconds.parent[last], seconds.length[last]
                        size = _enter(firsts, seconds, joined, size, first, second, rest)
                    hits &= hits - ONE
                block = np.uint64(index.previous[block])
    return size
