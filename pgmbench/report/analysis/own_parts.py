"""Races of a user's own ordering rule or pricer against the others, under one method."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import msgspec

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Results
from pgmbench.solver.model.own_code import is_own

_PARTS = {"families": "ordering rules", "pricing": "pricers"}  # by their settings


class PartRace(Results):
    """Each run's method is named for the part that it differs in."""

    def terms(self, run: Run) -> Hashable:
        r = run.record
        return r.instance_hash, r.seed, r.cpu, r.jobs, r.highs_version


def part_races(results: Results) -> Iterator[tuple[str, PartRace]]:
    """Each with what is raced in it. The built-in parts come first, and so are the baseline."""
    for setting, subject in _PARTS.items():
        for method, runs in _differing_in(setting, results):
            runs.sort(key=lambda run: is_own(getattr(run.record, setting)))
            named = [_named(run, setting) for run in runs]
            order = [run.record.method for run in named]
            race = PartRace(results.folder, named, results.wanted_baseline, results.whole, order)
            if race.baseline:
                yield f"{subject} for {method}", race


def _differing_in(setting: str, results: Results) -> Iterator[tuple[str, list[Run]]]:
    """Runs that agree in all else, on the instances that an own part has run on."""

    def rest(run: Run) -> tuple[str, Hashable]:
        others = (getattr(run.record, name) for name in _PARTS if name != setting)
        return run.record.method, (run.record.columns, *others)

    for (method, _), runs in group(results.originals, rest).items():
        tried = {run.record.instance_hash for run in runs if is_own(getattr(run.record, setting))}
        yield method, [run for run in runs if run.record.instance_hash in tried]


def _named(run: Run, setting: str) -> Run:
    name = f"{run.record.method} ({getattr(run.record, setting)})"
    return replace(run, record=msgspec.structs.replace(run.record, method=name))
