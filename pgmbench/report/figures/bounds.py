"""The two bounds of stored searches against time: the best cost, and the proven lower bound."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from pgmbench.bench.store.findings import Moment
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.searches import Search, searches_among
from pgmbench.report.figures.style import Chart, legend_below, log_axes, new_figure, variant_look

_NEAR = 0.1  # a share of the last values; those further from them are out of view
_FIRST_S = 0.01
_LINEAR_PERCENT = 0.01  # the axis is logarithmic beyond this, on both sides of 0
_SIDES: dict[str, Any] = {"cost of the best routes": "-", "proven lower bound": ":"}


def mean_bounds_chart(experiment: Experiment) -> Iterator[Chart]:
    results = experiment.results
    series = [
        (variant, own)
        for variant in results.variants
        if (own := [s for s in searches_among(variant.runs) if s.stored.cost and s.stored.history])
    ]
    if not series:
        return
    end = max(search.stored.history[-1].seconds for _, own in series for search in own)
    times = np.geomspace(_FIRST_S, max(end, 10 * _FIRST_S), 200)
    figure = new_figure(4.8, 3.2)
    axes, keys = figure.subplots(), {}
    for variant, own in series:
        shares = [_at(times, s) / results.best_values[s.record.instance_hash] for s in own]
        steps = np.vstack([times, 100 * (np.mean(shares, axis=0) - 1)])
        keys[variant.label] = _draw(axes, steps, variant_look(results, variant))
    axes.set_yscale("symlog", linthresh=_LINEAR_PERCENT, linscale=0.5)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set(xlabel="Time (s)", ylabel="Mean distance from the best cost (%)")
    log_axes(axes, "x")
    legend_below(figure, keys | _side_keys())
    caption = (
        "The cost and the lower bound against time, as means over each method's searches that "
        "found routes. A cost's line begins once they all have some."
    )
    yield Chart(experiment.file_name("bounds"), caption, figure)


def instance_bounds_charts(experiment: Experiment) -> Iterator[Chart]:
    results = experiment.results
    series = [(v, s) for v in results.variants for s in searches_among(v.runs) if s.stored.history]
    for key, own in sorted(group(series, lambda each: each[1].record.instance_id).items()):
        figure = new_figure(4.6, 3.0)
        axes, keys = figure.subplots(), {}
        for variant, search in own:
            look = variant_look(results, variant)
            keys[variant.label] = _draw(axes, columns(search.stored.history), look)
        name = results.instance_label(own[0][1].record)
        frame_bounds(axes, [search.stored.history for _, search in own])
        axes.set_title(name)
        legend_below(figure, keys | _side_keys())
        caption = f"The cost and the lower bound against time, on {name}."
        yield Chart(f"{experiment.file_name('bounds')}-{key}", caption, figure)


def columns(history: Sequence[Moment]) -> NDArray[np.float64]:
    """The seconds, the costs and the bounds. A missing cost is not a number."""
    return np.array([(each.seconds, each.cost, each.lower_bound) for each in history], float).T


def frame_bounds(axes: Axes, histories: Sequence[Sequence[Moment]]) -> None:
    """The first values can be far from all the others, and would flatten them."""
    axes.set(xlabel="Time (s)", ylabel="Cost")
    axes.set_xlim(left=0)
    axes.ticklabel_format(axis="y", useOffset=False)
    last = columns([history[-1] for history in histories])[1:]
    low, high = np.nanmin(last), np.nanmax(last)
    if high:
        values = columns([each for history in histories for each in history])[1:]
        near = values[(values >= low * (1 - _NEAR)) & (values <= high * (1 + _NEAR))]
        bottom, top = min(near.min(), low - (near.max() - high) / 2), near.max()
        margin = 0.06 * (top - bottom or _NEAR * high)
        axes.set_ylim(bottom - margin, top + margin)


def _at(times: NDArray[np.float64], search: Search) -> NDArray[np.float64]:
    """The search's cost and bound at each of these times."""
    steps = columns([Moment(0.0, None, 0.0), *search.stored.history])
    return steps[1:, np.searchsorted(steps[0], times, "right") - 1]


def _draw(axes: Axes, steps: NDArray[np.float64], look: dict[str, Any]) -> Line2D:
    seconds, costs, bounds = steps
    look |= {"drawstyle": "steps-post", "markevery": [-1], "markerfacecolor": "none"}
    for values, dashes in zip((bounds, costs), reversed(_SIDES.values()), strict=True):
        look["linestyle"] = dashes
        (line,) = axes.plot(seconds, values, **look)
    return line


def _side_keys() -> dict[str, Line2D]:
    return {name: Line2D([], [], color="0.5", linestyle=dashes) for name, dashes in _SIDES.items()}
