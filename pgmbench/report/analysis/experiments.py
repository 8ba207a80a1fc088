"""Tell apart the experiments in a folder, so that no mean runs across two of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from pgmbench.bench.store.reader import DamagedRunError, Run
from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.grouping import (
    distinguishing_phrases,
    group,
    listed,
    natural_order,
    pricing_phrases,
)
from pgmbench.report.analysis.own_parts import part_races
from pgmbench.report.analysis.results import Results, Setup
from pgmbench.report.analysis.searches import Search, Searches, as_contenders, searches_among
from pgmbench.report.analysis.targets import TARGETS, Proof, Target, main_target
from pgmbench.solver.model.parameters import base_of

# Short and long routes favour different methods. Instances are parted where the length of their
# routes jumps by this factor, if that leaves this many on each side.
_JUMP, _FEWEST = 2, 3
_STARTS = {"afresh": "", "given": "given routes", "resumed": "resumed"}


@dataclass(frozen=True)
class Experiment:
    number: int  # from 1
    title: str
    results: Results
    target: Target
    resumed_apart: int = 0  # searches of its folders, which are in another experiment

    @property
    def of_searches(self) -> bool:
        return isinstance(self.target, Proof)

    @property
    def targets(self) -> Sequence[Target]:
        return [self.target] if self.of_searches else TARGETS

    def file_name(self, stem: str) -> str:
        return stem if self.number == 1 else f"{stem}-{self.number}"

    @property
    def has_comparable_times(self) -> bool:
        """Whether there are times to compare: some methods are paired, and some run got there."""
        timings = (self.target.timing(self.results, run) for run in self.results.runs)
        return self.results.baseline is not None and any(timing.reached for timing in timings)


def experiments(results: Results, further: Sequence[Experiment] = ()) -> list[Experiment]:
    """Races of a user's own parts, then those of the most methods, then the `further` ones."""
    found = [
        Experiment(0, printable(f"{_subject(race)}, {raced}"), race, main_target(race))
        for raced, race in part_races(results)
    ]
    raced_runs = {run.folder for race in found for run in race.results.all_runs}
    groups: list[list[Run]] = []
    for alike in group(results.originals, _pricing).values():
        batches = [batch for runs in _by_folder(alike) for batch in _by_methods(runs)]
        groups += [part for runs in _joined(batches) for part in _by_route_length(runs)]
    groups.sort(key=lambda runs: (-len({run.record.method for run in runs}), -len(runs)))
    groups += group(_place_replays(results, groups), _pricing).values()
    pricings = [_pricing(runs[0]) for runs in groups]
    for runs in groups:
        part = results.part(runs)
        if len(part.methods) == 1 and raced_runs >= {run.folder for run in runs}:
            continue  # it has nothing more to say
        title = ", ".join([_subject(part), *distinguishing_phrases(_pricing(runs[0]), pricings)])
        found.append(Experiment(0, printable(title), part, main_target(part)))
    return _numbered([*found, *further])


def search_experiments(
    folder: Path, searches: Sequence[Search], baseline: str | None, methods: Sequence[str]
) -> list[Experiment]:
    """Searches are compared if they began alike, had one goal, and their folders share instances.

    `methods` and `baseline` may name a contender, or a master for all its contenders.
    """

    def rank(search: Search) -> int:
        names = search.record.method, search.conditions.method
        return next((i for i, method in enumerate(methods) if method in names), len(methods))

    found = []
    kinds = group(searches, lambda search: (search.conditions.start, search.conditions.gap_limit))
    for (start, gap), alike in sorted(kinds.items()):
        for batch in _sharing_instances(_by_folder([*alike])):
            named = sorted(as_contenders(searches_among(batch), folder), key=rank)
            if not (named := [s for s in named if not methods or rank(s) < len(methods)]):
                continue
            order = list(dict.fromkeys(search.record.method for search in named))
            first = next((s.record.method for s in named if s.conditions.method == baseline), None)
            part = Searches(folder, named, first or baseline, order=order)
            phrases = _subject(part), _STARTS[start], f"to a gap of {gap:.2%}" * bool(gap)
            title = printable(", ".join(filter(None, phrases)))
            folders = {search.folder for search in named} if start != "resumed" else set()
            apart = sum(s.start == "resumed" and s.folder in folders for s in searches)
            found.append(Experiment(0, title, part, Proof(gap), apart))
    return sorted(found, key=lambda each: each.results.baseline is None)


