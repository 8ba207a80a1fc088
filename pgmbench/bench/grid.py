"""Turn a config, or recorded runs, into the list of jobs to do."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pgmbench.bench.config import Config, Generate, Replay, paper_profile
from pgmbench.bench.execution.job import InstanceFile, Job
from pgmbench.bench.problems import problem_files
from pgmbench.bench.store import files
from pgmbench.bench.store.reader import Run, load_run, load_runs
from pgmbench.cvrp.distances import ROUNDINGS, euclidean
from pgmbench.cvrp.formats.folders import instance_files
from pgmbench.cvrp.formats.instance_reader import read_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InputError
from pgmbench.solver.methods import (
    check_for_own_problem,
    check_instance,
    expanded,
    has_families,
    named,
    solves_to_the_end,
)
from pgmbench.solver.model.parameters import base_of
from pgmbench.solver.model.records import Recording
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.parts import check_own_problem, check_parts

_MOST_TOPOLOGICAL_STOPS = 7


@dataclass(frozen=True)
class Task:
    job: Job
    folder: Path


def run_tasks(config: Config, out: Path) -> list[Task]:
    """Every instance is read and checked here, before any work starts."""
    if config.replay:
        methods = expanded(method for part in config.each_part() for method in part.methods)
        expanded(config.replay.methods)
        _check_replayable(next(iter(_originals(methods, config.replay)), "bl"), config.replay)
    return _distinct([task for part in config.each_part() for task in _part_tasks(part, out)])


def _part_tasks(config: Config, out: Path) -> list[Task]:
    profile, time_limit = config.profile, config.time_limit
    if config.cpu_mark:
        profile = profile or paper_profile()
        time_limit *= profile.cpu_mark / config.cpu_mark
    settings = [
        carry(config, Settings, method=method, seed=config.seed + repeat, time_limit=time_limit)
        for repeat in range(config.repeats)
        for method in expanded(config.methods)
    ]
    sources = _own_problems(config, settings) if config.problem else _routing(config, settings)
    jobs = (Job(source, chosen, profile, trace=config.trace) for source, chosen in sources)
    return [Task(job, out / job.instance.folder / job.folder) for job in jobs]


def _routing(config: Config, settings: list[Settings]) -> list[tuple[InstanceFile, Settings]]:
    sources, long = [], {}
    for instance, origin in instances(config):
        for chosen in settings:
            check_parts(chosen, instance)
        sources.append(InstanceFile.of(instance, origin))
        if instance.typical_stops > _MOST_TOPOLOGICAL_STOPS:
            long[instance.name] = instance.typical_stops, instance.timed
    if long and config.pricing == "topological":
        name = next(iter(long))
        _warn_of_long_routes(name, *long[name], others=len(long) - 1)
    return [(source, chosen) for source in sources for chosen in settings]


def _own_problems(config: Config, settings: list[Settings]) -> list[tuple[InstanceFile, Settings]]:
    assert config.problem
    for chosen in settings:
        check_own_problem(chosen)
    if config.generate:
        raise InputError(
            "'generate' makes instances of routing. Name your problem's files instead."
        )
    families = any(has_families(chosen.method) for chosen in settings)
    return [
        (source, carry(chosen, Settings, problem=problem, pricing="own", families="own"))
        for problem, source in problem_files(config.problem, config.instances, families)
        for chosen in settings
    ]


def _warn_of_long_routes(name: str, stops: float, has_windows: bool, others: int) -> None:
    """`stops` counts load alone, and windows may keep routes far shorter."""
    logging.getLogger(__name__).warning(
        "Warning: the routes of %s%s hold %s %.0f customers, %s too many for topological pricing. "
        "It %s stop well above the LP optimum, and still say 'converged'. "
        "Use --config standard, or --pricing exact.",
        name,
        f" (and {others} more with long routes)" if others else "",
        "up to" if has_windows else "about",
        stops,
        "which may be" if has_windows else "which is",
        "may" if has_windows else "will",
    )


def instances(config: Config) -> Iterator[tuple[Instance, Path | None]]:
    """The config's instances, each with its file if it has one."""
    for file in instance_files(config.instances):
        yield read_instance(file, vehicles=config.vehicles, rounding=config.rounding), file
    for batch in config.generate or (() if config.instances else (Generate(),)):
        for instance in batch.instances():
            if config.rounding:
                assert instance.coordinates is not None
                distances = ROUNDINGS[config.rounding](euclidean(instance.coordinates))
                instance = replace(instance, distances=distances)
            yield replace(instance, vehicles=config.vehicles or instance.vehicles), None


