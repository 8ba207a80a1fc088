"""The capacity and the demands of a `.vrp` file, as whole numbers."""

from dataclasses import dataclass
from decimal import Decimal

from pgmbench.cvrp.formats.text import Line, is_number, number, quoted
from pgmbench.cvrp.formats.vrp.nodes import Table
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_LOAD
from pgmbench.cvrp.whole_demands import whole_loads
from pgmbench.plumbing.errors import InfeasibleError, InputError


@dataclass(frozen=True)
class Loads:
    capacities: list[int]
    demands: dict[int, int]  # by node number
    scale: int  # what the file's numbers were multiplied by


def read_loads(
    document: Document, capacities: list[Line], rows: Table, depots: list[int], required: set[int]
) -> Loads:
    sizes = [_capacity(line) for line in capacities]
    largest = capacities[sizes.index(max(sizes))]
    written = [number(row.text, f"the demand of node {n}", row.number) for n, row in rows.items()]
    whole, scale = _whole(document, [*capacities, *rows.values()], [*sizes, *written], len(sizes))
    loads = Loads(whole[: len(sizes)], dict(zip(rows, whole[len(sizes) :], strict=True)), scale)
    capacity = max(loads.capacities)
    for node, row in rows.items():
        what = f"the demand of node {node} is {row.text}"
        if loads.demands[node] < 0:
            cause = f"{what}. Make it 0 or more, since pgmbench does not model pickups."
            raise InputError(cause, line=row.number)
        if loads.demands[node] > capacity and node in required:
            raise InfeasibleError(
                f"{what}, above the capacity of {largest.text}, so no vehicle can serve it. "
                "Lower the demand or raise CAPACITY.",
                line=row.number,
            )
    for depot in filter(loads.demands.get, depots):
        other = "give it the lowest number" if document.is_solomon else "name it in DEPOT_SECTION"
        raise InputError(
            f"the depot, node {depot}, has a demand of {rows[depot].text}. "
            f"Set it to 0 if this is the depot. If another node is, {other}.",
            line=rows[depot].number,
        )
    if max(whole) > MAX_LOAD:
        raise InputError(
            "CAPACITY and the demands span more than 14 digits. Write them with fewer, although "
            "rounding may change which loads fit. For no limit, write the sum of the demands.",
            line=largest.number,
        )
    return loads


def _capacity(line: Line) -> Decimal:
    if len(words := line.text.split()) > 1 and all(map(is_number, words)):
        cause = f"CAPACITY is {quoted(line.text)}, but pgmbench does not model a second capacity."
        raise InputError(f"{cause} Give one number, with no space in it.", line=line.number)
    if (capacity := number(line.text, "CAPACITY", line.number)) <= 0:
        raise InputError(f"CAPACITY is {line.text}. Make it positive.", line=line.number)
    return capacity


def _whole(
    document: Document, lines: list[Line], written: list[Decimal], sizes: int
) -> tuple[list[int], int]:
    """The capacities and the demands times a scale that makes them whole, and that scale."""
    found = whole_loads(written, sizes)
    if found.doubt:
        document.doubt(found.doubt[1], lines[found.doubt[0]].number)
    elif (index := found.recovered) is not None:
        document.warn(
            "the loads look rounded, as shares of the capacity or by floating point, so whole "
            f"numbers were recovered: {lines[index].text} is read as {found.loads[index]}, with a "
            f"capacity of {found.loads[0]}. To have other values, write them as whole numbers.",
            lines[index].number,
        )
    return found.loads, found.scale
