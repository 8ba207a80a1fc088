"""The threads of one search. One that has no node of its own helps with the tasks of another."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

from pgmbench.solver.model.chores import Chores
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.pricing.workspace import Workspace

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_PAUSE_S = 0.002


class Crew:
    def __init__(self, size: int, meter: Meter):
        self.size, self._meter = size, meter
        meter.chores = Chores(size - 1)
        self._tasks: queue.SimpleQueue[Callable[[Workspace], None]] = queue.SimpleQueue()

    def run(self, jobs: Sequence[Callable[[], None]]) -> None:
        """The first job runs in this thread. If any fails, or meets Ctrl-C, all of them stop."""
        if len(jobs) == 1:
            return jobs[0]()
        with ThreadPoolExecutor(len(jobs) - 1) as threads:
            try:
                others = [threads.submit(self._stop_on_failure, job) for job in jobs[1:]]
                jobs[0]()
            except BaseException as error:
                self._meter.limits.stop(error)
                raise
        for other in others:
            other.result()
        return None

    def map(
        self, task: Callable[[Workspace, _Item], _Result], items: Sequence[_Item], space: Workspace
    ) -> list[_Result]:
        """Each item gets the workspace of the thread that takes it. This thread takes some too."""
        results: list[Future[_Result]] = [Future() for _ in items]

        def do(item: _Item, result: Future[_Result], own: Workspace) -> None:
            result.set_result(task(own, item))

        for item, result in zip(items, results, strict=True):
            self._tasks.put(partial(do, item, result))
        while not all(result.done() for result in results):
            if not self.help(space):
                wait(results, _PAUSE_S)
                self._meter.check()
        return [result.result() for result in results]

    def help(self, space: Workspace) -> bool:
        """Do one task, if any is waiting."""
        try:
            task = self._tasks.get_nowait()
        except queue.Empty:
            return False
        task(space)
        return True

    def lend_a_hand(self) -> bool:
        """Do chores for as long as they keep coming. False if there was none."""
        if not self._meter.chores.do_one():
            return False
        while self._tasks.empty() and self._meter.chores.do_one(_PAUSE_S):
            pass
        return True

    def pause(self) -> None:
        self._meter.chores.do_one(_PAUSE_S)
        self._meter.check()

    def _stop_on_failure(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException as error:
            self._meter.limits.stop(error)
            raise
