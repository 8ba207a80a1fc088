"""The tables that sum up one experiment, with a row for each method."""

from collections.abc import Iterator, Sequence

from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import brief
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.targets import SOLVED, TARGETS
from pgmbench.report.analysis.time_to_target import TimeToTarget, times_to_target
from pgmbench.report.analysis.whole_runs import SHIFT_S, Summary, summarise
from pgmbench.report.prose.marks import NONE, UNKNOWN, UNKNOWN_TIME, UNSOUND, legend
from pgmbench.report.prose.wording import (
    INTERVAL,
    REPEAT_SEARCH,
    interval_text,
    lag_note,
    percent,
    rounded,
    speedup_text,
    timing_text,
)
from pgmbench.report.tables.by_instance import instance_table
from pgmbench.report.tables.replays import replay_tables
from pgmbench.report.tables.searches import proofs_tables, searches_by_instance
from pgmbench.report.tables.table import Table


def experiment_tables(experiment: Experiment) -> list[Table]:
    results = experiment.results
    if experiment.of_searches:
        tables = [
            _unsound(experiment),
            *proofs_tables(experiment),
            searches_by_instance(experiment),
        ]
    else:
        summaries = summarise(results)
        tables = [_unsound(experiment), _times(results), instance_table(experiment)]
        tables += [_endings(summaries), _work(summaries), *replay_tables(results)]
    return [table.without_empty_columns() for table in tables if table.rows]


def _times(results: Results) -> Table:
    heads = ["Runs", "Seconds", "Speedup", INTERVAL]
    rows, outcomes, marks = [], list[TimeToTarget](), []
    for row in zip(*(times_to_target(results, target) for target in TARGETS), strict=True):
        variant, speedup = row[0].variant, row[0].speedup
        unsound = any(run.record.unsound_timing for run in variant.runs)
        mark = UNSOUND * (unsound or bool(speedup and speedup.unsound))
        cells = [cell for outcome in row for cell in _target_cells(outcome)]
        rows.append([variant.label + mark, *cells])
        outcomes += row
        marks += [mark, *cells]
    return Table(
        "Time to the best value" + f", against {results.baseline}" * bool(results.baseline),
        ["Method", *heads * len(TARGETS)],
        rows,
        note=" ".join([*_times_note(results, outcomes), *legend(marks)]),
        groups=["", *(target.name for target in TARGETS for _ in heads)],
    )


def _times_note(results: Results, outcomes: Sequence[TimeToTarget]) -> Iterator[str]:
    yield (
        "Runs counts those that came so near the instance's best value; Solved, those that "
        f"converged within {SOLVED.percent} of it. Seconds is the geometric mean, shifted by "
        f"{SHIFT_S:g} s."
    )
    speedups = [outcome.speedup for outcome in outcomes if outcome.speedup]
    if speedups:
        yield f"Speedup is the geometric mean of {results.baseline}'s time over the method's."
    if any(speedup.ratio is None for speedup in speedups):
        yield (
            "It is unknown if the times are bounds in both directions, if neither method ever got "
            "there, or if a run failed."
        )
    if any(timing_text(outcome.time) == UNKNOWN for outcome in outcomes):
        yield UNKNOWN_TIME
    if lag := lag_note(results.methods):
        yield lag


def _target_cells(outcome: TimeToTarget) -> list[str]:
    runs, speedup = len(outcome.variant.runs), outcome.speedup
    return [
        f"{outcome.reached}/{runs}",
        timing_text(outcome.time),
        speedup_text(speedup, runs),
        interval_text(speedup),
    ]


def _endings(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            brief(s.label),
            f"{s.solved - s.stopped_short}/{s.runs}",
            *(str(count or NONE) for count in (s.stopped_short, s.at_limit, s.failed)),
            "< " * s.above_best_is_upper_bound + percent(s.above_best, 3),
            f"{rounded(s.seconds_min)} to {rounded(s.seconds_max)}"
            + UNSOUND * bool(s.unsound_timings)
            if s.seconds_max
            else NONE,
        ]
        for s in summaries
    ]
    note = [
        f"A run stopped short if its pricing found no more routes, over {SOLVED.percent} "
        "above the best value."
    ] * any(s.stopped_short for s in summaries)
    return Table(
        "How the runs ended",
        [
            "Method",
            "Solved",
            "Stopped short",
            "At limit",
            "Failed",
            "Mean gap",
            "Seconds by repeat",
        ],
        rows,
        note=" ".join(note + legend(cell for row in rows for cell in row[1:])),
    )


def _unsound(experiment: Experiment) -> Table:
    results = experiment.results
    remedy = (
        "The command that made a suspended run repeats it. One that was waiting had a busy machine "
        "or an idle master: repeat it with --force and fewer --jobs."
    )
    rows = [
        [
            results.instance_label(r),
            r.method + " (replay)" * bool(r.replay_of),
            r.status,
            "suspended" if r.suspended else "waiting",
            str(r.seed),
            rounded(r.seconds),
            rounded(r.cpu_seconds),
        ]
        for r in results.unsound
    ]
    return Table(
        "Warning: unsound timings",
        ["Instance", "Method", "Status", "Cause", "Seed", "Seconds", "CPU seconds"],
        rows,
        text_columns=4,
        note="These runs' wall time is well above their CPU time. It still counts in the figures, "
        f"and in every row marked *. {REPEAT_SEARCH if experiment.of_searches else remedy}",
    )


def _work(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            brief(s.label),
            rounded(s.iterations),
            *(percent(share or None, 0) for share in (s.lp_share, s.mu_share, s.pricing_share)),
            rounded(s.peak_memory_gb),
        ]
        for s in summaries
    ]
    return Table("Work", ["Method", "Iterations", "LP", "μ", "Pricing", "Peak GB"], rows)
