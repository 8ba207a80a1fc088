"""`optimize_many`: a batch of searches, on the workers that the command uses."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from pgmbench import api
from pgmbench.bench.execution.delegate import Delegate, without_routes
from pgmbench.bench.execution.job import RoutesGoal
from pgmbench.bench.execution.local import LocalWorkers, warn_if_crowded
from pgmbench.bench.execution.pool import Pool
from pgmbench.bench.execution.tally import tally
from pgmbench.cvrp.instance import Instance
from pgmbench.errors import InfeasibleError, InputError
from pgmbench.solver.model.records import Optimized, Progress
from pgmbench.solver.model.settings import carry

_log = logging.getLogger(__name__)


class BatchProgress(Progress, frozen=True, kw_only=True):
    index: int  # of the instance, in the batch


def optimize_many(
    instances: Iterable[Instance | Path | str],
    *,
    jobs: int = 1,
    time_limit: float = 3000,
    gap: float = 0.0,
    method: str = "pgm-lazy",
    seed: int = 0,
    on_progress: Callable[[BatchProgress], object] | None = None,
    show_progress: bool = True,
) -> list[Optimized]:
    settings = api.search_settings(time_limit, method, seed)
    loaded = [api._loaded(each) for each in instances]
    goals = [RoutesGoal(None, gap) for _ in loaded]
    found = [without_routes("interrupted")] * len(loaded)
    pool, jobs, one_at_a_time = Pool(), max(1, min(jobs, len(loaded))), threading.Lock()

    def search(index: int) -> None:
        def report(progress: Progress) -> None:
            if on_progress:
                with one_at_a_time:
                    on_progress(carry(progress, BatchProgress, index=index))

        worker = Delegate(workers, pool.cancelled, loaded[index], f"instances[{index}]")
        try:
            found[index] = worker.optimize(settings, goals[index], report)
        except InfeasibleError as error:
            _log.warning("%s: %s", worker.file, error)
            found[index] = without_routes("infeasible")
        count(found[index].status == "optimal")

    warn_if_crowded(jobs, 1)
    with closing(LocalWorkers(jobs)) as workers, tally(len(loaded), show_progress) as count:
        pool.map(search, range(len(loaded)), lambda: jobs)
    return found