def runs_to_replay(results: Path, replay: Replay, of: Sequence[str] = ()) -> list[Run]:
    """The one run that is named, or else those below the folder, of these methods if given."""
    if (results / files.RECORD).exists():
        return [load_run(results)]
    runs = load_runs(results)
    if chosen := replayable(runs, replay, of):
        return chosen
    if of:
        raise InputError(f"no run of {' or '.join(of)} here has a solved RMP.", results)
    for run in runs:
        _check_replayable(run.record.method, replay)
    raise InputError("no run here has a solved RMP. Make one with 'pgmbench run'.", results)


def replayable(runs: Sequence[Run], replay: Replay, of: Sequence[str] = ()) -> list[Run]:
    originals = (run for run in runs if run.rows and not run.record.replay_of)
    sound = [run for run in originals if run.record.status not in ("error", "infeasible")]
    methods = [run.record.method for run in sound]
    wanted = named(of, methods) if of else _originals(methods, replay)
    return [run for run in sound if run.record.method in wanted]


def _originals(methods: Sequence[str], replay: Replay) -> list[str]:
    """The paper's baseline, or without it every method whose RMPs can be replayed so."""
    if "bl" in methods:
        return ["bl"]
    return [each for each in methods if solves_to_the_end(each) and _has_same_rmps(each, replay)]


def replay_tasks(runs: Sequence[Run], replay: Replay, out: Path | None = None) -> list[Task]:
    tasks, methods = [], expanded(replay.methods)
    for run in runs:
        record = run.record
        if not run.rows:
            raise InputError("the run solved no RMP, so there is nothing to replay.", run.folder)
        _check_replayable(record.method, replay)
        source, recording = _recorded(run, methods)
        for method in methods:
            settings = carry(
                record,
                Settings,
                method=method,
                max_iterations=replay.max_iterations,
                time_limit=replay.time_limit,
                finish_iteration=False,
                cpu_mark=None,
            )
            job = Job(source, settings, record.profile, recording)
            parent = out / source.folder if out else run.folder / "replays"
            tasks.append(Task(job, parent / job.folder))
    return _distinct(tasks)


def _recorded(run: Run, methods: Sequence[str]) -> tuple[InstanceFile, Recording]:
    record = run.record
    facts = record.id, record.method, record.status, run.rows
    if record.problem:
        for method in methods:
            check_for_own_problem(method)
        name, digest, limits = record.instance, record.instance_hash, run.limits()
        source = InstanceFile(name, digest, record.customers, 0, None, b"", name, limits=limits)
        return source, Recording(*facts, [], record.cpu, run.columns(), run.graphs())
    instance = replace(run.instance(), name=record.instance)
    for method in methods:
        check_instance(method, instance)
    return InstanceFile.of(instance), Recording(*facts, run.families(), record.cpu)


def _check_replayable(original: str, replay: Replay) -> None:
    for method in (original, *replay.methods):
        if not solves_to_the_end(method):
            raise InputError(
                f"{method} does not solve each RMP to the end, so its RMPs cannot be paired with "
                "any other run's in a replay. Compare whole runs with 'pgmbench run'."
            )
    if not _has_same_rmps(original, replay):
        raise InputError(
            "cg solves a smaller RMP than Graph Generation, so neither can replay the other. "
            "Compare them with 'pgmbench run'."
        )


def _has_same_rmps(original: str, replay: Replay) -> bool:
    return all((base_of(method) == "cg") == (original == "cg") for method in replay.methods)


def _distinct(tasks: list[Task]) -> list[Task]:
    return list({task.folder: task for task in tasks}.values())
