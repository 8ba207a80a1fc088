"""Routes on a map, with their depots, vehicle types and direction, and whoever is left out."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress, cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import RouteNumber, Routes, unserved
from pgmbench.plumbing.errors import printable
from pgmbench.report.figures.style import COLOURS
from pgmbench.report.prose.wording import counted

_ROUTE_COLOURS = COLOURS[2:]  # the first two are black and grey
_TYPE_MARKERS = "oDP*sXpdh"  # no triangles, which would pass for arrows
_DEPOT_LEG: dict[str, Any] = {"linewidth": 0.6, "linestyle": (0, (4, 3)), "alpha": 0.6}
_LABEL: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7, "parse_math": False}
_MOST_NAMES, _MOST_NUMBERS = 20, 50  # that fit on the map


def map_points(instance: Instance) -> Array | None:
    """Where each node goes, across and up."""
    points = instance.lon_lat
    if points is None:
        return instance.coordinates
    if np.ptp(points[:, 0]) > np.ptp(points[:, 0] % 360) + 1:  # it straddles the date line
        return np.column_stack([points[:, 0] % 360, points[:, 1]])
    return points


def draw_depots(axes: Axes, instance: Instance, points: Array) -> dict[str, Line2D]:
    """Make the axes a map. Like each function that draws, it returns the keys for a legend."""
    (depot,) = axes.plot(*points[: instance.depots].T, "ks", markersize=7, zorder=4)
    if instance.degrees:  # a degree of longitude is shorter away from the equator
        aspect = 1 / max(0.05, math.cos(math.radians(points[:, 1].mean())))
        axes.set(aspect=aspect, xlabel="Longitude", ylabel="Latitude")
    else:
        axes.set(aspect="equal", xlabel="x", ylabel="y")
    axes.set_adjustable("datalim")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    axes.grid(False)
    return {"depot": depot}


def draw_routes(
    axes: Axes,
    instance: Instance,
    points: Array,
    routes: Routes,
    vehicle_types: Sequence[int],
    numbers: Sequence[RouteNumber] | None = None,
) -> dict[str, Line2D]:
    """A route has a colour, and its type a marker. The legend lists routes if colours suffice."""
    used = [(route, kind) for route, kind in zip(routes, vehicle_types, strict=True) if route]
    counts = Counter(kind for _, kind in used)
    markers = dict(zip(sorted(counts), cycle(_TYPE_MARKERS)))
    typed, keys = len(instance.vehicle_types) > 1, {}
    numbers = list(compress(numbers, routes)) if numbers else range(1, len(used) + 1)
    for number, (route, kind), colour in zip(numbers, used, cycle(_ROUTE_COLOURS)):
        look: dict[str, Any] = {"marker": markers[kind], "markersize": 4.5 if typed else 3}
        (line,) = axes.plot(*points[list(route)].T, color=colour, linewidth=1.3, **look)
        _draw_legs(axes, points, route, instance, kind, colour)
        name = printable(instance.type_name(kind))
        if len(used) <= len(_ROUTE_COLOURS):
            keys[f"route {printable(str(number))}" + f" ({name})" * typed] = line
        else:
            label = counted(counts[kind], "route") + f" of {name}" * typed
            keys[label] = Line2D([], [], color="0.4", **look)
    if keys:
        keys["to or from a depot"] = Line2D([], [], color="black", **_DEPOT_LEG)
    if left_out := unserved(instance, routes):
        (keys["not served"],) = axes.plot(*points[left_out].T, "kx", markersize=5)
    _label_stops(axes, instance, points)
    axes.margins(0.06)  # for the labels
    return keys | draw_depots(axes, instance, points)


def _draw_legs(
    axes: Axes, points: Array, route: Sequence[int], instance: Instance, kind: int, colour: str
) -> None:
    """To and from the depots, and an arrow on the way out and on the longest leg after it."""
    start, end = instance.vehicle_types[kind].start, instance.vehicle_types[kind].last_stop
    for leg in [[start, route[0]]] + ([] if end is None else [[route[-1], end]]):
        axes.plot(*points[leg].T, color=colour, **_DEPOT_LEG)
    path = points[[start, *route]]
    steps = np.diff(path, axis=0)
    lengths = np.hypot(*steps.T)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.5}
    for index in [0] + ([1 + int(lengths[1:].argmax())] if len(route) > 1 else []):
        if lengths[index]:
            tail, head = (tuple(path[index] + share * steps[index]) for share in (0.59, 0.6))
            axes.annotate("", head, tail, arrowprops=arrow)


def _label_stops(axes: Axes, instance: Instance, points: Array) -> None:
    depots = range(instance.depots if instance.names or instance.depots > 1 else 0)
    customers = range(instance.depots, instance.nodes if instance.customers <= _MOST_NUMBERS else 0)
    for stop in (*depots[:_MOST_NAMES], *customers):
        named = stop in depots or instance.customers <= _MOST_NAMES
        label = printable(instance.names[stop]) if instance.names and named else str(stop)
        weight = "bold" if stop in depots else "normal"
        axes.annotate(label, tuple(points[stop]), (4, 4), weight=weight, **_LABEL)
