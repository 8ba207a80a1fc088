"""The functions of the public API that solve instances and read results."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from pgmbench.bench.store import files
from pgmbench.bench.store.reader import load_run, load_runs
from pgmbench.cvrp.arguments import as_number, as_path, as_whole
from pgmbench.cvrp.formats.given_solution import (
    CheckedSolution,
    GivenSolution,
    GivenTypes,
    checked_solution,
)
from pgmbench.cvrp.formats.instance_reader import as_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InfeasibleError, InputError
from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.plumbing.validate import validated
from pgmbench.solver.methods import has_families
from pgmbench.solver.model.own_code import name_of_own
from pgmbench.solver.model.own_problem import OwnProblem, check_members
from pgmbench.solver.model.records import (
    Iteration,
    Optimized,
    Progress,
    Result,
    Status,
    TraceEntry,
)
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.parts import Own, check_own_problem, check_parts

if TYPE_CHECKING:
    import pandas as pd

    from pgmbench.solver.solve import Solve

_log = logging.getLogger(__name__)
# On short routes as on long ones; see docs/performance.md.
FASTEST = Settings(method="pgm-lazy", pricing="exact", families="insertion", columns=10_000)
_FOR_EVER = 1e12  # seconds
SEARCH_METHODS = ("pgm-lazy", "cg")  # the masters that can work with cuts and branches


@dataclass(frozen=True)
class Bound:
    status: Status
    objective: float | None  # the last RMP's value; without cuts, never below the LP optimum
    lower_bound: float
    seconds: float
    solution_cost: float | None = None
    gap: float | None = None  # a fraction of the solution's cost
    work: float | None = None

    @classmethod
    def of(cls, result: Result, instance: Instance, cuts: bool, cost: float | None) -> "Bound":
        """What a solve has proven, in this process or in a worker, of a solution of this cost."""
        lower = result.lower_bound or 0.0
        if cuts and cost is not None:
            from pgmbench.solver.model.cost_grid import CostGrid

            if lower > (grid := CostGrid.of(instance)).cutoff(cost):
                lower = cost if grid.scale else min(lower, cost)
                return cls(
                    "converged", result.objective, lower, result.seconds, cost, 0.0, result.work
                )
        gap = None if cost is None else max(0.0, 1 - lower / cost) if cost else 0.0
        return cls(result.status, result.objective, lower, result.seconds, cost, gap, result.work)


def solve(
    instance: Instance | OwnProblem | Path | str,
    method: str | type = "pgm",
    *,
    pricing: str | type = "topological",
    families: str | Callable[..., object] = "paper",
    columns: int = 1,
    time_limit: float = 3000,
    max_iterations: int | None = None,
    seed: int = 0,
    on_iteration: Callable[[Iteration], object] | None = None,
) -> Result:
    """Solve an instance's set-cover LP, or a problem of your own, in this process.

    `method`, `pricing` and `families` are names, or a master's class, a pricer's class and an
    ordering rule of your own. Ctrl-C raises KeyboardInterrupt as usual.
    """
    own = Own(*(None if isinstance(part, str) else part for part in (method, pricing, families)))
    method, pricing = name_of_own(method, "master"), name_of_own(pricing, "pricer")
    families = name_of_own(families, "ordering rule")
    options = {"columns": columns, "time_limit": time_limit, "max_iterations": max_iterations}
    choices = {"method": method, "pricing": pricing, "families": families, "seed": seed}
    settings = _settings(choices | options)
    check_callable(on_iteration=on_iteration)
    result = _run(_prepared(instance, settings, own), on_iteration)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _prepared(given: Any, settings: Settings, own: Own) -> "Solve":
    """The solver is imported only after the checks, since numba is slow to import."""
    if hasattr(given, "price") or hasattr(given, "family"):
        check_own_problem(settings)
        check_members(given, has_families(settings.method))
        with interrupts_deferred():
            from pgmbench.solver.solve_own import prepare_own

        return prepare_own(given, settings)[0]
    instance = as_instance(given)
    check_parts(settings, instance, own)
    with interrupts_deferred():
        from pgmbench.solver.solve import prepare

    return prepare(instance, settings, own=own)


def bound(
    instance: Instance | Path | str,
    solution: GivenSolution | None = None,
    *,
    vehicle_types: GivenTypes = None,
    cuts: bool = False,
    time_limit: float = 3000,
    work_limit: float | None = None,
    on_iteration: Callable[[Iteration], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Bound:
    """Prove a lower bound, and with a `.sol` file or a list of routes, their gap to it.

    With `cuts` the bound is much tighter, and a gap of 0 proves the routes optimal. Raises
    SolutionError if they are not feasible. Ctrl-C returns the bound so far.
    """
    instance = as_instance(instance)
    settings = search_settings(time_limit, FASTEST.method, FASTEST.seed, work_limit)
    check_callable(on_iteration=on_iteration, on_progress=on_progress)
    start = checked_start(instance, solution, vehicle_types)
    cost = start.cost if start else None
    with interrupts_deferred():
        from pgmbench.solver.solve import prepare, prepare_cuts

    if cuts:
        prepared = prepare_cuts(instance, settings, cost, on_progress)
    else:
        prepared = prepare(instance, settings, on_set_up=on_progress)
    result = _run(prepared, on_iteration, on_progress)
    if result.message:
        _log.warning(result.message)
    return Bound.of(result, instance, cuts, cost)


def optimize(
    instance: Instance | Path | str,
    solution: GivenSolution | None = None,
    *,
    vehicle_types: GivenTypes = None,
    time_limit: float = 3000,
    work_limit: float | None = None,
    gap: float = 0.0,
    method: str = "pgm-lazy",
    seed: int = 0,
    threads: int = 1,
    on_progress: Callable[[Progress], object] | None = None,
) -> Optimized:
    """Find the best routes and prove them so, or stop within a `gap` that is a share of their cost.

    The answer is never worse than the `solution` to start from. Raises SolutionError if that is not
    feasible, and InputError if no solution is. Ctrl-C returns the routes and the bound so far.
    """
    settings = search_settings(time_limit, method, seed, work_limit)
    gap, threads = checked_gap(gap), as_whole(threads, "threads", 1)
    check_callable(on_progress=on_progress)
    instance = as_instance(instance)
    start = checked_start(instance, solution, vehicle_types)
    routes, types = (start.routes, start.vehicle_types) if start else (None, None)
    with interrupts_deferred():
        from pgmbench.solver.solve import prepare_search

    search = prepare_search(
        instance, settings, routes, gap, on_set_up=on_progress, vehicle_types=types, threads=threads
    )
    try:
        return search.run(on_progress)
    except KeyboardInterrupt:
        return search.result("interrupted")
    except RuntimeError as error:  # a numerical failure takes nothing from what was proven
        _log.warning("The search failed: %s.", error)
        return search.result("error")


def search_settings(
    time_limit: float, method: str, seed: int, work_limit: float | None = None
) -> Settings:
    if method not in SEARCH_METHODS:
        raise InputError(f"the method must be {' or '.join(SEARCH_METHODS)}, and not {method!r}.")
    work = math.inf if work_limit is None else as_number(work_limit, "'work_limit'")
    chosen = {"time_limit": time_limit, "method": method, "seed": seed}
    chosen["work_limit"] = None if work == math.inf else work
    return _settings(msgspec.to_builtins(FASTEST) | chosen)


def checked_gap(gap: object) -> float:
    if not 0 <= (fraction := as_number(gap, "the gap")) < 1:
        raise InputError(f"the gap must be a fraction, from 0 to below 1, and not {gap!r}.")
    return fraction


def read_runs(results: Path | str = "results/local") -> "pd.DataFrame":
    """A row for each run below a folder, with the keys of `run.json` and its `folder`."""
    import pandas as pd

    runs = load_runs(as_path(results))
    return pd.DataFrame(msgspec.to_builtins(r.record) | {"folder": str(r.folder)} for r in runs)


def read_iterations(results: Path | str = "results/local") -> "pd.DataFrame":
    """A row for each iteration of each run below a folder, after the keys that name its run."""
    import pandas as pd

    keys = ("id", "instance", "method", "pricing", "seed", "replay_of")
    rows = [
        (*(getattr(run.record, key) for key in keys), *msgspec.structs.astuple(row))
        for run in load_runs(as_path(results))
        for row in run.rows
    ]
    frame = pd.DataFrame(rows, columns=[*keys, *Iteration.__struct_fields__])
    return frame.astype({"lower_bound": float})


def read_trace(run_folder: Path | str) -> list[TraceEntry]:
    """Each iteration's duals, routes and orderings, of a run that was made with `--trace`."""
    folder = as_path(run_folder)
    if not (folder / files.RECORD).exists():
        cause = "this is not one run's folder. `read_runs` lists those, in its column `folder`."
        raise InputError(cause, folder)
    return load_run(folder).trace()


