"""The runs of a method over the values of one of its parameters."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from pgmbench.bench.store.reader import Run
from pgmbench.plumbing.errors import InputError
from pgmbench.report.analysis.grouping import brief, group, label
from pgmbench.report.analysis.results import Results, Setup, was_timed
from pgmbench.solver.model.parameters import Method


@dataclass(frozen=True)
class Curve:
    """All else is equal along it, and every value has run on the same instances and seeds."""

    label: str
    runs: dict[str, list[Run]]  # by the value, as it is written


@dataclass(frozen=True)
class ParameterSweep:
    method: str
    parameter: str
    values: dict[str, object]  # by how each is written
    curves: list[Curve]


def parameter_sweeps(results: Results) -> Iterator[ParameterSweep]:
    """One for each parameter that has run with several values. Replays count as runs."""
    methods: dict[str, Method] = {}
    for name in {run.record.method for run in results.counted}:
        with suppress(InputError):  # a record may hold any text
            methods[name] = Method.parse(name)
    timed = [r for r in results.counted if r.record.method in methods and was_timed(r.record)]
    for base, name in sorted({(m.base, name) for m in methods.values() for name in m.values}):
        own = {key: m for key, m in methods.items() if m.base == base and name in m.values}
        runs = [run for run in timed if run.record.method in own]
        if curves := [*_curves(runs, own, name)]:
            values = {repr(m.values[name]): m.values[name] for m in own.values()}
            drawn = {text: values[text] for curve in curves for text in curve.runs}
            yield ParameterSweep(base, name, drawn, curves)


def _curves(runs: list[Run], methods: dict[str, Method], name: str) -> Iterator[Curve]:
    def all_else(run: Run) -> tuple[str, Setup]:
        record = run.record
        replay = f", replaying {record.replay_of_method}" * bool(record.replay_of)
        return f"{methods[record.method].without(name)}{replay}", Setup.of(record)

    def task(run: Run) -> Hashable:
        return run.record.instance_hash, run.record.seed

    alike = group(runs, all_else)
    for (method, setup), own in sorted(alike.items(), key=lambda entry: entry[0][0]):
        by_value = group(own, lambda run: repr(methods[run.record.method].values[name]))
        shared = set.intersection(*({*map(task, each)} for each in by_value.values()))
        if len(by_value) > 1 and shared:
            siblings = [other.phrases() for each, other in alike if each == method]
            kept = {key: [r for r in each if task(r) in shared] for key, each in by_value.items()}
            yield Curve(brief(label(method, setup.phrases(), siblings)), kept)
