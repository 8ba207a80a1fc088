"""What a worker uses and loses, as its supervisor sees it."""

import math
import time
from contextlib import suppress

import psutil

from pgmbench.bench.execution.process_tree import cpu_seconds, own_cpu_seconds
from pgmbench.plumbing.memory import GB

_PAUSE_S = 0.5  # far longer than a busy machine keeps the supervisor from its next sample
_TOLERATED_SHARE = 0.05  # of a run's time


class Usage:
    def __init__(self, with_descendants: bool):
        """Only a user's master starts processes, and to look for them takes milliseconds."""
        self._cpu_of = cpu_seconds if with_descendants else own_cpu_seconds
        self.peak_gb = 0.0
        self._process: psutil.Process | None = None
        self._began_at, self._cpu_before = math.inf, 0.0
        self._sampled_at, self._paused_s = time.monotonic(), 0.0

    def begin(self, pid: int) -> None:
        """The worker names itself: on Windows, the process that we start may be only a launcher."""
        self._began_at = time.monotonic()
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)
            self._cpu_before = self._cpu_of(self._process)

    @property
    def seconds(self) -> float:
        return max(0.0, time.monotonic() - self._began_at)

    def cpu_seconds(self) -> float | None:
        return max(0.0, self._cpu_of(self._process) - self._cpu_before) if self._process else None

    def sample(self) -> None:
        """Call this many times a second. A long gap then means that we were suspended."""
        stopped = False
        if self._process:
            with suppress(psutil.Error):
                self.peak_gb = max(self.peak_gb, self._process.memory_info().rss / GB)
                stopped = self._process.status() == psutil.STATUS_STOPPED
        now = time.monotonic()
        if stopped or now - self._sampled_at > _PAUSE_S:
            self._paused_s += now - self._sampled_at
        self._sampled_at = now

    def was_suspended(self, seconds: float, cpu_seconds: float | None) -> bool:
        """Whether pauses cost a run of these times enough to matter.

        Neither sign is enough alone. After Ctrl-Z the worker goes on without us until its pipe is
        full, and a master that sleeps is idle by its own choice.
        """
        idle_s = 0.0 if cpu_seconds is None else seconds - cpu_seconds
        return min(self._paused_s, idle_s) > max(_PAUSE_S, _TOLERATED_SHARE * seconds)
