"""The fleet of a `.vrp` file in PyVRP's dialect, where each section has a row for each vehicle."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from pgmbench.cvrp.distances import ROUNDINGS, Array, Rounding
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.text import Line, given_twice, is_unlimited, number, quoted, whole_number
from pgmbench.cvrp.formats.vrp.clock_times import refuse_clock_times
from pgmbench.cvrp.formats.vrp.names import parse_name
from pgmbench.cvrp.formats.vrp.syntax import VEHICLE_KEYS, Document
from pgmbench.cvrp.limits import MAX_TYPES
from pgmbench.plumbing.errors import InputError

Row = dict[str, Line]  # what the file says of one vehicle, by key
NONE = "none"


@dataclass(frozen=True)
class Vehicles:
    rows: list[Row]  # one for each kind of row, in the order of the file
    order: list[int]  # which of those each vehicle has; empty if no section lists vehicles
    count: int | None

    @property
    def capacities(self) -> list[Line]:
        return [row["CAPACITY"] for row in self.rows]


def read_vehicles(document: Document, count: int | None) -> Vehicles:
    shared = {key: document.keys[key] for key in VEHICLE_KEYS if key in document.keys}
    if document.problem_type.endswith("OVRP"):
        shared["VEHICLES_RETURN"] = Line(document.key("TYPE").number, "0")
    if "CAPACITY_SECTION" not in document.sections:
        document.key("CAPACITY")
    columns: dict[str, list[Line]] = {}
    for key in VEHICLE_KEYS:
        if (section := f"{key}_SECTION") in document.sections:
            if key in shared:
                cause = f"{key} also has a section. Keep one of the two."
                raise InputError(cause, line=shared[key].number)
            columns[key] = _column(section, document.sections[section], count)
            count = len(columns[key])
    kinds: dict[tuple[str, ...], int] = {}
    rows, order = list[Row](), list[int]()
    for lines in zip(*columns.values(), strict=True):
        order.append(kinds.setdefault(tuple(line.text for line in lines), len(kinds)))
        if len(kinds) > len(rows):
            rows.append(shared | dict(zip(columns, lines, strict=True)))
    return Vehicles(rows or [shared], order, count)


def has_fleet(document: Document, vehicles: Vehicles, depots: int) -> bool:
    """Whether the file says more of its vehicles than a capacity and their number."""
    if depots > 1 and "VEHICLES_DEPOT" not in vehicles.rows[0]:
        document.doubt(
            f"there are {depots} depots, but nothing says where the vehicles start. Add a "
            "VEHICLES_DEPOT_SECTION, with a row 'vehicle depot' for each, or 'VEHICLES_DEPOT : ' "
            "and the node at which all do.",
            document.sections["DEPOT_SECTION"][0].number,
        )
    return depots > 1 or bool(vehicles.order) or len(vehicles.rows[0]) > 1


def read_fleet(
    vehicles: Vehicles,
    capacities: list[list[int]],
    ids: list[int],
    depots: int,
    matrices: list[Array],
    rounding: Rounding | None,
) -> tuple[list[VehicleType], tuple[int, ...]]:
    """The types in the order of their first rows, and the type of each vehicle."""
    stops = {node: stop for stop, node in enumerate(ids)}
    types: dict[tuple[VehicleType, str], int] = {}
    stated: dict[int, Line] = {}
    of_row = []
    for row, capacity in zip(vehicles.rows, capacities, strict=True):
        if not any(capacity):
            raise InputError("every CAPACITY is 0. Make one positive.", line=row["CAPACITY"].number)
        kind, group, roads = VehicleType(capacity), row.get("VEHICLES_TYPE"), dict[str, Any]()
        for key, line in row.items():
            if (field := VEHICLE_KEYS[key]) in ("distances", "durations"):
                roads[field] = _own_matrix(
                    key, line, matrices, rounding if field == "distances" else None
                )
            elif field:
                kind = _with(kind, field, key, line, stops, depots)
        kind = replace(kind, **roads) if roads else kind
        of_row.append(types.setdefault((kind, group.text if group else ""), len(types)))
        stated |= {of_row[-1]: group} if group else {}
        if len(types) > MAX_TYPES:
            raise InputError(
                f"the vehicles are of more than {MAX_TYPES} types, which is pgmbench's limit. "
                "Make vehicles that are nearly equal the same.",
                line=row["CAPACITY"].number,
            )
    order = tuple(of_row[row] for row in vehicles.order)
    counts: dict[int, int | None] = dict(Counter(order)) or {0: vehicles.count}
    counts |= {index: _stated_count(line) for index, line in stated.items()}
    return [replace(kind, count=counts[index]) for (kind, _), index in types.items()], order


def _column(section: str, lines: list[Line], count: int | None) -> list[Line]:
    rows: dict[int, Line] = {}
    for line in lines:
        first, *rest = line.text.split(maxsplit=1)
        vehicle = whole_number(first, "the vehicle's number", line.number)
        if vehicle in rows:
            raise given_twice(f"vehicle {first}", section, rows[vehicle], line)
        rows[vehicle] = Line(line.number, "".join(rest))
    count, first_number = count or max(1, len(rows)), 0 if 0 in rows else 1
    if len(rows) != count or sorted(rows) != list(range(first_number, first_number + count)):
        raise InputError(
            f"{section} needs one row for each of vehicles 1 to {count}, and has {len(rows)}. "
            "Correct the rows or VEHICLES; the file may have been cut short.",
            line=lines[-1].number if lines else None,
        )
    return [rows[vehicle] for vehicle in sorted(rows)]


def _with(
    kind: VehicleType, field: str, key: str, line: Line, stops: dict[int, int], depots: int
) -> VehicleType:
    def stop(word: str, role: str, valid: range) -> int:
        if (found := stops.get(whole_number(word, key, line.number), -1)) not in valid:
            raise InputError(f"{key} names node {word}, which is not a {role}.")
        return found

    def limit(word: str) -> float:
        refuse_clock_times([Line(line.number, word)])
        return math.inf if is_unlimited(word) else float(number(word, key, line.number))

    value: Any
    try:
        if line.text.lower() == NONE:
            return kind
        if field == "name":
            value = parse_name(line.text)
        elif field in ("start", "end"):
            value = stop(line.text, "depot", range(depots))
        elif field == "allowed":  # a depot in the list changes nothing
            listed = (stop(word, "customer", range(len(stops))) for word in line.text.split())
            value = [customer for customer in listed if customer >= depots]
        elif field == "shift":
            value = [limit(word) for word in line.text.split()]
        else:
            value = limit(line.text)
        return replace(kind, **{field: value})
    except InputError as error:
        raise InputError(error.cause, line=line.number) from None


def _own_matrix(
    key: str, line: Line, matrices: list[Array], rounding: Rounding | None
) -> Array | None:
    if line.text.lower() == NONE:
        return None
    if not 1 <= (index := whole_number(line.text, key, line.number)) <= len(matrices):
        cause = f"{key} names matrix {index}, but EDGE_MATRICES_SECTION has {len(matrices)}."
        raise InputError(f"{cause} Count them from 1, or write {NONE}.", line=line.number)
    return ROUNDINGS[rounding or "none"](matrices[index - 1])


def _stated_count(line: Line) -> int | None:
    words = line.text.split()
    if len(words) != 2:
        cause = f"{quoted(line.text)} does not fit VEHICLES_TYPE_SECTION."
        raise InputError(f"{cause} Write each row as 'vehicle type count'.", line=line.number)
    return None if is_unlimited(words[1]) else whole_number(words[1], "the count", line.number)
