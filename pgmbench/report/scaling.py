"""Speedup over the baseline against the number of customers, and against the capacity."""

import statistics
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store.record import RunRecord
from pgmbench.report.grouping import group
from pgmbench.report.replays import RmpPair
from pgmbench.report.results import Results
from pgmbench.report.style import (
    Chart,
    Missing,
    folder_argument,
    legend_below,
    log_axes,
    method_look,
    new_figure,
    variant_look,
)
from pgmbench.report.summary import speedup

_AT_LEAST = "hollow: at least, since bl hit a limit"


@dataclass(frozen=True)
class _Slice:
    """The instances of one row of panels: one size varies, and the other is held if it can be."""

    varied: str
    held: str = ""
    value: float = 0

    def holds(self, record: RunRecord) -> bool:
        return not self.held or getattr(record, self.held) == self.value

    def size(self, record: RunRecord) -> float:
        return float(getattr(record, self.varied))


def speedup_against_size(results: Results) -> Chart | Missing:
    records = [own for variant in results.variants for _, own in results.run_pairs(variant)]
    records += [pair.record for series in results.replays for pair in series.pairs]
    if not records:
        command = f"pgmbench run --config scaling --out {folder_argument(results)}"
        return Missing("speedup against size", "bl and another method on one instance", command)
    slices = _slices({(record.customers, record.capacity) for record in records})
    figure = new_figure(7.2, 3.0 * len(slices))
    keys: dict[str, Line2D] = {}
    for (left, right), part in zip(
        figure.subplots(len(slices), 2, squeeze=False), slices, strict=True
    ):
        keys = _draw_rmps(right, results, part) | keys | _draw_runs(left, results, part)
        for axes in (left, right):
            axes.set_xlabel(part.varied.capitalize())
            axes.set_title(f"{part.held.capitalize()}: {part.value:g}" if part.held else "")
            if axes.lines:
                log_axes(axes, "xy")
            else:
                axes.text(0.5, 0.5, "no data", ha="center")
    labels = sorted(keys, key=lambda label: label == _AT_LEAST)
    legend_below(figure, {label: keys[label] for label in labels})
    return Chart("speedup-against-size", "Speedup over the baseline against instance size.", figure)


def _slices(sizes: set[tuple[int, float]]) -> list[_Slice]:
    capacity = statistics.mode(sorted(capacity for _, capacity in sizes))
    customers = statistics.mode(sorted(customers for customers, _ in sizes))
    slices = []
    if sum(size[1] == capacity for size in sizes) > 1:
        slices.append(_Slice("customers", "capacity", capacity))
    if sum(size[0] == customers for size in sizes) > 1:
        slices.append(_Slice("capacity", "customers", customers))
    covered = all(size[0] == customers or size[1] == capacity for size in sizes)
    return slices if slices and covered else [_Slice("customers")]


def _draw_runs(axes: Axes, results: Results, part: _Slice) -> dict[str, Line2D]:
    axes.set_ylabel("Speedup, time to converge")
    keys = {}
    for variant in results.variants:
        look = variant_look(results, variant)
        pairs = [pair for pair in results.run_pairs(variant) if part.holds(pair[1])]
        by_size = group(pairs, lambda pair: part.size(pair[1]))
        points = [(size, *speedup(own)) for size, own in sorted(by_size.items())]
        known = [(size, ratio, at_least) for size, ratio, at_least in points if ratio]
        if known:
            (keys[variant.label],) = axes.plot([p[0] for p in known], [p[1] for p in known], **look)
        for size, ratio, at_least in known:
            if at_least:
                axes.plot(size, ratio, **look, markerfacecolor="white")
                keys[_AT_LEAST] = Line2D([], [], linestyle="")
    return keys


def _draw_rmps(axes: Axes, results: Results, part: _Slice) -> dict[str, Line2D]:
    """Later RMPs gain more, and `bl` reaches fewer as sizes grow. So all sizes count as many."""
    replays = [
        group((pair for pair in series.pairs if part.holds(pair.record)), lambda p: p.record)
        for series in results.replays
    ]
    count = min((len(pairs) for runs in replays for pairs in runs.values()), default=0)
    axes.set_ylabel(f"Speedup, the first {count} RMPs" if count > 1 else "Speedup, the first RMP")
    keys = {}
    for index, (series, runs) in enumerate(zip(results.replays, replays, strict=True)):
        points = [
            (size, statistics.geometric_mean(_gain(runs[record][:count]) for record in records))
            for size, records in sorted(group(runs, part.size).items())
        ]
        if points:
            look = method_look(series.label, others=index)
            (keys[series.label],) = axes.plot(*zip(*points, strict=True), **look)
    return keys


def _gain(pairs: list[RmpPair]) -> float:
    return sum(pair.baseline.rmp_s for pair in pairs) / sum(pair.own.rmp_s for pair in pairs)