def _settings(options: dict[str, Any]) -> Settings:
    """A number may be of any type, such as numpy's."""
    for name in ("columns", "max_iterations", "seed"):
        if options[name] is not None:
            options[name] = as_whole(options[name], f"'{name}'")
    seconds = as_number(options["time_limit"], "'time_limit'")
    words = {name: str(value) for name, value in options.items() if isinstance(value, str)}
    limit = _FOR_EVER if seconds == math.inf else seconds
    return validated(options | words | {"time_limit": limit}, Settings)


def check_callable(**callbacks: object) -> None:
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function, and not {callback!r}.")


def checked_start(
    instance: Instance, solution: GivenSolution | None, vehicle_types: GivenTypes
) -> CheckedSolution | None:
    if solution is None and vehicle_types is not None:
        raise InputError("vehicle_types goes with a solution. Give the routes too.")
    return None if solution is None else checked_solution(instance, solution, vehicle_types)


def _run(
    prepared: "Solve",
    on_iteration: Callable[[Iteration], object] | None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    try:
        result = prepared.run(lambda row, _: on_iteration and on_iteration(row), on_progress)
    except KeyboardInterrupt:
        result = prepared.log.result("interrupted")
    except RuntimeError as error:  # a numerical failure takes nothing from what was proven
        result = prepared.log.result("error", f"The solve failed: {error}.")
    if result.status == "infeasible":
        raise InfeasibleError(result.message)
    return result
