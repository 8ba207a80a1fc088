"""A row for each instance and a group of columns for each method, as routing papers print it."""

import statistics
from dataclasses import dataclass

from pgmbench.bench.store.reader import Run
from pgmbench.bench.store.record import RunRecord
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group, natural_order
from pgmbench.report.analysis.results import Results, ends_lagging, was_timed
from pgmbench.report.analysis.targets import SOLVED, Target, stopped_short
from pgmbench.report.analysis.time_to_target import mean_timing
from pgmbench.report.prose.marks import NONE, UNKNOWN, UNKNOWN_TIME, UNSOUND, legend
from pgmbench.report.prose.wording import lag_note, rounded, timing_text
from pgmbench.report.tables.table import Table


@dataclass(frozen=True)
class Entry:
    """One method's repeats on one instance."""

    runs: list[Run]
    gap: float | None
    iterations: float


@dataclass(frozen=True)
class InstanceRow:
    record: RunRecord  # of any run, which tells the instance
    best_value: float | None
    lower_bound: float | None
    entries: dict[str, Entry]  # by the variant's label


def instance_rows(results: Results) -> list[InstanceRow]:
    labelled = [(variant.label, run) for variant in results.variants for run in variant.runs]
    rows = []
    for own in group(labelled, lambda each: each[1].record.instance_hash).values():
        record = own[0][1].record
        bound = results.best_bound(record.instance_hash)
        entries = {
            label: _entry(results, [run for _, run in repeats])
            for label, repeats in group(own, lambda each: each[0]).items()
        }
        rows.append(
            InstanceRow(record, results.best_values.get(record.instance_hash), bound, entries)
        )
    return sorted(rows, key=lambda row: natural_order(row.record.instance))


def instance_table(experiment: Experiment) -> Table:
    results, target = experiment.results, experiment.target
    labels = [variant.label for variant in results.variants]
    targets = [target] if target == SOLVED else [target, SOLVED]
    heads = ["Gap %", "Iter.", *("Seconds" if t == SOLVED else f"To {t.percent}" for t in targets)]
    rows = []
    for row in instance_rows(results):
        cells = [results.instance_label(row.record), str(row.record.customers)]
        cells += [NONE if v is None else f"{v:.2f}" for v in (row.best_value, row.lower_bound)]
        for label in labels:
            entry = row.entries.get(label)
            cells += _cells(results, entry, targets) if entry else [""] * len(heads)
        rows.append(cells)
    figures = [cell for row in rows for cell in row[1:]]
    note = [
        "Best is the lowest value of any run in the folder; it is the LP optimum if a run is "
        "optimal or a proven bound meets it. Gap is how far above it a run stopped. Times are in "
        "seconds, and repeats are averaged.",
        *legend(figures),
        UNKNOWN_TIME * any(cell.startswith(UNKNOWN) for cell in figures),
        lag_note(results.methods),
    ]
    return Table(
        "By instance",
        ["Instance", "n", "Best", "Bound", *heads * len(labels)],
        rows,
        note=" ".join(filter(None, note)),
        groups=[""] * 4 + [label for label in labels for _ in heads],
    )


def _entry(results: Results, runs: list[Run]) -> Entry:
    gaps = [gap for run in runs if (gap := results.gap(run.record)) is not None]
    gap = statistics.fmean(gaps) if len(gaps) == len(runs) else None
    return Entry(runs, gap, statistics.fmean(run.record.iterations for run in runs))


def _cells(results: Results, entry: Entry, targets: list[Target]) -> list[str]:
    timings = [mean_timing(results, entry.runs, target) for target in targets]
    times = [*map(timing_text, timings)]
    if untimed := [run.record for run in entry.runs if not was_timed(run.record)]:
        times[-1] = untimed[0].status.replace("_", " ")
    elif any(stopped_short(results, run) for run in entry.runs):
        times[-1] = f"† {rounded(timings[-1].seconds)}"
    times[-1] += UNSOUND * any(run.record.unsound_timing for run in entry.runs)
    bound = "< " * any(ends_lagging(run.record) for run in entry.runs)
    gap = NONE if entry.gap is None else f"{bound}{max(0.0, 100 * entry.gap):.2f}"
    return [gap, f"{entry.iterations:,.0f}", *times]
