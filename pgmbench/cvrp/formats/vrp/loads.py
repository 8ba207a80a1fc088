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


@dataclass(frozen=True)
class Loads:
    """Each array has a column for each kind of load."""

    capacities: Amounts  # by kind of vehicle
    demands: Amounts  # by stop
    pickups: Amounts | None
    scales: list[int]  # what the file's numbers were multiplied by


@dataclass(frozen=True)
class _Amount:
    what: str  # demand or pickup
    node: int
    cell: Line

    @property
    def name(self) -> str:
        return f"the {self.what} of node {self.node}"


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
    columns, scales = [], []
    for kind in range(kinds):
        sizes = [_cell(line, kind, kinds) for line in capacities]
        amounts = [
            _Amount(what, node, _cell(row, kind, kinds))
            for what, table in tables.items()
            for node, row in table.items()
        ]
        whole, scale = _whole(document, sizes, amounts, may_lack_room=kinds > 1)
        _check(document, sizes, amounts, whole, depots, required)
        found = dict(zip(((a.what, a.node) for a in amounts), whole[len(sizes) :], strict=True))
        columns.append(whole[: len(sizes)] + [found[what, node] for what in tables for node in ids])
        scales.append(scale)
    room, loads, pickups = np.split(np.array(columns).T, np.cumsum([len(capacities), len(ids)]))
    return Loads(room, loads, pickups if len(pickups) else None, scales)


def _cell(row: Line, kind: int, kinds: int) -> Line:
    return row if kinds == 1 else Line(row.number, row.text.split()[kind])


def _check(
    document: Document,
    sizes: list[Line],
    amounts: list[_Amount],
    whole: list[int],
    depots: list[int],
    required: set[int],
) -> None:
    capacity = max(whole[: len(sizes)])
    largest, loads = sizes[whole.index(capacity)], whole[len(sizes) :]
    for amount, load in zip(amounts, loads, strict=True):
        if load < 0:
            raise InputError(
                f"{amount.name} is {amount.cell.text}. Make it 0 or more. Pickups belong in "
                "BACKHAUL_SECTION, without a sign.",
                line=amount.cell.number,
            )
        if load > capacity and amount.node in required:
            raise InfeasibleError(
                f"{amount.name} is {amount.cell.text}, above the capacity of {largest.text}, so no "
                f"vehicle can serve it. Lower the {amount.what} or raise CAPACITY.",
                line=amount.cell.number,
            )
    for amount in (a for a, load in zip(amounts, loads, strict=True) if load and a.node in depots):
        other = "give it the lowest number" if document.is_solomon else "name it in DEPOT_SECTION"
        raise InputError(
            f"the depot, node {amount.node}, has a {amount.what} of {amount.cell.text}. "
            f"Set it to 0 if this is the depot. If another node is, {other}.",
            line=amount.cell.number,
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
    document: Document, sizes: list[Line], amounts: list[_Amount], may_lack_room: bool
) -> tuple[list[int], int]:
    """The capacities and the amounts times a scale that makes them whole, and that scale."""
    lines = sizes + [amount.cell for amount in amounts]
    written = [_capacity(line, may_lack_room) for line in sizes]
    written += [number(amount.cell.text, amount.name, amount.cell.number) for amount in amounts]
    found = whole_loads(written, len(sizes))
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
