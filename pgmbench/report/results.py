"""Stored runs, sorted into those that may be compared."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pgmbench.bench.store.reader import Run, load_runs
from pgmbench.bench.store.record import RunRecord
from pgmbench.errors import printable
from pgmbench.report.grouping import group, label, method_rank, pricing_phrases
from pgmbench.report.replays import ReplaySeries, replay_series


@dataclass(frozen=True)
class Setup:
    """What runs must share, beside the method, to be averaged together."""

    pricing: str
    columns: int
    families: str
    time_limit: float
    finish_iteration: bool
    max_iterations: int | None
    memory_limit: float | None
    vehicles: int | None
    rounding: str | None
    cpu: str
    pgmbench_version: str
    highs_version: str

    @classmethod
    def of(cls, record: RunRecord) -> "Setup":
        return cls(*(getattr(record, name) for name in cls.__dataclass_fields__))

    def settings(self) -> list[str]:
        return [
            *pricing_phrases(self.pricing, self.columns, self.families),
            f"{self.time_limit:g} s limit",
            "last iteration finished" if self.finish_iteration else "",
            f"at most {self.max_iterations} iterations" if self.max_iterations else "",
            f"{self.memory_limit:g} GB limit" if self.memory_limit else "",
            f"{self.vehicles} vehicles" if self.vehicles else "",
            f"rounding {self.rounding}" if self.rounding else "",
        ]

    def phrases(self) -> list[str]:
        software = f"pgmbench {self.pgmbench_version}", f"HiGHS {self.highs_version}"
        return [*self.settings(), self.cpu, *software]


@dataclass(frozen=True)
class Variant:
    """One method under one setup."""

    method: str
    setup: Setup
    label: str  # the method, and whatever tells it from the method's other variants
    runs: list[Run]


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
            variants.append(Variant(method, setup, label(method, setup.phrases(), siblings), runs))
        return sorted(variants, key=lambda v: (method_rank(v.method), v.setup.pricing == "exact"))

    def run_pairs(self, variant: Variant) -> list[tuple[RunRecord, RunRecord]]:
        """Each run of the variant, failed or not, after the `bl` run that is fair to compare with.

        Of several, that is one with the same limits, or else the one that went furthest.
        """
        pairs = []
        for own in (run.record for run in variant.runs if variant.method != "bl"):
            if fair := self._baselines.get(_terms(own)):
                best = max(fair, key=lambda r: (Setup.of(r) == variant.setup, r.iterations))
                pairs.append((best, own))
        return pairs

    @cached_property
    def _baselines(self) -> dict[object, list[RunRecord]]:
        records = (run.record for run in self.runs if run.record.method == "bl")
        return group(filter(was_timed, records), _terms)

    @cached_property
    def replays(self) -> list[ReplaySeries]:
        return replay_series(self.all_runs)

    @cached_property
    def unsound(self) -> list[RunRecord]:
        """The runs whose times are in the tables and figures, but cannot be trusted."""
        records = (run.record for run in self.all_runs if run.record.finished or run.rows)
        return [record for record in records if record.unsound_timing]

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


def was_timed(record: RunRecord) -> bool:
    """An LP that was refused for its size took no time, which says nothing about speed."""
    refused = record.status == "memory_limit" and not record.iterations
    return record.finished and record.seconds > 0 and not refused


def _terms(record: RunRecord) -> object:
    run = record.instance_id, record.seed, record.pricing, record.columns, record.families
    return *run, record.cpu, record.highs_version
