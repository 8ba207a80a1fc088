"""Time, iterations and LPs against the value of a method's parameter."""

import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.bench.store.names import slug
from pgmbench.bench.store.reader import Run
from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.parameters import Curve, ParameterSweep, parameter_sweeps
from pgmbench.report.figures.style import Chart, legend_below, log_axes, method_look, new_figure

_MEASURES: dict[str, Callable[[Run], float]] = {
    "Time (s)": lambda run: run.record.seconds,
    "Iterations": lambda run: run.record.iterations,
    "LPs solved": lambda run: sum(row.lp_solves for row in run.rows),
}
_WIDE = 20  # a ratio of values, from which on they get a log axis
_ONE_RUN: dict[str, Any] = {"marker": "_", "linestyle": "", "markersize": 6, "alpha": 0.5}


def parameter_charts(experiment: Experiment) -> Iterator[Chart]:
    for sweep in parameter_sweeps(experiment.results):
        name = f"sweep-{slug(sweep.method)}-{slug(sweep.parameter)}"
        yield _chart(experiment.file_name(name), sweep)


def _chart(name: str, sweep: ParameterSweep) -> Chart:
    figure, keys = new_figure(8.4, 2.8), {}
    for axes, (title, measure) in zip(figure.subplots(1, 3), _MEASURES.items(), strict=True):
        places = _lay_out(axes, sweep)
        for index, curve in enumerate(sweep.curves):
            look: dict[str, Any] = method_look(curve.label, index) | {"linestyle": "-"}
            keys[curve.label] = Line2D([], [], **look)
            _draw(axes, curve, places, measure, look)
        axes.set(xlabel=sweep.parameter, ylabel=title)
        if axes.dataLim.y1 > _WIDE * axes.dataLim.y0 > 0:
            log_axes(axes, "y")
        else:
            axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
    runs = [run for curve in sweep.curves for own in curve.runs.values() for run in own]
    keys["one run; the line is their geometric mean"] = Line2D([], [], color="black", **_ONE_RUN)
    if not all(run.record.solved for run in runs):
        hollow: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "linestyle": ""}
        keys["a run stopped at a limit"] = Line2D([], [], color="black", **hollow)
    legend_below(figure, keys)
    return Chart(name, printable(f"{sweep.method} against its {sweep.parameter}."), figure)


def _lay_out(axes: Axes, sweep: ParameterSweep) -> dict[str, float]:
    """Where each value stands. Unless all are finite numbers, they are evenly spaced."""
    numbers = {
        text: float(value)
        for text, value in sweep.values.items()
        if isinstance(value, int | float) and not isinstance(value, bool)
    }
    texts = sorted(sweep.values, key=lambda text: (numbers.get(text, math.inf), text))
    if len(numbers) == len(texts) and all(map(math.isfinite, numbers.values())):
        low, high = numbers[texts[0]], numbers[texts[-1]]
        if high <= _WIDE * (low or numbers[texts[1]]):
            return numbers
        if low > 0:
            axes.set_xlim(low / 2, high * 2)
            log_axes(axes, "x", most_ticks=5)
            return numbers
    axes.set_xticks(range(len(texts)), [printable(str(sweep.values[text])) for text in texts])
    return {text: place for place, text in enumerate(texts)}


def _draw(
    axes: Axes,
    curve: Curve,
    places: dict[str, float],
    measure: Callable[[Run], float],
    look: dict[str, Any],
) -> None:
    means = {}
    for text in sorted(curve.runs, key=places.__getitem__):
        place, values = places[text], [*map(measure, curve.runs[text])]
        means[place] = statistics.geometric_mean(values) if all(values) else 0.0
        axes.plot([place] * len(values), values, color=look["color"], **_ONE_RUN)
        if not all(run.record.solved for run in curve.runs[text]):
            axes.plot(place, means[place], **look, markerfacecolor="white", zorder=3)
    axes.plot([*means], [*means.values()], **look)
