"""The capacities, demands and pickups of a `.vrp` file, as whole numbers."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pgmbench.cvrp.formats.text import Line, is_number, number, quoted
from pgmbench.cvrp.formats.vrp.nodes import Table, node_rows
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_KINDS, MAX_LOAD
from pgmbench.cvrp.loads import Amounts
from pgmbench.cvrp.whole_demands import whole_loads
from pgmbench.plumbing.errors import InfeasibleError, InputError

Owner = tuple[str, int]  # of an amount: demand or pickup, and the node


@dataclass(frozen=True)
class Loads:
    """Each array has a column for each kind of load."""

    capacities: Amounts  # by kind of vehicle
    demands: Amounts  # by stop
    pickups: Amounts | None
    scales: list[int]  # what the file's numbers were multiplied by


def count_kinds(document: Document) -> int:
    """As many as a capacity has numbers. The demands must agree, since 1 000 may be one number."""
    line = document.keys.get("CAPACITY", Line(0, ""))
    for row in document.sections.get("CAPACITY_SECTION", [])[:1]:
        line = Line(row.number, " ".join(row.text.split()[1:]))
    if len(words := line.text.split()) < 2 or not all(map(is_number, words)):
        return 1
    if len(words) > MAX_KINDS:
        cause = f"CAPACITY has {len(words)} numbers, but the limit is {MAX_KINDS} kinds of load."
        raise InputError(f"{cause} For several sizes, see CAPACITY_SECTION.", line=line.number)
    if all(len(row.text.split()) != 1 + len(words) for row in document.section("DEMAND_SECTION")):
        raise InputError(
            f"CAPACITY is {quoted(line.text)}, but no node has {len(words)} demands. Give one "
            "number, with no space in it, or a column of demands for each kind of load.",
            line=line.number,
        )
    return len(words)


def read_loads(
    document: Document,
    capacities: list[Line],
    demands: Table,
    ids: list[int],
    depots: list[int],
    required: set[int],
) -> Loads:
    """`ids` are the stops' node numbers."""
    kinds, tables = count_kinds(document), {"demand": demands}
    if "BACKHAUL_SECTION" in document.sections:
        rows = node_rows(document, "BACKHAUL_SECTION", ids, *["pickup"] * kinds)
        tables["pickup"] = dict(zip(ids, rows, strict=True))
    for line in capacities:
        if len(words := line.text.split()) != kinds and (kinds > 1 or all(map(is_number, words))):
            cause = f"CAPACITY is {quoted(line.text)}. Give one number for each kind of load"
            raise InputError(f"{cause}, of which the file has {kinds}.", line=line.number)
    rows = [*capacities, *(row for table in tables.values() for row in table.values())]
    owners = [(what, node) for what, table in tables.items() for node in table]
    columns, scales = [], []
    for kind in range(kinds):
        cells = rows if kinds == 1 else [Line(r.number, r.text.split()[kind]) for r in rows]
        whole, scale = _whole(document, cells, owners, may_lack_room=kinds > 1)
        _check(document, cells, owners, whole, depots, required)
        columns.append(whole)
        scales.append(scale)
    room, amounts = np.split(np.array(columns).T, [len(capacities)])
    place = {node: index for index, node in enumerate(demands)}
    pickups = amounts[len(ids) :] if len(tables) > 1 else None
    return Loads(room, amounts[[place[node] for node in ids]], pickups, scales)


def _check(
    document: Document,
    cells: list[Line],
    owners: list[Owner],
    whole: list[int],
    depots: list[int],
    required: set[int],
) -> None:
    sizes = len(cells) - len(owners)
    capacity = max(whole[:sizes])
    largest = cells[whole.index(capacity)]
    amounts = list(zip(owners, cells[sizes:], whole[sizes:], strict=True))
    for (what, node), cell, load in amounts:
        if load < 0:
            raise InputError(
                f"the {what} of node {node} is {cell.text}. Make it 0 or more. Pickups belong in "
                "BACKHAUL_SECTION, without a sign.",
                line=cell.number,
            )
        if load > capacity and node in required:
            raise InfeasibleError(
                f"the {what} of node {node} is {cell.text}, above the capacity of {largest.text}, "
                f"so no vehicle can serve it. Lower the {what} or raise CAPACITY.",
                line=cell.number,
            )
    other = "give it the lowest number" if document.is_solomon else "name it in DEPOT_SECTION"
    for (what, node), cell, load in amounts:
        if load and node in depots:
            raise InputError(
                f"the depot, node {node}, has a {what} of {cell.text}. "
                f"Set it to 0 if this is the depot. If another node is, {other}.",
                line=cell.number,
            )
    if max(whole) > MAX_LOAD:
        raise InputError(
            "CAPACITY and the demands span more than 14 digits. Write them with fewer, although "
            "rounding may change which loads fit. For no limit, write the sum of the demands.",
            line=largest.number,
        )


def _capacity(line: Line, may_be_zero: bool) -> Decimal:
    capacity = number(line.text, "CAPACITY", line.number)
    if capacity < 0 or not (capacity or may_be_zero):
        raise InputError(f"CAPACITY is {line.text}. Make it positive.", line=line.number)
    return capacity


def _whole(
    document: Document, lines: list[Line], owners: list[Owner], may_lack_room: bool
) -> tuple[list[int], int]:
    """The capacities and then the amounts times a scale that makes them whole, and that scale."""
    sizes = len(lines) - len(owners)
    written = [_capacity(line, may_lack_room) for line in lines[:sizes]]
    for (what, node), line in zip(owners, lines[sizes:], strict=True):
        written.append(number(line.text, f"the {what} of node {node}", line.number))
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