def _numbered(parts: Sequence[Experiment]) -> list[Experiment]:
    several = len(parts) > 1
    return [
        replace(part, number=number, title=f"{number}. " * several + part.title)
        for number, part in enumerate(parts, 1)
    ]


def _sharing_instances(batches: list[list[Run]]) -> list[list[Run]]:
    joined: list[list[Run]] = []
    for batch in filter(None, batches):
        own = _by_instance(batch).keys()
        met = [runs for runs in joined if own & _by_instance(runs).keys()]
        joined = [runs for runs in joined if not any(runs is other for other in met)]
        joined.append([run for runs in (*met, batch) for run in runs])
    return joined


def _pricing(run: Run) -> tuple[str, ...]:
    """Two problems never share an experiment."""
    record = run.record
    problem = base_of(record.problem or "")
    return problem, *pricing_phrases(record.pricing, record.columns, record.families)


def _out(run: Run) -> Path:
    """The `--out` that the run was made with."""
    return run.folder if isinstance(run, Search) else run.folder.parent.parent


def _by_instance(runs: list[Run]) -> dict[str, list[Run]]:
    return group(runs, lambda run: run.record.instance_hash)


def _by_folder(runs: list[Run]) -> list[list[Run]]:
    """Folders of one instance, as a job array leaves them, count as one folder."""
    folders = group(runs, _out).values()
    lone = [run for own in folders if len(_by_instance(own)) == 1 for run in own]
    return [own for own in folders if len(_by_instance(own)) > 1] + [lone]


def _by_methods(runs: list[Run]) -> list[list[Run]]:
    """An instance joins those that ran all its methods with its limits, and perhaps more."""

    def configurations(own: list[Run]) -> frozenset[tuple[str, ...]]:
        return frozenset((run.record.method, *Setup.of(run.record).settings()) for run in own)

    batches: dict[frozenset[tuple[str, ...]], list[Run]] = {}
    for own in sorted(_by_instance(runs).values(), key=lambda own: -len(configurations(own))):
        batch = next((key for key in batches if configurations(own) <= key), configurations(own))
        batches.setdefault(batch, []).extend(own)
    return list(batches.values())


def _joined(batches: list[list[Run]]) -> list[list[Run]]:
    """Two batches join if one only adds methods or seeds on the other's instances."""

    def entries(runs: list[Run]) -> set[tuple[str, str, int]]:
        return {(run.record.instance_hash, run.record.method, run.record.seed) for run in runs}

    joined: list[list[Run]] = []
    for batch in batches:
        for runs in joined:
            theirs, own = _by_instance(runs).keys(), _by_instance(batch).keys()
            if (own <= theirs or theirs <= own) and entries(runs).isdisjoint(entries(batch)):
                runs.extend(batch)
                break
        else:
            joined.append(batch)
    return joined


def _by_route_length(runs: list[Run]) -> list[list[Run]]:
    instances = _by_instance(runs)
    if len(instances) < 2 * _FEWEST or runs[0].record.problem:
        return [runs]
    try:
        stops = {key: own[0].instance().typical_stops for key, own in instances.items()}
    except DamagedRunError:
        return [runs]
    cuts = list(pairwise(sorted(stops.values())))[_FEWEST - 1 : 1 - _FEWEST]
    short, long = max(cuts, key=lambda cut: cut[1] / cut[0])
    if long < _JUMP * short:
        return [runs]
    return list(group(runs, lambda run: stops[run.record.instance_hash] >= long).values())


def _place_replays(results: Results, groups: list[list[Run]]) -> Iterator[Run]:
    """Add each replay to its original's group, and yield those whose original is not here."""
    by_id = group(((run, runs) for runs in groups for run in runs), lambda x: x[0].record.id)
    for replay in results.all_runs:
        if not replay.record.replay_of:
            continue
        if originals := by_id.get(replay.record.replay_of):
            max(originals, key=lambda x: x[0].rows == replay.original_rows)[1].append(replay)
        else:
            yield replay


def _subject(results: Results) -> str:
    """The instances, after their folders if those are below the one that is reported."""
    names = sorted(
        {results.instance_label(run.record) for run in results.counted}, key=natural_order
    )
    instances = listed(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"
    below = {_out(run) for run in results.runs if results.folder in _out(run).parents}
    folders = sorted(str(path.relative_to(results.folder)) for path in below)
    return f"{listed(folders)}: {instances}" if 0 < len(folders) < 4 else instances
