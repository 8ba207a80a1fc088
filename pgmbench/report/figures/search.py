"""The figure of `optimize --plot`: the routes, beside the two bounds against time."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from pgmbench.bench.store.findings import Moment
from pgmbench.report.figures.bounds import columns, frame_bounds
from pgmbench.report.figures.route_map import draw_nodes
from pgmbench.report.figures.style import COLOURS, house_style, legend_below, new_figure

_DEPOT_LEG: dict[str, Any] = {"linewidth": 0.6, "linestyle": (0, (4, 3)), "alpha": 0.6}
_FEW = 50  # customers, whose numbers fit on the map


def search_figure(
    title: str,
    points: NDArray[np.float64] | None,
    routes: Sequence[Sequence[int]] | None,
    history: Sequence[Moment],
) -> Figure:
    """Without coordinates there is no map."""
    with house_style():
        figure, keys = new_figure(5.5 if points is None else 9.5, 4.5), {}
        if points is None:
            bounds = figure.subplots()
        else:
            plan, bounds = figure.subplots(1, 2, width_ratios=(5, 4))
            keys = _draw_routes(plan, points, routes or [])
        keys |= _draw_bounds(bounds, history)
        figure.suptitle(title, fontsize=10)
        legend_below(figure, keys)
    return figure


def _draw_routes(
    axes: Axes, points: NDArray[np.float64], routes: Sequence[Sequence[int]]
) -> dict[str, Line2D]:
    for route, colour in zip(routes, cycle(COLOURS[2:])):  # the first two are black and grey
        axes.plot(*points[list(route)].T, color=colour, linewidth=1.5)
        axes.plot(*points[[route[0], 0, route[-1]]].T, color=colour, **_DEPOT_LEG)
        if len(points) <= _FEW + 1:
            _mark_route(axes, points, route, colour)
    axes.margins(0.06)  # for the numbers
    axes.set_title(f"{len(routes)} route{'s' * (len(routes) != 1)}")
    legs = {"to or from the depot": Line2D([], [], color="black", **_DEPOT_LEG)} if routes else {}
    return draw_nodes(axes, points) | legs


def _mark_route(axes: Axes, points: NDArray[np.float64], route: Sequence[int], colour: str) -> None:
    """Each customer's number, and an arrow on the way out, which matters with time windows."""
    for v in route:
        axes.annotate(str(v), tuple(points[v]), (3, 3), textcoords="offset points", fontsize=7)
    tail, head = (tuple(points[0] + t * (points[route[0]] - points[0])) for t in (0.59, 0.6))
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", head, tail, arrowprops=arrow)


def _draw_bounds(axes: Axes, history: Sequence[Moment]) -> dict[str, Line2D]:
    seconds, costs, bounds = columns(history)
    look: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 1.5, "markevery": [-1]}
    keys = {}
    (keys["cost of the best routes"],) = axes.plot(seconds, costs, "o-", color=COLOURS[2], **look)
    (keys["proven lower bound"],) = axes.plot(seconds, bounds, "s--", color=COLOURS[3], **look)
    axes.fill_between(seconds, bounds, costs, step="post", color="0.5", alpha=0.12, linewidth=0)
    axes.set_title("The gap")
    frame_bounds(axes, [history])
    return keys
