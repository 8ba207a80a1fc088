"""Runs with chosen times and values, which start no process."""

from dataclasses import replace
from pathlib import Path

import msgspec

from pgmbench.bench.store.reader import load_run
from pgmbench.report.analysis.experiments import experiments
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.study import Study
from pgmbench.report.output.document import Document
from tests.support import ROOT

_MODEL = load_run(next((ROOT / "tests/released/0.1.0/results").glob("*/bl-*")))


def run(method, seconds=1.0, instance="a", *, path=None, out="x", **changes):
    """`path` lists each iteration's time and value. By default the run ends at 100."""
    path = [(seconds, 100.0)] if path is None else path
    rows = [
        msgspec.structs.replace(_MODEL.rows[0], iteration=i, elapsed_s=t, rmp_s=t, objective=value)
        for i, (t, value) in enumerate(path, 1)
    ]
    name = f"{instance}/{method}{sorted(changes.items())}"
    totals = {
        "seconds": seconds,
        "iterations": len(rows),
        "objective": path[-1][1] if path else None,
    }
    names = {"id": name, "started": out, "instance": instance, "instance_hash": instance}
    record = msgspec.structs.replace(_MODEL.record, method=method, **totals | names | changes)
    return replace(_MODEL, folder=Path(out, instance, method), record=record, rows=rows)


def replay(original, method, seconds, **changes):
    source = original.record
    links = {"replay_of": source.id, "replay_of_method": source.method, "replay_of_cpu": source.cpu}
    own = run(method, seconds, source.instance, **links, **changes)
    return replace(own, original_rows=original.rows)


def race(**seconds):
    """For each method, its times on the instances a, b and so on."""
    return [
        run(method, time, instance)
        for method, times in seconds.items()
        for instance, time in zip("abcdefgh", times, strict=False)
    ]


def results(*runs, baseline=None):
    return Results(Path("x"), runs, baseline)


def experiment(*runs, baseline=None):
    (only,) = experiments(results(*runs, baseline=baseline))
    return only


def document_of(runs):
    return Document.of(Study(runs, experiments(runs)))
