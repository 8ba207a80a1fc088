"""An instance's times as the arrays that the kernels read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pgmbench.cvrp.clock import Clock
from pgmbench.cvrp.distances import row_blocks
from pgmbench.solver.jit.kernels import Case, Flags, Floats, Floats2, Ints, inlined

_MOST_STEPS, _MOST_CELLS = 256, 200_000

# These mark the kernels that only instances with windows call, or only those without.
with_windows, without_windows = Case(), Case()


class Times(NamedTuple):
    """In the unit of the instance's `Clock`, and apart from the arc costs, which may be replaced.

    A path starts at `earliest[0]`. From u it serves v at the `service_start` that `travel[u, v]`
    gives, which must be at most `latest[v]`. The return to the depot is no different.
    """

    travel: Floats2  # the service at u and the drive to v; infinite if no route can use the arc
    travel_into: Floats2  # the transpose
    earliest: Floats  # no route starts the service sooner
    latest: Floats  # no route gets home in time from a later start
    scale: float  # about how many units pass while a vehicle drives for one unit of cost
    width: float  # of a step of time, by which the searches order paths; 0 if they go by load
    steps: int  # that any route ends within
    quick: bool  # whether any arc between customers takes less than a step

    def reversed(self) -> "Times":
        """Time mirrored, so that a search from the end of a route is the same search."""
        return Times(self.travel_into, self.travel, -self.latest, -self.earliest, *self[4:])

    def starts(self, time: Floats | float, travel: Floats, heads: Ints | int) -> Floats:
        """`service_start` for arrays."""
        return np.maximum(time + travel, self.earliest[heads])


NO_TIMES = Times(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1), np.zeros(1), 1.0, 0.0, 0, False)


def times_of(
    clock: Clock,
    serves: Flags,
    demands: Ints,
    capacity: int,
    pace: float,
    check: Callable[[], None],
    looser: Times | None = None,
) -> Times:
    """`pace` is about the time that it takes to drive for one unit of cost."""
    earliest, latest = (np.where(serves, times, clock.opens[0]) for times in clock.tightened)
    if looser:
        return looser._replace(earliest=earliest, latest=latest, scale=clock.scale * pace)
    travel, into = np.empty_like(clock.travel), np.empty_like(clock.travel)
    for rows in row_blocks(len(travel)):
        check()
        impossible = earliest[rows, None] + clock.travel[rows] > latest
        impossible |= demands[rows, None] > capacity - demands
        travel[rows] = np.where(impossible, np.inf, clock.travel[rows])
    travel[~serves] = travel[:, ~serves] = np.inf
    np.fill_diagonal(travel[1:, 1:], np.inf)
    for rows in row_blocks(len(travel)):
        check()
        into[rows] = travel[:, rows].copy().T
    times = Times(travel, into, earliest, latest, clock.scale * pace, 0.0, 0, False)
    return _with_steps(times) if _binds(times, demands, capacity) else times


@inlined
def service_start(time: float, travel: float, earliest: float) -> float:
    """After a service that starts at `time`. A vehicle that comes early waits."""
    return max(time + travel, earliest)


@inlined
def step_of(times: Times, time: float) -> int:
    """Step 0 is the depot's alone."""
    return 1 + int((time - times.earliest[0]) / times.width)


def _binds(times: Times, demands: Ints, capacity: int) -> bool:
    """Whether time limits the routes more than load does, as far as a glance can tell."""
    horizon = times.latest[0] - times.earliest[0]
    narrow = (times.latest - times.earliest)[1:].mean() < horizon / 2
    fuller = (
        1.5 * times.travel[1:].min(axis=1, initial=horizon).sum() * capacity
        > horizon * demands.sum()
    )
    return bool(horizon > 0 and (narrow or fuller))


def _with_steps(times: Times) -> Times:
    """Each stop takes a step, so those that take less time than one need steps to spare."""
    horizon, between = times.latest[0] - times.earliest[0], times.travel[1:, 1:]
    finest = horizon / min(_MOST_STEPS, _MOST_CELLS // len(times.earliest))
    width = float(np.clip(between.min() * (1 - 1e-6), finest, horizon))
    quick = between < width * (1 + 1e-9)
    spare = min(most_stops(times), max(quick.any(axis=0).sum(), quick.any(axis=1).sum()))
    return times._replace(
        width=width, steps=int(horizon / width) + 2 + int(spare), quick=bool(spare)
    )


def most_stops(times: Times) -> int:
    """No route has more, since each stop takes at least its quickest arc out."""
    ends = times.earliest[0] + np.sort(times.travel[1:].min(axis=1)).cumsum()
    return max(1, int(np.searchsorted(ends, times.latest[0], side="right")))
