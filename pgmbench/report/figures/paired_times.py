"""The paper's Figure 2: each method's time against the baseline's."""

import math
from itertools import cycle, product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store.reader import Run
from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.grouping import brief, distinguishing_phrases, group
from pgmbench.report.analysis.replays import ReplaySeries
from pgmbench.report.analysis.results import Results, was_timed
from pgmbench.report.analysis.targets import SOLVED, stopped_short
from pgmbench.report.figures.advice import missing_pairs, missing_replays
from pgmbench.report.figures.style import (
    Chart,
    Missing,
    arrow,
    legend_below,
    log_axes,
    new_figure,
    variant_look,
)

# In the paper's colours. An RMP's LPs may take nearly all its time, so its own mark is a ring.
_PARTS: dict[str, tuple[str, dict[str, Any]]] = {
    "rmp_s": ("whole RMP", {"color": "#D55E00", "markersize": 5, "fillstyle": "none", "mew": 0.6}),
    "mu_s": ("μ computation", {"color": "#0072B2", "markersize": 3, "mew": 0}),
    "lp_s": ("LP solves", {"color": "#009E73", "markersize": 2.2, "mew": 0}),
}
_MARKERS = ("o", "^", "s", "D", "v", "p")  # for the series within a panel
_MOST_ACROSS = 3  # panels
_GAIN: dict[str, Any] = {"color": "0.6", "linestyle": ":", "linewidth": 0.8}
_KEY: dict[str, Any] = {"color": "black", "linestyle": ""}


def time_to_converge(results: Results) -> Chart | Missing:
    baseline = results.baseline
    series = [
        (variant, pairs)
        for variant in results.variants
        if (pairs := [p for p in results.run_pairs(variant, baseline) if was_timed(p[1].record)])
    ]
    if not series:
        return missing_pairs(results)
    figure = new_figure(4.6, 4.0)
    axes = figure.subplots()
    keys: dict[str, Line2D] = {}
    for variant, pairs in series:
        look: dict[str, Any] = variant_look(results, variant) | {"linestyle": "", "markersize": 6}
        keys[variant.label] = Line2D([], [], **look)
        for pair in pairs:
            across, up = (SOLVED.timing(results, run) for run in pair)
            point = across.seconds, up.seconds
            axes.plot(*point, **look, markerfacecolor=look["color"] if up.reached else "white")
            if not across.reached:
                arrow(axes, point, (15, 0), "black")
            if not up.reached:
                arrow(axes, point, (0, 15), look["color"])
    if cause := _why_unsolved(results, [base for _, pairs in series for base, _ in pairs]):
        keys[f"→ {baseline} {cause}, so its true time is longer"] = Line2D([], [], **_KEY)
    for variant, pairs in series:
        if cause := _why_unsolved(results, [own for _, own in pairs]):
            keys[f"↑ hollow: {variant.label} {cause}"] = Line2D([], [], **_KEY)
    axes.set(xlabel=f"{baseline}: time to converge (s)", ylabel="Method: time to converge (s)")
    _diagonals(axes, [run.record.seconds for _, pairs in series for p in pairs for run in p], [])
    legend_below(figure, keys | {f"times faster than {baseline}": Line2D([], [], **_GAIN)})
    return Chart("figure2-left-time-to-converge", "Figure 2 (left): time to converge.", figure)


def _why_unsolved(results: Results, runs: list[Run]) -> str:
    causes = ["hit a limit"] * any(not run.record.solved for run in runs)
    causes += ["stopped short"] * any(stopped_short(results, run) for run in runs)
    return " or ".join(causes)


def rmp_times(results: Results) -> Chart | Missing:
    """The paper's one panel, for each method."""
    drawn = [series for series in results.replays if series.pairs]
    if not drawn:
        return missing_replays(results)
    baseline, panels = drawn[0].baseline, group(drawn, lambda series: series.method)
    markers = dict(zip(sorted({series.setting for series in drawn}), cycle(_MARKERS)))
    across, down = min(len(panels), _MOST_ACROSS), math.ceil(len(panels) / _MOST_ACROSS)
    figure = new_figure(max(4.6, 3.6 * across), (3.1 if across > 1 else 3.8) * down)
    every = [pair for series in drawn for pair in series.pairs]
    baseline_times = [pair.baseline.rmp_s for pair in every]
    own_times = [getattr(pair.own, field) for pair in every for field in _PARTS]
    for place, (method, own) in enumerate(panels.items()):
        axes = figure.add_subplot(down, across, place + 1)
        for field, series in product(_PARTS, own):
            _draw_part(axes, series, field, markers[series.setting])
        missing = sum(series.wanted - len(series.pairs) for series in own)
        axes.set_title(printable(method) + f"\nstopped short by {missing} RMPs" * bool(missing))
        axes.set_xlabel(f"{baseline}: time for an RMP (s)")
        axes.set_ylabel("Time for the same RMP (s)" * (place % across == 0))
        _diagonals(axes, baseline_times, own_times)
    keys = {part: Line2D([], [], marker="o", ls="", **look) for part, look in _PARTS.values()}
    keys |= {
        brief(", ".join(phrases)): Line2D([], [], marker=marker, **_KEY)
        for setting, marker in markers.items()
        if (phrases := distinguishing_phrases(setting, list(markers)))
    }
    legend_below(figure, keys | {f"times faster than {baseline}": Line2D([], [], **_GAIN)})
    return Chart("figure2-right-rmp-times", "Figure 2 (right): time for each RMP.", figure)


def _draw_part(axes: Axes, series: ReplaySeries, field: str, marker: str) -> None:
    timed = [pair for pair in series.pairs if getattr(pair.own, field) > 0]
    x, y = [p.baseline.rmp_s for p in timed], [getattr(p.own, field) for p in timed]
    axes.plot(x, y, marker=marker, linestyle="", **_PARTS[field][1])


def _diagonals(axes: Axes, across: list[float], others: list[float]) -> None:
    """Equal time and each tenfold gain, labelled in the margin so that they hide no point."""
    left, bottom = min(across) / 2, min(value for value in across + others if value > 0) / 2
    right = top = max(across + others) * 4
    axes.set(xlim=(left, right), ylim=(bottom, top), box_aspect=1)
    log_axes(axes, "xy")
    axes.grid(False)
    for gain in (10**power for power in range(math.ceil(math.log10(top / bottom)))):
        look = _GAIN if gain > 1 else _GAIN | {"color": "black", "linestyle": "-"}
        axes.plot([left, right], [left / gain, right / gain], zorder=1, **look)
        axes.annotate(
            f"{gain:,}×" if gain > 1 else "equal",
            (1, right / gain),
            (3, 0),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            annotation_clip=False,
            va="center",
            fontsize=7,
            color="0.35",
        )
