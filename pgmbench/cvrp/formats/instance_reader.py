"""Read an instance in the VRPLIB (TSPLIB) format, in Solomon's, or from tables."""

import itertools
import logging
import os
from dataclasses import replace
from operator import mul
from pathlib import Path
from typing import TextIO

import numpy as np

from pgmbench.cvrp.arguments import as_path, as_whole
from pgmbench.cvrp.deadlines import DeadlineError
from pgmbench.cvrp.distances import Array, Rounding, Unshared
from pgmbench.cvrp.fleet import VehicleType, with_vehicles
from pgmbench.cvrp.formats.folders import instance_stem, tables_folder
from pgmbench.cvrp.formats.solomon import HEAD_LINES, is_solomon, scan_solomon
from pgmbench.cvrp.formats.tables.day import read_tables
from pgmbench.cvrp.formats.tables.workbook import is_workbook
from pgmbench.cvrp.formats.text import Line, numbered_lines, open_text, whole_number
from pgmbench.cvrp.formats.vrp import extras
from pgmbench.cvrp.formats.vrp.distances import (
    read_distances,
    read_durations,
    read_further_matrices,
)
from pgmbench.cvrp.formats.vrp.kinds import list_each_vehicle
from pgmbench.cvrp.formats.vrp.loads import count_kinds, read_loads
from pgmbench.cvrp.formats.vrp.names import parse_title
from pgmbench.cvrp.formats.vrp.nodes import node_tables, read_depots, read_points
from pgmbench.cvrp.formats.vrp.pickups import move_pickups
from pgmbench.cvrp.formats.vrp.syntax import Document, scan
from pgmbench.cvrp.formats.vrp.times import (
    length_limit,
    locate,
    move_times_out_of_demands,
    read_times,
)
from pgmbench.cvrp.formats.vrp.vehicles import has_fleet, read_fleet, read_vehicles
from pgmbench.cvrp.instance import Instance, as_rounding
from pgmbench.cvrp.limits import MAX_LOAD, check_size
from pgmbench.plumbing.errors import InputError

_log = logging.getLogger(__name__)


def read_instance(
    path: Path | str, *, vehicles: int | None = None, rounding: Rounding | None = None
) -> Instance:
    """Read a file or a folder of tables. `vehicles` and `rounding` override what the file says."""
    path, rounding = as_path(path), rounding if rounding is None else as_rounding(rounding)
    vehicles = None if vehicles is None else as_whole(vehicles, "the number of vehicles", 1)
    try:
        return _read(path, vehicles, rounding)
    except MemoryError:
        raise InputError("reading it needs more memory than this process may have.", path) from None


def _read(path: Path, vehicles: int | None, rounding: Rounding | None) -> Instance:
    folder = tables_folder(path) if path.exists() else None
    if folder or is_workbook(path):
        return read_tables(folder or path, instance_stem(path), vehicles, rounding)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("this kind of workbook is not read. Save it as .xlsx.", path)
    with open_text(path) as text:
        document = _scan(text)
        try:
            return _build(document, path.stem, vehicles, rounding)
        finally:  # a warning may explain a refusal
            for warning in document.warnings:
                _log.warning("Warning: %s, line %d: %s", path, warning.number, warning.text)


def as_instance(instance: Instance | Path | str) -> Instance:
    if isinstance(instance, Instance):
        return instance
    if not isinstance(instance, str | os.PathLike):
        raise InputError(
            f"the instance must be an Instance or a path, and not a {type(instance).__name__}. "
            "Make one with Instance, Instance.from_coordinates or from_pyvrp."
        )
    return read_instance(instance)


def read_copy(path: Path) -> Instance:
    """Read pgmbench's own copy of an instance. Any warning or doubt was about the original."""
    with open_text(path) as text:
        return _build(_scan(text, is_copy=True), path.stem, None, None)


def _scan(text: TextIO, is_copy: bool = False) -> Document:
    lines = numbered_lines(text)
    head = list(itertools.islice(lines, HEAD_LINES))
    document = (scan_solomon if is_solomon(head) else scan)(itertools.chain(head, lines))
    document.is_copy = is_copy
    return document


