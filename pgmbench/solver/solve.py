"""Set up one solve, with all its loading and compiling done before its clock starts."""

import copy
import gc
import importlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import psutil

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.generator import generate_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.plumbing.memory import GB, SEARCH_MEMORY_GB
from pgmbench.solver.bounds.walks.uses import bounds_the_lp
from pgmbench.solver.families.start import is_bin_packing
from pgmbench.solver.jit.kernels import Case, with_rules
from pgmbench.solver.jit.loading import load_imported
from pgmbench.solver.jit.signals import signals_between_kernels
from pgmbench.solver.log import BaseLog, Log, Observer, OnProgress, report_bound
from pgmbench.solver.loop import FirstFamilies, generate, set_up
from pgmbench.solver.methods import WITHOUT_FAMILIES, load_master
from pgmbench.solver.model.audit import WrongAnswerError
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.parameters import base_of
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Recording, Result, Status, TraceEntry
from pgmbench.solver.model.rmp import Rmp, as_they_are
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.rows import with_rows
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.model.tiers import Tiers
from pgmbench.solver.model.times import with_windows, without_windows
from pgmbench.solver.parts import NO_OWN, Own, built_in, built_in_rule, load_parts
from pgmbench.solver.pricing.recorded import recorded_families
from pgmbench.solver.trace import entry_of

if TYPE_CHECKING:
    from pgmbench.solver.pricing.boxed import Effort
    from pgmbench.solver.tree.search import Search
    from pgmbench.solver.tree.setup import Setup
    from pgmbench.solver.tree.tuning import Tuning

# Python would import these at their first use, on the clock.
_LAZY_MODULES = ("numpy.ma", "numpy.random")


@dataclass(frozen=True)
class Solve:
    meter: Meter
    log: BaseLog[Any]
    work: Callable[[], Status]
    entry_of: Callable[[int, Rmp, Any], TraceEntry] | None = None

    def trace(self, on_entry: Callable[[TraceEntry], object]) -> None:
        """Have this called for each iteration of the run, while its clock stands still."""
        if entry_of := self.entry_of:
            self.log.trace = lambda *iteration: on_entry(entry_of(*iteration))

    @signals_between_kernels()
    def run(
        self,
        observe: Observer | None = None,
        on_progress: OnProgress | None = None,
    ) -> Result:
        self.log.observe = observe
        report_bound(self.meter, lambda: self.log.lower_bound, on_progress)
        try:
            self.meter.check()
            return self.log.result(self.work())
        except LimitReached as limit:
            return self.log.result(limit.status, str(limit))
        except InfeasibleError as error:
            return self.log.result("infeasible", str(error))
        except WrongAnswerError as error:
            return self.log.result("error", str(error))
        except MemoryError:
            return self.log.result("memory_limit", "The machine ran out of memory.")


@signals_between_kernels()
def prepare(
    instance: Instance,
    settings: Settings,
    recording: Recording | None = None,
    on_set_up: OnProgress | None = None,
    own: Own = NO_OWN,
) -> Solve:
    """The clock starts once the code is loaded. A long set-up then reports a bound of 0."""
    instance = instance.in_shorthand
    parts, rule = load_parts(settings, own, recording), built_in_rule(settings.families)
    first_families = _load_first_families(instance, recording)
    hard_limit = math.inf if settings.finish_iteration else settings.time_limit
    cases = _cases(instance) + _load_walks(settings, bounds_the_lp(instance))
    meter = start_clock(hard_limit, settings.memory_limit, settings.work_limit, *cases)
    report_bound(meter, lambda: 0.0, on_set_up)
    problem = _problem_in_time(instance, meter)
    meter.memory.hold(problem.networks)
    pricer = parts.pricer(problem, meter, settings.seed, settings.columns)
    log, ordered = Log(problem, meter, pricer), parts.ordered(problem)

    def work() -> Status:
        master, first = set_up(parts.master, first_families, problem, pricer, meter, rule, ordered)
        limits = settings.time_limit, settings.max_iterations
        later = as_they_are if settings.method in WITHOUT_FAMILIES else ordered
        return generate(master, pricer, meter, log, first, *limits, ordered=later)

    return Solve(meter, log, work, partial(entry_of, problem, rule, ordered))


@signals_between_kernels()
def prepare_cuts(
    instance: Instance,
    settings: Settings,
    known_cost: float | None,
    on_set_up: OnProgress | None = None,
) -> Solve:
    """As `prepare`, for a bound with cuts. It stops on reaching a solution's `known_cost`."""
    from pgmbench.solver.pricing.boxed import Effort
    from pgmbench.solver.tree.root import Root

    limit = settings.memory_limit
    setup = _prepare_nodes(
        instance,
        settings,
        limit,
        Effort(),
        partial(_problem_in_time, find_fixed_costs=True),
        on_set_up,
    )
    cutoff = setup.problem.cost_grid.cutoff(known_cost)
    root = Root(replace(setup, cutoff=lambda: cutoff))
    return Solve(setup.meter, root.begin(setup.workspace()), root.solve)


