"""The paper's Figure 2: each method's time against the baseline's."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.report.results import Results, was_timed
from pgmbench.report.style import (
    Chart,
    Missing,
    folder_argument,
    legend_below,
    log_axes,
    new_figure,
    variant_look,
)

_PARTS = (  # in the paper's colours
    ("rmp_s", "whole RMP", "#D55E00", "o"),
    ("mu_s", "μ computation", "#0072B2", "^"),
    ("lp_s", "LP solves", "#009E73", "+"),
)
_GAIN: dict[str, Any] = {"color": "0.6", "linestyle": ":", "linewidth": 0.8}
_GAIN_KEY = {"times faster than bl": Line2D([], [], **_GAIN)}


def time_to_converge(results: Results) -> Chart | Missing:
    series = [
        (variant, pairs)
        for variant in results.variants
        if (pairs := [pair for pair in results.run_pairs(variant) if was_timed(pair[1])])
    ]
    if not series:
        command = f"pgmbench run --method bl --method pgm --out {folder_argument(results)}"
        return Missing("Figure 2 (left)", "bl and another method on one instance", command)
    figure = new_figure(4.6, 4.0)
    axes = figure.subplots()
    keys: dict[str, Line2D] = {}
    for variant, pairs in series:
        look: dict[str, Any] = variant_look(results, variant) | {"linestyle": "", "markersize": 6}
        keys[variant.label] = Line2D([], [], **look)
        for baseline, own in pairs:
            point = baseline.seconds, own.seconds
            fill = look["color"] if baseline.solved and own.solved else "white"
            axes.plot(*point, **look, markerfacecolor=fill)
            for record, offset in ((baseline, (15, 0)), (own, (0, 15))):
                if not record.solved:
                    arrow = {"arrowstyle": "<-", "color": look["color"], "shrinkB": 3, "lw": 0.7}
                    axes.annotate("", point, offset, textcoords="offset points", arrowprops=arrow)
    records = [record for _, pairs in series for pair in pairs for record in pair]
    if not all(record.solved for record in records):
        keys["hit a limit: true time is further along the arrow"] = Line2D(
            [], [], color="black", marker="o", markerfacecolor="white", linestyle=""
        )
    axes.set(xlabel="bl: time to converge (s)", ylabel="Method: time to converge (s)")
    _diagonals(axes, [record.seconds for record in records], [])
    legend_below(figure, keys | _GAIN_KEY)
    return Chart("figure2-left-time-to-converge", "Figure 2 (left): time to converge.", figure)


def rmp_times(results: Results) -> Chart | Missing:
    drawn = [series for series in results.replays if series.pairs]
    if not drawn:
        folder = folder_argument(results)
        command = f"pgmbench replay {folder} --method pgm"
        if not any(run.record.method == "bl" and run.rows for run in results.runs):
            command = f"pgmbench run --method bl --out {folder} && {command}"
        return Missing("Figure 2 (right)", "a replay of a bl run", command)
    columns = min(len(drawn), 3)
    rows = math.ceil(len(drawn) / columns)
    figure = new_figure(max(4.4, 3.5 * columns), (3.8 if columns == 1 else 2.8) * rows + 0.2)
    every = [pair for series in drawn for pair in series.pairs]
    baseline_times = [pair.baseline.rmp_s for pair in every]
    own_times = [getattr(pair.own, part[0]) for pair in every for part in _PARTS]
    keys = {}
    for index, series in enumerate(drawn, 1):
        axes = figure.add_subplot(rows, columns, index)
        for field, label, colour, marker in _PARTS:
            timed = [pair for pair in series.pairs if getattr(pair.own, field) > 0]
            x, y = [p.baseline.rmp_s for p in timed], [getattr(p.own, field) for p in timed]
            look = {"color": colour, "markerfacecolor": "none", "markeredgewidth": 0.8}
            (keys[label],) = axes.plot(x, y, marker, **look)  # type: ignore[arg-type]
        axes.set(xlabel="bl: time for an RMP (s)", ylabel="Time for the same RMP (s)")
        missing = series.wanted - len(series.pairs)
        axes.set_title(series.label + (f"\nstopped short by {missing} RMPs" if missing else ""))
        _diagonals(axes, baseline_times, own_times)
    legend_below(figure, keys | _GAIN_KEY)
    return Chart("figure2-right-rmp-times", "Figure 2 (right): time for each RMP.", figure)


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
