"""The tables of speedups on the same RMPs."""

import statistics
from collections.abc import Callable, Sequence

from pgmbench.report.analysis.grouping import group, label
from pgmbench.report.analysis.replays import RmpPair
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.sizes import common_rmps, first_rmps, gains, size_of
from pgmbench.report.analysis.speedup import replay_speedup
from pgmbench.report.prose.marks import NONE, UNSOUND, legend
from pgmbench.report.prose.wording import INTERVAL, interval_text, rounded, speedup_text
from pgmbench.report.tables.table import Table

SLOW_RMP_S = 100  # where the paper's "high computation time regime" is taken to begin
_ONE_RMP = "One RMP", "One RMP, LP only"


def replay_tables(results: Results) -> list[Table]:
    return [_all(results), _slow(results), _by_size(results)] if results.replays else []


def _ratio_cells(pairs: Sequence[RmpPair], *measures: Callable[[list[float]], float]) -> list[str]:
    whole = [pair.baseline.rmp_s / pair.own.rmp_s for pair in pairs]
    lp_only = [pair.baseline.rmp_s / pair.own.lp_s for pair in pairs if pair.own.lp_s]
    return [
        f"{rounded(measure(ratios))}×" if ratios else NONE
        for ratios in (whole, lp_only)
        for measure in measures
    ]


def _all(results: Results) -> Table:
    rows = []
    for series in results.replays:
        pairs = series.pairs
        total = replay_speedup(pairs) if pairs else None
        cells = _ratio_cells(pairs, statistics.median, max)
        counts = [f"{len(pairs)}/{series.wanted}", str(series.failed or NONE)]
        name = series.label + UNSOUND * series.unsound
        rows.append([name, *counts, speedup_text(total), interval_text(total), *cells])
    baseline = results.replays[0].baseline
    others = {run.record.replay_of_method for run in results.all_runs} - {None, baseline}
    hints = [f"The replays of {m} are timed against it by --baseline {m}." for m in others]
    note = [f"{baseline}'s time over the method's, from replays."]
    if any(pair.own.lp_s for series in results.replays for pair in series.pairs):
        note.append("LP only counts just the method's time inside its LP solver.")
    if any(len(series.pairs) < series.wanted for series in results.replays):
        note.append("RMPs that a replay did not reach may be its slowest.")
    note += legend(UNSOUND * series.unsound for series in results.replays)
    return Table(
        f"Speedup on the same RMPs, against {baseline}",
        ["Method", "RMPs", "Failed", "Speedup", INTERVAL, *["Median", "Largest"] * 2],
        rows,
        note=" ".join(note + sorted(hints)),
        groups=["", "", "", *(name for name in ("A whole replay", *_ONE_RMP) for _ in range(2))],
    )


def _slow(results: Results) -> Table:
    """Both times of a pair are from one machine, so the ratios of several can be pooled."""
    baseline, rows = results.replays[0].baseline, []
    pooled = group(results.replays, lambda series: (series.method, series.pricing))
    for (method, pricing), own in pooled.items():
        if slow := [p for series in own for p in series.pairs if p.baseline.rmp_s >= SLOW_RMP_S]:
            name = label(method, pricing, [other for each, other in pooled if each == method])
            name += UNSOUND * any(series.unsound for series in own)
            rows.append([name, str(len(slow)), *_ratio_cells(slow, statistics.median, min, max)])
    return Table(
        f"Speedup on slow RMPs, against {baseline}",
        ["Method", "RMPs", *["Median", "Least", "Largest"] * 2],
        rows,
        note=f"The same, on the RMPs that took {baseline} {SLOW_RMP_S} s or more, on any machine.",
        groups=["", "", *(name for name in _ONE_RMP for _ in range(3))],
    )


def _by_size(results: Results) -> Table:
    replays, count = results.replays, common_rmps(results.replays)
    sizes = sorted({size_of(pair.record) for series in replays for pair in series.pairs})
    columns = [gains(series, count, size_of) for series in replays]
    routed = any(capacity for _, capacity in sizes)  # a user's own problem has none
    heads = ["Customers", "Capacity"] if routed else ["Rows"]
    rows = [
        [
            str(size[0]),
            *[f"{size[1]:g}"] * routed,
            *(speedup_text(own.get(size)) for own in columns),
        ]
        for size in sizes
    ]
    return Table(
        f"Speedup by size, against {replays[0].baseline}",
        [*heads, *(series.label for series in replays)],
        rows if len(sizes) > 1 else [],
        note=f"On the {first_rmps(count)} of each replay, since later ones gain more.",
    )
