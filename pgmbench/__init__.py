"""A benchmark of Graph Generation and Principled Graph Management, on routing or any problem.

The names in `__all__` are the public API. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pgmbench.api.many import optimize_many
    from pgmbench.api.scoring import Evaluation, evaluate, write_solution
    from pgmbench.api.solving import (
        Bound,
        bound,
        optimize,
        read_iterations,
        read_runs,
        read_trace,
        solve,
    )
    from pgmbench.cvrp.fleet import VehicleType
    from pgmbench.cvrp.formats.instance_reader import read_instance
    from pgmbench.cvrp.formats.pyvrp_data import from_pyvrp
    from pgmbench.cvrp.formats.vrp.writer import write_instance
    from pgmbench.cvrp.generator import generate_instance
    from pgmbench.cvrp.instance import Instance
    from pgmbench.cvrp.solution import SolutionError
    from pgmbench.plumbing.errors import InputError
    from pgmbench.report.figures.route_map import plot_routes
    from pgmbench.solver.context import Context
    from pgmbench.solver.explicit.graph import Graph
    from pgmbench.solver.model.records import (
        Column,
        Family,
        Iteration,
        Optimized,
        Progress,
        Result,
        RmpSolution,
        TraceEntry,
        WeightedColumn,
        WeightedRoute,
    )

__version__ = "0.5.0"
__all__ = [
    "Bound",
    "Column",
    "Context",
    "Evaluation",
    "Family",
    "Graph",
    "InputError",
    "Instance",
    "Iteration",
    "Optimized",
    "Progress",
    "Result",
    "RmpSolution",
    "SolutionError",
    "TraceEntry",
    "VehicleType",
    "WeightedColumn",
    "WeightedRoute",
    "bound",
    "evaluate",
    "from_pyvrp",
    "generate_instance",
    "optimize",
    "optimize_many",
    "plot_routes",
    "read_instance",
    "read_iterations",
    "read_runs",
    "read_trace",
    "solve",
    "write_instance",
    "write_solution",
]

# Names load on first use, lightest module first, so that the command line starts at once.
_MODULES = (
    "plumbing.errors",
    "cvrp.fleet",
    "cvrp.generator",
    "cvrp.solution",
    "cvrp.formats.instance_reader",
    "cvrp.formats.vrp.writer",
    "cvrp.formats.pyvrp_data",
    "api.scoring",
    "solver.model.records",
    "api.solving",
    "api.many",
    "solver.context",
    "solver.explicit.graph",
    "report.figures.route_map",
)


def __getattr__(name: str) -> object:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(importlib.import_module(f"pgmbench.{module}"), name, None):
            return found
    raise AttributeError(f"module 'pgmbench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
