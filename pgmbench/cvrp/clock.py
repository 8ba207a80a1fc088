"""An instance's times, in the one form in which they are added and compared."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.deadlines import MissedDeadline
from pgmbench.cvrp.distances import Array

TOLERANCE = 1e-12  # of a deadline, when the times cannot be made whole
_SCALES: list[int] = [10**places for places in range(10)]
_EXACT_BELOW = 2.0**52  # whole numbers add up exactly in floating point


@dataclass(frozen=True)
class Delay:
    node: int  # 0 is the return to the depot
    by: float  # in the instance's own unit


@dataclass(frozen=True)
class Clock:
    """Times multiplied by `scale`, which makes them whole if it can, so that 0.1 + 0.2 is 0.3.

    If it cannot, `closes` includes the tolerance. Either way, on time means `time <= closes`.
    """

    scale: int
    travel: Array  # [u, v]: the service at u, and then the drive to v
    opens: Array
    closes: Array  # all finite
    # A route's duration runs from the start of loading, at the time that makes it shortest.
    longest: float = math.inf  # its limit, if that could bind beside windows
    last_start: float = math.inf  # of loading
    first_end: float = -math.inf  # no route is over before this

    @classmethod
    def of(
        cls,
        driving: Array,
        windows: Array,
        service_times: Array,
        longest: float | None = None,
        blocked: NDArray[np.bool] | None = None,
        day: tuple[float, float, float] = (math.inf, math.inf, -math.inf),
    ) -> "Clock":
        """`longest` limits a route that leaves at once, and `blocked` arcs are always late.

        `day` has the last three fields, for a route that leaves when it likes.
        """
        limits = np.array(day)
        if scale := _whole_scale(driving, np.append(windows, [longest or 0, *day]), service_times):
            limits = np.rint(limits * scale)
            travel = np.rint(driving * scale)
            travel += np.rint(service_times * scale)[:, None]
            opens, closes = np.rint(windows * scale).T
            if longest is not None:
                closes[0] = min(closes[0], opens[0] + round(longest * scale))
        else:
            travel = driving + service_times[:, None]
            opens, closes = windows.T.copy()
            if longest is not None:
                closes[0] = min(closes[0], opens[0] + longest)
            closes += TOLERANCE * np.maximum(np.abs(closes), abs(opens[0]))
            limits[0] += TOLERANCE * max(limits[0], np.abs(opens).max(), limits[2])
        travel[0, 0] = 0  # an unused vehicle is not loaded
        last_to_open = max(np.abs(opens).max(), limits[2])
        never = 2 * (last_to_open + travel.max(axis=1).sum()) + 1  # no route ends so late
        closes = np.where(closes < np.inf, closes, never)
        if blocked is not None:
            travel[blocked] = np.ceil(max(0, closes.max() - opens.min())) + 1
        clock = cls(scale or 1, travel, opens.copy(), closes, *limits.tolist())
        return clock if clock._may_last_too_long() else replace(clock, longest=math.inf)

    def _may_last_too_long(self) -> bool:
        if self.longest == math.inf:
            return False
        end = min(max(self.latest_end(len(self.opens) - 1), self.first_end), self.closes[0])
        return bool(end - self.opens[0] > self.longest * (1 + TOLERANCE))

    @property
    def can_wait(self) -> bool:
        """Whether a route might have to."""
        return bool(max(self.opens.max(), self.first_end) > self.opens[0])

    def latest_end(self, stops: int) -> float:
        """No route of up to so many customers ends later, if it is on time at each of them."""
        return min(self._unchecked_end(stops), float((self.closes + self.travel[:, 0])[1:].max()))

    def can_bind(self, stops: int) -> bool:
        """Whether a route of up to so many customers might be late."""
        return bool(self._unchecked_end(stops) > self.closes.min())

    def _unchecked_end(self, stops: int) -> float:
        slowest = np.sort(self.travel[1:].max(axis=1))[::-1][:stops]
        return float(max(self.opens.max(), self.opens[0] + self.travel[0].max()) + slowest.sum())

    def starts(self, route: Sequence[int]) -> Iterator[float]:
        """When each service starts, and then the return, for a vehicle that leaves at once."""
        time = self.opens[0]
        for u, v in itertools.pairwise((0, *route, 0)):
            time = max(time + self.travel[u, v], self.opens[v])
            yield time

    def delay(self, route: Sequence[int]) -> Delay | None:
        """At the first stop that is late."""
        for v, time in zip((*route, 0), self.starts(route), strict=True):
            if time > self.closes[v]:
                return Delay(v, float(time - self.closes[v]) / self.scale)
        return None

    def departures(self, route: Sequence[int]) -> tuple[Array, Array, Array]:
        """By stop, with both depots: the travel so far, and the first and last time to set out.

        Whoever sets out before the first waits by then, and after the last is late.
        """
        travelled = np.append(0, self.travel[(0, *route), (*route, 0)].cumsum())
        opens = np.append(self.opens[[0, *route]], self.first_end)
        closes = np.array([self.last_start, *self.closes[list(route)], math.inf])
        return travelled, opens - travelled, closes - travelled

    def waiting(self, route: Sequence[int]) -> float:
        """The least that any time of departure leaves. A route that is late sets out at once."""
        _, first, last = self.departures(route)
        return float(max(0, first.max() - max(last.min(), self.opens[0])))

    def duration(self, route: Sequence[int]) -> float:
        return float(self.travel[(0, *route), (*route, 0)].sum()) + self.waiting(route)

    def overtime(self, route: Sequence[int]) -> float:
        """By how much it lasts too long, in the instance's own unit."""
        if self.longest == math.inf:
            return 0.0
        return max(0.0, self.duration(route) - self.longest) / self.scale

    @cached_property
    def shortest_trips(self) -> Array:
        """No route that serves a customer lasts less."""
        always = np.zeros(len(self.opens)), np.full(len(self.opens), np.inf)
        return _earliest_starts(self.travel, *always) + _earliest_starts(self.travel.T, *always)

    @cached_property
    def tightened(self) -> tuple[Array, Array]:
        """The earliest and latest that any route can start each service.

        For a customer who is out of reach, the earliest comes after the latest.
        """
        earliest = _earliest_starts(self.travel, self.opens, self.closes)
        return earliest, -_earliest_starts(self.travel.T, -self.closes, -self.opens)

    def missed_deadline(self) -> MissedDeadline | None:
        earliest, latest = self.tightened
        if (earliest <= latest).all():
            return None
        unreachable = earliest > self.closes
        late = unreachable if unreachable.any() else earliest > latest
        customer = int(late.argmax())
        on_return = not unreachable.any()
        return MissedDeadline(
            customer=customer,
            on_return=on_return,
            earliest=float(earliest[customer]) / self.scale,
            deadline=float(self.closes[0 if on_return else customer]) / self.scale,
            depot_opens=float(self.opens[0]) / self.scale,
            count=int(late.sum()),
            customers=len(late) - 1,
        )


def _whole_scale(driving: Array, windows: Array, service_times: Array) -> int | None:
    """The least power of ten that makes every time whole, if one does."""
    ends = windows[np.isfinite(windows)]
    for scale in _SCALES:
        if np.abs(ends).max() * scale < _EXACT_BELOW and all(
            np.array_equal(np.rint(times * scale) / scale, times)
            for times in (ends, service_times, *driving)
        ):
            return scale
    return None


def _earliest_starts(travel: Array, opens: Array, closes: Array) -> Array:
    """Dijkstra's algorithm with waiting. With no triangle inequality, a detour may be faster."""
    earliest: Array = np.maximum(opens[0] + travel[0], opens)
    earliest[0] = opens[0]
    unsettled = np.arange(len(opens)) > 0
    while (ready := np.flatnonzero(unsettled & (earliest <= closes))).size:
        node = ready[earliest[ready].argmin()]
        unsettled[node] = False
        np.minimum(earliest, np.maximum(earliest[node] + travel[node], opens), out=earliest)
    return earliest
