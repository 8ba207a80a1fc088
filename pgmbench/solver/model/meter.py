"""The clocks, work counters and limits of one solve."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import psutil
from numpy.typing import NDArray

from pgmbench.plumbing.memory import GB, address_space, usable_bytes
from pgmbench.solver.model.chores import Chores
from pgmbench.solver.model.records import Status

_T = TypeVar("_T")


class LimitReached(Exception):
    def __init__(self, status: Status, message: str = ""):
        super().__init__(message)
        self.status = status


class Stopwatch:
    """Adds up the time spent inside its `with` blocks."""

    def __init__(self, timer: Callable[[], float]) -> None:
        self.seconds, self._timer = 0.0, timer

    def __enter__(self) -> None:
        self._started = self._timer()

    def __exit__(self, *_: object) -> None:
        self.seconds += self._timer() - self._started


class Meter:
    """A master times its parts with `lp` and `mu`, and reports each LP with `count_lp`."""

    def __init__(self, time_limit: float = math.inf, memory_limit: float | None = None):
        self._time_limit = time_limit
        self._memory_bytes = min((memory_limit or math.inf) * GB, usable_bytes())
        self._address_space = address_space()
        self._started, self._cpu_started = time.perf_counter(), time.process_time()
        self.paused_s = 0.0
        self.clock: Callable[[], float] = lambda: (
            time.perf_counter() - self._started - self.paused_s
        )
        self._stopped: Status | None = None
        self._failure: BaseException | None = None
        self.total_lps = self.total_pivots = self.total_labels = 0  # of the whole solve
        self.heartbeat: Callable[[], None] = lambda: None  # called at each `check`
        self.chores = Chores()  # for other threads of the solve, if it has any
        self.timer = time.perf_counter  # of the parts of the iterations to come
        self.begin_iteration()

    def begin_iteration(self) -> None:
        self.rmp, self.lp, self.mu, self.pricing = (Stopwatch(self.timer) for _ in range(4))
        self.lp_solves = self.lp_iterations = self.lp_rows = self.lp_columns = 0

    def count_lp(self, iterations: int, rows: int, columns: int) -> None:
        self.lp_solves += 1
        self.total_lps, self.total_pivots = self.total_lps + 1, self.total_pivots + int(iterations)
        self.lp_iterations += int(iterations)
        self.lp_rows, self.lp_columns = int(rows), int(columns)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        clock, wall, cpu = self.clock, time.perf_counter(), time.process_time()
        now = clock()
        self.clock = lambda: now  # another thread may ask meanwhile
        try:
            yield
        finally:
            self.paused_s += time.perf_counter() - wall
            self._cpu_started += time.process_time() - cpu
            self.clock = clock

    @property
    def elapsed(self) -> float:
        return self.clock()

    @property
    def cpu_seconds(self) -> float:
        """This process's own, over the same span as `elapsed`."""
        return time.process_time() - self._cpu_started

    @property
    def remaining(self) -> float:
        return self._time_limit - self.elapsed

    @property
    def free_bytes(self) -> float:
        held = psutil.Process().memory_info()
        return float(min(self._memory_bytes - held.rss, self._address_space - held.vms))

    def stop(self, status: Status) -> None:
        """Make the next `check` end the solve. Any thread may call this."""
        self._stopped = status

    def fail(self, error: BaseException) -> None:
        """Make every other thread of the solve raise this at its next `check`."""
        self._failure = self._failure or error

    def check(self) -> None:
        if self._failure:
            raise self._failure
        self.heartbeat()
        if self._stopped or self.remaining <= 0:
            raise LimitReached(self._stopped or "time_limit")

    def interruptibly(self, work: Callable[[NDArray[np.int64]], _T]) -> _T:
        """Run a long kernel that polls a flag, and raise the flag at a limit or Ctrl-C."""
        flag = np.zeros(1, np.int64)
        with ThreadPoolExecutor(1) as pool:
            try:
                future = pool.submit(work, flag)
                while not wait([future], timeout=0.05).done:
                    self.check()
                return future.result()
            finally:
                flag[0] = 1
