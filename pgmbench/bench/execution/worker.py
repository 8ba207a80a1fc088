"""The process that solves jobs, one after another.

Its standard input brings each job, and perhaps a status to stop with. If that pipe closes, the
supervisor is gone and the worker exits. Its standard output carries the events.
"""

import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, BinaryIO, NoReturn

import psutil
from msgspec.structs import replace

from pgmbench.bench.execution.job import Ended, Event, Job, Started, Warned, decode_order, encode
from pgmbench.bench.execution.machine import peak_memory_gb, this_machine
from pgmbench.bench.execution.process_tree import descendants_cpu_seconds, kill_descendants
from pgmbench.plumbing.errors import InfeasibleError, described
from pgmbench.plumbing.processes import take_pipes
from pgmbench.plumbing.streams import tolerate_any_text
from pgmbench.solver.model.records import Result, Status

if TYPE_CHECKING:
    from pgmbench.bench.execution.work import Work

_GRACE_S = 0.3


class Worker:
    def __init__(self, orders: BinaryIO, events: BinaryIO):
        self._orders, self._events = orders, events
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._sending = threading.RLock()
        self._warnings = _Warnings(self._send)
        self._work: Work | None = None
        self._machine = this_machine()
        self._others_cpu_before: float | None = None  # only a timed run may start other processes

    def main(self) -> NoReturn:
        threading.Thread(target=self._obey, daemon=True).start()
        while True:
            job = self._jobs.get()
            if job.goal:  # its user may be on another machine, and a batch must name the file
                logging.getLogger("pgmbench").addHandler(self._warnings)
            self._end(self._do(job))
            if not job.goal:  # a timed run has a process to itself
                os._exit(0)

    def _do(self, job: Job) -> Ended:
        # Imported only now, so that a supervisor's death is noticed even while kernels compile.
        if job.settings.problem:
            from pgmbench.bench.execution.own_work import load_own_work as load_work
        else:
            from pgmbench.bench.execution.work import load_work

        try:
            start = load_work(job)
            if not job.goal:
                self._others_cpu_before = descendants_cpu_seconds(psutil.Process())
            self._work = work = start()
            self._send(Started(self._machine, pid=os.getpid()))
            return work.run(self._send)
        except InfeasibleError as error:
            return Ended(Result("infeasible", None, None, 0, 0.0, None, str(error)))
        except Exception as error:
            return self._ending("error", described(error))

    def _obey(self) -> NoReturn:
        for line in self._orders:
            if not line.endswith(b"\n"):  # the supervisor died while it wrote
                break
            if isinstance(order := decode_order(line), Job):
                self._work = None
                self._jobs.put(order)
            else:
                self._stop(order)
        _abandon()

    def _stop(self, status: Status) -> NoReturn:
        if self._work:
            self._work.meter.stop(status)
            time.sleep(_GRACE_S)  # most solves notice, and end by themselves
        self._sending.acquire()
        self._end(self._ending(status))
        os._exit(0)  # a solve that ignored the order cannot be joined

    def _ending(self, status: Status, message: str = "") -> Ended:
        if self._work:
            return self._work.ending(status, message)
        return Ended(Result(status, None, None, 0, 0.0, None, message))

    def _end(self, ended: Ended) -> None:
        sys.stdout.flush()
        self._send(replace(ended, peak_memory_gb=peak_memory_gb(), cpu_seconds=self._cpu_seconds()))

    def _cpu_seconds(self) -> float | None:
        if not self._work:
            return None
        if self._others_cpu_before is None:
            return self._work.meter.cpu_seconds
        others = descendants_cpu_seconds(psutil.Process()) - self._others_cpu_before
        return self._work.meter.cpu_seconds + max(0.0, others)

    def _send(self, event: Event) -> None:
        with self._sending:
            try:
                self._events.write(encode(event))
                self._events.flush()
            except OSError:
                _abandon()


class _Warnings(logging.Handler):
    def __init__(self, send: Callable[[Event], None]):
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(Warned(record.getMessage()))


def _abandon() -> NoReturn:
    """The supervisor is gone, so nothing else will end what a master has started."""
    kill_descendants(psutil.Process())
    os._exit(1)


if __name__ == "__main__":
    tolerate_any_text()
    Worker(*take_pipes()).main()
