"""Write a plan as a table for spreadsheets, and as GeoJSON for maps."""

import csv
import io
import json
import math
from collections.abc import Iterator

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.formats.text import as_text
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan, PlannedRoute, Visit
from pgmbench.errors import InputError

COLUMNS = ("route", "vehicle", "stop", "name", "arrival", "start", "departure", "load", "distance")
Cell = str | float | None


def plan_rows(plan: Plan, as_shown: bool = False) -> Iterator[list[Cell]]:
    """A row of COLUMNS for each visit. `as_shown` gives clock times if the instance has them."""
    for route in plan.routes:
        for visit in route.visits:
            yield _row(plan.instance, route, visit, as_shown)


def format_plan(plan: Plan) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in plan_rows(plan, as_shown=True):
        writer.writerow(as_text(cell) if isinstance(cell, str) else _short(cell) for cell in row)
    # Without the mark, Excel takes other letters for those of its own code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()


def format_geojson(plan: Plan) -> str:
    """A straight line through the stops of each route, and a point for each customer and depot."""
    instance = plan.instance
    if (lon_lat := instance.lon_lat) is None:
        raise InputError("GeoJSON needs latitudes and longitudes, which the instance lacks.")
    points, features = lon_lat.tolist(), []

    def add(shape: str, coordinates: object, **properties: object) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    for route in plan.routes:
        add(
            "LineString",
            [points[visit.stop] for visit in route.visits],
            **{"route": route.number, "vehicle": route.vehicle, "cost": route.cost},
            **{"load": route.load, "distance": route.distance},
        )
    visits = {visit.stop: (route, visit) for route in plan.routes for visit in route.visits}
    for stop, point in enumerate(points):
        if stop >= instance.depots and stop in visits:
            row = _row(instance, *visits[stop], as_shown=True)
            add("Point", point, role="customer", **dict(zip(COLUMNS, row, strict=True)))
        else:
            role, name = "depot" if stop < instance.depots else "unserved", instance.names
            add("Point", point, role=role, stop=stop, name=name[stop] if name else "")
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _row(instance: Instance, route: PlannedRoute, visit: Visit, as_shown: bool) -> list[Cell]:
    times = (visit.arrival, visit.start, visit.departure)
    shown = [_shown(time, instance) if as_shown else time for time in times]
    return [route.number, route.vehicle, visit.stop, visit.name, *shown, visit.load, visit.distance]


def _shown(time: float, instance: Instance) -> Cell:
    if math.isnan(time):
        return None
    if not instance.clock_times:
        return time
    clock = show_time(time, on_a_clock=True)
    return clock + ":00" * (clock.count(":") == 1)


def _short(number: float | None) -> str:
    return "" if number is None else f"{number:.15g}"
