"""Read a `.sol` file, and check its routes against an instance."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.cvrp.text import number, numbered_lines, open_text, quoted, whole_number
from pgmbench.errors import InputError

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)
_REMARK = re.compile(r"(?!route\b)[^\W\d].*", re.IGNORECASE)  # such as 'Time 1.5' or 'EOF'


class SolutionError(ValueError):
    """Routes that are not a feasible solution of their instance. The message says why."""


@dataclass(frozen=True)
class Solution:
    routes: tuple[Route, ...]
    stated_cost: float | None = None
    stated_precision: float = 0.0  # half a unit in the last place of the stated cost


def read_solution(path: Path | str) -> Solution:
    routes = []
    cost, precision = None, 0.0
    with open_text(Path(path)) as text:
        for line, content in numbered_lines(text):
            if match := _ROUTE.fullmatch(content):
                routes.append(_route(match[1], line))
            elif match := _COST.fullmatch(content):
                stated = number(match[1], "the cost", line)
                cost, precision = float(stated), 10.0 ** min(0, int(stated.as_tuple().exponent)) / 2
            elif not _REMARK.fullmatch(content):
                raise InputError(
                    f"{quoted(content)} is not a route. Write each as 'Route #1: 3 1 2'.", line=line
                )
        if not routes:
            raise InputError("there are no routes. Write each as 'Route #1: 3 1 2'.")
    return Solution(tuple(routes), cost, precision)


def _route(text: str, line: int) -> Route:
    stops = [whole_number(word, "a customer", line) for word in text.split()]
    if len(stops) > 1 and stops[0] == stops[-1] == 0:  # some tools write the depot at both ends
        stops = stops[1:-1]
    return tuple(stops)


def checked_cost(instance: Instance, routes: Sequence[Route]) -> float:
    """The routes' cost. Raises SolutionError, with every fault, unless they are feasible."""
    visits = Counter(customer for route in routes for customer in route)
    customers = range(1, instance.customers + 1)
    if unknown := [customer for customer in visits if customer not in customers]:
        raise SolutionError(
            f"the instance has no {_customers(unknown)}. Number them from 1 to "
            f"{instance.customers}, in node order with the depot left out."
        )
    faults = []
    if repeated := [customer for customer in customers if visits[customer] > 1]:
        faults.append(f"it visits {_customers(repeated)} more than once")
    if missing := [customer for customer in customers if not visits[customer]]:
        faults.append(f"it never visits {_customers(missing)}")
    faults += [
        f"route {index} carries {instance.show_load(instance.load(route))}, above the "
        f"capacity of {instance.show_load(instance.capacity)}"
        for index, route in enumerate(routes, 1)
        if instance.load(route) > instance.capacity
    ]
    used = sum(1 for route in routes if route)
    if instance.vehicles is not None and used > instance.vehicles:
        faults.append(f"it uses {used} vehicles, but the fleet has {instance.vehicles}")
    if faults:
        raise SolutionError("; ".join(faults) + ".")
    return sum(instance.cost(route) for route in routes)


def _customers(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"customer{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more}"
