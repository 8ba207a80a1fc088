import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pgmbench.cli.shared import (
    FAILED,
    PATH,
    make_writable,
    rounding_option,
    say_understood,
    vehicles_option,
)
from pgmbench.plumbing.errors import InputError
from pgmbench.plumbing.interrupts import interrupts_deferred

if TYPE_CHECKING:
    from pgmbench.cvrp.distances import Rounding
    from pgmbench.cvrp.plan import Plan


@click.command()
@click.argument("instance", type=PATH)
@click.argument("solution", type=PATH)
@click.option("--out", type=PATH, metavar="FOLDER", help="Write the plan there, as NAME.csv.")
@vehicles_option
@rounding_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def evaluate(
    instance: Path,
    solution: Path,
    out: Path | None,
    vehicles: int | None,
    rounding: "Rounding | None",
    as_json: bool,
) -> None:
    """Print the plan of given routes, with its cost and the rules that it breaks.

    SOLUTION is a plan, or a .sol or TOUR file. The exit code is 1 if a rule is broken.
    """
    with interrupts_deferred():
        from pgmbench.api import scoring
        from pgmbench.cvrp.formats.folders import instance_stem, is_one_instance
        from pgmbench.cvrp.formats.instance_reader import read_instance
        from pgmbench.report.output.plan import print_plan, totals_table
        from pgmbench.report.output.terminal import print_table, print_text

    if not is_one_instance(instance):
        raise InputError("this folder has no stops.csv. Name one instance.", instance)
    day = read_instance(instance, vehicles=vehicles, rounding=rounding)
    say_understood(day)
    found = scoring.evaluate(day, solution)
    plan, has_routes = scoring.plan_of(found), math.isfinite(found.cost)
    if as_json:
        members = ("feasible", "violations", "routes", "vehicle_types", "unserved")
        cost = {"cost": found.cost if has_routes else None}
        click.echo(json.dumps(cost | {member: getattr(found, member) for member in members}))
    else:
        if has_routes:
            print_plan(plan)
            print_table(totals_table({"": plan}))
        print_text("It breaks no rule." if found.feasible else "It breaks these rules:")
        for violation in found.violations:
            print_text(f"- {violation.removesuffix('.')}.", indent="  ")
    if out and has_routes:
        _write(plan, make_writable(out), instance_stem(instance))
    sys.exit(FAILED * (not found.feasible))


def _write(plan: "Plan", folder: Path, name: str) -> None:
    """A file that is there may be the edited plan itself, or that of a search."""
    from pgmbench.bench.store.solutions import set_aside
    from pgmbench.cli.shared import say
    from pgmbench.cvrp.formats.plan_writer import plan_files
    from pgmbench.plumbing.atomic import write_atomically

    files = {folder / f"{name}.{suffix}": content for suffix, content in plan_files(plan).items()}
    if others := [path for path in files if path.exists() and path.read_bytes() != files[path]]:
        say(f"The earlier {others[0]} is now in {set_aside(folder, name, others)}.")
    for path, content in files.items():
        write_atomically(path, content)
