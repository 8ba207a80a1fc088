"""The supervisor's end of a worker: starting it, the pipes to it, and ending it."""

import os
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import psutil

from pgmbench.bench.execution.job import Event, Job, decode_event, encode
from pgmbench.bench.execution.process_tree import kill_descendants
from pgmbench.plumbing.memory import GB, usable_bytes
from pgmbench.plumbing.processes import launch
from pgmbench.solver.model.records import Status

_ENDED = b"Ended "
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerProcess:
    def __init__(self) -> None:
        self._process = launch("pgmbench.bench.execution.worker", variables=_ONE_THREAD)
        self.usable_gb = usable_bytes() / GB  # of the machine; too slow to find for every job
        self._stopped = False
        self._job_over = threading.Event()
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[self._process.stdout], daemon=True).start()

    @property
    def can_work(self) -> bool:
        return not self._stopped and self._process.poll() is None

    def begin(self, job: Job) -> None:
        self._job_over.clear()
        self._tell(job)

    def wait(self, seconds: float) -> None:
        """Sleep, but not past the end of the job: a small search takes only a few such sleeps."""
        self._job_over.wait(seconds)

    def stop(self, status: Status) -> None:
        """Ask it to end its job with this status, and then to exit."""
        self._stopped = True
        self._tell(status)

    def news(self) -> Iterator[Event | None]:
        """The events that have arrived, without waiting. None says that no more will."""
        for _ in range(self._lines.qsize()):
            line = self._lines.get()
            yield decode_event(line) if line.endswith(b"\n") else None

    def exit_code(self) -> int:
        return self._process.wait()

    def kill(self) -> None:
        """Also ends whatever the worker has started."""
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        elif self._process.poll() is None:
            with suppress(psutil.Error):
                kill_descendants(psutil.Process(self._process.pid))
        self._process.kill()

    def close(self) -> None:
        self.kill()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()

    def _tell(self, order: Job | Status) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has died, which `news` reports
            self._process.stdin.write(encode(order))
            self._process.stdin.flush()

    def _listen(self, events: IO[bytes]) -> None:
        with events:
            for line in events:
                self._lines.put(line)
                if line.startswith(_ENDED):
                    self._job_over.set()
        self._lines.put(b"")
