"""Read a solution from a `.sol` file, a `TOUR` file or a written plan."""

import difflib
import logging
import math
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from pgmbench.cvrp.formats.tables.plan_reader import read_plan
from pgmbench.cvrp.formats.tables.plan_table import plan_sheet
from pgmbench.cvrp.formats.text import (
    Line,
    is_unlimited,
    number,
    numbered_lines,
    open_text,
    quoted,
    whole_number,
)
from pgmbench.cvrp.formats.tour import is_tour, tour_length, tour_routes
from pgmbench.cvrp.instance import Instance, Route
from pgmbench.cvrp.solution import Solution, SolutionError, without_depots
from pgmbench.plumbing.errors import InputError

_log = logging.getLogger(__name__)
_ROUTE = re.compile(r"route\s*#?\s*(\d*)\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)
_REMARK = re.compile(r"#.*|(?!route\b)[^\W\d].*", re.IGNORECASE)  # such as 'Time 1.5' or 'EOF'
_NUMBERED = re.compile(r"([^#:]{3,8}?)\s*(#\s*\d*|\d+)\s*:.*")  # a word, a number and a colon
_LIST = re.compile(r"#\s*\d|\d\s*:\s|\d[\s,]+\d|^(?!routes)r?o?u?t?e?\s*:", re.IGNORECASE)
_SEPARATORS = re.compile(r"->|[,;\[\]()]")
_ROUTE_FORM = "Write each as 'Route #1: 3 1 2'."


@dataclass
class _Block:
    """Routes that stand together in a file, which may be one solution of several."""

    routes: list[Route] = field(default_factory=list)
    cost: Line | None = None
    labels: list[str] = field(default_factory=list)  # the number that each route is written with


def read_solution(path: Path | str, instance: Instance | None = None) -> Solution:
    """Read a `.sol` file or, given the instance whose nodes it names, a `TOUR` file or a plan.

    Of several solutions in one file, as solvers print them while they improve, it is the last.
    """
    if instance and (sheet := plan_sheet(Path(path))):
        return read_plan(sheet, instance)
    with open_text(Path(path)) as text:
        lines = list(numbered_lines(text))
        if instance and is_tour(lines):
            blocks = [_Block(tour, tour_length(lines)) for tour in tour_routes(lines, instance)]
        else:
            blocks = _listed_routes(lines, instance)
        if not any(block.routes for block in blocks):
            raise InputError(f"there are no routes. {_ROUTE_FORM}")
    solutions = _solutions(blocks, instance)
    if len(solutions) > 1:
        _log.warning("Warning: %s holds %d solutions. The last is used.", path, len(solutions))
    last = solutions[-1]
    solution = Solution(without_depots(instance, last.routes))
    if instance and last.labels and len(instance.vehicle_types) > 1:
        solution = _by_vehicle(instance, solution.routes, last.labels)
    elif len(numbers := {int(label[:9]): None for label in last.labels if label}) == len(
        last.routes
    ):
        solution = replace(solution, numbers=tuple(numbers))
    if not (cost := last.cost):
        return solution
    if is_unlimited(cost.text):
        return replace(solution, stated_cost=math.inf)
    stated = number(cost.text, "the cost", cost.number)
    precision = 10.0 ** min(0, int(stated.as_tuple().exponent)) / 2
    return replace(solution, stated_cost=float(stated), stated_precision=precision)


def _by_vehicle(instance: Instance, routes: tuple[Route, ...], labels: list[str]) -> Solution:
    """Route k is that of vehicle k: by its number if the numbers rise from 1, else by its place."""
    numbers = [int(label[:9] or 0) for label in labels]
    if not all(a < b for a, b in pairwise([0, *numbers])):
        numbers = list(range(1, len(routes) + 1))
    listed = instance.listed_vehicles
    driven = {vehicle: route for vehicle, route in zip(numbers, routes, strict=True) if route}
    if (last := max(driven, default=0)) > len(listed):
        raise SolutionError(f"route {last} has no vehicle, since the fleet has {len(listed)}.")
    vehicles = tuple(range(1, last + 1))
    routes = tuple(driven.get(vehicle, ()) for vehicle in vehicles)
    return Solution(routes, vehicle_types=listed[:last], numbers=vehicles)


def _solutions(blocks: list[_Block], instance: Instance | None) -> list[_Block]:
    """The blocks are solutions if one serves all who must be served, and else parts of one."""
    routes = [route for block in blocks for route in block.routes]
    customers = set().union(*routes) & instance.required if instance else set().union(*routes)
    used = [block for block in blocks if any(block.routes)]
    if len(used) > 1 and any(customers <= set().union(*block.routes) for block in used):
        return used
    cost = next((block.cost for block in blocks[::-1] if block.cost), None)
    return [_Block(routes, cost, [label for block in blocks for label in block.labels])]


def _listed_routes(lines: list[Line], instance: Instance | None) -> list[_Block]:
    """A block ends at a cost line, or where the numbers of the routes start again."""
    blocks, remarks = [_Block()], []
    first_label, cost_leads = None, False
    for line in lines:
        block = blocks[-1]
        if match := _ROUTE.fullmatch(line.text):
            restarts = match[1] and match[1] == first_label
            if block.routes and (restarts or (block.cost and not cost_leads)):
                blocks.append(_Block())
            first_label = match[1] if first_label is None else first_label
            words = _SEPARATORS.sub(" ", match[2]).split()
            blocks[-1].routes.append(
                tuple(whole_number(w, "a customer", line.number) for w in words)
            )
            blocks[-1].labels.append(match[1])
        elif match := _COST.fullmatch(line.text):
            if not is_unlimited(match[1]):
                number(match[1], "the cost", line.number)
            cost_leads = cost_leads or first_label is None
            if cost_leads and block.routes:
                blocks.append(_Block())
            blocks[-1].cost = Line(line.number, match[1])
        elif _REMARK.fullmatch(line.text) and not _is_misspelt_route(line.text):
            remarks.append(line)
        else:
            raise _not_a_route(line)
    routes = _solutions(blocks, instance)[-1].routes
    # Any other text may be a remark, but not a list of the very customers that the routes lack.
    missing = set(map(str, instance.required.difference(*routes) if instance else ()))
    for line in remarks:
        listed = re.findall(r"[\d.]+", line.text.split(":", 1)[-1])
        if _LIST.search(line.text) and missing.intersection(listed):
            raise _not_a_route(line)
    return blocks


def _is_misspelt_route(text: str) -> bool:
    match = _NUMBERED.fullmatch(text)
    return bool(match and difflib.get_close_matches(match[1].lower(), ["route"], cutoff=0.75))


def _not_a_route(line: Line) -> InputError:
    return InputError(f"{quoted(line.text)} is not a route. {_ROUTE_FORM}", line=line.number)
