"""Run one job in a process of its own, and hold it to its limits."""

import math
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

import msgspec
import psutil

from pgmbench.bench.execution.job import Ended, Event, Job, Started, decode_event
from pgmbench.solver.meter import GB
from pgmbench.solver.records import Result, Status

_POLL_S = 0.02
_ASK_AFTER_S = 0.4  # past the time limit, which the solver nearly always keeps by itself
_KILL_AFTER_S = 1.0  # after being asked to stop
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def supervise(
    job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool], jobs: int = 1
) -> None:
    """The local `Executor`. `jobs` is how many runs share the machine, for the record."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "pgmbench.bench.execution.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,  # Ctrl-C reaches only us, and we stop the worker in good order
    )
    try:
        emit(_Watch(job, process, jobs).follow(emit, cancelled))
    finally:
        process.kill()
        with suppress(OSError):
            if process.stdin:
                process.stdin.close()
        process.wait()


class _Watch:
    def __init__(self, job: Job, process: subprocess.Popen[bytes], jobs: int):
        self._settings, self._process, self._jobs = job.settings, process, jobs
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._started_at = self._asked_at = math.inf
        self._asked: Status | None = None
        self._peak_gb = 0.0
        self._usage = psutil.Process(process.pid)
        threading.Thread(target=self._listen, args=[process.stdout], daemon=True).start()
        self._tell(job)

    def follow(self, emit: Callable[[Event], None], cancelled: Callable[[], bool]) -> Ended:
        while True:
            # Sleeping, not waking for each row, keeps this process off the timed cores.
            time.sleep(_POLL_S)
            for _ in range(self._lines.qsize()):
                line = self._lines.get()
                if not line.endswith(b"\n"):
                    return self._ending(Ended(self._death()))
                match event := decode_event(line):
                    case Started():
                        self._started_at = time.monotonic()
                        event = Started(event.machine, self._jobs)
                    case Ended():
                        return self._ending(event)
                emit(event)
            if status := self._asked is None and self._breach(cancelled()):
                self._asked, self._asked_at = status, time.monotonic()
                self._tell(status)
            if time.monotonic() > self._asked_at + _KILL_AFTER_S:
                self._process.kill()

    def _breach(self, cancelled: bool) -> Status | None:
        settings, elapsed = self._settings, time.monotonic() - self._started_at
        with suppress(psutil.Error):
            self._peak_gb = max(self._peak_gb, self._usage.memory_info().rss / GB)
        if cancelled:
            return "interrupted"
        if elapsed >= 0 and self._peak_gb > (settings.memory_limit or math.inf):
            return "memory_limit"
        if not settings.finish_iteration and elapsed > settings.time_limit + _ASK_AFTER_S:
            return "time_limit"
        return None

    def _death(self) -> Result:
        """The result of a worker that died without giving one."""
        seconds = max(0.0, time.monotonic() - self._started_at)
        code = self._process.wait()
        cause = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        message = "" if self._asked else f"The worker {cause}."
        return Result(self._asked or "error", None, None, 0, seconds, None, message)

    def _ending(self, ended: Ended) -> Ended:
        result, peak = ended.result, max(ended.peak_memory_gb, self._peak_gb)
        if result.status == "memory_limit" and not result.message:
            message = f"It used {peak:.2f} GB, above the limit of {self._settings.memory_limit} GB."
            result = msgspec.structs.replace(result, message=message)
        return Ended(result, peak)

    def _listen(self, events: IO[bytes]) -> None:
        with events:
            for line in events:
                self._lines.put(line)
        self._lines.put(b"")

    def _tell(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has died, which the listener reports
            self._process.stdin.write(msgspec.json.encode(message) + b"\n")
            self._process.stdin.flush()