def _build(
    document: Document, stem: str, vehicles: int | None, rounding: Rounding | None
) -> Instance:
    nodes = _count(document, "DIMENSION", 2, "Count the depot and at least one customer.")
    count = None
    list_each_vehicle(document)
    if "VEHICLES" in document.keys and (vehicles is None or "CAPACITY" not in document.keys):
        count = _count(document, "VEHICLES", 1, "For no limit, write the number of customers.")
    move_pickups(document, nodes)
    if (kinds := count_kinds(document)) == 1:
        move_times_out_of_demands(document)
    places, demands = node_tables(document, nodes, kinds)
    in_file = sorted(demands)
    points = read_points([places[node] for node in in_file]) if places else None
    depots = read_depots(document, in_file)
    check_size(nodes - len(depots), len(depots))
    order = sorted(range(nodes), key=lambda index: in_file[index] not in depots)
    ids = [in_file[index] for index in order]

    def ordered(matrix: Array) -> Array:
        return matrix if ids == in_file else matrix[np.ix_(order, order)]

    prizes = extras.read_prizes(document, ids)
    required = {node for stop, node in enumerate(ids) if prizes is None or prizes[stop] == np.inf}
    listed = read_vehicles(document, count)
    loads = read_loads(document, listed.capacities, demands, ids, depots, required)
    fleet, vehicle_order = None, tuple[int, ...]()
    matrices = list(map(ordered, read_further_matrices(document, nodes)))
    if has_fleet(document, listed, len(depots)):
        sizes = loads.capacities.tolist()
        fleet, vehicle_order = read_fleet(listed, sizes, ids, len(depots), matrices, rounding)
        fleet = with_vehicles(_limited(fleet, length_limit(document)), vehicles)
        check_size(nodes - len(depots), len(depots), len(fleet))
    if matrices and not any(kind.roads for kind in fleet or ()):
        raise InputError(
            "no vehicle uses these matrices. Name them in VEHICLES_DISTANCES_SECTION or "
            "VEHICLES_DURATIONS_SECTION.",
            line=document.sections["EDGE_MATRICES_SECTION"][0].number,
        )
    distances = ordered(read_distances(document, nodes, points, rounding))
    durations = read_durations(document, nodes)
    windows, service_times = read_times(document, ids, len(depots), bool(fleet))
    document.settle_doubts()
    try:
        return Instance(
            name=parse_title(document.keys.get("NAME", Line(0, "")).text) or stem,
            distances=distances.view(Unshared),
            demands=loads.demands,
            pickups=loads.pickups,
            units=extras.read_units(document, kinds),
            capacity=None if fleet else loads.capacities[0].tolist(),
            vehicles=None if fleet else vehicles or count,
            coordinates=None if points is None else _as_is(points[order]),
            demand_scale=tuple(map(mul, loads.scales, extras.written_scales(document, kinds))),
            node_ids=tuple(ids),
            windows=_as_is(windows),
            service_times=_as_is(service_times),
            durations=None if durations is None else _as_is(ordered(durations)),
            depots=len(depots),
            fleet=fleet,
            prizes=prizes,
            names=extras.read_names(document, ids),
            degrees=extras.read_degrees(document),
            clock_times=extras.has_clock_times(document),
            no_road=extras.read_no_road(document),
            vehicle_order=vehicle_order,
        )
    except DeadlineError as error:
        raise locate(error.missed, document, ids) from None


def _as_is(array: Array | None) -> Array | None:
    return None if array is None else array.view(Unshared)


def _limited(fleet: list[VehicleType], limit: float) -> list[VehicleType]:
    if not limit:
        return fleet
    longest = [limit if kind.max_duration is None else kind.max_duration for kind in fleet]
    return [replace(k, max_duration=min(own, limit)) for k, own in zip(fleet, longest, strict=True)]


def _count(document: Document, key: str, least: int, remedy: str) -> int:
    line = document.key(key)
    value = whole_number(line.text, key, line.number)
    if not least <= value <= MAX_LOAD:
        raise InputError(f"{key} is {line.text}. {remedy}", line=line.number)
    return value
