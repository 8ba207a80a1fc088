"""A solution in any of the forms that a program or a command may give it."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from pgmbench.cvrp.arguments import as_list, as_number, as_whole
from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.formats.solution_reader import read_solution
from pgmbench.cvrp.formats.tables.plan_reader import read_plan
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan
from pgmbench.cvrp.repair import numbers_like, repaired
from pgmbench.cvrp.solution import (
    RouteNumber,
    Routes,
    Solution,
    SolutionError,
    check_stops,
    stated_cost_warning,
    total_cost,
    violations,
    without_depots,
)
from pgmbench.plumbing.errors import InputError, suggest


class Found(Protocol):
    """Such as an `Optimized`."""

    @property
    def routes(self) -> Sequence[Sequence[int]] | None: ...


GivenSolution = Sequence[Sequence[int]] | Sequence[int] | Found | Path | str
GivenTypes = Sequence[int | str] | None


@dataclass(frozen=True)
class CheckedSolution:
    routes: list[list[int]]  # none is empty
    vehicle_types: list[int]
    cost: float
    numbers: list[RouteNumber] | None = None  # None counts the routes from 1

    def numbered_like(self, routes: Routes, numbers: Sequence[RouteNumber]) -> "CheckedSolution":
        """With the numbers of those earlier routes where it can, and sorted by number."""
        own = numbers_like(self.routes, routes, numbers)
        order = sorted(range(len(own)), key=lambda r: (isinstance(own[r], str), own[r]))
        routes, types = [self.routes[r] for r in order], [self.vehicle_types[r] for r in order]
        return CheckedSolution(routes, types, self.cost, [own[r] for r in order])


@dataclass(frozen=True)
class Start:
    """Routes that a search was given."""

    given: Plan  # as they are, with the rules that they break
    solution: CheckedSolution | None  # those or their repair, if there is one

    @classmethod
    def of(cls, instance: Instance, path: Path) -> "Start":
        try:
            solution = _known_part(instance, read_solution(path, instance))
        except SolutionError as error:
            solution = Solution((), faults=(str(error).removesuffix("."),))
        routes, types = typed_routes(instance, solution)
        plan = Plan.of(instance, routes, types, solution.numbers)
        if not (faults := solution.faults + plan.violations):
            return cls(plan, _checked(instance, solution, path))
        mended = repaired(instance, routes, types) if any(routes) else None
        feasible = mended and CheckedSolution(*mended, total_cost(instance, *mended))
        return cls(replace(plan, violations=faults), feasible)


def checked_solution(
    instance: Instance, given: GivenSolution, vehicle_types: GivenTypes = None
) -> CheckedSolution:
    """Raises SolutionError unless it is feasible."""
    return _checked(instance, as_solution(instance, given, vehicle_types), given, vehicle_types)


def _checked(
    instance: Instance, solution: Solution, given: object, vehicle_types: GivenTypes = None
) -> CheckedSolution:
    routes, types = typed_routes(instance, solution)
    if faults := [*solution.faults, *violations(instance, routes, types, solution.numbers)]:
        cause = "; ".join(faults) + "."
        if not solution.faults and not violations(
            instance, routes, cheapest_types(instance, routes)
        ):
            how = " In a .sol file, the k-th route is vehicle k's, and may be an empty line."
            how *= vehicle_types is None and str(given).lower().endswith(".sol")
            cause += f" Other vehicles could drive the routes.{how}"
        raise SolutionError(cause)
    cost = total_cost(instance, routes, types)
    if warning := stated_cost_warning(solution, cost):
        logging.getLogger(__name__).warning("Warning: %s %s", given, warning)
    used = [index for index, route in enumerate(routes) if route]
    numbers = [solution.numbers[r] for r in used] if solution.numbers else None
    return CheckedSolution([routes[r] for r in used], [types[r] for r in used], cost, numbers)


def _known_part(instance: Instance, solution: Solution) -> Solution:
    """Without the stops that are no customers, such as cancelled orders."""
    try:
        check_stops(instance, solution.routes)
    except SolutionError as error:
        customers = range(instance.depots, instance.nodes)
        routes = tuple(tuple(s for s in route if s in customers) for route in solution.routes)
        return replace(solution, routes=routes, faults=(str(error).removesuffix("."),))
    return solution


def typed_routes(instance: Instance, solution: Solution) -> tuple[list[list[int]], list[int]]:
    """Raises SolutionError for a stop that is no customer."""
    routes, types = [list(route) for route in solution.routes], solution.vehicle_types
    check_stops(instance, routes)
    return routes, cheapest_types(instance, routes) if types is None else list(types)


def as_solution(instance: Instance, given: Any, vehicle_types: GivenTypes = None) -> Solution:
    if isinstance(given, str | os.PathLike):
        solution = read_solution(Path(given), instance)
    elif "route" in getattr(given, "columns", ()):  # a plan as a DataFrame
        rows = [given.columns, *given.to_numpy(object, na_value="")]
        cells = [Row(number, list(map(str, row))) for number, row in enumerate(rows)]
        solution = read_plan(Sheet("the solution", cells.__iter__), instance)
    else:
        if hasattr(given, "routes") and hasattr(given, "lower_bound"):
            own = getattr(given, "vehicle_types", None)
            given, vehicle_types = given.routes, own if vehicle_types is None else vehicle_types
        solution = Solution(without_depots(instance, _routes(instance, given)))
    if vehicle_types is None:
        return solution
    return replace(solution, vehicle_types=_types(instance, solution, vehicle_types))


def _routes(instance: Instance, given: object) -> list[list[int]]:
    items = as_list(given, "the solution, unless it is a path,")
    if any(map(np.iterable, items)):
        lists = [as_list(route, f"solution[{index}]") for index, route in enumerate(items)]
        return [_stops(route, f"solution[{index}]") for index, route in enumerate(lists)]
    routes: list[list[int]] = [[]]
    tour = _stops(items, "solution")
    for stop in tour:
        if 0 <= stop < instance.depots:
            routes.append([])
        else:
            routes[-1].append(stop)
    return [route for route in routes if route]


def _stops(values: list[Any], what: str) -> list[int]:
    stops = []
    for index, value in enumerate(values):
        if (stop := value if type(value) is int else as_number(value, f"{what}[{index}]")) % 1:
            raise InputError(f"{what}[{index}] is {value}, but must be the number of a stop.")
        stops.append(int(stop))
    return stops


def _types(instance: Instance, solution: Solution, given: object) -> tuple[int, ...]:
    names = [instance.type_name(index) for index in range(len(instance.vehicle_types))]
    types = []
    for index, value in enumerate(as_list(given, "vehicle_types")):
        what = f"vehicle_types[{index}]"
        if isinstance(value, str) and names.count(value) != 1:
            raise InputError(
                f"{what} is '{value}', which names no one type. {suggest(value, names)}"
            )
        types.append(names.index(value) if isinstance(value, str) else as_whole(value, what))
        if types[-1] >= len(names):
            raise InputError(f"{what} is {value}, but the types are 0 to {len(names) - 1}.")
    used = sum(map(bool, solution.routes))
    if len(types) == len(solution.routes):
        return tuple(types)
    if len(types) != used:
        raise InputError(f"{used} routes need as many vehicle_types, and not {len(types)}.")
    of_used = iter(types)
    return tuple(next(of_used) if route else 0 for route in solution.routes)