@signals_between_kernels()
def prepare_search(
    instance: Instance,
    settings: Settings,
    routes: Sequence[Sequence[int]] | None,
    gap: float,
    tuning: "Tuning | None" = None,
    on_set_up: OnProgress | None = None,
    *,
    vehicle_types: Sequence[int] | None = None,
    threads: int = 1,
) -> "Search":
    """As `prepare`, for a search for optimal routes that starts from these."""
    from pgmbench.solver.tree.search import Search
    from pgmbench.solver.tree.tuning import Tuning

    tuning, start, tiers = tuning or Tuning(), None, Tiers.of(instance)
    if routes is not None:
        types = cheapest_types(instance, routes) if vehicle_types is None else vehicle_types
        start = [*map(TypedRoute, (tuple(instance.in_views(route)) for route in routes), types)]
    memory_limit = settings.memory_limit or _search_memory()
    setup = _prepare_nodes(
        tiers.instance, settings, memory_limit, tuning.effort, _whole_problem, on_set_up
    )
    return Search(setup, tiers, start, gap, tuning, threads)


def _search_memory() -> float:
    """In GB, for the whole process. A caller's own data must not leave a search without any."""
    if psutil.Process().memory_info().rss > GB / 2:
        gc.collect()  # the parts of an earlier search refer to each other
    held: float = psutil.Process().memory_info().rss / GB
    return SEARCH_MEMORY_GB + max(0.0, held - 0.5)


def _prepare_nodes(
    instance: Instance,
    settings: Settings,
    memory_limit: float | None,
    effort: "Effort",
    new_problem: Callable[[Instance, Meter], Problem],
    on_set_up: OnProgress | None,
) -> "Setup":
    from pgmbench.solver.tree.cutting_planes import Method
    from pgmbench.solver.tree.setup import Setup

    instance = instance.in_shorthand
    method = cast(Method, load_master(settings.method))
    first_families = _load_first_families(instance)
    meter = start_clock(
        settings.time_limit, memory_limit, settings.work_limit, *_cases(instance), with_rows
    )
    report_bound(meter, lambda: 0.0, on_set_up)
    problem = new_problem(instance, meter)
    meter.memory.hold(problem.networks)
    return Setup(problem, settings, meter, method, first_families, effort)


def _problem_in_time(instance: Instance, meter: Meter, find_fixed_costs: bool = False) -> Problem:
    """If time runs out on the windows, the solve ends with the simple bound, which ignores them."""
    try:
        return Problem.of(instance, meter.check, find_fixed_costs)
    except LimitReached:
        untimed = copy.copy(instance)
        vars(untimed)["views"] = tuple(replace(view, clock=None) for view in instance.views)
        return Problem.of(untimed)


def _whole_problem(instance: Instance, meter: Meter) -> Problem:
    """A search makes its first routes whatever the time limit, so no limit ends its set-up."""
    return Problem.of(instance, lambda: meter.heartbeat(), find_fixed_costs=True)


def start_clock(
    time_limit: float, memory_limit: float | None, work_limit: float | None, *cases: Case
) -> Meter:
    """Import all that a solve uses before this, which loads the kernels of those modules."""
    for module in _LAZY_MODULES:
        importlib.import_module(module)
    load_imported(*cases)
    return Meter(time_limit, memory_limit, work_limit)


def _cases(instance: Instance) -> list[Case]:
    timed = [with_windows] if instance.timed else []
    # With a fleet, some types may have no limit on time. Leaving a customer out has none.
    untimed = [] if instance.timed and instance.plain else [without_windows]
    return timed + untimed + [with_rules] * instance.ruled


def _load_walks(settings: Settings, wanted: bool) -> list[Case]:
    """Exact pricing imports them only for an instance that has them."""
    if not wanted or settings.pricing != "exact":
        return []
    importlib.import_module("pgmbench.solver.bounds.walks.master")
    return [with_rows]


def _load_first_families(instance: Instance, recording: Recording | None = None) -> FirstFamilies:
    if recording:
        return lambda problem, *_: recorded_families(problem, recording)[0]
    if is_bin_packing(instance):
        return lambda problem, meter, first: [first]
    from pgmbench.solver.pricing.feasibility import feasible_families  # loads the exact search

    return feasible_families


def load_kernels(solves: Iterable[tuple[Settings, bool]], cores: int | None = None) -> None:
    """Fill the cache for these settings, each with whether its instance has windows."""
    cases = set()
    for settings, timed in solves:
        if settings.problem:
            load_master(base_of(settings.method))
            importlib.import_module("pgmbench.solver.explicit.context")
            importlib.import_module("pgmbench.solver.explicit.pricing")
            continue
        load_parts(built_in(settings))
        if timed:
            importlib.import_module("pgmbench.solver.pricing.feasibility")
        cases |= {with_windows if timed else without_windows, *_load_walks(settings, timed)}
    load_imported(*cases, cores=cores)


def warm_up(settings: Settings, timed: bool = False) -> None:
    """Pay for every first call. A user's own code is not run on anything but its instance."""
    trial = generate_instance(customers=8, windows=50 if timed else None)
    prepare(trial, built_in(settings)).run()
