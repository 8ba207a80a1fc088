"""Stored searches for optimal routes, put in the terms of runs so that one analysis serves both.

Runs are compared by method. So a search's method is here the name of its *contender*: its master,
with whatever else sets it apart from the experiment's other searches.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import msgspec

from pgmbench.bench.execution.machine import Machine
from pgmbench.bench.store.names import short_hash
from pgmbench.bench.store.reader import Run
from pgmbench.bench.store.record import FORMAT, RunRecord
from pgmbench.bench.store.search_record import Conditions, SearchRecord
from pgmbench.report.analysis.grouping import group, label, method_rank, natural_order
from pgmbench.report.analysis.results import Results, Setup
from pgmbench.solver.model.settings import carry

UNRECORDED = "unrecorded"
_CLOCKS_DIFFER_S = 1e-3  # a history's times are rounded


@dataclass(frozen=True)
class Search(Run):
    """Its record's `objective` is the cost, and its `iterations` are the nodes. It has no rows."""

    stored: SearchRecord
    conditions: Conditions

    @classmethod
    def of(cls, file: Path, stored: SearchRecord) -> "Search":
        conditions = stored.conditions or _unrecorded(stored)
        status = stored.status
        if status == "gap_limit":  # if its goal is unrecorded, it counts as one that was cut short
            status = "converged" if stored.conditions else "iteration_limit"
        record = carry(
            conditions,
            RunRecord,
            format=FORMAT,
            id=f"{stored.instance}/{short_hash(stored)}",  # which a copy of its file shares
            instance=stored.instance,
            instance_hash=stored.instance_hash,
            status=status,
            objective=stored.cost,
            lower_bound=stored.lower_bound,
            iterations=stored.nodes,
            seconds=stored.seconds,
            **dict.fromkeys(("replay_of", "replay_of_method", "replay_of_hash")),
            **dict.fromkeys(("peak_memory_gb", "profile")),
            **msgspec.structs.asdict(conditions.machine),
        )
        return cls(file.parent, record, [], [], stored, conditions)

    @property
    def start(self) -> str:
        known = self.stored.conditions or self.conditions.start == "resumed"
        return self.conditions.start if known else UNRECORDED

    @property
    def first_cost(self) -> float | None:
        return next((each.cost for each in self.stored.history if each.cost is not None), None)

    def changed(self, **fields: object) -> "Search":
        return replace(self, record=msgspec.structs.replace(self.record, **fields))


class Searches(Results):
    """The searches of one experiment, which all began in the same way."""

    def terms(self, run: Run) -> Hashable:
        assert isinstance(run, Search)
        if run.start == "resumed":  # its time depends on all that went before, so it has no match
            return run.record.id
        given = run.first_cost if run.start == "given" else None
        r = run.record
        return r.instance_hash, r.seed, r.cpu, r.jobs, run.start, given

    @cached_property
    def best_values(self) -> dict[str, float]:
        """For each instance's hash, the lowest cost."""
        records = (run.record for run in self.all_runs if run.record.objective is not None)
        by_hash = group(records, lambda record: record.instance_hash)
        return {key: min(r.objective or 0.0 for r in own) for key, own in by_hash.items()}

    @cached_property
    def _by_instance(self) -> dict[str, list[Run]]:
        return group(self.all_runs, lambda run: run.record.instance_hash)


class SearchesByWork(Searches):
    """The same with their work in place of their seconds, which no machine or load changes."""

    @classmethod
    def of(cls, results: Results) -> "SearchesByWork | None":
        """None unless each has recorded its work."""
        searches = searches_among(results.all_runs)
        if not all(search.stored.work for search in searches):
            return None
        counted = [s.changed(seconds=s.stored.work, cpu_seconds=None) for s in searches]
        baseline = results.baseline or results.wanted_baseline
        return cls(results.folder, counted, baseline, order=results.methods)

    def terms(self, run: Run) -> Hashable:
        assert isinstance(run, Search)
        return super().terms(run.changed(cpu="", jobs=1))


def searches_among(runs: Iterable[Run]) -> list[Search]:
    return [run for run in runs if isinstance(run, Search)]


def as_contenders(searches: Sequence[Search], top: Path) -> list[Search]:
    """Name each for its method, threads and versions, or else for its folder or its seed."""

    def phrases(search: Search) -> tuple[str, ...]:
        threads, r = search.conditions.threads, search.record
        versions = f"pgmbench {r.pgmbench_version}", f"HiGHS {r.highs_version}"
        return f"{threads} thread{'s' * (threads > 1)}", *versions

    def place(search: Search) -> str:
        return str(search.folder.relative_to(top)) if search.folder != top else top.resolve().name

    named = []
    for method, own in group(searches, lambda search: search.record.method).items():
        kinds = list({phrases(search) for search in own})
        for kind, alike in group(own, phrases).items():
            # A search that was made twice, as before and after a change of the code.
            tasks = group(
                alike, lambda s: (s.record.instance_id, s.record.seed, Setup.of(s.record))
            )
            twice = any(len({s.folder for s in same}) > 1 for same in tasks.values())
            for search in alike:
                name = label(method, kind, kinds) + f" in {place(search)}" * twice
                named.append(search.changed(method=name))
    if len({s.record.method for s in named}) == 1 and len({s.record.seed for s in named}) > 1:
        named = [
            s.changed(method=f"{s.record.method} (seed {s.record.seed})", seed=0) for s in named
        ]
    return sorted(
        named, key=lambda s: (method_rank(s.conditions.method), natural_order(s.record.method))
    )


def _unrecorded(stored: SearchRecord) -> Conditions:
    """Version 0.3 kept no conditions. Its history does show whether a search was resumed."""
    earlier_s = stored.history[-1].seconds - stored.seconds if stored.history else 0.0
    return Conditions(
        method=UNRECORDED,
        time_limit=0,
        threads=1,
        gap_limit=0.0,
        start="resumed" if earlier_s > _CLOCKS_DIFFER_S else "afresh",
        customers=sum(map(len, stored.routes or ())),
        capacity=0,
        fleet=None,
        started="",
        jobs=1,
        cpu_seconds=None,
        suspended=False,
        machine=Machine(UNRECORDED, 0, 0, "", "0.3", "", "", ""),
    )
