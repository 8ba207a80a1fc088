"""Write an instance in PyVRP's dialect of VRPLIB, with sections of our own for what that lacks."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pgmbench.cvrp.arguments import as_path
from pgmbench.cvrp.distances import Array, euclidean, planar_type
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.text import Line
from pgmbench.cvrp.formats.vrp.clock_times import like_clock_times
from pgmbench.cvrp.formats.vrp.doubts import coarse_rounding, is_whole, sampled_rows
from pgmbench.cvrp.formats.vrp.extras import SCALE_COMMENT
from pgmbench.cvrp.formats.vrp.names import format_name, format_title
from pgmbench.cvrp.formats.vrp.syntax import VEHICLE_KEYS
from pgmbench.cvrp.formats.vrp.vehicles import NONE
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import UNLIMITED
from pgmbench.plumbing.errors import InputError


def write_instance(instance: Instance, path: Path | str, *, extended: bool = False) -> None:
    """Write a `.vrp` file that reads back as the same instance.

    `extended` accepts one that PyVRP would read as another problem.
    """
    if not isinstance(instance, Instance):
        raise InputError("write_instance takes an Instance, and then the path.")
    if not extended and (lost := _lost_on_pyvrp(instance)):
        cause = f"PyVRP would read this file as another problem, without its {', '.join(lost)}."
        if _has_rules(instance):
            raise InputError(f"{cause} To write it for pgmbench alone, give extended=True.")
        logging.getLogger(__name__).warning("Warning: %s: %s", path, cause)
    # Other tools multiply EXACT_2D by 1000, but not the times and costs that go with it.
    alone = instance.plain and instance.windows is None
    as_path(path).write_bytes(format_instance(instance, exact_2d=alone).encode())


def format_instance(instance: Instance, exact_2d: bool = True) -> str:
    kind = _edge_weight_type(instance)
    # Readers of files with windows disagree on the rounding of EUC_2D.
    if (kind == "EUC_2D" and instance.windows is not None) or (kind == "EXACT_2D" and not exact_2d):
        kind = "EXPLICIT"
    lines = [f"{key} : {value}" for key, value in _keys(instance).items() if value is not None]
    lines.append(f"EDGE_WEIGHT_TYPE : {kind}")
    if kind == "EXPLICIT":
        lines.append("EDGE_WEIGHT_FORMAT : FULL_MATRIX")
        lines += _matrix("EDGE_WEIGHT_SECTION", instance.distances)
    lines += _matrix("EDGE_DURATION_SECTION", instance.durations)
    if matrices := _own_matrices(instance):
        lines += _matrix("EDGE_MATRICES_SECTION", np.concatenate(list(matrices.values())))
    lines += _section("NODE_COORD_SECTION", instance.coordinates)
    lines += _section("DEMAND_SECTION", instance.demands)
    lines += _section("BACKHAUL_SECTION", instance.pickups)
    if instance.windows is not None:  # PyVRP cannot read inf
        lines += _section("TIME_WINDOW_SECTION", np.minimum(instance.windows, UNLIMITED))
    lines += _section("SERVICE_TIME_SECTION", instance.service_times)
    if (prizes := instance.prizes) is not None:
        lines += _section("PRIZE_SECTION", np.nan_to_num(prizes, posinf=0))
        lines += _section("OPTIONAL_SECTION", None if prizes.all() else np.isfinite(prizes) * 1)
    if instance.names:
        lines += _numbered("NODE_NAME_SECTION", map(format_name, instance.names))
    if _lists_vehicles(instance):
        lines += _vehicle_sections(instance, list(matrices))
    depots = map(str, range(1, instance.depots + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _lost_on_pyvrp(instance: Instance) -> list[str]:
    kinds, service = instance.vehicle_types, instance.service_times
    paid = any(kind.time_cost for kind in kinds)
    loading = service is not None and any(service[kind.start] for kind in kinds)
    has = {
        "time_cost": paid,
        "vehicles' own matrices": any(kind.roads for kind in kinds),
        "driving times": instance.durations is not None or any(k.speed != 1 for k in kinds),
        "duration_cost": any(kind.duration_cost for kind in kinds),
        "decimals of distance_cost": any(kind.distance_cost % 1 for kind in kinds),
        "shifts": any(kind.shift for kind in kinds),
        "routes that end elsewhere": any(kind.last_stop != kind.start for kind in kinds),
        "loading time": loading and (paid or instance.timed),
        "count of 0": any(kind.count == 0 for kind in kinds),
        "prizes of 0": not instance.penalties.all(),
        "forbidden arcs": instance.no_road is not None,
    }
    return [name for name, present in has.items() if present]


def _has_rules(instance: Instance) -> bool:
    loads = instance.load_kinds > 1 or instance.pickups is not None
    return loads or instance.ruled or any(k.time_cost or k.roads for k in instance.vehicle_types)


def _lists_vehicles(instance: Instance) -> bool:
    """PyVRP takes several capacities only from a section."""
    return bool(instance.fleet) or instance.load_kinds > 1


def _own_matrices(instance: Instance) -> dict[str, Array]:
    """The vehicle types', each once, by its entry in their `roads`."""
    kinds = instance.vehicle_types
    return {road: getattr(kind, road.split()[0]) for kind in kinds for road in kind.roads}


