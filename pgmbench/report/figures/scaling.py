"""Speedup over the baseline against the number of customers, and against the capacity."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store.record import RunRecord
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.sizes import common_rmps, first_rmps, gains, size_of
from pgmbench.report.analysis.speedup import run_speedup
from pgmbench.report.analysis.targets import Target
from pgmbench.report.figures.style import (
    Chart,
    arrow,
    legend_below,
    log_axes,
    method_look,
    new_figure,
    variant_look,
)

_BOUND = "hollow: a bound, since a run never got there or its log lags"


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


def speedup_against_size(experiment: Experiment) -> Iterator[Chart]:
    """A column of panels for whole runs and one for replays, if either has several sizes."""
    results, target = experiment.results, experiment.target
    variants, baseline = results.variants, results.baseline
    pairs = [pair for variant in variants for pair in results.run_pairs(variant, baseline)]
    known = (pair for pair in pairs if run_speedup(results, [pair], target).ratio)
    runs = [run.record for _, run in known]
    replays = [pair.record for series in results.replays for pair in series.pairs]
    sizes = {*map(size_of, runs + replays)}
    if len(sizes) < 2:
        return
    own = any(record.problem for record in runs + replays)
    slices = [_Slice("customers")] if own else _slices(sizes)
    drawers = [partial(_draw_runs, target)] * bool(runs) + [partial(_draw_rmps)] * bool(replays)
    figure = new_figure(max(4.6, 3.6 * len(drawers)), 3.0 * len(slices))
    keys: dict[str, Line2D] = {}
    panels = figure.subplots(len(slices), len(drawers), squeeze=False)
    for row, part in zip(panels, slices, strict=True):
        for axes, draw in zip(row, drawers, strict=True):
            keys = draw(axes, results, part) | keys
            axes.margins(y=0.12)  # for the arrows
            axes.set_xlabel("Rows" if own else part.varied.capitalize())
            axes.set_title(f"{part.held.capitalize()}: {part.value:g}" if part.held else "")
            if axes.lines:
                log_axes(axes, "xy")
            else:
                axes.text(0.5, 0.5, "no data", ha="center")
    labels = sorted(keys, key=lambda label: label == _BOUND)
    legend_below(figure, {label: keys[label] for label in labels})
    caption = "Speedup against instance size. A size has no point where the speedup is unknown."
    yield Chart(experiment.file_name("speedup-against-size"), caption, figure)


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


def _draw_runs(target: Target, axes: Axes, results: Results, part: _Slice) -> dict[str, Line2D]:
    axes.set_ylabel(f"Speedup over {results.baseline}, {target.name.lower()}")
    keys = {}
    for variant in results.variants:
        look = variant_look(results, variant)
        pairs = [p for p in results.run_pairs(variant, results.baseline) if part.holds(p[1].record)]
        by_size = group(pairs, lambda pair: part.size(pair[1].record))
        points = [(size, run_speedup(results, by_size[size], target)) for size in sorted(by_size)]
        known = [(size, each.ratio, each.relation) for size, each in points if each.ratio]
        if known:
            (keys[variant.label],) = axes.plot([p[0] for p in known], [p[1] for p in known], **look)
        for size, ratio, relation in known:
            if relation != "exactly":
                axes.plot(size, ratio, **look, markerfacecolor="white")
                arrow(
                    axes, (size, ratio), (0, 12 if relation == "at least" else -12), look["color"]
                )
                keys[_BOUND] = Line2D([], [], linestyle="")
    return keys


def _draw_rmps(axes: Axes, results: Results, part: _Slice) -> dict[str, Line2D]:
    count = common_rmps(results.replays)
    axes.set_ylabel(f"Speedup over {results.replays[0].baseline}, the {first_rmps(count)}")
    keys = {}
    for index, series in enumerate(results.replays):
        held = replace(series, pairs=[pair for pair in series.pairs if part.holds(pair.record)])
        if points := sorted((size, s.ratio) for size, s in gains(held, count, part.size).items()):
            look = method_look(series.label, others=index)
            (keys[series.label],) = axes.plot(*zip(*points, strict=True), **look)
    return keys
