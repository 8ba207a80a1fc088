"""Stored runs, sorted into those that may be compared."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pgmbench.bench.store.reader import Run
from pgmbench.bench.store.record import RunRecord
from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.copies import without_copies
from pgmbench.report.analysis.grouping import (
    Rank,
    brief,
    group,
    jobs_phrase,
    label,
    method_rank,
    pricing_phrases,
)
from pgmbench.report.analysis.replays import ReplaySeries, replay_series
from pgmbench.solver.methods import METHODS, STABILISED
from pgmbench.solver.model.parameters import base_of

_USUAL_BASELINES = ("bl", "cg")  # the paper's, and the field's


@dataclass(frozen=True)
class Setup:
    """What runs must share, beside the method, to be averaged together."""

    problem: str | None
    pricing: str
    columns: int
    families: str
    time_limit: float
    work_limit: float | None
    finish_iteration: bool
    max_iterations: int | None
    memory_limit: float | None
    vehicles: int | None
    rounding: str | None
    cpu: str
    jobs: int
    pgmbench_version: str
    highs_version: str

    @classmethod
    def of(cls, record: RunRecord) -> "Setup":
        """A problem's parameters belong to its instance."""
        shared = {name: getattr(record, name) for name in cls.__dataclass_fields__}
        shared["problem"] = record.problem and base_of(record.problem)
        return cls(**shared)

    def settings(self) -> list[str]:
        return [
            self.problem or "",
            *pricing_phrases(self.pricing, self.columns, self.families),
            f"{self.time_limit:g} s limit" if self.time_limit else "",
            f"work limit {self.work_limit:g}" if self.work_limit else "",
            "last iteration finished" if self.finish_iteration else "",
            f"at most {self.max_iterations} iterations" if self.max_iterations else "",
            f"{self.memory_limit:g} GB limit" if self.memory_limit else "",
            f"{self.vehicles} vehicles" if self.vehicles else "",
            f"rounding {self.rounding}" if self.rounding else "",
        ]

    def phrases(self) -> list[str]:
        software = f"pgmbench {self.pgmbench_version}", f"HiGHS {self.highs_version}"
        return [*self.settings(), self.cpu, jobs_phrase(self.jobs), *software]


@dataclass(frozen=True)
class Variant:
    """One method under one setup."""

    method: str
    setup: Setup
    full_label: str  # the method, and whatever tells it from the method's other variants
    runs: list[Run]
    listed_runs: list[Run]  # with those on renamed copies, which no statistic counts

    @property
    def label(self) -> str:
        return brief(self.full_label)


