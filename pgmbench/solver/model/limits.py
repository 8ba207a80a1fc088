"""What ends a solve early: its limits on time and work, and an order from another thread."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pgmbench.solver.model.records import Status
from pgmbench.solver.model.work import Work


class LimitReached(Exception):
    def __init__(self, status: Status, message: str = ""):
        super().__init__(message)
        self.status = status


class Clock:
    def __init__(self) -> None:
        self._started, self._cpu_started = time.perf_counter(), time.process_time()
        self._stood_at: float | None = None
        self.paused_s = 0.0

    @property
    def elapsed(self) -> float:
        return (self._stood_at or time.perf_counter()) - self._started - self.paused_s

    @property
    def cpu_seconds(self) -> float:
        """This process's own, over the same span as `elapsed`."""
        return time.process_time() - self._cpu_started

    @contextmanager
    def standing_still(self) -> Iterator[None]:
        self._stood_at, cpu = time.perf_counter(), time.process_time()
        try:
            yield
        finally:
            self.paused_s += time.perf_counter() - self._stood_at
            self._cpu_started += time.process_time() - cpu
            self._stood_at = None


class Limits:
    def __init__(
        self, clock: Clock, work: Work, seconds: float = math.inf, units: float = math.inf
    ):
        self._clock, self._work, self._seconds, self._units = clock, work, seconds, units
        self.horizon = min(seconds, units)
        self._order: BaseException | None = None

    @property
    def seconds_left(self) -> float:
        return self._seconds - self._clock.elapsed

    @property
    def share_left(self) -> float:
        """Of the nearer limit."""
        return 1 - max(self._clock.elapsed / (self._seconds or 1), self._work.done / self._units)

    def stop(self, cause: BaseException) -> None:
        """Make every thread of the solve raise this at its next `check`. Any thread may call it."""
        self._order = self._order or cause

    def check(self) -> None:
        if self._order:
            raise self._order
        if self._work.done >= self._units:
            raise LimitReached("work_limit")
        if self.seconds_left <= 0:
            raise LimitReached("time_limit")
