"""What every part of a solve is handed, to measure itself by and to learn when it must stop."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.model.chores import Chores
from pgmbench.solver.model.limits import Clock, LimitReached, Limits
from pgmbench.solver.model.memory import Memory
from pgmbench.solver.model.records import Status
from pgmbench.solver.model.schedule import Schedule
from pgmbench.solver.model.work import Work

_T = TypeVar("_T")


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

    def __init__(
        self,
        time_limit: float = math.inf,
        memory_limit: float | None = None,
        work_limit: float | None = None,
    ):
        self.memory, self.clock, self.work = Memory(memory_limit), Clock(), Work()
        self.limits = Limits(self.clock, self.work, time_limit, work_limit or math.inf)
        self.schedule = Schedule(self.work, self.limits)
        self.heartbeat: Callable[[], None] = lambda: None  # called at each `check`
        self.chores = Chores()  # for other threads of the solve, if it has any
        self.timer = time.perf_counter  # of the parts of the iterations to come
        self.begin_iteration()

    def begin_iteration(self) -> None:
        self.rmp, self.lp, self.mu, self.pricing = (Stopwatch(self.timer) for _ in range(4))
        self.lp_solves = self.lp_iterations = self.lp_rows = self.lp_columns = 0

    def count_lp(self, iterations: int, rows: int, columns: int) -> None:
        self.lp_solves += 1
        self.lp_iterations += int(iterations)
        self.lp_rows, self.lp_columns = int(rows), int(columns)

    @property
    def elapsed(self) -> float:
        return self.clock.elapsed

    @property
    def cpu_seconds(self) -> float:
        return self.clock.cpu_seconds

    def stop(self, status: Status) -> None:
        self.limits.stop(LimitReached(status))

    def check(self) -> None:
        self.heartbeat()
        self.limits.check()

    def interruptibly(self, work: Callable[[NDArray[np.int64]], _T]) -> _T:
        """Run a long kernel that polls a flag, and raise the flag at a limit or Ctrl-C."""
        self.check()  # or else the load would decide whether a work limit ends it
        flag = np.zeros(1, np.int64)
        with ThreadPoolExecutor(1) as pool:
            try:
                future = pool.submit(work, flag)
                while not wait([future], timeout=0.05).done:
                    self.check()
                return future.result()
            finally:
                flag[0] = 1
