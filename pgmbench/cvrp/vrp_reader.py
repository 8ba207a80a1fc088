"""Read an instance in the VRPLIB (TSPLIB) format."""

import io
import itertools
from decimal import Decimal
from pathlib import Path

import numpy as np

from pgmbench.cvrp import distances as metrics
from pgmbench.cvrp.distances import Array, Rounding
from pgmbench.cvrp.instance import MAX_DISTANCE, MAX_LOAD, Instance
from pgmbench.cvrp.text import number, open_text, quoted, whole_number
from pgmbench.cvrp.vrp_syntax import Document, Line, scan
from pgmbench.errors import InfeasibleError, InputError, suggest


def read_instance(
    path: Path | str, *, vehicles: int | None = None, rounding: Rounding | None = None
) -> Instance:
    """Read a `.vrp` file. `vehicles` and `rounding` override what the file says."""
    if rounding is not None and rounding not in metrics.ROUNDINGS:
        raise InputError(f"unknown rounding '{rounding}'. {suggest(rounding, metrics.ROUNDINGS)}")
    with open_text(Path(path)) as text:
        return _build(scan(text), Path(path).stem, vehicles, rounding)


def parse_instance(text: str) -> Instance:
    return _build(scan(io.StringIO(text, newline=None)), "unnamed", None, None)


def _build(
    document: Document, stem: str, vehicles: int | None, rounding: Rounding | None
) -> Instance:
    nodes = _count(document, "DIMENSION", least=2)
    if vehicles is None and "VEHICLES" in document.keys:
        vehicles = _count(document, "VEHICLES", least=1)
    points = _coordinates(document, nodes) if "NODE_COORD_SECTION" in document.sections else None
    depot = _depot(document, nodes)
    demands, capacity, scale = _loads(document, nodes, depot)
    matrix = _distances(document, nodes, points, rounding)
    order = [depot, *(node for node in range(nodes) if node != depot)]
    return Instance(
        name=document.keys.get("NAME", Line(0, "")).text or stem,
        distances=matrix[np.ix_(order, order)] if depot else matrix,
        demands=np.array(demands)[order],
        capacity=capacity,
        vehicles=vehicles,
        coordinates=None if points is None else points[order],
        demand_scale=scale,
    )


def _count(document: Document, key: str, least: int) -> int:
    line = document.key(key)
    value = whole_number(line.text, key, line.number)
    if not least <= value <= MAX_LOAD:
        remedy = f"Make it at least {least}." if value < least else "Make it smaller."
        raise InputError(f"{key} is {line.text}. {remedy}", line=line.number)
    return value


def _node(word: str, nodes: int, line: int) -> int:
    node = whole_number(word, "the node number", line)
    if not 1 <= node <= nodes:
        raise InputError(
            f"there is no node {word}: nodes run from 1 to DIMENSION, which is {nodes}. "
            "Correct the number or DIMENSION.",
            line=line,
        )
    return node - 1


def _table(document: Document, section: str, nodes: int, *columns: str) -> list[Line]:
    """A section's rows in node order, without their node numbers."""
    rows: dict[int, Line] = {}
    for line in document.section(section):
        first, *values = line.text.split()
        if len(values) != len(columns):
            raise InputError(
                f"{quoted(line.text)} does not fit {section}. "
                f"Write each row as 'node {' '.join(columns)}'.",
                line=line.number,
            )
        node = _node(first, nodes, line.number)
        if node in rows:
            raise InputError(
                f"node {first} is in {section} twice, first on line {rows[node].number}. Keep one.",
                line=line.number,
            )
        rows[node] = Line(line.number, " ".join(values))
    if len(rows) < nodes:
        missing = next(node for node in range(nodes) if node not in rows) + 1
        raise InputError(
            f"{section} has {len(rows)} rows, but DIMENSION is {nodes}: node {missing} is missing. "
            "Add the rows or correct DIMENSION; the file may have been cut short.",
            line=max((row.number for row in rows.values()), default=None),
        )
    return [rows[node] for node in range(nodes)]


def _coordinates(document: Document, nodes: int) -> Array:
    rows = _table(document, "NODE_COORD_SECTION", nodes, "x", "y")
    numbers = _floats(rows, "a coordinate")
    _check_range(rows, numbers, "a coordinate", -MAX_DISTANCE)
    return numbers.reshape(nodes, 2)


def _floats(lines: list[Line], what: str) -> Array:
    parts = [np.zeros(0)]
    for line in lines:
        words = line.text.split()
        try:
            values = np.array(words, dtype=np.float64)
            plain = bool(np.isfinite(values).all()) and "_" not in line.text
        except ValueError:
            plain = False
        if not plain:  # the slow way, which names the culprit
            values = np.array([float(number(word, what, line.number)) for word in words])
        parts.append(values)
    return np.concatenate(parts)


