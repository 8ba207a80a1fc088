"""What a worker does for each kind of job. Importing this loads numba."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from msgspec.structs import replace

from pgmbench.bench.execution.job import (
    BoundGoal,
    Ended,
    Event,
    Job,
    RoutesGoal,
    Searched,
    Solved,
    Traced,
)
from pgmbench.bench.store.trace import format_entry
from pgmbench.cvrp.transfer import unpack
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import Iteration, Optimized, Progress, Result, Status
from pgmbench.solver.solve import (
    Solve,
    load_kernels,
    prepare,
    prepare_cuts,
    prepare_search,
    warm_up,
)

if TYPE_CHECKING:
    from pgmbench.solver.tree.search import Search

_NEWS_EVERY_S = 0.25  # between reports of a search that bring no better routes


class Work(Protocol):
    """Its clock is running. Any thread may stop the meter, or ask how the work would end now."""

    meter: Meter

    def run(self, send: Callable[[Event], None]) -> Ended: ...
    def ending(self, status: Status, message: str = "") -> Ended: ...


def load_work(job: Job) -> Callable[[], Work]:
    """Do what must not count in a run's times. The function that it returns starts the clock."""
    instance, settings = unpack(job.instance.packed), job.settings
    match job.goal:
        case RoutesGoal(routes, gap, types, threads):
            return lambda: _Search(
                prepare_search(
                    instance, settings, routes, gap, vehicle_types=types, threads=threads
                )
            )
        case BoundGoal(cuts=True, known_cost=cost):
            return lambda: LpWork(prepare_cuts(instance, settings, cost), recorded=False)
        case BoundGoal():
            return lambda: LpWork(prepare(instance, settings), recorded=False)
        case _:
            load_kernels([(settings, job.instance.timed)], cores=1)  # others may be timing runs
            warm_up(settings, job.instance.timed)
            return lambda: LpWork(prepare(instance, settings, job.recording), True, job.trace)


class LpWork:
    """Only a run that is `recorded` sends its families and its LP solution, which are bulky."""

    def __init__(self, solve: Solve, recorded: bool, traced: bool = False):
        self._traced = traced
        self._solve, self._recorded, self.meter = solve, recorded, solve.meter

    def run(self, send: Callable[[Event], None]) -> Ended:
        if self._traced:
            self._solve.trace(
                lambda entry: send(Traced(format_entry(entry), self.meter.clock.paused_s))
            )
        report = None if self._recorded else lambda progress: send(Searched(progress))
        return self._ended(self._solve.run(partial(self._send_row, send), report))

    def ending(self, status: Status, message: str = "") -> Ended:
        return self._ended(self._solve.log.result(status, message))

    def _send_row(self, send: Callable[[Event], None], row: Iteration, new: Sequence[Any]) -> None:
        send(Solved(row, [*new] * self._recorded))

    def _ended(self, result: Result) -> Ended:
        return Ended(result if self._recorded else replace(result, solution=None))


class _Search:
    def __init__(self, search: "Search"):
        self._search, self.meter = search, search.meter

    def run(self, send: Callable[[Event], None]) -> Ended:
        cost, sent_at = None, 0.0

        def report(progress: Progress) -> None:
            nonlocal cost, sent_at
            better = progress.cost != cost
            if better or time.monotonic() >= sent_at + _NEWS_EVERY_S:
                cost, sent_at = progress.cost, time.monotonic()
                send(Searched(progress if better else replace(progress, routes=None)))

        return self._ended(self._search.run(report))

    def ending(self, status: Status, message: str = "") -> Ended:
        return self._ended(self._search.result(status), message)

    def _ended(self, found: Optimized, message: str = "") -> Ended:
        status: Status = "converged" if found.status == "gap_limit" else found.status
        result = Result(status, found.cost, found.lower_bound, 0, found.seconds, None, message)
        return Ended(result, optimized=found)
