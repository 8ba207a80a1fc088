"""The distances and driving times of a day, from whichever of its tables give them."""

import math
from collections import defaultdict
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

Matrices = dict[str, Matrix]  # by their measure
_GIVE_TIMES = "Add the column speed_kmh here, or give the table durations_min."


@dataclass(frozen=True)
class Roads:
    """Those of one type of vehicle, by the rows of the table of stops. Types share their arrays."""

    distances: Array
    durations: Array | None
    speed: float  # what it divides the durations by


@dataclass(frozen=True)
class Map:
    roads: list[Roads]  # by type
    no_road: float | None
    points: Array | None


def read_roads(
    parts: list[Part], stops: Stops, vehicles: Vehicles, rounding: Rounding | None
) -> Map | None:
    """None after a complaint that leaves a vehicle without distances."""
    account, points = stops.account, stops.coordinates(needed=not parts)
    if (tables := _read_parts(parts, stops, points)) is None:
        return None
    measured = any("distances" in own for own in tables.values())
    if measured and points is not None and stops.in_degrees and all(p.is_table for p in parts):
        points[sense.is_unplaced(points)] = np.nan
    groups: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(vehicles.rows):
        groups[vehicles.roads(row)].append(index)
    roads, used = dict[int, Roads](), set[str]()
    for name, types in groups.items():
        if (matrices := _chosen(name, tables, vehicles, types)) is None:
            return None
        used.update(matrix.source for matrix in matrices.values())
        if (distances := _distances(stops, vehicles, types, points, matrices, bool(parts))) is None:
            return None
        distances = ROUNDINGS[rounding or "none"](distances)
        durations, speeds = _driving(stops, vehicles, types, distances, matrices.get("durations"))
        if name:  # their gaps are their own
            distances, durations = distances.copy(), None if durations is None else durations.copy()
        roads |= {t: Roads(distances, durations, v) for t, v in zip(types, speeds, strict=True)}
    by_type = [roads[index] for index in range(len(roads))]
    _check_all_timed(vehicles, by_type)
    account.notes["Passed over"] += [part.name for part in parts if part.name not in used]
    if points is not None and (unplaced := np.isnan(points).any(axis=1)).any():
        account.notes["No map"].append(f"{stops.names[unplaced.argmax()]} has no coordinates")
        points = None
    return Map(by_type, _forbid_gaps(stops, [roads[types[0]] for types in groups.values()]), points)


def _read_parts(
    parts: list[Part], stops: Stops, points: Array | None
) -> dict[str, Matrices] | None:
    """By the vehicles' name for their own roads, which is empty for the common ones."""
    tables: dict[str, Matrices] = defaultdict(dict)
    sound = 0
    for part in parts:
        with stops.account.complaining():
            for matrix in _matrices(part, stops, points):
                if (first := tables[part.roads].setdefault(matrix.measure, matrix)) is not matrix:
                    cause = f"{first.source} and {part.name} both give {matrix.measure}. Keep one."
                    raise InputError(cause)
            sound += 1
    return tables if sound == len(parts) else None


def _chosen(
    name: str, tables: dict[str, Matrices], vehicles: Vehicles, types: list[int]
) -> Matrices | None:
    """Their own, and the common ones for the rest. But on its own roads, a speed counts."""
    common, own = dict(tables[""]), tables[name]
    if name and not own:
        file = f"distances_km_{name.replace(' ', '_')}"
        cause = f"no table of roads has this in its name, as {file} would."
        vehicles.complain(f"{cause} Add one, or clear the cell.", vehicles.rows[types[0]], "roads")
        return None
    if name and any(vehicles.speeds[index] > 0 for index in types):
        common.pop("durations", None)
    return common | own


def _distances(
    stops: Stops,
    vehicles: Vehicles,
    types: list[int],
    points: Array | None,
    matrices: Matrices,
    may_lack_places: bool,
) -> Array | None:
    timed = matrices.get("durations")
    if given := matrices.get("distances"):
        distances = given.values
        if given.source not in stops.account.notes["Distances"]:
            sense.check_roads(stops, points, given)
            stops.account.notes["Distances"].append(given.source)
    elif points is None or (may_lack_places and np.isnan(points).any()):
        stops.complain(
            "not every stop has a place. Give the columns lat and lon, or x and y in kilometres, "
            "or the table distances_km."
        )
        return None
    else:
        paid = any(vehicles.rates[index][0] for index in types)
        distances = _straight_lines(stops, points, timed if paid else None)
    if timed:
        sense.check_driving(stops, distances, timed)
    return distances


