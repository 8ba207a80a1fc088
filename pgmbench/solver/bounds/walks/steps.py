"""The one resource that limits a walk, in whole steps: time where that binds more, or else load.

Every rounding is in the walk's favour, so that each feasible route is a walk.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.bounds.walks.simd import LANES
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Ints2
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.vehicles import Vehicles

_ROUNDS = 48, 160  # of `LANES` steps each, in the whole resource: at least and at most
_FAVOUR_TIME = 2.0  # since cuts can make up for loads, and not for time
NEVER = 10**6


class Steps(NamedTuple):
    """A walk counts the steps that it has left. The first `LANES` of them stand for none."""

    hops: (
        Ints2  # [u, v]; at least `LANES` between customers, so that a round needs only earlier ones
    )
    least: Ints  # that a walk must have left at each customer
    most: Ints  # that it can have left there
    first: Ints  # that it has left there, if it comes from the depot

    @property
    def rounds(self) -> int:
        """No walk has more stops."""
        return int(self.most.max()) // LANES


def steps_of(vehicles: Vehicles) -> Steps:
    network, times = vehicles.network, vehicles.network.times
    if network.timed and (times.steps or _time_ends_walks(network)):
        return _in_steps(vehicles, times.travel, times.earliest, times.latest)
    loads = network.demands.astype(float)
    room = network.capacity - loads  # as a deadline, for a service that takes as long as its load
    return _in_steps(vehicles, np.tile(loads[:, None], len(loads)), 0 * loads, room)


def _time_ends_walks(network: Network) -> bool:
    """A walk can avoid the few heavy or slow stops, so it is the median one that counts."""
    times = network.times
    stop = (
        np.median(times.travel[1:].min(axis=1))
        * _FAVOUR_TIME
        / (times.latest[0] - times.earliest[0] or 1)
    )
    return bool(stop > np.median(network.demands[1:]) / max(network.capacity, 1))


def _in_steps(vehicles: Vehicles, travel: Floats2, earliest: Floats, latest: Floats) -> Steps:
    served = np.append(False, vehicles.view.serves[1:])
    start, end = earliest.min(where=served, initial=latest[0]), latest[served].max(initial=-np.inf)
    end = max(start, end)
    between = served & served[:, None] & ~np.eye(len(served), dtype=bool)
    quickest = travel.min(axis=1, where=between, initial=np.inf)
    span = end - start or 1.0
    step = np.clip(quickest.min(), span / _ROUNDS[1], span / _ROUNDS[0]) / LANES

    def whole(amounts: Floats) -> Ints:
        return np.asarray(np.floor(np.clip(amounts / step, -NEVER, NEVER)), np.int64)

    # An arc that takes less than a round is charged one, so a walk gets that much more to spend.
    spare = np.sort(LANES - whole(quickest).clip(max=LANES))[-vehicles.network.longest :].sum()
    last = end + 1e-6 * step + 1e-13 * max(abs(start), abs(end))  # against rounding errors
    hops = whole(travel).clip(LANES)
    hops[:, 0] = whole(end - (latest[0] - travel[:, 0])).clip(0)
    most = np.where(served, LANES + spare + whole(last - earliest), 0)
    first = (LANES + spare + whole(last - earliest[0] - travel[0])).clip(0, most)
    return Steps(hops, np.where(served, LANES + whole(end - latest), NEVER), most, first)
