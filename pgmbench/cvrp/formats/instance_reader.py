"""Read an instance in the VRPLIB (TSPLIB) format, or in Solomon's."""

import io
import itertools
import logging
from pathlib import Path
from typing import TextIO

import numpy as np

from pgmbench.cvrp.deadlines import DeadlineError
from pgmbench.cvrp.distances import ROUNDINGS, Rounding, Unshared
from pgmbench.cvrp.formats.solomon import HEAD_LINES, is_solomon, scan_solomon
from pgmbench.cvrp.formats.text import Line, numbered_lines, open_text, whole_number
from pgmbench.cvrp.formats.vrp.distances import read_distances
from pgmbench.cvrp.formats.vrp.loads import read_loads
from pgmbench.cvrp.formats.vrp.nodes import node_tables, read_depot, read_points
from pgmbench.cvrp.formats.vrp.syntax import Document, scan
from pgmbench.cvrp.formats.vrp.times import locate, move_times_out_of_demands, read_times
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import MAX_LOAD
from pgmbench.errors import InputError, suggest

_log = logging.getLogger(__name__)


def read_instance(
    path: Path | str, *, vehicles: int | None = None, rounding: Rounding | None = None
) -> Instance:
    """Read a file in either format. `vehicles` and `rounding` override what the file says."""
    if rounding is not None and rounding not in ROUNDINGS:
        raise InputError(f"unknown rounding '{rounding}'. {suggest(rounding, ROUNDINGS)}")
    with open_text(Path(path)) as text:
        document = _scan(text)
        try:
            return _build(document, Path(path).stem, vehicles, rounding)
        finally:  # a warning may explain a refusal
            for warning in document.warnings:
                _log.warning("Warning: %s, line %d: %s", path, warning.number, warning.text)


def parse_instance(text: str) -> Instance:
    """Read pgmbench's own copy of an instance. Any warning was given for the original."""
    return _build(_scan(io.StringIO(text, newline=None)), "unnamed", None, None)


def read_copy(path: Path) -> Instance:
    """`parse_instance` for a file."""
    with open_text(path) as text:
        return _build(_scan(text), path.stem, None, None)


def _scan(text: TextIO) -> Document:
    lines = numbered_lines(text)
    head = list(itertools.islice(lines, HEAD_LINES))
    return (scan_solomon if is_solomon(head) else scan)(itertools.chain(head, lines))


def _build(
    document: Document, stem: str, vehicles: int | None, rounding: Rounding | None
) -> Instance:
    nodes = _count(document, "DIMENSION", 2, "Count the depot and at least one customer.")
    if vehicles is None and "VEHICLES" in document.keys:
        vehicles = _count(document, "VEHICLES", 1, "For no limit, write the number of customers.")
    move_times_out_of_demands(document)
    places, demands = node_tables(document, nodes)
    ids = sorted(demands)
    points = read_points([places[node] for node in ids]) if places else None
    depot = read_depot(document, ids)
    loads = read_loads(document, demands, depot)
    matrix = read_distances(document, nodes, points, rounding)
    order = sorted(range(nodes), key=lambda index: ids[index] != depot)
    node_ids = [ids[index] for index in order]
    windows, service_times = read_times(document, node_ids)
    try:
        return Instance(
            name=document.keys.get("NAME", Line(0, "")).text or stem,
            distances=(matrix[np.ix_(order, order)] if order[0] else matrix).view(Unshared),
            demands=np.array([loads.demands[node] for node in node_ids]),
            capacity=loads.capacity,
            vehicles=vehicles,
            coordinates=None if points is None else points[order],
            demand_scale=loads.scale,
            node_ids=tuple(node_ids),
            windows=windows,
            service_times=service_times,
        )
    except DeadlineError as error:
        raise locate(error.missed, document, node_ids) from None


def _count(document: Document, key: str, least: int, remedy: str) -> int:
    line = document.key(key)
    value = whole_number(line.text, key, line.number)
    if not least <= value <= MAX_LOAD:
        raise InputError(f"{key} is {line.text}. {remedy}", line=line.number)
    return value
