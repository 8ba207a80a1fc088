"""Maps as figures: of a solution, of stored searches, and of the fractional routes of runs."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pgmbench.bench.store.reader import DamagedRunError, Run
from pgmbench.cvrp.formats.given_solution import (
    GivenSolution,
    GivenTypes,
    as_solution,
    typed_routes,
)
from pgmbench.cvrp.formats.instance_reader import as_instance, read_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import SolutionError
from pgmbench.plumbing.errors import InputError, printable
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.searches import Search, searches_among
from pgmbench.report.figures.maps import draw_depots, draw_routes, map_points
from pgmbench.report.figures.style import Chart, house_style, legend_below, new_figure
from pgmbench.report.prose.wording import counted

_log = logging.getLogger(__name__)


def plot_routes(
    instance: Instance | Path | str,
    solution: GivenSolution,
    *,
    vehicle_types: GivenTypes = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw routes, feasible or not, in these axes or a new figure. Save that with `savefig`."""
    instance = as_instance(instance)
    if (points := map_points(instance)) is None:
        raise InputError(f"{printable(instance.name)} has no coordinates, so it has no map.")
    if not (ax is None or isinstance(ax, Axes)):
        raise InputError(f"ax must be matplotlib's Axes, and not a {type(ax).__name__}.")
    if (given := as_solution(instance, solution, vehicle_types)).faults:
        raise InputError(f"{'; '.join(given.faults)}.")
    routes, types = typed_routes(instance, given)
    with house_style():
        axes = ax or new_figure(5.5, 5.0).subplots()
        keys = draw_routes(axes, instance, points, routes, types, given.numbers)
        axes.set_title(printable(instance.name))
        figure = axes.get_figure(root=True)
        assert figure
        if ax:
            ax.legend(keys.values(), keys.keys(), loc="upper left", bbox_to_anchor=(1, 1))
        else:
            legend_below(figure, keys)
    return figure


def search_maps(results: Iterable[Results]) -> Iterator[Chart]:
    """Each instance's best routes. A search keeps no copy of its instance, but names its file."""
    searches = [s for own in results for s in searches_among(own.runs) if s.stored.routes]
    missing = []
    for key, own in sorted(group(searches, lambda search: search.record.instance_id).items()):
        if not (instance := next(filter(None, map(_instance_of, own)), None)):
            missing.append(own[0].stored.file)
        elif instance.coordinates is not None:
            best = min((search.stored for search in own), key=lambda each: each.cost or 0)
            try:
                yield Chart(f"best-routes-{key}", "", plot_routes(instance, best))
            except (InputError, SolutionError) as error:
                _log.warning("Skipped the map of %s: %s", best.instance, error)
    if missing:
        _log.warning(
            "Not drawn: the maps of %s, since files such as %s have changed or are not found from "
            "here. Give this command in the folder where optimize ran.",
            *(counted(len(missing), "instance"), missing[0]),
        )


def _instance_of(search: Search) -> Instance | None:
    file, record = Path(search.stored.file), search.record
    with suppress(InputError, OSError):
        if file.is_file() or file.is_dir():  # and not a pipe, which would wait for ever
            instance = read_instance(file, vehicles=record.vehicles, rounding=record.rounding)
            return instance.as_stored(record.instance_hash)
    return None


def route_maps(results: Results) -> Iterator[Chart]:
    """Each instance's best solution, if the instance has coordinates."""
    routed = (run for run in results.all_runs if not run.record.problem)
    solved = [run for run in routed if run.rows and run.record.finished]
    for key, runs in sorted(group(solved, lambda run: run.record.instance_id).items()):
        best = min(runs, key=lambda run: run.rows[-1].objective)
        try:
            yield from _route_map(f"routes-{key}", results.instance_label(best.record), best)
        except DamagedRunError as error:
            _log.warning("Skipped the route map of %s", error)


def _route_map(name: str, title: str, run: Run) -> Iterator[Chart]:
    if (points := map_points(instance := run.instance())) is None:
        return
    flows: dict[tuple[int, int], float] = {}
    for route in run.solution().routes:
        kind = instance.vehicle_types[route.vehicle_type]
        end = () if kind.last_stop is None else (kind.last_stop,)
        for u, v in pairwise((kind.start, *route.customers, *end)):
            flows[min(u, v), max(u, v)] = flows.get((min(u, v), max(u, v)), 0) + route.weight
    figure = new_figure(4.6, 4.5)
    axes = figure.subplots()
    keys = {}
    for label, colour, depot in (("to or from a depot", "0.8", True), ("flow of 1", "C0", False)):
        edges = [edge for edge in flows if (edge[0] < instance.depots) == depot]
        widths = [min(flows[edge], 1) * (0.9 if depot else 2.2) for edge in edges]
        segments = [points[list(edge)] for edge in edges]
        axes.add_collection(LineCollection(segments, linewidths=widths, colors=colour))
        keys[label] = Line2D([], [], color=colour, linewidth=0.9 if depot else 2.2)
    axes.set_title(title)
    (keys["customer"],) = axes.plot(*points[instance.depots :].T, "k.", markersize=3)
    legend_below(figure, keys | draw_depots(axes, instance, points))
    caption = f"The fractional routes of {title}, of value {run.rows[-1].objective:.3f}"
    yield Chart(name, f"{caption}. A line's width is its flow.", figure)
