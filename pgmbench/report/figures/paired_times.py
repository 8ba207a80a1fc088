"""The paper's Figure 2: each method's time against the baseline's."""

import math
import shlex
from contextlib import suppress
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store import files
from pgmbench.bench.store.reader import DamagedRunError, Run
from pgmbench.report.analysis.grouping import brief, distinguishing_phrases, group
from pgmbench.report.analysis.replays import ReplaySeries
from pgmbench.report.analysis.results import Results, was_timed
from pgmbench.report.analysis.targets import SOLVED, stopped_short
from pgmbench.report.figures.style import (
    Chart,
    Missing,
    arrow,
    legend_below,
    log_axes,
    new_figure,
    variant_look,
)

_PARTS = (  # in the paper's colours
    ("rmp_s", "whole RMP", "#D55E00"),
    ("mu_s", "μ computation", "#0072B2"),
    ("lp_s", "LP solves", "#009E73"),
)
_MARKERS = ("o", "x", "^", "+", "s", "1")  # for the series within a panel
_POINT: dict[str, Any] = {"ls": "", "fillstyle": "none", "markersize": 4, "markeredgewidth": 0.6}
_ADVISED_S = 60
_GAIN: dict[str, Any] = {"color": "0.6", "linestyle": ":", "linewidth": 0.8}


def time_to_converge(results: Results) -> Chart | Missing:
    baseline = results.baseline
    series = [
        (variant, pairs)
        for variant in results.variants
        if (pairs := [p for p in results.run_pairs(variant, baseline) if was_timed(p[1].record)])
    ]
    if not series:
        command = _run_command(results, "--method cg --method pgm-paths")
        needs = "two methods on one instance, with the same pricing, processor and --jobs"
        return Missing("Figure 2 (left)", needs, command)
    figure = new_figure(4.6, 4.0)
    axes = figure.subplots()
    keys: dict[str, Line2D] = {}
    for variant, pairs in series:
        look: dict[str, Any] = variant_look(results, variant) | {"linestyle": "", "markersize": 7}
        keys[variant.label] = Line2D([], [], **look)
        for pair in pairs:
            across, up = (SOLVED.timing(results, run) for run in pair)
            point = across.seconds, up.seconds
            fill = look["color"] if across.reached and up.reached else "none"
            axes.plot(*point, **look, markerfacecolor=fill)
            for timing, offset in ((across, (15, 0)), (up, (0, 15))):
                if not timing.reached:
                    arrow(axes, point, offset, look["color"])
    runs = [run for _, pairs in series for pair in pairs for run in pair]
    causes = ["hit a limit"] * any(not run.record.solved for run in runs)
    causes += ["stopped short"] * any(stopped_short(results, run) for run in runs)
    if causes:
        keys[f"hollow: {' or '.join(causes)}; the true time is along the arrow"] = Line2D(
            [], [], linestyle=""
        )
    axes.set(xlabel=f"{baseline}: time to converge (s)", ylabel="Method: time to converge (s)")
    _diagonals(axes, [run.record.seconds for run in runs], [])
    legend_below(figure, keys | {f"times faster than {baseline}": Line2D([], [], **_GAIN)})
    return Chart("figure2-left-time-to-converge", "Figure 2 (left): time to converge.", figure)


def rmp_times(results: Results) -> Chart | Missing:
    drawn = [series for series in results.replays if series.pairs]
    if not drawn:
        with suppress(DamagedRunError):
            if not _smallest(results).instance().plain:
                return Missing("Figure 2 (right)", "runs of bl, which cannot solve fleets")
        command = f"pgmbench replay {shlex.quote(str(results.folder))} --method pgm"
        if not any(run.record.method == "bl" and run.rows for run in results.runs):
            command = f"{_run_command(results, '--method bl')} && {command}"
        return Missing("Figure 2 (right)", "a replay", command)
    baseline, panels = drawn[0].baseline, group(drawn, lambda series: series.method)
    markers = dict(zip(sorted({series.setting for series in drawn}), cycle(_MARKERS)))
    # The parts' times are close to the whole's, so in one panel they would hide each other.
    figure = new_figure(3.1 * len(_PARTS), 2.55 * len(panels) + 0.1)
    every = [pair for series in drawn for pair in series.pairs]
    baseline_times = [pair.baseline.rmp_s for pair in every]
    own_times = [getattr(pair.own, part[0]) for pair in every for part in _PARTS]
    rows = figure.subplots(len(panels), len(_PARTS), squeeze=False)
    for row, (method, own) in zip(rows, panels.items(), strict=True):
        missing = sum(series.wanted - len(series.pairs) for series in own)
        for axes, (field, part, colour) in zip(row, _PARTS, strict=True):
            for series in own:
                _draw_part(axes, series, field, markers[series.setting], colour)
            axes.set_title(
                f"{method}: {part}" + f"\nstopped short by {missing} RMPs" * bool(missing)
            )
            axes.set_xlabel(f"{baseline}: time for an RMP (s)")
            _diagonals(axes, baseline_times, own_times)
        row[0].set_ylabel("Time for the same RMP (s)")
    keys = {
        brief(", ".join(phrases)): Line2D([], [], color="black", marker=marker, **_POINT)
        for setting, marker in markers.items()
        if (phrases := distinguishing_phrases(setting, list(markers)))
    }
    legend_below(figure, keys | {f"times faster than {baseline}": Line2D([], [], **_GAIN)})
    return Chart("figure2-right-rmp-times", "Figure 2 (right): time for each RMP.", figure)


def _smallest(results: Results) -> Run:
    return min(results.all_runs, key=lambda run: run.record.customers)


def _run_command(results: Results, methods: str) -> str:
    """A short run on the folder's own smallest instance."""
    run = _smallest(results)
    instance, out = (shlex.quote(str(p)) for p in (run.folder / files.INSTANCE, results.folder))
    options = f"{methods} --pricing {run.record.pricing} --time-limit {_ADVISED_S}"
    return f"pgmbench run {instance} {options} --out {out}"


def _draw_part(axes: Axes, series: ReplaySeries, field: str, marker: str, colour: str) -> None:
    timed = [pair for pair in series.pairs if getattr(pair.own, field) > 0]
    x, y = [p.baseline.rmp_s for p in timed], [getattr(p.own, field) for p in timed]
    first = marker == _MARKERS[0]  # the others lie on top of it
    axes.plot(x, y, marker=marker, color=colour if first else "black", **_POINT)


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
