"""Have a worker prove a bound or search for routes. If it is lost, what it reported still holds."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from pgmbench.bench.execution.job import (
    BoundGoal,
    Ended,
    Event,
    Executor,
    InstanceFile,
    Job,
    RoutesGoal,
    Searched,
    Solved,
    Started,
    Warned,
)
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.model.records import Iteration, Optimized, Progress, Result, Status
from pgmbench.solver.model.settings import Settings, carry

_log = logging.getLogger(__name__)


def without_routes(status: Status) -> Optimized:
    return Optimized(None, None, 0.0, None, 0, 0.0, status=status)


@dataclass
class Delegate:
    execute: Executor
    cancelled: Callable[[], bool]
    instance: Instance
    file: Path | str  # for messages
    started: Started | None = None  # the first and last events of the job, once they have come
    ended: Ended | None = None

    def bound(
        self,
        settings: Settings,
        goal: BoundGoal,
        on_iteration: Callable[[Iteration], None],
        on_progress: Callable[[Progress], None],
    ) -> Result:
        rows: list[Iteration] = []
        proven: list[tuple[float, float]] = []  # each bound that was reported, and when

        def observe(event: Event) -> None:
            if isinstance(event, Solved):
                rows.append(event.row)
                proven.append((event.row.lower_bound or 0.0, event.row.elapsed_s))
                on_iteration(event.row)
            elif isinstance(event, Searched):
                proven.append((event.progress.lower_bound, event.progress.seconds))
                on_progress(event.progress)

        result = self._follow(settings, goal, observe).result
        if result.lower_bound is not None or not proven:
            return result
        bound, seconds = max(proven)[0], max(result.seconds, proven[-1][1])
        objective = rows[-1].objective if rows else None
        return replace(result, objective=objective, lower_bound=bound, seconds=seconds)

    def optimize(
        self, settings: Settings, goal: RoutesGoal, on_progress: Callable[[Progress], None]
    ) -> Optimized:
        last: Progress = without_routes("error")

        def observe(event: Event) -> None:
            nonlocal last
            if isinstance(event, Searched):
                now = event.progress  # which has routes only when they are new
                same = now.routes is None and now.cost is not None
                last = replace(now, routes=last.routes) if same else now
                on_progress(last)

        ended = self._follow(settings, goal, observe)
        status, seconds = ended.result.status, max(last.seconds, ended.result.seconds)
        return ended.optimized or carry(last, Optimized, status=status, seconds=seconds)

    def _follow(
        self, settings: Settings, goal: BoundGoal | RoutesGoal, observe: Callable[[Event], None]
    ) -> Ended:
        def emit(event: Event) -> None:
            match event:
                case Started():
                    self.started = event
                case Ended():
                    self.ended = event
                case Warned(text):
                    _log.warning("%s: %s", self.file, text)
                case _:
                    observe(event)

        self.execute(Job(InstanceFile.of(self.instance), settings, goal=goal), emit, self.cancelled)
        assert self.ended
        result = self.ended.result
        if result.status == "infeasible":
            raise InfeasibleError(result.message)
        if result.message:
            _log.warning("%s: %s", self.file, result.message)
        return self.ended
