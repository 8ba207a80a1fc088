"""Write an instance in PyVRP's dialect of VRPLIB, with sections of our own for what that lacks."""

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


def write_instance(instance: Instance, path: Path | str) -> None:
    """Write a `.vrp` file that reads back as the same instance."""
    if not isinstance(instance, Instance):
        raise InputError("write_instance takes an Instance, and then the path.")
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
    lines += _section("NODE_COORD_SECTION", instance.coordinates)
    lines += _section("DEMAND_SECTION", instance.demands)
    if instance.windows is not None:  # PyVRP cannot read inf
        lines += _section("TIME_WINDOW_SECTION", np.minimum(instance.windows, UNLIMITED))
    lines += _section("SERVICE_TIME_SECTION", instance.service_times)
    if (prizes := instance.prizes) is not None:
        lines += _section("PRIZE_SECTION", np.nan_to_num(prizes, posinf=0))
        lines += _section("OPTIONAL_SECTION", None if prizes.all() else np.isfinite(prizes) * 1)
    if instance.names:
        lines += _numbered("NODE_NAME_SECTION", map(format_name, instance.names))
    if instance.fleet:
        lines += _vehicle_sections(instance)
    depots = map(str, range(1, instance.depots + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _keys(instance: Instance) -> dict[str, object]:
    problem = "MDVRP" if instance.depots > 1 else "HFVRP" if instance.fleet else "CVRP"
    scale = instance.demand_scale
    return {
        "NAME": format_title(instance.name),
        "COMMENT": f"{SCALE_COMMENT} {scale}" if scale != 1 else None,
        "TYPE": problem + "TW" * (instance.windows is not None),
        "DIMENSION": instance.nodes,
        "CAPACITY": instance.capacity,
        "VEHICLES": len(instance.listed_vehicles) if instance.fleet else instance.vehicles,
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


def _vehicle_sections(instance: Instance) -> list[str]:
    kinds, listed, default = instance.vehicle_types, instance.listed_vehicles, VehicleType(1)
    columns = {"CAPACITY": [str(kind.capacity) for kind in kinds]}
    for key, field in VEHICLE_KEYS.items():
        if field and any(getattr(kind, field) != getattr(default, field) for kind in kinds):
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
