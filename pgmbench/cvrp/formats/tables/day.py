"""Read a folder of tables, or a workbook, as an instance.

First every file, sheet, column and cell is read, kept as a remark, or complained of. Then the day
is checked for sense. All the complaints are raised together.
"""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from pgmbench.cvrp.distances import Array, Rounding, Unshared
from pgmbench.cvrp.fields import Notes
from pgmbench.cvrp.fleet import with_vehicles
from pgmbench.cvrp.formats.tables import sense
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.loads import amounts_of, read_kinds
from pgmbench.cvrp.formats.tables.parts import Parts
from pgmbench.cvrp.formats.tables.roads import read_roads
from pgmbench.cvrp.formats.tables.sheet import Row, is_numeric, name_key, text_of
from pgmbench.cvrp.formats.tables.skills import read_skills
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.tables.summary import summary
from pgmbench.cvrp.formats.tables.times import Times
from pgmbench.cvrp.formats.tables.vehicles import Vehicles
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import check_size
from pgmbench.plumbing.errors import InputError

_NEEDED = {
    "stops": "with a row for the depot and for each customer: name, lat, lon, demand",
    "vehicles": "with a row for each type of vehicle: name, count, capacity",
}


def read_tables(path: Path, name: str, count: int | None, rounding: Rounding | None) -> Instance:
    account = Account(path)
    with account.settling():
        return _read(path, account, name, count, rounding)


def _read(
    path: Path, account: Account, name: str, count: int | None, rounding: Rounding | None
) -> Instance:
    parts = Parts.of(path, account)
    stops, vehicles = _open(path, parts, account)
    ends = vehicles.ends(stops)
    depots = sorted({stop for pair in ends.values() for stop in pair if stop is not None})
    check_size(len(stops.rows) - len(depots), len(depots), len(vehicles.rows))
    order = depots + sorted(set(range(len(stops.rows))).difference(depots))

    needs, has = read_skills(stops, vehicles)
    texts = (cell for row in vehicles.rows for cell in row.cells if cell and not is_numeric(cell))
    kinds = set(map(name_key, texts)).union(*has)
    stop_remarks = stops.remarks(kinds | {name_key(stops.names[depot]) for depot in depots})
    vehicle_remarks = vehicles.remarks(set(stops.labellings[0].by_key).union(*needs))
    account.notes["Remarks"] += [*stop_remarks, *vehicle_remarks]
    times = Times(chain(stops.times(), vehicles.times()))
    loads, windows = read_kinds(stops, vehicles), stops.windows(times)
    fleet = vehicles.types(loads, times, only_driving=windows is None and not stops.service.any())
    road_parts = [part for role, part in parts.tables.items() if role not in _NEEDED]
    own_roads = set(filter(None, map(vehicles.roads, vehicles.listed)))
    road_parts += parts.account_for_others(stops, own_roads, account)
    area = read_roads(road_parts, stops, vehicles, rounding)

    sense.check_depots(stops, depots)
    sense.check_service(stops)
    if windows is not None and fleet:
        sense.check_windows(stops, windows, fleet, depots)
    account.settle()
    assert area

    arcs = np.ix_(order, order) if order != sorted(order) else np.s_[:, :]

    def ordered(matrix: Array | None) -> Array | None:
        return None if matrix is None else matrix[arcs].view(Unshared)

    usual = [not vehicles.roads(row) for row in vehicles.rows]
    common = area.roads[usual.index(True) if any(usual) else 0]
    for index, row in enumerate(vehicles.rows):
        (start, end), own = ends[row.number], area.roads[index]
        fleet[index] = replace(
            fleet[index],
            start=depots.index(start),
            end=None if end is None else depots.index(end),
            allowed=[n for n, s in enumerate(order) if n >= len(depots) and needs[s] <= has[index]],
            speed=own.speed,
            distances=None if own.distances is common.distances else ordered(own.distances),
            durations=None if own.durations is common.durations else ordered(own.durations),
        )
    notes = Notes(
        _columns(stop_remarks, [stops.rows[stop] for stop in order]),
        _columns(vehicle_remarks, vehicles.rows),
        [", ".join(sorted(needs[stop])) for stop in order],
    )
    day = Instance(
        name,
        common.distances[arcs].view(Unshared),
        amounts_of(loads, "demand", len(order))[order],
        pickups=amounts_of(loads, "pickup", len(order))[order],
        units=tuple(kind.unit for kind in loads) if len(loads) > 1 else (),
        coordinates=None if area.points is None else area.points[order],
        windows=None if windows is None else windows[order],
        service_times=stops.service[order] if stops.service.any() else None,
        durations=ordered(common.durations),
        depots=len(depots),
        fleet=with_vehicles(fleet, count),
        prizes=stops.prizes[order] if stops.has("skip_cost") else None,
        names=[stops.names[stop] for stop in order],
        degrees="decimal" if stops.in_degrees and area.points is not None else None,
        clock_times=True,
        no_road=area.no_road,
        notes=notes,
    )
    sense.check_served(stops, day)
    account.settle()
    notes.understood.update(summary(day, loads[0].unit, (stops, vehicles), account.notes))
    return day


def _open(path: Path, parts: Parts, account: Account) -> tuple[Stops, Vehicles]:
    """The two tables without which nothing else can be checked."""
    stops, vehicles = list[Stops](), list[Vehicles]()
    for role in (role for role in _NEEDED if role not in parts.tables):
        shown = f"{role}.csv" if path.is_dir() else f"a sheet '{role}'"
        found = ", ".join(part.name for part in parts.others[:8])
        cause = f"it needs {shown} too, {_NEEDED[role]}. See docs/tables.md."
        account.complain(InputError(cause + f" It has {found}." * bool(found), path))
    if part := parts.tables.get("stops"):
        with account.complaining():
            stops.append(Stops(part.sheet(Stops.is_heading, Stops.MOST_ROWS), account))
    if part := parts.tables.get("vehicles"):
        with account.complaining():
            sheet = part.sheet(Vehicles.is_heading, Vehicles.MOST_ROWS)
            vehicles.append(Vehicles(sheet, account, *stops))
    if not (stops and vehicles):
        account.settle()
    return stops[0], vehicles[0]


def _columns(places: dict[str, int], rows: list[Row]) -> dict[str, list[str]]:
    return {heading: [text_of(row[place]) for row in rows] for heading, place in places.items()}
