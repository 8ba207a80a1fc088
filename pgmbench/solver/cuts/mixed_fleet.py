"""Capacity cuts that count each vehicle type by its size.

The vehicles that enter a set of customers must have room for its load between them. That stays true
if the load and each capacity are counted in any one unit, and rounded up.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Flags2, Floats, Ints, Ints2
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import AT_LEAST, Flow, Rows
from pgmbench.solver.model.work import Work

_PARTS = 16  # the most that one vehicle counts as, which keeps the LP's entries small


class Load(NamedTuple):
    """The deliveries or the pickups of one kind."""

    demands: Ints  # none is above the largest capacity
    capacities: Ints  # of each type that drives


def loads_of(problem: Problem) -> list[Load]:
    views = problem.instance.views
    if not (first := views[0].loads):
        return [Load(problem.envelope.view.demands, np.array([view.capacity for view in views]))]
    capacities = np.array([view.loads.capacities for view in views if view.loads]).T
    return [
        Load(np.minimum(demands, sizes.max()), sizes)
        for table in (first.deliveries, first.pickups)
        for demands, sizes in zip(table.T, capacities, strict=True)
        if demands.any()
    ]


class MixedFleet:
    """Unless they are `rounded`, the cuts hold for fractions of routes too."""

    def __init__(self, problem: Problem, load: Load, work: Work, rounded: bool):
        demands, self._work, self._rounded = load.demands, work, rounded
        coarse = 1 + int(demands.sum()) * _PARTS // 2**62  # so that nothing overflows
        self._demands = demands // coarse
        self._loads = np.array([self._demands * each.view.serves for each in problem.fleet]).T
        driven = load.capacities // coarse
        # Leaving a customer out makes room for that one's load.
        self._capacities = np.array([*driven, *self._loads.max(axis=0)[len(driven) :]]).clip(1)

    def strongest(self, sets: Flags2, flow: Flow, unrounded: bool) -> tuple[Rows, Floats]:
        """The most violated cut on each set, and by how many of its largest vehicles.

        The units are the capacities in use. With `unrounded`, a small part of the load is one too.
        """
        rows, used = Rows.entering(sets, AT_LEAST, 0), np.unique(flow.walks.vehicle_type)
        flows, types = rows.counts(flow.walks) * flow.values[:, None], flow.walks.vehicle_type
        entries, load = np.zeros((len(sets), len(used))), (sets @ self._demands).clip(1)
        for place, each in enumerate(used):  # a product of matrices would start BLAS's threads
            entries[:, place] = flows[types == each].sum(axis=0)
        room = (sets @ self._loads).clip(1, self._capacities)
        sizes = {self._capacities.max(), *self._capacities[used]} if self._rounded else set()
        least = [np.maximum(_PARTS * size, room.max(axis=1)) for size in sorted(sizes)[::-1]]
        units = np.array(least + [load] * unrounded)
        limits, weights = _counted(load, room[:, used], units)
        largest = np.minimum(-(-_PARTS * room.max(axis=1) // units), limits)
        by = (limits - (weights * entries).sum(axis=2)) / largest
        limit, weights = _counted(load, room, units[by.argmax(axis=0), np.arange(len(sets))])
        common = np.gcd.reduce(weights if self._rounded else np.c_[weights, limit], axis=1)
        rows.weights[:, : len(self._capacities)] = weights // common[:, None]
        self._work.add("mixed cuts", len(sets) * len(flow.arcs()[0]), units.size)
        return rows._replace(limit=-(-limit // common)), by.max(axis=0)


def _counted(load: Ints, room: Ints2, units: Ints) -> tuple[Ints, Ints]:
    """The load, and by type the room. The `units` are `_PARTS` times their size."""
    limits = -(-_PARTS * load // units)
    return limits, np.minimum(-(-_PARTS * room // units[..., None]), limits[..., None])
