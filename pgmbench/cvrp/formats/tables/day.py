"""Read a folder of tables, or a workbook, as an instance."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pgmbench.cvrp.distances import ROUNDINGS, Array, Rounding, Unshared, great_circles, planar
from pgmbench.cvrp.fleet import with_vehicles
from pgmbench.cvrp.formats.tables import stops as stop_table
from pgmbench.cvrp.formats.tables import vehicles as vehicle_table
from pgmbench.cvrp.formats.tables.matrices import read_matrix, read_osrm
from pgmbench.cvrp.formats.tables.sheet import IsHeading, Sheet, heading_key, read_csv
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.tables.values import Times
from pgmbench.cvrp.formats.tables.vehicles import Vehicles
from pgmbench.cvrp.formats.tables.workbook import is_workbook, read_sheets, sheet_names
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import MAX_DISTANCE, MAX_LOAD
from pgmbench.errors import InputError

# A table under a name like these would otherwise be passed over, and the answer be wrong.
_LIKE = {
    "stops": r"stop|customers|clients|orders|locations",
    "vehicles": r"veh|fleet",
    "distances_km": r"(\w+_)?(dist|km$|matrix)",
    "durations_min": r"(\w+_)?dur|(travel|driv\w*)_?time|times?(_min\w*)?$",
    "osrm": r"osrm",
}
_NEEDED = {
    "stops": "with a row for the depot and for each customer: name, lat, lon, demand",
    "vehicles": "with a row for each type of vehicle: name, count, capacity",
}


@dataclass(frozen=True)
class _Source:
    path: Path
    parts: dict[str, str]  # the name of each table's file or sheet

    def sheet(self, table: str, is_heading: IsHeading) -> Sheet:
        if self.path.is_dir():
            return read_csv(self.path / self.parts[table], is_heading)
        return read_sheets(self.path, [self.parts[table]])[0]


def holds_tables(path: Path) -> bool:
    """Whether it is a folder or a workbook with a table of stops."""
    try:
        return (path.is_dir() or is_workbook(path)) and "stops" in map(_table, _parts(path))
    except InputError:
        return False


def read_tables(path: Path, name: str, vehicles: int | None, rounding: Rounding | None) -> Instance:
    source = _source(path)
    stops = Stops(source.sheet("stops", stop_table.COLUMNS.is_heading))
    kinds = Vehicles(source.sheet("vehicles", vehicle_table.COLUMNS.is_heading), stops)
    distances, durations = _matrices(source, stops)
    points = stops.coordinates(needed=distances is None)
    if distances is None:
        distances = _straight_lines(stops, points, warn=durations is not None)
    distances = ROUNDINGS[rounding or "none"](distances)
    durations, speeds = _driving(stops, kinds, distances, durations)
    no_road = _forbid_gaps(distances, durations)

    order = kinds.depots + [stop for stop in range(len(distances)) if stop not in kinds.depots]
    rows, arcs, times = [stops.rows[stop] for stop in order], np.ix_(order, order), Times()
    demands = [stops.number(row, "demand", 0, MAX_LOAD) for row in rows]
    for row, demand in zip(rows[: len(kinds.depots)], demands, strict=False):
        if demand:
            raise stops.sheet.error(
                "this stop is a depot, so it can have no demand. The depots are the stops that the "
                "vehicles' start and end name, and the first stop where a start is empty.",
                row,
                "demand",
            )
    windows = np.array([stops.period(row, "opens", "closes", times) for row in rows])
    service = np.array([stops.number(row, "service_min", 0) for row in rows])
    prizes = np.array([stops.number(row, "skip_cost", math.inf) for row in rows])
    try:
        return Instance(
            name,
            distances[arcs].view(Unshared),
            np.array(demands),
            coordinates=None if points is None else points[order],
            windows=windows if stops.has("opens") or stops.has("closes") else None,
            service_times=service if service.any() else None,
            durations=None if durations is None else durations[arcs].view(Unshared),
            depots=len(kinds.depots),
            fleet=with_vehicles(kinds.fleet(order, speeds, times), vehicles),
            prizes=prizes if stops.has("skip_cost") else None,
            names=[stops.names[stop] for stop in order],
            degrees="decimal" if stops.in_degrees and points is not None else None,
            clock_times=True,
            no_road=no_road,
        )
    except InputError as error:
        raise error.in_file(path) from None


def _parts(path: Path) -> list[str]:
    if not path.is_dir():
        return sheet_names(path)
    try:
        names = sorted(entry.name for entry in path.iterdir() if entry.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}).", path) from None
    return [name for name in names if re.search(r"\.(csv|tsv|txt|json|xlsx?)$", name.lower())]


def _table(part: str) -> str:
    return heading_key(re.sub(r"(?<=osrm)\.json$|(?<!osrm)\.csv$", "", part.lower()))


def _source(path: Path) -> _Source:
    names, parts = _parts(path), dict[str, str]()
    for part in names:
        known = (table := _table(part)) in _LIKE and (table != "osrm" or path.is_dir())
        if known and parts.setdefault(table, part) != part:
            raise InputError(f"'{parts[table]}' and '{part}' are the same table. Keep one.", path)
    matrices = parts.keys() & {"distances_km", "durations_min"}
    if "osrm" in parts and matrices:
        raise InputError(f"osrm.json and {parts[min(matrices)]} are both here. Keep one.", path)
    settled = {*parts, *(("distances_km", "durations_min") if "osrm" in parts else ())}
    settled |= {"osrm"} if matrices or not path.is_dir() else set()
    for table in (table for table in _LIKE if table not in settled):
        file = f"{table}.{'json' if table == 'osrm' else 'csv'}"
        shown = file if path.is_dir() else f"a sheet '{table}'"
        for part in names:
            if part not in parts.values() and re.match(_LIKE[table], _table(part)):
                raise InputError(
                    f"'{part}' is not read. Did you mean {shown}? If so rename it, minding any "
                    "unit in the name. If not, give it a name that is less alike.",
                    path,
                )
        if table in _NEEDED:
            raise InputError(
                f"it needs {shown} too, {_NEEDED[table]}. For roads in place of straight lines, "
                "add distances_km.csv and durations_min.csv, or osrm.json. See docs/tables.md.",
                path,
            )
    return _Source(path, parts)


def _matrices(source: _Source, stops: Stops) -> tuple[Array | None, Array | None]:
    if "osrm" in source.parts:
        return read_osrm(source.path / source.parts["osrm"], stops)
    distances, durations = (
        read_matrix(source.sheet(table, stops.is_name), stops) if table in source.parts else None
        for table in ("distances_km", "durations_min")
    )
    return distances, durations


def _straight_lines(stops: Stops, points: Array | None, warn: bool) -> Array:
    if points is None:
        raise stops.sheet.error(
            "the stops have no places. Add the columns lat and lon, or x and y in kilometres, or "
            "give the table distances_km."
        )
    if warn:
        stops.sheet.warn("there are driving times but no distances, so those are straight lines.")
    return great_circles(points, points) if stops.in_degrees else planar(points, ROUNDINGS["none"])


def _driving(
    stops: Stops, kinds: Vehicles, distances: Array, durations: Array | None
) -> tuple[Array | None, list[float]]:
    """The minutes between the stops, and what each type of vehicle divides them by."""
    if durations is None and kinds.has("speed_kmh"):
        speeds = kinds.speeds()
        return distances * 60 / speeds[0], [speed / speeds[0] for speed in speeds]
    if kinds.has("speed_kmh"):
        kinds.sheet.warn("it is ignored, since there are durations.", kinds.header, "speed_kmh")
    hourly = any(kinds.number(row, "cost_per_hour", 0) for row in kinds.rows)
    timed = [
        *filter(stops.has, ("opens", "closes")),
        *filter(kinds.has, ("shift_start", "shift_end")),
    ]
    if durations is None and (timed or hourly):
        raise kinds.sheet.error(
            f"'{(timed or ['cost_per_hour'])[0]}' needs driving times. Add the column speed_kmh "
            "here, or give the table durations_min."
        )
    return durations, [1.0] * len(kinds.rows)


def _forbid_gaps(distances: Array, durations: Array | None) -> float | None:
    """Put a round number, longer than any route, wherever either matrix has no road."""
    matrices = [distances] if durations is None else [distances, durations]
    gaps = np.isnan(matrices).any(axis=0)
    if not gaps.any():
        return None
    longest = max(np.nanmax(matrix, axis=1).sum() for matrix in matrices)
    no_road = min(MAX_DISTANCE, 10.0 ** len(str(int(longest))))
    for matrix in matrices:
        matrix[gaps] = no_road
    return no_road
