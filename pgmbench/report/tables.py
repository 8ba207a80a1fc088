"""The tables of the report, worded for a reader."""

import statistics
from collections.abc import Sequence

from pgmbench.bench.config import paper_profile
from pgmbench.report.grouping import method_rank
from pgmbench.report.results import Results
from pgmbench.report.summary import SHIFT_S, Summary
from pgmbench.report.table import Table

_NONE = "–"
_UNSOUND = " *"


def method_tables(results: Results, summaries: Sequence[Summary]) -> list[Table]:
    tables = [_times(summaries), _unsound(results), _work(summaries)]
    tables += [_replays(results), _settings(results)]
    return [table for table in tables if table.rows]


def _times(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            s.label + _UNSOUND * bool(s.unsound_timings),
            f"{s.solved}/{s.runs}",
            str(s.at_limit),
            str(s.failed),
            "≥ " * s.seconds_is_lower_bound + _rounded(s.seconds),
            f"{_rounded(s.seconds_min)} to {_rounded(s.seconds_max)}" if s.seconds_max else _NONE,
            "at least " * s.speedup_is_lower_bound + f"{_rounded(s.speedup)}× ({s.speedup_pairs})"
            if s.speedup
            else _NONE,
        ]
        for s in summaries
    ]
    return Table(
        "Time to converge",
        ["Method", "Solved", "At limit", "Failed", "Seconds", "Over repeats", "Speedup (pairs)"],
        rows,
        note=f"Seconds is the geometric mean, shifted by {SHIFT_S:g} s, over each method's own "
        "runs; one stopped by a limit counts with the time it had used. Speedup is the geometric "
        "mean of bl's time over the method's, on the instances and seeds they share, and is given "
        "only if the method solved them all.",
    )


def _unsound(results: Results) -> Table:
    rows = [
        [
            results.instance_label(r),
            r.method + " (replay)" * bool(r.replay_of),
            r.status,
            "suspended" if r.suspended else "waiting",
            str(r.seed),
            _rounded(r.seconds),
            _rounded(r.cpu_seconds),
        ]
        for r in results.unsound
    ]
    return Table(
        "Warning: unsound timings",
        ["Instance", "Method", "Status", "Cause", "Seed", "Seconds", "CPU seconds"],
        rows,
        text_columns=4,
        note="These runs' wall time is well above their CPU time. It still counts in the figures, "
        "and in every row marked *. The command that made a suspended run repeats it. One that "
        "was waiting had a busy machine or an idle master: repeat it with --force and fewer "
        "--jobs.",
    )


def _work(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            s.label,
            _rounded(s.iterations),
            *(_percent(share, 0) for share in (s.lp_share, s.mu_share, s.pricing_share)),
            _rounded(s.peak_memory_gb),
            _percent(s.above_best, 3),
        ]
        for s in summaries
    ]
    return Table(
        "Work and quality",
        ["Method", "Iterations", "LP", "μ", "Pricing", "Peak GB", "Above best value"],
        rows,
        note="The best value of an instance is the lowest that any run here reached. It is the LP "
        "optimum only if a run with exact pricing ended optimal.",
    )


def _replays(results: Results) -> Table:
    rows = []
    unsound = {record.id for record in results.unsound}
    for series in results.replays:
        pairs = series.pairs
        marked = any({pair.record.id, pair.record.replay_of} & unsound for pair in pairs)
        name = series.label + _UNSOUND * marked
        whole = [pair.baseline.rmp_s / pair.own.rmp_s for pair in pairs]
        lp_only = [pair.baseline.rmp_s / pair.own.lp_s for pair in pairs if pair.own.lp_s]
        cells = [
            f"{_rounded(statistic(ratios))}×" if ratios else _NONE
            for ratios in (whole, lp_only)
            for statistic in (statistics.median, max)
        ]
        rows.append([name, f"{len(pairs)}/{series.wanted}", str(series.failed), *cells])
    return Table(
        "Speedup on the same RMPs",
        ["Method", "RMPs", "Failed", "Median", "Largest", "Median, LP only", "Largest, LP only"],
        rows,
        note="bl's time for an RMP over the method's, from replays. LP only counts just the "
        "method's time inside HiGHS. RMPs that a replay did not reach may be its slowest.",
    )


def _settings(results: Results) -> Table:
    rows = [
        [
            variant.label,
            ", ".join(filter(None, variant.setup.settings())),
            str(len({run.record.instance_id for run in variant.runs})),
        ]
        for variant in results.variants
    ]
    return Table("Settings", ["Method", "Settings", "Instances"], rows, text_columns=2)


def machine_table(results: Results) -> Table:
    records = [run.record for run in results.all_runs]
    rows = {
        (
            "These runs",
            r.cpu,
            f"pgmbench {r.pgmbench_version}, Python {r.python_version}, HiGHS {r.highs_version}",
            f"{r.memory_gb:g}",
            str(r.cores),
            str(r.jobs),
            f"{r.cpu_mark:g}" if r.cpu_mark else _NONE,
        ): None
        for r in records
    }
    paper = paper_profile()
    for p in dict.fromkeys([paper, *(record.profile or paper for record in records)]):
        who = ("The paper", "MATLAB R2020b, linprog") if p == paper else ("The config", _NONE)
        cpu, mark = f"{p.cpu} at {p.ghz:g} GHz", f"about {p.cpu_mark:g}"
        rows[who[0], cpu, who[1], f"{p.memory_gb:g}", _NONE, _NONE, mark] = None
    return Table(
        "Machines",
        ["", "Processor", "Software", "GB", "Cores", "Runs at once", "PassMark"],
        list(rows),
        text_columns=3,
        note="The paper's single-thread PassMark score is approximate, from a second-hand table. "
        "Time limits were scaled only for runs that have a score of their own.",
    )


def runs_table(results: Results) -> Table:
    labelled = [(run.record, variant.label) for variant in results.variants for run in variant.runs]
    labelled += [
        (run.record, f"{run.record.method} (replay of {run.record.replay_of_method})")
        for run in results.all_runs
        if run.record.replay_of
    ]
    labelled.sort(key=lambda x: (x[0].instance_id, bool(x[0].replay_of), method_rank(x[0].method)))
    rows = [
        [
            results.instance_label(r),
            label,
            r.status,
            str(r.seed),
            *(_NONE if value is None else f"{value:.3f}" for value in (r.objective, r.lower_bound)),
            str(r.iterations),
            _rounded(r.seconds) + _UNSOUND * (r in results.unsound),
        ]
        for r, label in labelled
    ]
    heads = ["Instance", "Method", "Status", "Seed", "Objective", "Bound", "Iterations", "Seconds"]
    return Table("Runs", heads, rows, text_columns=3)


def _rounded(value: float | None) -> str:
    """Three significant digits, with no exponent."""
    if value is None:
        return _NONE
    return (
        f"{value:,.0f}" if value >= 100 else f"{value:#.3g}" if value >= 0.001 else f"{value:.4f}"
    )


def _percent(share: float | None, decimals: int) -> str:
    return _NONE if share is None else f"{share:.{decimals}%}"
