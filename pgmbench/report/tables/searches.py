"""The tables of an experiment of searches for optimal routes."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.results import was_timed
from pgmbench.report.analysis.searches import Search, SearchesByWork, searches_among
from pgmbench.report.analysis.speedup import run_speedup
from pgmbench.report.analysis.time_to_target import TimeToTarget, mean_timing, times_to_target
from pgmbench.report.prose.marks import NONE, UNKNOWN, UNSOUND, legend
from pgmbench.report.prose.wording import (
    INTERVAL,
    gap_text,
    interval_text,
    rounded,
    speedup_text,
    timing_text,
)
from pgmbench.report.tables.by_instance import instance_rows
from pgmbench.report.tables.table import Table


def proofs_tables(experiment: Experiment) -> list[Table]:
    tables = [_proofs(experiment, "Proofs", "Seconds", "time")]
    if counted := SearchesByWork.of(experiment.results):
        tables.append(
            _proofs(replace(experiment, results=counted), "Proofs by work", "Work", "work")
        )
    return tables


def _proofs(experiment: Experiment, title: str, unit: str, cost: str) -> Table:
    baseline = experiment.results.baseline
    outcomes = times_to_target(experiment.results, experiment.target)
    rows = [_proof_cells(experiment, outcome) for outcome in outcomes]
    note = []
    if baseline:
        note.append(f"Speedup is the geometric mean of {baseline}'s {cost} over the method's.")
    if any(row[-4] == UNKNOWN for row in rows):
        note.append("It is unknown if each missed a proof that the other made, or a search failed.")
    note += legend([cell for row in rows for cell in row[1:]])
    note += legend(UNSOUND * row[0].endswith(UNSOUND) for row in rows)
    groups = f"{unit} to a proof", "Gaps of the rest", "Where either proved", "Where both proved"
    return Table(
        title + f", against {baseline}" * bool(baseline),
        ["Method", experiment.target.name, *["Median", "Largest"] * 2, *["Speedup", INTERVAL] * 2],
        rows,
        note=" ".join(note),
        groups=["", "", *(name for name in groups for _ in range(2))],
    )


def _proof_cells(experiment: Experiment, outcome: TimeToTarget) -> list[str]:
    results, variant, either = experiment.results, outcome.variant, outcome.speedup
    searches = searches_among(variant.runs)
    seconds = [search.record.seconds for search in searches if search.record.solved]
    gaps = [_gap(search) for search in searches if not search.record.solved]
    pairs = results.run_pairs(variant, results.baseline)
    proven = [(base, own) for base, own in pairs if base.record.solved and own.record.solved]
    # If every pair that counts was proven by both, the second speedup would repeat the first.
    differs = proven and either and either.relation != "exactly"
    both = run_speedup(results, proven, experiment.target) if differs else None
    unsound = any(s.record.unsound_timing for s in searches) or bool(either and either.unsound)
    summaries = statistics.median, max
    return [
        variant.label + UNSOUND * unsound,
        f"{outcome.reached}/{len(searches)}",
        *(rounded(summary(seconds) if seconds else None) for summary in summaries),
        *(gap_text(summary(gaps) if gaps else None, 2) for summary in summaries),
        *(speedup_text(either, len(searches)), interval_text(either)),
        *(speedup_text(both, len(searches)), interval_text(both)),
    ]


def searches_by_instance(experiment: Experiment) -> Table:
    results, heads = experiment.results, ["Gap", "Nodes", "Seconds"]
    labels = [variant.label for variant in results.variants]
    rows = []
    for row in instance_rows(results):
        cells = [results.instance_label(row.record), str(row.record.customers or NONE)]
        cells += [NONE if v is None else f"{v:.2f}" for v in (row.best_value, row.lower_bound)]
        for label in labels:
            entry = row.entries.get(label)
            cells += _instance_cells(experiment, entry.runs) if entry else [""] * len(heads)
        rows.append(cells)
    note = (
        "Cost and Bound are the best of any search here. Gap is the one that a search proved for "
        "its own routes, and 100% if it found none. Repeats are averaged."
    )
    return Table(
        "By instance",
        ["Instance", "n", "Cost", "Bound", *heads * len(labels)],
        rows,
        note=" ".join([note, *legend(cell for row in rows for cell in row[1:])]),
        groups=[""] * 4 + [label for label in labels for _ in heads],
    )


def _instance_cells(experiment: Experiment, runs: Sequence[Run]) -> list[str]:
    seconds = timing_text(mean_timing(experiment.results, runs, experiment.target))
    if untimed := [run.record for run in runs if not was_timed(run.record)]:
        seconds = untimed[0].status.replace("_", " ")
    return [
        gap_text(statistics.fmean(map(_gap, searches_among(runs))), 2),
        f"{statistics.fmean(run.record.iterations for run in runs):,.0f}",
        seconds + UNSOUND * any(run.record.unsound_timing for run in runs),
    ]


def _gap(search: Search) -> float:
    return 1.0 if search.stored.gap is None else search.stored.gap
