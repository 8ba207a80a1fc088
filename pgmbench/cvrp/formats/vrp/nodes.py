"""The nodes of a `.vrp` file: their numbers, their coordinates, and which are the depots."""

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.text import Line, given_twice, is_number, number, quoted, whole_number
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

Table = dict[int, Line]  # a section's rows by node number, in the file's order

# Dropping further columns would change the problem, so a refusal says what they may be.
_SURPLUS = {
    "NODE_COORD_SECTION": "For three dimensions, give the distances as an EXPLICIT matrix.",
    "DEMAND_SECTION": "Rows 'node demand earliest latest service' need 'TYPE : CVRPTW' and no "
    "other section of times. Several kinds of load need a CAPACITY with a number for each.",
    "TIME_WINDOW_SECTION": "Service times belong in SERVICE_TIME_SECTION, and pgmbench does not "
    "model several windows for one node.",
}


def node_tables(document: Document, nodes: int, kinds: int) -> tuple[Table, Table]:
    """The rows of coordinates, which are optional, and of demands, for the same nodes."""
    places: Table = {}
    if "NODE_COORD_SECTION" in document.sections:
        rows = _without_names(document.section("NODE_COORD_SECTION"))
        places = read_table(rows, "NODE_COORD_SECTION", nodes, "x", "y")
    rows = document.section("DEMAND_SECTION")
    demands = read_table(rows, "DEMAND_SECTION", nodes, *["demand"] * kinds)
    if places and places.keys() != demands.keys():
        node = min(demands.keys() - places.keys())
        other = min(places.keys() - demands.keys())
        raise InputError(
            f"node {node} has a demand but no coordinates, and node {other}, on line "
            f"{places[other].number}, has no demand. Number the nodes alike in both sections.",
            line=demands[node].number,
        )
    if "EDGE_WEIGHT_SECTION" in document.sections:
        _check_matrix_order(places or demands)
    return places, demands


def node_rows(document: Document, section: str, ids: list[int], *columns: str) -> list[Line]:
    """A further section's row for each of these nodes."""
    rows = read_table(document.section(section), section, len(ids), *columns)
    if unknown := rows.keys() - set(ids):
        raise InputError(
            f"node {min(unknown)} is in {section}, but has no demand. "
            "Number the nodes alike in every section.",
            line=rows[min(unknown)].number,
        )
    return [rows[node] for node in ids]


def _without_names(rows: list[Line]) -> list[Line]:
    """Drop the place name that may follow 'node x y'."""
    split = [row.text.split() for row in rows]
    # A name may start with a house number, but a number in every row is a third coordinate.
    if all(len(words) > 3 and is_number(words[3]) for words in split):
        return rows
    return [
        row if all(map(is_number, words[3:])) else Line(row.number, " ".join(words[:3]))
        for row, words in zip(rows, split, strict=True)
    ]


def read_table(lines: list[Line], section: str, nodes: int, *columns: str) -> Table:
    rows: Table = {}
    for line in lines:
        first, *values = line.text.split(maxsplit=1 if columns == ("name",) else -1)
        if len(values) != len(columns):
            surplus = _SURPLUS.get(section, "") * (len(values) > len(columns))
            raise InputError(
                f"{quoted(line.text)} does not fit {section}. "
                f"Write each row as 'node {' '.join(columns)}'. {surplus}".rstrip(),
                line=line.number,
            )
        node = whole_number(first, "the node number", line.number)
        if node < 0:
            raise InputError(f"the node number is {first}. Make it 0 or more.", line=line.number)
        if node in rows:
            raise given_twice(f"node {first}", section, rows[node], line)
        rows[node] = Line(line.number, " ".join(values))
    mismatch = f"{section} has {len(rows)} rows, but DIMENSION is {nodes}"
    if len(rows) > nodes:
        extra = sorted(rows)[nodes]
        raise InputError(
            f"there is no node {extra}: {mismatch}. "
            "Remove the row, or correct DIMENSION, which counts the depot too.",
            line=rows[extra].number,
        )
    if len(rows) < nodes:
        if max(rows, default=0) <= nodes:
            missing = next(node for node in range(1, nodes + 1) if node not in rows)
            mismatch += f": node {missing} is missing"
        raise InputError(
            f"{mismatch}. Add the rows or correct DIMENSION; the file may have been cut short.",
            line=lines[-1].number if lines else None,
        )
    return rows


def _check_matrix_order(rows: Table) -> None:
    """A matrix has no node numbers. With gaps, it may follow the numbers or the list."""
    if max(rows) - min(rows) < len(rows):
        return
    for listed, ascending in zip(rows, sorted(rows), strict=True):
        if listed != ascending:
            raise InputError(
                f"node {listed} comes before node {ascending}, and the numbers have gaps, so the "
                "order of the matrix is unclear. Number the nodes 1, 2, 3... as its rows go.",
                line=rows[listed].number,
            )


def read_points(rows: list[Line]) -> Array:
    return np.array([[_coordinate(word, row.number) for word in row.text.split()] for row in rows])


def _coordinate(word: str, line: int) -> float:
    value = float(number(word, "a coordinate", line))
    if abs(value) > MAX_DISTANCE:
        remedy = f"Keep it between {-MAX_DISTANCE:g} and {MAX_DISTANCE:g}."
        raise InputError(f"a coordinate is {word}. {remedy}", line=line)
    return value


def read_depots(document: Document, ids: list[int]) -> list[int]:
    """The node numbers that DEPOT_SECTION names, or else the lowest."""
    depots = {
        whole_number(word, "the depot", line.number): line.number
        for line in document.sections.get("DEPOT_SECTION", [])
        for word in line.text.split()
    }
    depots.pop(-1, None)
    for depot, line in depots.items():
        if depot not in ids:
            raise InputError(
                f"there is no node {depot} to be the depot: the nodes run from {ids[0]} to "
                f"{ids[-1]}. Name one of them.",
                line=line,
            )
    return sorted(depots) or ids[:1]