def _keys(instance: Instance) -> dict[str, object]:
    problem = "MDVRP" if instance.depots > 1 else "HFVRP" if instance.fleet else "CVRP"
    problem = problem if instance.pickups is None else "VRPSPD"
    scales, listed = instance.load_scales, _lists_vehicles(instance)
    return {
        "NAME": format_title(instance.name),
        "COMMENT": f"{SCALE_COMMENT} {_numbers(scales)}" if max(scales) > 1 else None,
        "TYPE": problem + "TW" * (instance.windows is not None),
        "DIMENSION": instance.nodes,
        "CAPACITY": None if listed else instance.capacity,
        "VEHICLES": len(instance.listed_vehicles) if listed else instance.vehicles,
        "LOAD_NAMES": " ".join(instance.load_names) if instance.units else None,
        "DEGREES": instance.degrees and instance.degrees.upper(),
        "CLOCK_TIMES": "YES" if instance.clock_times else "NO" if _hhmm(instance) else None,
        "NO_ROAD": instance.no_road and _numbers([instance.no_road]),
    }


def _hhmm(instance: Instance) -> bool:
    """Whether a reader would doubt its windows."""
    ends = (
        [] if instance.windows is None else instance.windows[instance.windows < UNLIMITED].tolist()
    )
    return bool(like_clock_times([Line(0, word) for word in _numbers(ends).split()]))


def _vehicle_sections(instance: Instance, roads: list[str]) -> list[str]:
    kinds, listed, default = instance.vehicle_types, instance.listed_vehicles, VehicleType(1)
    columns = {"CAPACITY": [_numbers(kind.capacities) for kind in kinds]}
    for key, field in VEHICLE_KEYS.items():
        if field in ("distances", "durations"):
            own = [[roads.index(r) + 1 for r in k.roads if r.startswith(field)] for k in kinds]
            columns |= {key: [_numbers(number) or NONE for number in own]} if any(own) else {}
        elif field and any(getattr(kind, field) != getattr(default, field) for kind in kinds):
            columns[key] = [_value(instance, kind, field) for kind in kinds]
    if instance.depots > 1:
        columns.setdefault("VEHICLES_DEPOT", ["1"] * len(kinds))
    twins = len({replace(kind, count=None) for kind in kinds}) < len(kinds)
    if twins or any(kind.count != listed.count(index) for index, kind in enumerate(kinds)):
        columns["VEHICLES_TYPE"] = [
            f"{index} {'inf' if kind.count is None else kind.count}"
            for index, kind in enumerate(kinds)
        ]
    return [
        line
        for key, values in columns.items()
        for line in _numbered(f"{key}_SECTION", (values[kind] for kind in listed))
    ]


def _value(instance: Instance, kind: VehicleType, field: str) -> str:
    value = getattr(kind, field)
    if field == "allowed":
        everyone = range(instance.depots, instance.nodes)
        return _numbers(stop + 1 for stop in (everyone if value is None else value))
    if value is None:
        return str(UNLIMITED) if field == "max_duration" else NONE
    if field == "name":
        return format_name(value)
    return _numbers(value if field == "shift" else [value + (field in ("start", "end"))])


def _matrix(name: str, matrix: Array | None) -> list[str]:
    return [] if matrix is None else [name, *(_numbers(row.tolist()) for row in matrix)]


def _section(name: str, values: ArrayLike | None) -> list[str]:
    if values is None:
        return []
    return _numbered(name, map(_numbers, np.column_stack([values]).tolist()))


def _numbered(name: str, rows: Iterable[str]) -> list[str]:
    return [name, *(f"{number} {row}" for number, row in enumerate(rows, 1))]


def _edge_weight_type(instance: Instance) -> str:
    """A matrix, unless a planar type gives the same and a reader would not doubt it."""
    points, rows = instance.coordinates, sampled_rows(instance.nodes)
    if points is None or not (kind := planar_type(points, instance.distances)):
        return "EXPLICIT"
    coarse = coarse_rounding(euclidean(points, rows), instance.distances[rows])
    return "EXPLICIT" if coarse and not is_whole(points) else kind


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(value).removesuffix(".0") for value in values)
