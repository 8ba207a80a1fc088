"""The `Executor` of a batch on this machine. Its jobs are not timed, so they may share workers."""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import suppress

from pgmbench.bench.execution.job import Ended, Event, Job, Started
from pgmbench.bench.execution.supervisor import watch
from pgmbench.bench.execution.worker_process import WorkerProcess
from pgmbench.plumbing.cores import usable_cores

# A worker that has grown beyond this is replaced, or the next job would have less room.
_MOST_KEPT_GB = 0.6


class LocalWorkers:
    """Starting a worker takes longer than a small instance, so a sound one gets another job."""

    def __init__(self, jobs: int):
        self._jobs = jobs
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        self._compiled: dict[bool, threading.Event] = {}  # by whether the instance is timed

    def __call__(
        self, job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool]
    ) -> None:
        # The first job of a kind compiles the kernels for all. Cancelling it frees the others too.
        own = threading.Event()
        if (first := self._compiled.setdefault(job.instance.timed, own)) is not own:
            first.wait()

        def relay(event: Event) -> None:
            if isinstance(event, Started):
                own.set()
            emit(event)

        worker: WorkerProcess | None = None
        ended: Ended | None = None
        try:
            worker = self._take()
            ended = watch(worker, job, relay, cancelled, self._jobs)
        finally:
            own.set()
            if worker and ended and _is_sound(worker, ended):
                self._idle.put(worker)
            elif worker:
                worker.close()
        emit(ended)

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()

    def _take(self) -> WorkerProcess:
        with suppress(queue.Empty):
            while not (worker := self._idle.get_nowait()).can_work:
                worker.close()
            return worker
        return WorkerProcess()


def _is_sound(worker: WorkerProcess, ended: Ended) -> bool:
    failed = ended.result.status in ("error", "memory_limit")
    return worker.can_work and not failed and ended.peak_memory_gb < _MOST_KEPT_GB


def warn_if_crowded(jobs: int, threads: int) -> None:
    if jobs * threads > (cores := usable_cores()):
        work = f"{jobs} job{'s' * (jobs > 1)}" + f" of {threads} threads" * (threads > 1)
        logging.getLogger(__name__).warning(
            "Warning: %s on %d core%s will do less in the time limit.",
            work,
            cores,
            "s" * (cores > 1),
        )
