"""Write a plan as a table for spreadsheets, and as GeoJSON for maps."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.formats.tables.plan_table import LEFT_OUT, TOTAL, PlanTable
from pgmbench.cvrp.formats.text import as_text
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan, PlannedRoute, Visit
from pgmbench.plumbing.errors import InputError

_TIMES = ("arrival", "start", "departure", "opens", "closes")
Cell = str | float | None
Row = dict[str, Cell]  # by column; one that it lacks is empty
Point = list[float]


def plan_columns(instance: Instance) -> list[str]:
    remarks = _remarks(instance, 0) | _remarks(instance, 0, of_type=True)
    return [*_own_columns(instance), *remarks]


def visit_rows(plan: Plan) -> Iterator[Row]:
    """A row for each stop of each route. A route's last has its totals."""
    for route in plan.routes:
        *others, last = (_visit_row(plan.instance, route, visit) for visit in route.visits)
        yield from others
        yield last | {"duration": route.duration, "cost": route.cost}


def plan_files(plan: Plan) -> dict[str, bytes]:
    """The content of each file, by its suffix."""
    texts = {"csv": format_plan(plan)}
    if plan.instance.lon_lat is not None:
        texts["geojson"] = format_geojson(plan)
    return {suffix: text.encode(errors="backslashreplace") for suffix, text in texts.items()}


def format_plan(plan: Plan) -> str:
    instance, text = plan.instance, io.StringIO()
    writer, columns = csv.writer(text, lineterminator="\n"), plan_columns(instance)
    writer.writerow(map(as_text, columns))
    totals: Row = {"route": TOTAL, "distance": plan.distance}
    totals |= _by_kind(instance, "demand", plan.delivered)
    totals |= _by_kind(instance, "pickup", plan.picked_up)
    totals |= {"duration": plan.duration, "cost": plan.cost}
    for row in (*visit_rows(plan), *_left_out_rows(plan), totals):
        shown = _shown(row, instance)
        writer.writerow(_text(shown.get(column)) for column in columns)
    # Without the mark, Excel takes other letters for those of its own code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()


def format_geojson(plan: Plan) -> str:
    """A straight line through the stops of each route, and a point for each customer and depot."""
    instance = plan.instance
    if (lon_lat := instance.lon_lat) is None:
        raise InputError("GeoJSON needs latitudes and longitudes, which the instance lacks.")
    points, features = lon_lat.tolist(), []

    def add(shape: str, coordinates: object, properties: Row) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    for route in plan.routes:
        totals: Row = {"route": route.number, "vehicle": route.vehicle, "cost": route.cost}
        totals |= _by_kind(instance, "load", route.delivered) | {"distance": route.distance}
        lines = _cut_at_antimeridian([points[visit.stop] for visit in route.visits])
        if len(lines) > 1:
            add("MultiLineString", lines, totals)
        else:
            add("LineString", lines[0], totals)
    rows = {row["stop"]: row for row in (*visit_rows(plan), *_left_out_rows(plan))}
    for stop, point in enumerate(points):
        if stop < instance.depots:
            add("Point", point, {"role": "depot", "stop": stop, "name": _name(instance, stop)})
        else:
            row, served = _shown(rows[stop], instance), stop not in plan.unserved
            row["route"] = row["route"] if served else None
            add("Point", point, row | {"role": "customer" if served else "unserved"})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _cut_at_antimeridian(points: list[Point]) -> list[list[Point]]:
    """As RFC 7946 asks, since a viewer would otherwise draw the leg around the world."""
    lines = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            share = (edge - lon) / (next_lon + 2 * edge - lon or 1)
            crossing = lat + share * (next_lat - lat)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_lon, next_lat])
    return lines


def _load_columns(instance: Instance, what: str) -> list[str]:
    """Those of the `load`, the `demand` or the `pickup`, for each kind."""
    names = () if what == "pickup" and instance.pickups is None else instance.load_names
    return [f"{what}_{name}" if name else what for name in names]


def _by_kind(instance: Instance, what: str, amounts: Iterable[float]) -> Row:
    return dict(zip(_load_columns(instance, what), amounts, strict=False))


def _own_columns(instance: Instance) -> list[str]:
    load, demand, pickup = (_load_columns(instance, what) for what in ("load", "demand", "pickup"))
    return [
        *("route", "vehicle", "stop", "name", "arrival", "start", "departure", *load, "distance"),
        *("opens", "closes", *demand, *pickup, "duration", "cost", "reason"),
    ]


def _visit_row(instance: Instance, route: PlannedRoute, visit: Visit) -> Row:
    row: Row = {"route": route.number, "vehicle": route.vehicle}
    row |= {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
    row |= _by_kind(instance, "load", visit.loads) | {"distance": visit.distance}
    return row | _stop_row(instance, visit.stop) | _remarks(instance, route.vehicle_type, True)


def _left_out_rows(plan: Plan) -> Iterator[Row]:
    prizes = plan.instance.prizes
    for stop, reason in plan.unserved.items():
        row: Row = {"route": LEFT_OUT, "cost": None if prizes is None else float(prizes[stop])}
        yield row | {"reason": reason} | _stop_row(plan.instance, stop)


def _stop_row(instance: Instance, stop: int) -> Row:
    row: Row = {"stop": stop, "name": _name(instance, stop)}
    if instance.windows is not None:
        row["opens"], row["closes"] = instance.windows[stop].tolist()
    if stop >= instance.depots:
        loads = instance.loads[0]
        for what, amounts in (("demand", loads.deliveries), ("pickup", loads.pickups)):
            row |= _by_kind(instance, what, (amounts[stop] / instance.load_scales).tolist())
    return row | _remarks(instance, stop)


def _name(instance: Instance, stop: int) -> str:
    return instance.names[stop] if instance.names else ""


def _remarks(instance: Instance, index: int, of_type: bool = False) -> Row:
    """Those of a stop, or of a type of vehicle. A # keeps one from being read as part of a plan."""
    if not (notes := instance.notes):
        return {}
    row: Row = {}
    for heading, texts in (notes.vehicles if of_type else notes.stops).items():
        heading += " (vehicle)" * (of_type and heading in notes.stops)
        is_taken = heading.lower() in _own_columns(instance) or PlanTable.is_heading(heading)
        row["#" * is_taken + heading] = " ".join(texts[index].split())
    return row


def _shown(row: Row, instance: Instance) -> Row:
    """With clock times if the instance has them, and nothing for what is unknown or endless."""
    shown = dict(row)
    for column, cell in row.items():
        if isinstance(cell, float) and not math.isfinite(cell):
            shown[column] = None
        elif isinstance(cell, float) and column in _TIMES and instance.clock_times:
            clock = show_time(cell, on_a_clock=True)
            shown[column] = clock + ":00" * (clock.count(":") == 1)
        elif isinstance(cell, float) and column in ("cost", "duration"):
            shown[column] = round(cell, 2) if cell >= 10 else float(f"{cell:.4g}")
    return shown


def _text(cell: Cell) -> str:
    return "" if cell is None else as_text(cell) if isinstance(cell, str) else f"{cell:.15g}"
