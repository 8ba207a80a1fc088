"""Threads that each see one task through, and that stop together at Ctrl-C."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pgmbench.plumbing.interrupts import one_interrupt_at_a_time

if TYPE_CHECKING:
    from pgmbench.bench.store.lock import RunLock

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


class Cancelled(Exception):
    """Ctrl-C came before the task could begin."""


class Pool:
    def __init__(self) -> None:
        self._cancel = threading.Event()

    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def cancel(self) -> None:
        self._cancel.set()

    def map(
        self, work: Callable[[_Task], _Outcome], tasks: Iterable[_Task], at_once: Callable[[], int]
    ) -> list[_Outcome]:
        """The outcomes in the order of their tasks. After Ctrl-C, those of the tasks that began.

        `at_once` is asked again and again, since a cluster may grow.
        """
        tasks, futures = list(tasks), list[Future[_Outcome]]()
        running: set[Future[_Outcome]] = set()
        # The executor starts only the threads that it needs.
        with one_interrupt_at_a_time(), ThreadPoolExecutor(max(1, len(tasks))) as threads:
            try:
                for task in tasks:
                    while len(running) >= at_once():
                        running = _still_running(running)
                    futures.append(threads.submit(work, task))
                    running.add(futures[-1])
                while running:
                    running = _still_running(running)
            except KeyboardInterrupt:
                self._cancel.set()
            except BaseException:
                self._cancel.set()
                raise
        return [each.result() for each in futures if not isinstance(each.exception(), Cancelled)]

    @contextmanager
    def locked(self, path: Path, on_waiting: Callable[[], None]) -> Iterator["RunLock"]:
        """Keep other commands from what is stored under this name, once they have let go of it."""
        from pgmbench.bench.store.lock import RunLock  # filelock is slow to import

        lock = RunLock(path)
        if not lock.try_acquire():
            on_waiting()
            while not lock.try_acquire():
                if self._cancel.wait(0.2):
                    raise Cancelled
        try:
            yield lock
        finally:
            lock.release()


def _still_running(futures: set[Future[Any]]) -> set[Future[Any]]:
    """Waits only briefly, because on Windows a wait does not hear Ctrl-C."""
    done, running = wait(futures, timeout=0.5, return_when=FIRST_COMPLETED)
    for future in done:
        future.result()
    return running