def _check_range(lines: list[Line], numbers: Array, what: str, least: float) -> None:
    outside = (numbers < least) | (numbers > MAX_DISTANCE)
    if outside.any():
        words = ((word, line.number) for line in lines for word in line.text.split())
        word, line = next(itertools.compress(words, outside))
        remedy = f"Keep it between {least:g} and {MAX_DISTANCE:g}."
        raise InputError(f"{what} is {word}. {remedy}", line=line)


def _depot(document: Document, nodes: int) -> int:
    depots = {
        _node(word, nodes, line.number): line.number
        for line in document.sections.get("DEPOT_SECTION", [])
        for word in line.text.split()
        if number(word, "the depot", line.number) != -1
    }
    if len(depots) > 1:
        raise InputError(
            f"DEPOT_SECTION lists {len(depots)} depots, and pgmbench models only one. Keep one.",
            line=max(depots.values()),
        )
    return next(iter(depots), 0)


def _loads(document: Document, nodes: int, depot: int) -> tuple[list[int], int, int]:
    """The demands and the capacity as whole numbers, and the power of ten that made them so."""
    key = document.key("CAPACITY")
    capacity = number(key.text, "CAPACITY", key.number)
    if capacity <= 0:
        raise InputError(f"CAPACITY is {key.text}. Make it positive.", line=key.number)
    rows = _table(document, "DEMAND_SECTION", nodes, "demand")
    demands = [_demand(row, node + 1, capacity) for node, row in enumerate(rows)]
    if demands[depot]:
        raise InputError(
            f"the depot, node {depot + 1}, has a demand of {rows[depot].text}. "
            "Set it to 0, or name the right node in DEPOT_SECTION.",
            line=rows[depot].number,
        )
    decimals = max(-int(value.normalize().as_tuple().exponent) for value in (capacity, *demands))
    scale = 10 ** max(decimals, 0)
    if capacity * scale > MAX_LOAD:
        raise InputError(
            "CAPACITY and the demands span more than 14 digits. Round them, or use a larger unit.",
            line=key.number,
        )
    return [int(demand * scale) for demand in demands], int(capacity * scale), scale


def _demand(row: Line, node: int, capacity: Decimal) -> Decimal:
    what = f"the demand of node {node}"
    demand = number(row.text, what, row.number)
    if demand < 0:
        raise InputError(f"{what} is {row.text}. Make it 0 or more.", line=row.number)
    if demand > capacity:
        raise InfeasibleError(
            f"{what} is {row.text}, above the capacity of {capacity}, so no vehicle can serve it. "
            "Lower the demand or raise CAPACITY.",
            line=row.number,
        )
    return demand


def _choice(document: Document, key: str, valid: tuple[str, ...]) -> str:
    line = document.key(key)
    if (value := line.text.upper()) not in valid:
        raise InputError(
            f"{key} is {quoted(line.text)}, which pgmbench does not read. "
            f"Use one of: {', '.join(valid)}.",
            line=line.number,
        )
    return value


def _distances(
    document: Document, nodes: int, points: Array | None, rounding: Rounding | None
) -> Array:
    kinds = (*metrics.PLANAR, *metrics.SELF_ROUNDING, "EXPLICIT")
    kind = _choice(document, "EDGE_WEIGHT_TYPE", kinds)
    if kind == "EXPLICIT":
        return metrics.ROUNDINGS[rounding or "none"](_matrix(document, nodes))
    line = document.key("EDGE_WEIGHT_TYPE").number
    if "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError(
            f"EDGE_WEIGHT_TYPE is {kind}, but the file also has an EDGE_WEIGHT_SECTION. "
            "Set the type to EXPLICIT, or remove the section.",
            line=line,
        )
    if points is None:
        raise InputError(f"{kind} needs a NODE_COORD_SECTION. Add it.", line=line)
    if kind in metrics.PLANAR:
        return metrics.ROUNDINGS[rounding or metrics.PLANAR[kind]](metrics.euclidean(points))
    if rounding:
        raise InputError(f"{kind} defines its own rounding. Leave out --rounding.", line=line)
    return metrics.SELF_ROUNDING[kind](points)


def _matrix(document: Document, nodes: int) -> Array:
    layout = _choice(document, "EDGE_WEIGHT_FORMAT", metrics.LAYOUTS)
    lines = document.section("EDGE_WEIGHT_SECTION")
    numbers = _floats(lines, "a distance")
    if len(numbers) != (expected := metrics.entries(layout, nodes)):
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(numbers):,} numbers, but a {layout} of DIMENSION "
            f"{nodes} has {expected:,}. Correct the section, EDGE_WEIGHT_FORMAT or DIMENSION.",
            line=lines[-1].number if lines else None,
        )
    numbers[metrics.diagonal(layout, nodes)] = 0  # it may hold any placeholder
    _check_range(lines, numbers, "a distance", 0)
    return metrics.unfold(layout, numbers, nodes)
