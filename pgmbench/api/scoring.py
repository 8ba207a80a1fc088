"""The functions of the public API that judge and write a solution, without any search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pgmbench.cvrp.arguments import as_path
from pgmbench.cvrp.formats.given_solution import (
    GivenSolution,
    GivenTypes,
    as_solution,
    checked_solution,
    typed_routes,
)
from pgmbench.cvrp.formats.instance_reader import as_instance
from pgmbench.cvrp.formats.plan_writer import format_geojson, format_plan, plan_columns, visit_rows
from pgmbench.cvrp.formats.solution_writer import format_solution
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan
from pgmbench.cvrp.solution import RouteNumber, SolutionError, total_cost, unserved, violations
from pgmbench.plumbing.atomic import write_atomically

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Evaluation:
    cost: float  # also of routes that break rules; inf if a stop is no customer
    violations: list[str]
    routes: list[list[int]]
    vehicle_types: list[int]
    unserved: list[int]
    _instance: Instance = field(repr=False, compare=False)
    _numbers: Sequence[RouteNumber] | None = field(default=None, repr=False, compare=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @cached_property
    def plan(self) -> "pd.DataFrame":
        """A row for each stop of each route, with the columns of a written plan."""
        import pandas as pd

        return pd.DataFrame(list(visit_rows(plan_of(self))), columns=plan_columns(self._instance))


def plan_of(found: Evaluation) -> Plan:
    return Plan.of(found._instance, found.routes, found.vehicle_types, found._numbers)


def evaluate(
    instance: Instance | Path | str, solution: GivenSolution, *, vehicle_types: GivenTypes = None
) -> Evaluation:
    """What routes cost and which rules they break. Infeasible ones raise no error."""
    instance = as_instance(instance)
    try:
        given = as_solution(instance, solution, vehicle_types)
        routes, types = typed_routes(instance, given)
    except SolutionError as error:
        return Evaluation(math.inf, [str(error)], [], [], unserved(instance, []), instance)
    cost, left_out = total_cost(instance, routes, types), unserved(instance, routes)
    faults = [*given.faults, *violations(instance, routes, types, given.numbers)]
    return Evaluation(cost, faults, routes, types, left_out, instance, given.numbers)


def write_solution(
    instance: Instance | Path | str,
    solution: GivenSolution,
    path: Path | str,
    *,
    vehicle_types: GivenTypes = None,
) -> None:
    """Write a plan if the path ends in `.csv` or `.geojson`, and otherwise a `.sol` file.

    Raises SolutionError unless the routes are feasible.
    """
    instance, path = as_instance(instance), as_path(path)
    checked = checked_solution(instance, solution, vehicle_types)
    routes, types, numbers = checked.routes, checked.vehicle_types, checked.numbers
    if as_plan := {".csv": format_plan, ".geojson": format_geojson}.get(path.suffix.lower()):
        text = as_plan(Plan.of(instance, routes, types, numbers))
    else:
        text = format_solution(routes, checked.cost, instance, types, numbers)
    write_atomically(path, text.encode())
