"""The report's numbers in full, for scripts and spreadsheets."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence

import msgspec

from pgmbench.cvrp.formats.text import as_text
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.searches import searches_among
from pgmbench.report.analysis.speedup import Speedup
from pgmbench.report.analysis.targets import TARGETS
from pgmbench.report.analysis.time_to_target import count_reached, mean_timing, times_to_target
from pgmbench.report.analysis.whole_runs import Summary, summarise
from pgmbench.report.tables.by_instance import instance_rows

_RUN_HEADS = (
    *("instance", "method", "pricing", "columns", "seed", "replay_of", "status", "objective"),
    *("lower_bound", "iterations", "seconds", "peak_memory_gb", "instance_hash", "id"),
    *("cpu_seconds", "suspended", "unsound_timing", "jobs", "families"),
)
_SEARCH_HEADS = (
    *("instance", "instance_hash", "status", "cost", "lower_bound", "gap", "nodes", "seconds"),
)
_CONDITION_HEADS = ("method", "seed", "threads", "time_limit", "gap_limit", "jobs", "cpu_seconds")
_SPEEDUP_HEADS = (
    *("experiment", "method", "label", "target", "runs", "reached", "seconds", "baseline"),
    *("relation", "speedup", "speedup_low", "speedup_high", "instances", "pairs", "unsound"),
    "lags",
)
_INSTANCE_HEADS = ("experiment", "instance", "instance_hash", "customers", "best", "lower_bound")


def summary_csv(results: Results) -> str:
    return _csv(Summary.__struct_fields__, map(msgspec.structs.astuple, summarise(results)))


def runs_csv(results: Results) -> str:
    rows = ([getattr(run.record, key) for key in _RUN_HEADS] for run in results.all_runs)
    return _csv(_RUN_HEADS, rows)


def searches_csv(experiments: Sequence[Experiment]) -> str:
    rows = [
        [
            *(experiment.title, search.record.method, search.start, search.record.unsound_timing),
            *(getattr(search.stored, key) for key in _SEARCH_HEADS),
            *(getattr(search.stored.conditions, key, None) for key in _CONDITION_HEADS),
            *(search.record.cpu, search.record.pgmbench_version),
            *(search.stored.work, search.record.work_limit),
        ]
        for experiment in experiments
        for search in searches_among(experiment.results.all_runs)
    ]
    first, last = ("experiment", "label", "start", "unsound_timing"), ("cpu", "pgmbench_version")
    return _csv((*first, *_SEARCH_HEADS, *_CONDITION_HEADS, *last, "work", "work_limit"), rows)


def speedups_csv(experiments: Sequence[Experiment]) -> str:
    rows = [
        [
            *(experiment.title, s.variant.method, s.variant.label, target.key),
            *(len(s.variant.runs), s.reached, s.time.seconds, experiment.results.baseline),
            *_speedup_cells(s.speedup),
            s.time.lags,
        ]
        for experiment in experiments
        for target in experiment.targets
        for s in times_to_target(experiment.results, target)
    ]
    return _csv(_SPEEDUP_HEADS, rows)


def instances_csv(experiments: Sequence[Experiment]) -> str:
    rows = [row for experiment in experiments for row in _instance_cells(experiment)]
    heads = list(dict.fromkeys([*_INSTANCE_HEADS, *(head for row in rows for head in row)]))
    return _csv(heads, ([row.get(head) for head in heads] for row in rows))


def _speedup_cells(s: Speedup | None) -> list[object]:
    return (
        [s.relation, s.ratio, s.low, s.high, s.instances, s.pairs, s.unsound] if s else [None] * 7
    )


def _instance_cells(experiment: Experiment) -> Iterator[Mapping[str, object]]:
    results = experiment.results
    for row in instance_rows(results):
        names = experiment.title, row.record.instance, row.record.instance_hash
        values = row.record.customers, row.best_value, row.lower_bound
        cells: dict[str, object] = dict(zip(_INSTANCE_HEADS, (*names, *values), strict=True))
        for label, entry in row.entries.items():
            own = {"runs": len(entry.runs), "gap": entry.gap, "iterations": entry.iterations}
            for target in TARGETS:
                own[f"{target.key}_runs"] = count_reached(results, entry.runs, target)
                own[f"{target.key}_seconds"] = mean_timing(results, entry.runs, target).seconds
            cells |= {f"{label}:{head}": value for head, value in own.items()}
        yield cells


def _csv(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in (heads, *rows))
    return text.getvalue()


def _as_text(cell: object) -> object:
    return as_text(cell) if isinstance(cell, str) else cell
