"""List the elementary routes within a gap (Baldacci, Christofides and Mingozzi, 2008).

Paths from both ends go only as far as the middle of the capacity, or of the day, and are then
joined. Many routes share each half, but hardly any longer path.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Bits2, Floats
from pgmbench.solver.labelling.fixing import WithinGap
from pgmbench.solver.labelling.halves import (
    Halves,
    Way,
    blank_halves,
    list_halves,
    list_halves_ruled,
)
from pgmbench.solver.labelling.joins import join_halves
from pgmbench.solver.labelling.labels import Labels, blank_query
from pgmbench.solver.labelling.middles import Middles
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.model.vehicles import Vehicles

_MEMORY_SHARE, _WORDS_A_PATH = 0.35, 36  # of the spare memory; beside a path's set and state
_BYTES_A_ROUTE = 400
_PATHS_A_ROUTE = 2  # of a budget


class Enumerated(NamedTuple):
    routes: PackedRoutes
    costs: Floats
    paths: int  # the least budget that would have been enough


def enumerate_routes(
    within: Sequence[WithinGap],
    gap: float,
    problem: Problem,
    branches: Rows,
    most: int,
    meter: Meter,
    middles: Middles,
) -> Enumerated | None:
    """The routes of each vehicle type, for a gap of at most that of the labels.

    None if that takes more than `most` paths from either end, or a fraction as many routes.
    """
    stops, costs, salts, paths = [], [], _salts(branches), 0
    room = int(min(most / _PATHS_A_ROUTE, _room(meter) / _BYTES_A_ROUTE))
    for labels, vehicles in zip(within, problem.fleet, strict=True):
        ways = _ways(labels, gap, vehicles, salts, middles.of(labels))
        halves = _halves(ways, most, meter)
        sizes = [len(each.node) for each in halves]
        middles.balance(labels, [*sizes, 2 * most])
        if len(halves) < len(ways):
            return None
        found = join_halves(ways, halves, vehicles.neighbours, labels.backwards, room, meter)
        if not found:
            return None
        stops.append(found[0])
        costs.append(found[1] + vehicles.view.fixed_cost)
        room, paths = max(0, room - len(found[1])), max(paths, *sizes)
    width = max(part.shape[1] for part in stops)
    wide = np.concatenate([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in stops])
    types = np.repeat(np.arange(len(stops)), [len(part) for part in stops])
    paths = max(paths, _PATHS_A_ROUTE * len(wide))
    return Enumerated(PackedRoutes(wide, types), np.concatenate(costs), paths)


def _room(meter: Meter) -> float:
    """In bytes. Other threads may be enumerating too, and with those no search is repeatable."""
    return _MEMORY_SHARE * (meter.memory.free if meter.chores.helpers else meter.memory.spare)


def _halves(ways: list[Way], most: int, meter: Meter) -> list[Halves]:
    """Those of each way, up to the first that has too many."""
    words = _WORDS_A_PATH + len(ways) * (len(ways[0].heads) // 64 + ways[0].ends.rank1.words)
    words += len(ways) * ways[0].ends.segments.shape[1]
    most = max(2, min(most, int(_room(meter) / 8 / words)))

    def listed(way: Way) -> list[Halves]:
        paths = blank_halves(way, most)
        size = meter.interruptibly(
            partial(list_halves_ruled if way.rules else list_halves, way, paths)
        )
        meter.work.add("enumeration", most, *way.query.tally)
        way.query.tally[:] = 0
        return [Halves._make(field[:size] for field in paths)] if size >= 0 else []

    if len(ways) == 1:
        return listed(ways[0])
    with meter.chores.meanwhile(partial(listed, ways[1])) as others:
        return firsts + others() if (firsts := listed(ways[0])) else []


def _ways(
    within: WithinGap, gap: float, vehicles: Vehicles, salts: Bits2, middle: float
) -> list[Way]:
    """From one end, and from the other unless that is the same."""
    network, true, times = within.network, vehicles.network, within.network.times
    limit = gap - within.gap

    def way(network: Network, ends: Labels, middle: float, backwards: bool) -> Way:
        scratch = np.empty(len(salts), np.int64), blank_query(within.ends.labels)
        lengths, rules = true.into if backwards else true.costs, vehicles.rules[backwards]
        return Way(network, ends, within.near, lengths, salts, limit, middle, rules, *scratch)

    first = way(network, within.ends.labels, middle, within.backwards)
    if network.symmetric:
        return [first]
    rest = -middle if times.steps else network.capacity - middle
    return [first, way(network.reversed(), within.starts, rest, not within.backwards)]


def _salts(branches: Rows) -> Bits2:
    """A route enters a set as often in either direction, so these serve both."""
    sets = branches.sets
    salts = np.zeros((sets.shape[1],) * 2, np.uint64)
    randoms = np.random.default_rng(0).integers(2**64, size=len(sets), dtype=np.uint64)
    for members, salt in zip(sets, randoms, strict=True):
        salts[np.ix_(~members, members)] += salt
    return salts
