"""Stored runs, sorted into those that may be compared."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from pgmbench.bench.record import RunRecord
from pgmbench.bench.store import Run, load_runs
from pgmbench.errors import printable
from pgmbench.solver.methods import METHODS
from pgmbench.solver.records import Iteration

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Setup:
    """What runs must share, beside the method, to be averaged together."""

    pricing: str
    columns: int
    time_limit: float
    finish_iteration: bool
    max_iterations: int | None
    memory_limit: float | None
    cpu: str

    @classmethod
    def of(cls, record: RunRecord) -> "Setup":
        return cls(*(getattr(record, name) for name in cls.__dataclass_fields__))

    def phrases(self) -> list[str]:
        return [
            f"{self.pricing} pricing",
            f"{self.columns} column{'s' * (self.columns > 1)}",
            f"{self.time_limit:g} s limit",
            "last iteration finished" if self.finish_iteration else "",
            f"at most {self.max_iterations} iterations" if self.max_iterations else "",
            f"{self.memory_limit:g} GB limit" if self.memory_limit else "",
            self.cpu,
        ]


@dataclass(frozen=True)
class Variant:
    """One method under one setup."""

    method: str
    setup: Setup
    label: str  # the method, and whatever tells it from the method's other variants
    runs: list[Run]


@dataclass(frozen=True)
class RmpPair:
    """One RMP, solved by the baseline and by another method."""

    record: RunRecord  # of a replay, which tells the instance
    method: str
    baseline: Iteration
    own: Iteration


class Results:
    def __init__(self, folder: Path, runs: Iterable[Run]):
        self.folder = folder
        # A run that was copied is still one run.
        self.all_runs = list({(r.record.id, r.record.started): r for r in runs}.values())
        self.runs = [run for run in self.all_runs if not run.record.replay_of]

    @classmethod
    def load(cls, folder: Path) -> "Results":
        return cls(folder, load_runs(folder))

    @cached_property
    def variants(self) -> list[Variant]:
        groups = group(self.runs, lambda run: (run.record.method, Setup.of(run.record)))
        variants = []
        for (method, setup), runs in groups.items():
            siblings = [other.phrases() for name, other in groups if name == method]
            phrases = [
                phrase
                for i, phrase in enumerate(setup.phrases())
                if phrase and any(other[i] != phrase for other in siblings)
            ]
            label = method + (f" ({', '.join(phrases)})" if phrases else "")
            variants.append(Variant(method, setup, printable(label), runs))
        return sorted(variants, key=lambda v: (method_rank(v.method), v.setup.pricing == "exact"))

    def baseline_for(self, variant: Variant) -> Variant | None:
        """The `bl` runs that are fair to compare with: same pricing, columns and processor."""
        fair = [
            other
            for other in self.variants
            if other.method == "bl" != variant.method
            and (other.setup.pricing, other.setup.columns, other.setup.cpu)
            == (variant.setup.pricing, variant.setup.columns, variant.setup.cpu)
        ]
        return max(
            fair,
            key=lambda v: (
                v.setup == variant.setup,
                not v.setup.max_iterations,
                v.setup.time_limit,
            ),
            default=None,
        )

    def run_pairs(self, variant: Variant) -> list[tuple[RunRecord, RunRecord]]:
        """The baseline's finished run and the variant's, for each instance and seed they share."""
        baseline = self.baseline_for(variant)
        theirs = {
            (run.record.instance_id, run.record.seed): run.record
            for run in (baseline.runs if baseline else [])
            if run.record.finished and run.record.seconds > 0 and _was_timed(run.record)
        }
        return [
            (theirs[key], run.record)
            for run in variant.runs
            if (key := (run.record.instance_id, run.record.seed)) in theirs
            and run.record.finished
            and _was_timed(run.record)
        ]

    @cached_property
    def rmp_pairs(self) -> list[RmpPair]:
        """A replay holds its original's rows, so `bl` may be the original or another replay."""
        replays = [r for r in self.all_runs if r.record.replay_of and r.record.status != "error"]
        pairs = []
        for runs in group(
            replays, lambda r: (r.record.replay_of, r.record.replay_of_hash)
        ).values():
            record = runs[0].record
            rows = {run.record.method: run.rows for run in sorted(runs, key=lambda r: len(r.rows))}
            rows[record.replay_of_method or ""] = runs[0].original_rows
            baseline = rows.pop("bl", [])
            for method, own in rows.items():
                pairs += [
                    RmpPair(record, method, *both) for both in zip(baseline, own, strict=False)
                ]
        timed = [pair for pair in pairs if min(pair.baseline.rmp_s, pair.own.rmp_s) > 0]
        return sorted(timed, key=lambda pair: method_rank(pair.method))

    @cached_property
    def best_values(self) -> dict[str, float]:
        """For each instance's hash, the lowest RMP value of any run."""
        sound = [run for run in self.all_runs if run.rows and run.record.status != "error"]
        by_hash = group(sound, lambda run: run.record.instance_hash)
        return {key: min(run.rows[-1].objective for run in runs) for key, runs in by_hash.items()}

    def instance_label(self, record: RunRecord) -> str:
        """The name, and part of the hash if another instance has the same name."""
        clash = len(self._hashes_by_name[record.instance]) > 1
        return printable(record.instance + (f" [{record.instance_hash[:6]}]" if clash else ""))

    @cached_property
    def _hashes_by_name(self) -> dict[str, set[str]]:
        by_name = group(self.all_runs, lambda run: run.record.instance)
        return {name: {r.record.instance_hash for r in runs} for name, runs in by_name.items()}


def _was_timed(record: RunRecord) -> bool:
    """An LP that was refused for its size took no time, which says nothing about speed."""
    return record.status != "memory_limit" or record.iterations > 0


def group(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def method_rank(method: str) -> tuple[int, str]:
    """The built-in methods in their usual order, and then the others by name."""
    return [*METHODS, method].index(method), method