class Results:
    """The runs of a folder, or of one experiment in it.

    `all_runs` is for listing, and `originals` is those that are not replays. Statistics use
    `counted`, which leaves out renamed copies of an instance, or `runs`, which is its originals.
    Values are judged against those of the `whole` folder, and `order` is that of the methods.
    """

    def __init__(
        self,
        folder: Path,
        runs: Iterable[Run],
        wanted_baseline: str | None = None,
        whole: "Results | None" = None,
        order: Sequence[str] = (),
    ):
        self.folder, self.wanted_baseline = folder, wanted_baseline
        # A run that was copied is still one run.
        self.all_runs = list({(r.record.id, r.record.started): r for r in runs}.values())
        self.originals = [run for run in self.all_runs if not run.record.replay_of]
        self.counted = without_copies(self.all_runs, Setup.of)
        self.runs = [run for run in self.counted if not run.record.replay_of]
        self.whole, self._order = whole or self, order

    def part(self, runs: Iterable[Run]) -> "Results":
        """Some of the runs, still judged by the best values of them all."""
        return Results(self.folder, runs, self.wanted_baseline, self.whole, self._order)

    def only(self, methods: Sequence[str]) -> "Results":
        """These methods alone, in this order. A replay needs its original's method too."""
        chosen = {None, *methods}
        runs = [r for r in self.all_runs if {r.record.method, r.record.replay_of_method} <= chosen]
        return Results(self.folder, runs, self.wanted_baseline, self, methods)

    def rank(self, method: str) -> tuple[int, Rank]:
        return [*self._order, method].index(method), method_rank(method)

    def terms(self, run: Run) -> Hashable:
        """What two methods' runs must share for their times to be compared."""
        r = run.record
        work = r.instance_hash, r.seed, r.pricing, r.columns, r.families
        return *work, r.cpu, r.jobs, r.highs_version

    @cached_property
    def variants(self) -> list[Variant]:
        def key(run: Run) -> tuple[str, Setup]:
            return run.record.method, Setup.of(run.record)

        groups, listed = group(self.runs, key), group(self.originals, key)
        variants = []
        for (method, setup), runs in groups.items():
            siblings = [other.phrases() for name, other in groups if name == method]
            name = label(method, setup.phrases(), siblings)
            variants.append(Variant(method, setup, name, runs, listed[method, setup]))
        return sorted(variants, key=lambda v: (self.rank(v.method), v.setup.pricing == "exact"))

    @cached_property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(variant.method for variant in self.variants))

    @cached_property
    def baseline(self) -> str | None:
        """The first method, in order of preference, that another can be compared with."""
        preferred = [self.wanted_baseline, *_USUAL_BASELINES, *self.methods]
        return next(
            (m for m in preferred if m and any(self.run_pairs(v, m) for v in self.variants)), None
        )

    def run_pairs(self, variant: Variant, method: str | None) -> list[tuple[Run, Run]]:
        """Each run of the variant, failed or not, after the method's run that is a fair match.

        Of several, that is one with the same limits, or else the one that went furthest.
        """

        def fitness(run: Run) -> tuple[bool, int]:
            return Setup.of(run.record) == variant.setup, run.record.iterations

        return [
            (max(fair, key=fitness), own)
            for own in variant.runs
            if variant.method != method and (fair := self._timed.get((method, self.terms(own))))
        ]

    @cached_property
    def _timed(self) -> dict[object, list[Run]]:
        timed = (run for run in self.runs if was_timed(run.record))
        return group(timed, lambda run: (run.record.method, self.terms(run)))

    @cached_property
    def replays(self) -> list[ReplaySeries]:
        series = replay_series(self.counted, self.wanted_baseline)
        return sorted(series, key=lambda each: self.rank(each.method))

    @cached_property
    def unsound(self) -> list[RunRecord]:
        """The runs whose times are in the tables and figures, but cannot be trusted."""
        records = (run.record for run in self.all_runs if run.record.finished or run.rows)
        return [record for record in records if record.unsound_timing]

    @cached_property
    def best_values(self) -> dict[str, float]:
        """For each instance's hash, the lowest RMP value of any run."""
        values = self._by_instance.items()
        return {key: min(run.rows[-1].objective for run in runs) for key, runs in values}

    def best_bound(self, instance_hash: str) -> float | None:
        bounds = (run.record.lower_bound for run in self._by_instance.get(instance_hash, []))
        return max((bound for bound in bounds if bound is not None), default=None)

    @cached_property
    def _by_instance(self) -> dict[str, list[Run]]:
        """The runs of the whole folder whose values can be trusted.

        A user's master that left no solution to audit counts only where nothing else does.
        """
        valued = (run for run in self.whole.all_runs if run.value is not None)
        sound = (run for run in valued if run.record.status != "error")
        return {
            key: [r for r in own if r.audited or base_of(r.record.method) in METHODS] or own
            for key, own in group(sound, lambda run: run.record.instance_hash).items()
        }

    def gap(self, record: RunRecord) -> float | None:
        """How far above its instance's best value the run stopped, as a fraction of that value."""
        best = self.best_values.get(record.instance_hash)
        if record.objective is None or not best or record.status == "error":
            return None
        return (record.objective / best - 1) * math.copysign(1, best)

    @cached_property
    def instance_ids(self) -> dict[str, str]:
        """For each instance's hash, one folder name that stands for all its copies."""
        by_hash = group((run.record for run in self.all_runs), lambda r: r.instance_hash)
        return {key: min(record.instance_id for record in own) for key, own in by_hash.items()}

    def instance_label(self, record: RunRecord) -> str:
        """The name, and part of the hash if another instance has the same name."""
        clash = len(self._hashes_by_name[record.instance]) > 1
        return printable(record.instance + (f" [{record.instance_hash[:6]}]" if clash else ""))

    @cached_property
    def _hashes_by_name(self) -> dict[str, set[str]]:
        by_name = group(self.all_runs, lambda run: run.record.instance)
        return {name: {r.record.instance_hash for r in runs} for name, runs in by_name.items()}


def was_timed(record: RunRecord) -> bool:
    """An LP that was refused for its size took no time, which says nothing about speed."""
    refused = record.status == "memory_limit" and not record.iterations
    return record.finished and record.seconds > 0 and not refused


def ends_lagging(record: RunRecord) -> bool:
    """Whether its gap is only an upper bound. A stabiliser's log catches up when it converges."""
    return base_of(record.method) in STABILISED and not record.solved
