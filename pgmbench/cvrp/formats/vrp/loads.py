"""The capacity and the demands of a `.vrp` file, as whole numbers."""

from dataclasses import dataclass
from decimal import Decimal

from pgmbench.cvrp.formats.text import Line, number
from pgmbench.cvrp.formats.vrp.nodes import Table
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_LOAD
from pgmbench.cvrp.whole_demands import whole_loads
from pgmbench.errors import InfeasibleError, InputError


@dataclass(frozen=True)
class Loads:
    capacity: int
    demands: dict[int, int]  # by node number
    scale: int  # what the file's numbers were multiplied by


def read_loads(document: Document, rows: Table, depot: int) -> Loads:
    key = document.key("CAPACITY")
    stated = number(key.text, "CAPACITY", key.number)
    if stated <= 0:
        raise InputError(f"CAPACITY is {key.text}. Make it positive.", line=key.number)
    written = [
        stated,
        *(number(row.text, f"the demand of node {node}", row.number) for node, row in rows.items()),
    ]
    (capacity, *demands), scale = _whole(document, [key, *rows.values()], written)
    loads = Loads(capacity, dict(zip(rows, demands, strict=True)), scale)
    for node, row in rows.items():
        what = f"the demand of node {node} is {row.text}"
        if loads.demands[node] < 0:
            raise InputError(f"{what}. Make it 0 or more.", line=row.number)
        if loads.demands[node] > capacity:
            raise InfeasibleError(
                f"{what}, above the capacity of {key.text}, so no vehicle can serve it. "
                "Lower the demand or raise CAPACITY.",
                line=row.number,
            )
    if loads.demands[depot]:
        other = "give it the lowest number" if document.is_solomon else "name it in DEPOT_SECTION"
        raise InputError(
            f"the depot, node {depot}, has a demand of {rows[depot].text}. "
            f"Set it to 0 if this is the depot. If another node is, {other}.",
            line=rows[depot].number,
        )
    if capacity > MAX_LOAD:
        raise InputError(
            "CAPACITY and the demands span more than 14 digits. Write them with fewer, although "
            "rounding may change which loads fit. For no limit, write the sum of the demands.",
            line=key.number,
        )
    return loads


def _whole(document: Document, lines: list[Line], written: list[Decimal]) -> tuple[list[int], int]:
    """The capacity and the demands times a scale that makes them whole, and that scale."""
    found = whole_loads(written)
    if found.doubt:
        document.warn(found.doubt[1], lines[found.doubt[0]].number)
    elif (index := found.recovered) is not None:
        document.warn(
            "the loads look rounded, as shares of the capacity or by floating point, so whole "
            f"numbers were recovered: {lines[index].text} is read as {found.loads[index]}, with a "
            f"capacity of {found.loads[0]}. To have other values, write them as whole numbers.",
            lines[index].number,
        )
    return found.loads, found.scale
