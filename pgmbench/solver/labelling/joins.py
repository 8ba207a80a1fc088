"""Join the halves from both ends into routes, and keep the shortest order of each set of customers.

A route is a first half that has just passed the middle, and a path from the other end to the same
stop. Those are put in an index of labels, whose vector scans rule out most pairs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bits,
    Floats,
    Ints,
    Ints2,
    Shorts2,
    hot_kernel,
    inlined,
    ruled,
)
from pgmbench.solver.jit.vector import ONE, Word, lowest_bit, scramble
from pgmbench.solver.labelling.cells import last_step
from pgmbench.solver.labelling.halves import (
    Halves,
    Way,
    ask_for_ends,
    hash_table,
    is_beyond,
    memory_of,
)
from pgmbench.solver.labelling.labels import (
    COMPARED,
    SCANNED,
    Labels,
    Neighbourhoods,
    blank_labels,
    candidates,
    clear,
    fits,
    labels_for,
    register,
)
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import travel_of
from pgmbench.solver.model.rules import closing_fee, toll

_SCANS_A_ROUTE = 600  # of blocks of labels, which bounds the time of the joins
_NEAR = 32  # customers whose overlap a vector scan sees
_FIRST_GUESS, _SURELY = 16, 4  # it gives up if one path in so many yields this many times its share


class _Joined(NamedTuple):
    """Each route is a first half, and a path from the other end that leads up to its last stop."""

    first: Ints
    second: Ints
    length: Floats
    key: Bits
    table: Ints  # a hash table of the routes, of which 0 is none


def join_halves(
    ways: list[Way],
    halves: list[Halves],
    neighbours: Ints2,
    backwards: bool,
    most: int,
    meter: Meter,
) -> tuple[Shorts2, Floats] | None:
    """The routes and their lengths, or None if there are over `most`.

    The first halves run `backwards` or as driven, and the last are from the other end.
    """
    members, (firsts, seconds) = (
        np.ascontiguousarray(neighbours[:, :_NEAR]),
        (halves[0], halves[-1]),
    )
    near = Neighbourhoods(members, np.full(len(members), members.shape[1]))
    way = ways[0]._replace(ends=_as_labels(ways[-1], seconds, near), near=near)
    first, second = np.zeros((2, most + 2), np.int64)
    length, key = np.zeros(most + 2), np.zeros(most + 2, np.uint64)
    joined = _Joined(first, second, length, key, hash_table(most + 2))
    size = meter.interruptibly(
        partial(_join_ruled if way.rules else _join, way, firsts, seconds, joined)
    )
    meter.work.add("joins", len(firsts.node) + len(seconds.node), *way.query.tally[SCANNED:])
    if size < 0:
        return None
    parts = (firsts, first[1:size]), (seconds, second[1:size])
    return _stops(*(parts[::-1] if backwards else parts)), length[1:size].copy()


def _as_labels(way: Way, paths: Halves, near: Neighbourhoods) -> Labels:
    """With an index, as those of a pass have."""
    size, ends, times = len(paths.node), way.ends, way.network.times
    labels = labels_for(
        blank_labels(way.network, size, 1), ends.duals, ends.rank1, ends.profiles, size, way.rules
    )
    labels = labels._replace(
        node=paths.node,
        load=paths.load,
        cost=paths.cost,
        time=paths.time,
        state=paths.state,
        segments=paths.segments,
    )
    steps = paths.step
    if times.steps:
        steps = 1 + ((paths.time - times.earliest[0]) / times.width).astype(np.int64)
    order = 1 + np.lexsort((paths.cost[1:], steps[1:]))
    _index(way._replace(ends=labels.unruled(), near=near, rules=None), paths, order, steps)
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
    tally, allowed = query.tally, _SCANS_A_ROUTE * room
    for start in range(1, 1 + _FIRST_GUESS):
        if start == 2 and (
            size * _FIRST_GUESS > _SURELY * room or tally[SCANNED] * _FIRST_GUESS > allowed
        ):
            return -1
        for first in range(start, len(firsts.node), _FIRST_GUESS):
            if size == room or stop[0]:
                return -1
            v, time = firsts.node[first], firsts.time[first]
            if not is_beyond(way, firsts, first):
                late = timed and time + network.times.travel[v, 0] > network.times.latest[0]
                fee = closing_fee(way.rules, firsts.segments, first, travel_of(network, v, 0))
                if firsts.cost[first] + network.costs[v, 0] + fee < way.limit and not late:
                    size = _enter(firsts, seconds, joined, size, first, 0, way.lengths[v, 0] + fee)
                continue
            home = ask_for_ends(way, firsts, first)
            load = network.capacity - firsts.load[first] + network.demands[v]
            step = last_step(network, labels, firsts.step[first], v, time)
            block = np.uint64(index.last[step, v])
            while index.least[block] <= home:
                hits = candidates(timed, labels, block, home, load, -time, query)
                tally[SCANNED] += 1
                while hits:
                    if size == room:
                        return -1
                    last = index.label[block, lowest_bit(hits)]
                    tally[COMPARED] += 1
                    if fits(timed, labels, last, home, load, -time, query):
                        second, rest = seconds.parent[last], seconds.length[last]
                        rest += toll(labels.rules, labels.segments, last, query.question)
                        size = _enter(firsts, seconds, joined, size, first, second, rest)
                    hits &= hits - ONE
                block = np.uint64(index.previous[block])
    return size


_join_ruled = ruled(_join)
