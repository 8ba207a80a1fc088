"""The paper's Figure 1: one instance's objective and reduced cost against time."""

import math
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Results, Variant
from pgmbench.report.figures.style import (
    Chart,
    legend_below,
    log_axes,
    method_look,
    new_figure,
    variant_look,
)
from pgmbench.solver.methods import STABILISED

_STOPPED: dict[str, Any] = {"marker": "x", "markersize": 10, "markeredgewidth": 1.6, "ls": ""}
_BOUND: dict[str, Any] = {"linestyle": ":", "drawstyle": "steps-post"}

_Series = tuple[Run, str, dict[str, Any]]


def convergence_charts(results: Results) -> Iterator[Chart]:
    series = [
        (run, _label(v), variant_look(results, v))
        for v in results.variants
        for run in v.listed_runs
    ]
    if not series:  # a replay times no pricing, so it is drawn only where nothing else can be
        series = [
            (run, f"{run.record.method} (replay)", method_look(run.record.method))
            for run in results.all_runs
        ]
    drawn = [each for each in series if each[0].rows]
    for key, own in sorted(group(drawn, lambda each: each[0].record.instance_id).items()):
        yield _chart(f"figure1-{key}", results.instance_label(own[0][0].record), own)


def _label(variant: Variant) -> str:
    return variant.label + " (its objective lags)" * (variant.method in STABILISED)


def _chart(name: str, instance: str, series: list[_Series]) -> Chart:
    figure = new_figure(7.2, 3.2)
    left, right = figure.subplots(1, 2, sharex=True)
    keys: dict[str, Line2D] = {}
    # The paper's axis is the logarithm of the objective + 1, which suits no negative objective.
    shift = 0 if any(row.objective < -1e-9 for run, _, _ in series for row in run.rows) else 1
    for run, label, look in series:
        keys.setdefault(label, Line2D([], [], **look))
        _draw(left, right, run, look, shift)
    values = [row.objective for run, _, _ in series for row in run.rows if row.objective < math.inf]
    bounds = [run.record.lower_bound for run, _, _ in series if run.record.lower_bound]
    if bounds:
        keys["proven lower bound"] = Line2D([], [], color="black", **_BOUND)
    if any(not run.record.solved for run, _, _ in series):
        keys["stopped before converging"] = Line2D([], [], color="black", **_STOPPED)
    # Early bounds can be far below all else; only each run's last one must be in view.
    if shift:
        low, high = min(values + bounds, default=0) + 1, max(values, default=0) + 1
        margin = max((high / low) ** 0.06, 1.002)
        left.set_ylim(low / margin, high * margin)
    if any(run.rows[0].objective == math.inf for run, _, _ in series):
        keys["no objective while artificial columns are in use"] = Line2D([], [], linestyle="")
    priced = "column" if series[0][0].record.problem else "route"
    left.set(xlabel="Time (s)", ylabel="RMP objective" + " + 1" * shift)
    right.set(xlabel="Time (s)", ylabel=f"1 − reduced cost of the priced {priced}")
    log_axes(left, "x" + "y" * shift)
    log_axes(right, "xy")
    left.tick_params(labelleft=bool(values))
    figure.suptitle(instance, fontsize=10)
    legend_below(figure, keys)
    return Chart(name, f"Figure 1: convergence on {instance}.", figure)


def _draw(left: Axes, right: Axes, run: Run, look: dict[str, Any], shift: int) -> None:
    """As in the paper, each iteration is a dot."""
    times = [row.elapsed_s for row in run.rows]
    size = 2.4 if len(times) > 1 else 6  # one family may hold every column
    marks: dict[str, Any] = look | {"markersize": size, "markeredgewidth": 0, "linewidth": 0.4}
    for axes, values in (
        (right, [1 - row.reduced_cost for row in run.rows]),
        (left, [shift + row.objective for row in run.rows]),
    ):
        axes.plot(times, values, **marks)
        if not run.record.solved:
            stop = max(run.record.seconds, times[-1])
            axes.plot([times[-1], stop], values[-1:] * 2, color=look["color"], linewidth=0.5)
            axes.plot(stop, values[-1], color=look["color"], **_STOPPED)
    proven = [(row.elapsed_s, row.lower_bound + 1) for row in run.rows if row.lower_bound]
    if proven:
        left.plot(*zip(*proven, strict=True), color=look["color"], **_BOUND)
