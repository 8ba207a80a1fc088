"""`optimize_many`: a batch of searches, on the workers that the command uses."""

import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from pgmbench.api import solving
from pgmbench.bench.execution.delegate import Delegate, without_routes
from pgmbench.bench.execution.job import RoutesGoal
from pgmbench.bench.execution.local import LocalWorkers, warn_if_crowded
from pgmbench.bench.execution.pool import Pool
from pgmbench.bench.execution.tally import tally
from pgmbench.cvrp.arguments import as_list, as_whole
from pgmbench.cvrp.formats.given_solution import GivenSolution, GivenTypes
from pgmbench.cvrp.formats.instance_reader import as_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import SolutionError
from pgmbench.plumbing.errors import InfeasibleError, InputError
from pgmbench.solver.model.records import Optimized, Progress
from pgmbench.solver.model.settings import carry

_log = logging.getLogger(__name__)


class BatchProgress(Progress, frozen=True, kw_only=True):
    index: int  # of the instance, in the batch


def optimize_many(
    instances: Iterable[Instance | Path | str],
    solution: Iterable[GivenSolution | None] | None = None,
    *,
    jobs: int = 1,
    vehicle_types: Iterable[GivenTypes] | None = None,
    time_limit: float = 3000,
    work_limit: float | None = None,
    gap: float = 0.0,
    method: str = "pgm-lazy",
    seed: int = 0,
    threads: int = 1,
    on_progress: Callable[[BatchProgress], object] | None = None,
    show_progress: bool = True,
) -> list[Optimized]:
    """`optimize` for each instance, `jobs` at a time in other processes. The answers are in order.

    `solution` and `vehicle_types` have an entry for each instance. Bad input is refused before any
    search, but an instance that a search proves infeasible only gets that status. Ctrl-C returns
    at once: what was not finished is `interrupted`, with the routes and the bound so far.
    """
    settings, gap = (
        solving.search_settings(time_limit, method, seed, work_limit),
        solving.checked_gap(gap),
    )
    jobs, threads = as_whole(jobs, "jobs", 1), as_whole(threads, "threads", 1)
    solving.check_callable(on_progress=on_progress)
    given = as_list(instances, "instances")
    starts = (
        _one_each(solution, "solution", given),
        _one_each(vehicle_types, "vehicle_types", given),
    )
    loaded, goals = [], []
    for index, (instance, routes, types) in enumerate(zip(given, *starts, strict=True)):
        try:
            loaded.append(as_instance(instance))
            goals.append(
                RoutesGoal.of(solving.checked_start(loaded[-1], routes, types), gap, threads)
            )
        except (InputError, SolutionError) as error:
            raise type(error)(f"instances[{index}]: {error}") from None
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

    warn_if_crowded(jobs, threads)
    with closing(LocalWorkers(jobs)) as workers, tally(len(loaded), show_progress) as count:
        pool.map(search, range(len(loaded)), lambda: jobs)
    return found


def _one_each(values: object, what: str, instances: list[Any]) -> list[Any]:
    entries = [None] * len(instances) if values is None else as_list(values, what)
    if len(entries) != len(instances):
        raise InputError(
            f"{what} has {len(entries)} entries, but needs one for each of the {len(instances)} "
            "instances. An entry may be None."
        )
    return entries
