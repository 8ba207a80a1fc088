"""The figure of `optimize --plot`: the routes, beside the two bounds against time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pgmbench.bench.store.findings import Findings, Moment
from pgmbench.report.figures.bounds import columns, frame_bounds
from pgmbench.report.figures.maps import draw_routes, map_points
from pgmbench.report.figures.style import COLOURS, house_style, legend_below, new_figure
from pgmbench.report.prose.wording import counted


def search_figure(title: str, findings: Findings) -> Figure:
    """Without coordinates there is no map."""
    points, best = map_points(findings.instance), findings.best
    with house_style():
        figure, keys = new_figure(5.5 if points is None else 9.5, 4.5), {}
        if points is None:
            bounds = figure.subplots()
        else:
            plan, bounds = figure.subplots(1, 2, width_ratios=(5, 4))
            routes, types = (best.routes, best.vehicle_types) if best else ([], [])
            keys = draw_routes(
                plan, findings.instance, points, routes, types, best.numbers if best else None
            )
            plan.set_title(counted(len(routes), "route"))
        keys |= _draw_bounds(bounds, findings.history)
        figure.suptitle(title, fontsize=10)
        legend_below(figure, keys)
    return figure


def _draw_bounds(axes: Axes, history: Sequence[Moment]) -> dict[str, Line2D]:
    seconds, costs, bounds = columns(history)
    look: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 1.5, "markevery": [-1]}
    keys = {}
    (keys["cost of the best routes"],) = axes.plot(seconds, costs, "o-", color=COLOURS[0], **look)
    (keys["proven lower bound"],) = axes.plot(seconds, bounds, "s--", color=COLOURS[1], **look)
    axes.fill_between(seconds, bounds, costs, step="post", color="0.5", alpha=0.12, linewidth=0)
    axes.set_title("The gap")
    frame_bounds(axes, [history])
    return keys
