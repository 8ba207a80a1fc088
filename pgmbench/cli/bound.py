import json
import sys
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from pgmbench.cli.shared import PATH, batch_options, describe, plain_lines
from pgmbench.plumbing.interrupts import interrupts_deferred

if TYPE_CHECKING:
    from pgmbench.api.solving import Bound
    from pgmbench.cli.batch import Turn
    from pgmbench.report.output.attempt import Attempt
    from pgmbench.solver.model.records import Iteration, Progress


@click.command()
@click.option("--cuts", is_flag=True, help="Add cuts, for a much tighter bound.")
@click.option(
    "--solution",
    type=PATH,
    metavar="FILE|FOLDER",
    help="Print the gap of a .sol or TOUR file or a plan, or of a folder's NAME.sol for each.",
)
@batch_options
def bound(
    cuts: bool, time_limit: float, work_limit: float | None, as_json: bool, **options: Any
) -> None:
    """Prove a lower bound on the cost of any solution.

    Each INSTANCE is a file, a folder of tables, or a folder of instances. The bound is the optimum
    of the set-cover LP, or with --cuts that of a stronger LP. If the time limit or Ctrl-C comes
    first, the best bound proven so far is printed.
    """
    with interrupts_deferred():
        from pgmbench.cli.batch import Batch
        from pgmbench.report.output import bound_command as output

    def on_answer(attempt: "Attempt[Bound]") -> None:
        if as_json:
            click.echo(json.dumps(output.json_fields(attempt, batch.several)))

    batch = Batch(**options)
    attempts = batch.run(
        partial(_prove, cuts, time_limit, work_limit), on_answer, "gets no gap", output.status_text
    )
    with interrupts_deferred():
        if batch.several and not as_json:
            from pgmbench.report.output.terminal import print_table  # rich is slow to import

            print_table(output.bounds_table(attempts, cuts))
        elif attempts and attempts[0].answer and not as_json:
            click.echo(output.description(attempts[0].name, attempts[0].answer, cuts))
    sys.exit(batch.exit_code(attempts))


def _prove(
    cuts: bool, time_limit: float, work_limit: float | None, turn: "Turn"
) -> "Attempt[Bound]":
    from msgspec.structs import replace

    from pgmbench.api import solving
    from pgmbench.bench.execution.job import BoundGoal
    from pgmbench.cvrp.formats.given_solution import checked_solution
    from pgmbench.report.output.attempt import Attempt

    instance, solution, show = turn.instance, turn.solution, plain_lines(turn.place)

    last: Iteration | None = None

    def progress(row: "Iteration") -> None:
        nonlocal last
        last = row
        show(row.elapsed_s, describe(row))

    def between_rows(now: "Progress") -> None:
        if last:
            progress(replace(last, lower_bound=now.lower_bound, elapsed_s=now.seconds))
        else:
            show(now.seconds, f"bound {now.lower_bound:.3f}, {now.seconds:.1f} s")

    if turn.worker:
        cost = checked_solution(instance, solution).cost if solution else None
        settings = replace(solving.FASTEST, time_limit=time_limit, work_limit=work_limit)
        result = turn.worker.bound(settings, BoundGoal(cuts, cost), progress, between_rows)
        proven = solving.Bound.of(result, instance, cuts, cost)
    else:
        proven = solving.bound(
            instance,
            solution,
            cuts=cuts,
            time_limit=time_limit,
            work_limit=work_limit,
            on_iteration=progress,
            on_progress=between_rows,
        )
    return Attempt(turn.file, instance.name, proven.status, proven)
