"""Write an instance in the part of the VRPLIB format that other tools read too."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pgmbench.cvrp.distances import PLANAR, ROUNDINGS, euclidean
from pgmbench.cvrp.instance import Instance


def write_instance(instance: Instance, path: Path | str) -> None:
    """Write a `.vrp` file that reads back as the same instance."""
    Path(path).write_bytes(format_instance(instance).encode())


def format_instance(instance: Instance) -> str:
    kind = _edge_weight_type(instance)
    lines = [f"NAME : {' '.join(instance.name.splitlines())}"]
    if instance.demand_scale != 1:
        lines.append(f"COMMENT : demands and capacity multiplied by {instance.demand_scale}")
    lines += ["TYPE : CVRP", f"DIMENSION : {instance.customers + 1}"]
    lines.append(f"CAPACITY : {instance.capacity}")
    if instance.vehicles is not None:
        lines.append(f"VEHICLES : {instance.vehicles}")
    lines.append(f"EDGE_WEIGHT_TYPE : {kind}")
    if kind == "EXPLICIT":
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += [_numbers(row.tolist()) for row in instance.distances]
    if instance.coordinates is not None:
        lines.append("NODE_COORD_SECTION")
        points = np.asarray(instance.coordinates).tolist()
        lines += [f"{node} {_numbers(point)}" for node, point in enumerate(points, 1)]
    lines.append("DEMAND_SECTION")
    lines += [f"{node} {demand}" for node, demand in enumerate(instance.demands, 1)]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def _edge_weight_type(instance: Instance) -> str:
    """The planar type that gives back exactly these distances, if there is one."""
    if instance.coordinates is not None:
        exact = euclidean(np.asarray(instance.coordinates, np.float64))
        # The paper's rounding comes first, so that a generated file always says CEIL_2D.
        for kind in sorted(PLANAR):
            if np.array_equal(ROUNDINGS[PLANAR[kind]](exact), instance.distances):
                return kind
    return "EXPLICIT"


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(value).removesuffix(".0") for value in values)
