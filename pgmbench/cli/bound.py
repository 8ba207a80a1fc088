import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pgmbench.cli.shared import (
    FAILED,
    INTERRUPTED,
    LINE_EVERY_S,
    PATH,
    POSITIVE,
    describe,
    rounding_option,
    say,
    vehicles_option,
)
from pgmbench.errors import printable

if TYPE_CHECKING:
    from pgmbench.api import Bound
    from pgmbench.solver.records import Iteration


@click.command()
@click.argument("instance", type=PATH)
@click.option("--solution", type=PATH, metavar="FILE.sol", help="Or a TOUR file. Print its gap.")
@vehicles_option
@rounding_option
@click.option("--time-limit", type=POSITIVE, default=3000, help="Seconds.  [default: 3000]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def bound(
    instance: Path, solution: Path | None, time_limit: float, as_json: bool, **overrides: Any
) -> None:
    """Prove a lower bound on the cost of any solution.

    The bound is the optimum of the set-cover LP. If the time limit or Ctrl-C comes first, the best
    bound proven so far is printed.
    """
    from pgmbench import api
    from pgmbench.cvrp.solution import SolutionError
    from pgmbench.cvrp.vrp_reader import read_instance
    from pgmbench.errors import InfeasibleError
    from pgmbench.solver.methods import load_kernels

    said_at = 0.0

    def progress(row: "Iteration") -> None:
        nonlocal said_at
        if row.elapsed_s >= said_at + LINE_EVERY_S:
            said_at = row.elapsed_s
            say(describe(row))

    load_kernels(api.FASTEST)  # first, so that the limit holds from when the file has been read
    loaded = read_instance(instance, **overrides)
    try:
        proven = api.bound(loaded, solution, time_limit=time_limit, on_iteration=progress)
    except SolutionError as error:
        say(f"Error: {solution}: the solution is not feasible: {error}")
        sys.exit(FAILED)
    except InfeasibleError as error:
        raise error.in_file(instance) from None
    if as_json:
        keys = ["status", "objective", "lower_bound", "seconds"]
        keys += ["solution_cost", "gap"] if solution else []
        click.echo(json.dumps({key: getattr(proven, key) for key in keys}))
    else:
        _print(loaded.name, proven)
    if proven.status == "interrupted":
        sys.exit(INTERRUPTED)
    if proven.status == "error":
        sys.exit(FAILED)


def _print(name: str, proven: "Bound") -> None:
    lines = {"Instance": printable(name), "Status": proven.status}
    if proven.status == "optimal":
        lines["Lower bound"] = f"{proven.lower_bound:.6f} (the LP optimum)"
    else:
        lines["Lower bound"] = f"{math.floor(proven.lower_bound * 1e6) / 1e6:.6f} (proven so far)"
        if proven.objective is not None:
            lines["LP optimum"] = f"at most {proven.objective:.6f} (not a bound on solutions)"
    if proven.gap is not None:
        lines["Solution cost"] = f"{proven.solution_cost:.12g}"
        lines["Gap"] = f"{proven.gap:.3%} (no solution is cheaper by more than this)"
    lines["Seconds"] = f"{proven.seconds:.2f}"
    for label, value in lines.items():
        click.echo(f"{label + ':':15}{value}")
