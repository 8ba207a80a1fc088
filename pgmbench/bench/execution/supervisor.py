"""Run one job in a process of its own, and hold it to its limits."""

import math
import time
from collections.abc import Callable
from contextlib import closing

import psutil
from msgspec.structs import replace

from pgmbench.bench.execution.job import (
    Built,
    Ended,
    Event,
    Job,
    RoutesGoal,
    Searched,
    Started,
    Traced,
)
from pgmbench.bench.execution.usage import Usage
from pgmbench.bench.execution.worker_process import WorkerProcess
from pgmbench.plumbing.memory import GB, SEARCH_MEMORY_GB
from pgmbench.solver.model.records import Result, Status

_POLL_S = 0.02
_ASK_AFTER_S = 0.4  # past the time limit, which the solver nearly always keeps by itself
_FIRST_ROUTES_S = 60.0  # in place of that: a search makes its first routes whatever the limit
_KILL_AFTER_S = 1.0  # after being asked to stop
_SAFE_SHARE = 0.95  # of all the memory there is: the system kills without asking


def supervise(
    job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool], jobs: int = 1
) -> None:
    """The local `Executor`. `jobs` is how many runs share the machine, for the record."""
    with closing(WorkerProcess()) as worker:
        emit(watch(worker, job, emit, cancelled, jobs))


def watch(
    worker: WorkerProcess,
    job: Job,
    emit: Callable[[Event], None],
    cancelled: Callable[[], bool],
    jobs: int,
) -> Ended:
    """Give the worker the job, and emit every event but the last."""
    is_search = isinstance(job.goal, RoutesGoal)
    worker.begin(_within_share(job, worker.usable_gb / max(1, jobs)) if is_search else job)
    return _Watch(job, worker, jobs).follow(emit, cancelled)


def _within_share(job: Job, share_gb: float) -> Job:
    """A search fills the memory that it is allowed, so those on one machine must divide it."""
    limit = min(job.settings.memory_limit or SEARCH_MEMORY_GB, _SAFE_SHARE * share_gb)
    return replace(job, settings=replace(job.settings, memory_limit=limit))


class _Watch:
    def __init__(self, job: Job, worker: WorkerProcess, jobs: int):
        self._settings, self._worker, self._jobs = job.settings, worker, jobs
        self._is_run = job.goal is None
        self._leeway_s = _FIRST_ROUTES_S if isinstance(job.goal, RoutesGoal) else _ASK_AFTER_S
        self._usage = Usage(with_descendants=self._is_run)
        self._asked: Status | None = None
        self._kill_at = math.inf
        self._killed: Ended | None = None
        room_gb = _SAFE_SHARE * worker.usable_gb - psutil.Process().memory_info().rss / GB
        self._most_gb = min(job.settings.memory_limit or math.inf, room_gb)

    def follow(self, emit: Callable[[Event], None], cancelled: Callable[[], bool]) -> Ended:
        while True:
            # Sleeping, not waking for each row, keeps this process off the timed cores.
            self._worker.wait(_POLL_S)
            for event in self._worker.news():
                match event:
                    case None:
                        return self._ending(self._killed or self._death())
                    case Started():
                        self._usage.begin(event.pid)
                        event = replace(event, jobs=self._jobs)
                    case Searched(progress) if progress.cost is not None:
                        self._leeway_s = _ASK_AFTER_S
                    case Traced(_, paused_s) | Built(_, paused_s):
                        self._leeway_s = _ASK_AFTER_S + paused_s
                    case Ended():
                        return self._ending(event)
                emit(event)
            self._usage.sample()
            if status := self._asked is None and self._breach(cancelled()):
                self._asked, self._kill_at = status, time.monotonic() + _KILL_AFTER_S
                self._worker.stop(status)
            if self._asked and not self._killed and time.monotonic() > self._kill_at:
                result = Result(self._asked, None, None, 0, self._usage.seconds)
                self._killed = Ended(result, cpu_seconds=self._usage.cpu_seconds())
                self._worker.kill()

    def _breach(self, cancelled: bool) -> Status | None:
        settings, usage = self._settings, self._usage
        if cancelled:
            return "interrupted"
        if usage.peak_gb > self._most_gb:
            return "memory_limit"
        if not settings.finish_iteration and usage.seconds > settings.time_limit + self._leeway_s:
            return "time_limit"
        return None

    def _death(self) -> Ended:
        """The end of a worker that died by itself, without giving a result."""
        seconds, code = self._usage.seconds, self._worker.exit_code()
        cause = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        remedy = "give --memory-limit" if self._is_run else "do fewer jobs at once"
        hint = f" If the system ran out of memory, {remedy}." if code == -9 else ""
        message = "" if self._asked else f"The worker {cause}.{hint}"
        return Ended(Result(self._asked or "error", None, None, 0, seconds, None, message))

    def _ending(self, ended: Ended) -> Ended:
        self._usage.sample()
        result, peak = ended.result, max(ended.peak_memory_gb, self._usage.peak_gb)
        suspended = self._usage.was_suspended(result.seconds, ended.cpu_seconds)
        if result.status == "memory_limit" and not result.message:
            chosen = self._most_gb == self._settings.memory_limit
            whose = "the limit" if chosen else "what this machine or container has room for"
            message = f"It used {peak:.2f} GB, above {whose}, {self._most_gb:.3g} GB."
            result = replace(result, message=message)
        if result.status == "time_limit" and suspended and self._is_run:
            message = "Its time ran out because it was suspended. The same command repeats it."
            result = replace(result, status="interrupted", message=message)
        return replace(ended, result=result, peak_memory_gb=peak, suspended=suspended)
