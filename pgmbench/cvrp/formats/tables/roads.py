"""The distances and driving times of a day, from whichever of its tables give them."""

from dataclasses import dataclass

import numpy as np

from pgmbench.cvrp.distances import ROUNDINGS, Array, Rounding
from pgmbench.cvrp.formats.tables import sense
from pgmbench.cvrp.formats.tables.headings import recognise
from pgmbench.cvrp.formats.tables.matrices import MEASURES, Matrix, Pairs, read_square
from pgmbench.cvrp.formats.tables.osrm import read_reply
from pgmbench.cvrp.formats.tables.parts import Part
from pgmbench.cvrp.formats.tables.sheet import name_key
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.tables.vehicles import Vehicles
from pgmbench.cvrp.formats.text import quoted
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError


@dataclass(frozen=True)
class Roads:
    """By the rows of the table of stops."""

    distances: Array
    durations: Array | None
    speeds: list[float]  # what each type of vehicle divides the durations by
    no_road: float | None
    points: Array | None


def read_roads(
    parts: list[Part], stops: Stops, vehicles: Vehicles, rounding: Rounding | None
) -> Roads | None:
    """None after a complaint that leaves the day without distances."""
    account, matrices, sound = stops.account, dict[str, Matrix](), 0
    points = stops.coordinates(needed=not parts)
    for part in parts:
        with account.complaining():
            for matrix in _matrices(part, stops, points):
                if (first := matrices.setdefault(matrix.measure, matrix)) is not matrix:
                    cause = f"{first.source} and {part.name} both give {matrix.measure}. Keep one."
                    raise InputError(cause)
            sound += 1
    if sound < len(parts):
        return None
    if given := matrices.get("distances"):
        if points is not None and stops.in_degrees and all(part.is_table for part in parts):
            points[sense.is_unplaced(points)] = np.nan
        sense.check_roads(stops, points, given)
        distances = given.values
        account.notes["Distances"].append(given.source)
    elif points is None or (parts and np.isnan(points).any()):
        stops.complain(
            "not every stop has a place. Give the columns lat and lon, or x and y in kilometres, "
            "or the table distances_km."
        )
        return None
    else:
        distances = _straight_lines(stops, vehicles, points, matrices.get("durations"))
    if timed := matrices.get("durations"):
        sense.check_driving(stops, distances, timed)
    distances = ROUNDINGS[rounding or "none"](distances)
    durations, speeds = _driving(stops, vehicles, distances, timed)
    if points is not None and (unplaced := np.isnan(points).any(axis=1)).any():
        account.notes["No map"].append(f"{stops.names[unplaced.argmax()]} has no coordinates")
        points = None
    return Roads(distances, durations, speeds, _forbid_gaps(stops, distances, durations), points)


def _matrices(part: Part, stops: Stops, points: Array | None) -> list[Matrix]:
    if not part.is_table:
        return read_reply(part.path, stops, points)
    labels = set[str]().union(*(each.by_key for each in stops.labellings))
    sheet = part.sheet(lambda text: name_key(text) in labels or Pairs.is_heading(text))
    title = recognise(part.stem, MEASURES) if part.role else None
    if title and not Pairs.is_in(sheet):
        return [read_square(sheet, stops, title, part.name)]
    return Pairs(sheet, stops.account, stops).matrices(stops, title, part.name)


def _straight_lines(stops: Stops, vehicles: Vehicles, points: Array, timed: Matrix | None) -> Array:
    sense.check_places(stops, points)
    if timed and any(per_km for per_km, _ in vehicles.rates):
        stops.doubt(
            "straight",
            f"{timed.source} gives driving times, but nothing gives distances, so kilometres would "
            "be paid for as straight lines. Add distances_km, or ask OSRM with "
            "annotations=distance,duration, or give only a cost_per_hour.",
        )
    axes = "lat and lon" if stops.in_degrees else "x and y"
    stops.account.notes["Distances"].append(f"straight lines between the stops' {axes}, not roads")
    return sense.straight_lines(stops, points)


def _driving(
    stops: Stops, vehicles: Vehicles, distances: Array, timed: Matrix | None
) -> tuple[Array | None, list[float]]:
    notes, speeds = stops.account.notes, vehicles.speeds
    if timed:
        notes["Driving"].append(timed.source + ", in place of the vehicles' speed" * bool(speeds))
        if speeds and np.ptp(speeds) > 0:
            vehicles.complain(
                f"the speeds differ, but {timed.source} gives all vehicles the same driving times. "
                "Remove one of the two.",
                vehicles.header,
                "speed_kmh",
            )
    elif speeds:
        sense.check_speeds(stops, speeds)
        notes["Driving"].append(f"at {' or '.join(f'{s:g}' for s in sorted(set(speeds)))} km/h")
        return distances * 60 / speeds[0], [speed / speeds[0] for speed in speeds]
    elif needing := [
        *map(stops.heading, filter(stops.has, ("opens", "closes", "window"))),
        *map(vehicles.heading, filter(vehicles.has, ("shift_start", "shift_end", "shift"))),
        *[vehicles.heading("cost_per_hour")] * any(hourly for _, hourly in vehicles.rates),
    ]:
        vehicles.complain(
            f"{quoted(needing[0])} needs driving times. Add the column speed_kmh here, or give the "
            "table durations_min."
        )
    return timed.values if timed else None, [1.0] * len(vehicles.rows)


def _forbid_gaps(stops: Stops, distances: Array, durations: Array | None) -> float | None:
    """Put a round number, longer than any route, wherever either matrix has no road."""
    matrices = [distances] if durations is None else [distances, durations]
    gaps = np.logical_or.reduce(list(map(np.isnan, matrices)))
    if not gaps.any():
        return None
    u, v = (stops.names[stop] for stop in np.unravel_index(gaps.argmax(), gaps.shape))
    others = f", nor for {gaps.sum() - 1:,} other pairs" * bool(gaps.sum() > 1)
    stops.account.notes["No road"].append(f"from {u} to {v}{others}")
    longest = max(np.nan_to_num(matrix).max(axis=1).sum() for matrix in matrices)
    no_road = min(MAX_DISTANCE, 10.0 ** len(str(int(longest))))
    for matrix in matrices:
        matrix[gaps] = no_road
    return no_road