def _matrices(part: Part, stops: Stops, points: Array | None) -> list[Matrix]:
    if not part.is_table:
        return read_reply(part.path, stops, points)
    labels = set[str]().union(*(each.by_key for each in stops.labellings))
    sheet = part.sheet(lambda text: name_key(text) in labels or Pairs.is_heading(text))
    title = recognise(part.stem, MEASURES) if part.role else None
    if title and not Pairs.is_in(sheet):
        return [read_square(sheet, stops, title, part.name)]
    return Pairs(sheet, stops.account, stops).matrices(stops, title, part.name)


def _straight_lines(stops: Stops, points: Array, timed: Matrix | None) -> Array:
    sense.check_places(stops, points)
    if timed:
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
    stops: Stops, vehicles: Vehicles, types: list[int], distances: Array, timed: Matrix | None
) -> tuple[Array | None, list[float]]:
    notes, speeds = stops.account.notes, [vehicles.speeds[index] for index in types]
    given = sorted({speed for speed in speeds if not math.isnan(speed)})
    if timed:
        notes["Driving"].append(timed.source + ", in place of the vehicles' speed" * bool(given))
        if len(given) > 1:
            vehicles.complain(
                f"the speeds differ, but {timed.source} gives all vehicles the same driving times. "
                "Remove one of the two, or give some vehicles their own 'roads'.",
                vehicles.header,
                "speed_kmh",
            )
    elif vehicles.has("speed_kmh"):
        for row in (vehicles.rows[index] for index in types):
            if not vehicles.text(row, "speed_kmh"):
                vehicles.complain("the cell is empty. Give a number.", row, "speed_kmh")
        sense.check_speeds(stops, given)
        notes["Driving"].append(f"at {' or '.join(f'{speed:g}' for speed in given)} km/h")
        return distances * 60 / speeds[0], [speed / speeds[0] for speed in speeds]
    elif needing := [
        *map(stops.heading, filter(stops.has, ("opens", "closes", "window"))),
        *map(vehicles.heading, vehicles.timed_columns()),
    ]:
        vehicles.complain(f"{quoted(needing[0])} needs driving times. {_GIVE_TIMES}")
    return timed.values if timed else None, [1.0] * len(types)


def _check_all_timed(vehicles: Vehicles, roads: list[Roads]) -> None:
    untimed = [row for row, own in zip(vehicles.rows, roads, strict=True) if own.durations is None]
    if 0 < len(untimed) < len(roads):
        cause = "this vehicle has no driving times, though others do."
        vehicles.complain(f"{cause} {_GIVE_TIMES}", untimed[0])


def _forbid_gaps(stops: Stops, networks: list[Roads]) -> float | None:
    """Put a round number, longer than any route, wherever either matrix has no road."""
    pairs = [[m for m in (own.distances, own.durations) if m is not None] for own in networks]
    gaps = [np.logical_or.reduce(list(map(np.isnan, pair))) for pair in pairs]
    if not (anywhere := np.logical_or.reduce(gaps)).any():
        return None
    u, v = (stops.names[stop] for stop in np.unravel_index(anywhere.argmax(), anywhere.shape))
    others = f", nor for {anywhere.sum() - 1:,} other pairs" * bool(anywhere.sum() > 1)
    some = ", for some vehicles" * any((own != anywhere).any() for own in gaps)
    stops.account.notes["No road"].append(f"from {u} to {v}{others}{some}")
    longest = max(np.nan_to_num(matrix).max(axis=1).sum() for pair in pairs for matrix in pair)
    no_road = min(MAX_DISTANCE, 10.0 ** len(str(int(longest))))
    for pair, own in zip(pairs, gaps, strict=True):
        for matrix in pair:
            matrix[own] = no_road
    return no_road
