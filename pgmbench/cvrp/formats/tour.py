"""Read a TSPLIB `TOUR` file, in which LKH joins all the routes by copies of the depot."""

import itertools
import re
from collections.abc import Sequence

from pgmbench.cvrp.formats.text import Line, whole_number
from pgmbench.cvrp.instance import Instance, Route
from pgmbench.plumbing.errors import InputError

_SECTION = re.compile(r"tour_section\b\s*:?(.*)", re.IGNORECASE)
_DIMENSION = re.compile(r"dimension\s*[:=]?\s*([0-9]{1,9})", re.IGNORECASE)
# A tour with a penalty has 'Cost = penalty_length'.
_LENGTH = re.compile(r"comment\s*:\s*(?:length|cost)\s*=\s*(?:\d+_)?(\d+\.?\d*)", re.IGNORECASE)
_KEY = re.compile(r"(eof$|(name|type|comment|dimension)\b|#)", re.IGNORECASE)
_END = -1


def is_tour(lines: list[Line]) -> bool:
    return any(_SECTION.fullmatch(line.text) for line in lines)


def tour_length(lines: list[Line]) -> Line | None:
    """The cost that LKH states in a comment, for the last tour."""
    found = (Line(line.number, m[1]) for line in lines[::-1] if (m := _LENGTH.fullmatch(line.text)))
    return next(found, None)


def tour_routes(lines: list[Line], instance: Instance) -> list[list[Route]]:
    """The routes of each tour in the file."""
    stops = _stops(lines)
    index = _numbering(instance, {node for node, _ in stops})
    last = min(max(index), len(index))
    for node, line in stops:
        if node not in index and node != _END and node <= last:
            raise InputError(
                f"the instance has no node {node}. Use the node numbers of its file, and numbers "
                "above its DIMENSION for copies of the depot.",
                line=line,
            )
    tours = []
    for tour in _split([node for node, _ in stops], _END):
        cycle = [stop if (stop := index.get(node, 0)) >= instance.depots else 0 for node in tour]
        start = cycle.index(0) if 0 in cycle else 0  # a cycle may be written from any node
        tours.append(_split(cycle[start:] + cycle[:start], 0))
    return tours


def _stops(lines: list[Line]) -> list[tuple[int, int]]:
    """Each number of the section, with its line."""
    stops: list[tuple[int, int]] = []
    started, dimension = False, 0
    for line in lines:
        text = line.text
        if match := _DIMENSION.fullmatch(text):
            dimension = int(match[1])
        elif match := _SECTION.fullmatch(text):
            started, text = True, match[1]
        if started and not _KEY.match(text):
            stops += [(whole_number(w, "a node", line.number), line.number) for w in text.split()]
    if (count := sum(node != _END for node, _ in stops)) < dimension:
        raise InputError(
            f"TOUR_SECTION has {count} nodes, but DIMENSION is {dimension}. "
            "Add the nodes or correct DIMENSION; the file may have been cut short.",
            line=lines[-1].number,
        )
    return stops


def _numbering(instance: Instance, used: set[int]) -> dict[int, int]:
    """Our node for each of the tour's numbers.

    LKH reads only nodes numbered from 1, so the tour may be of a renumbered copy of the file.
    """
    ids = instance.node_ids or range(1, instance.nodes + 1)
    own = {node: index for index, node in enumerate(ids)}
    renumbered = {rank: own[node] for rank, node in enumerate(sorted(own), 1)}
    return max(own, renumbered, key=lambda numbering: len(used & numbering.keys()))


def _split(nodes: Sequence[int], separator: int) -> list[Route]:
    runs = itertools.groupby(nodes, lambda node: node != separator)
    return [tuple(run) for kept, run in runs if kept]
