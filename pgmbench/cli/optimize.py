import json
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pgmbench.cli.shared import (
    COUNT,
    FAILED,
    FRACTION,
    INTERRUPTED,
    PATH,
    SEED,
    batch_options,
    format_option,
    make_writable,
    say,
)
from pgmbench.plumbing.errors import InputError
from pgmbench.plumbing.interrupts import interrupts_deferred

if TYPE_CHECKING:
    from pgmbench.bench.store.findings import Answer
    from pgmbench.report.output.attempt import Attempt


@click.command()
@click.option(
    "--solution",
    type=PATH,
    metavar="FILE|FOLDER",
    help="Start from a plan, a .sol or TOUR file, or a folder's NAME.sol, repaired if need be.",
)
@click.option(
    "--out", type=PATH, metavar="FOLDER", help="Store routes, plans and records, and resume."
)
@click.option("--plot", is_flag=True, help="With --out, draw the routes and bounds in NAME.png.")
@format_option
@click.option(
    "--force",
    is_flag=True,
    help="With --out, search again where the proof is stored, or the instance has changed.",
)
@click.option(
    "--gap", type=FRACTION, default=0.0, help="Stop at this gap; 0.01 is 1%.  [default: 0]"
)
@click.option(
    "--method",
    type=click.Choice(["pgm-lazy", "cg"]),
    default="pgm-lazy",
    show_default=True,
    help="The master of column generation.",
)
@click.option("--seed", type=SEED, default=0, help="The seed of all random choices.  [default: 0]")
@click.option("--threads", type=COUNT, default=1, help="Cores for each search.  [default: 1]")
@batch_options
def optimize(
    out: Path | None,
    plot: bool,
    suffix: str,
    force: bool,
    gap: float,
    method: str,
    seed: int,
    time_limit: float,
    work_limit: float | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the cheapest routes, and prove that they are.

    Each INSTANCE is a file, a folder of tables, or a folder of instances. If the time limit or
    Ctrl-C comes first, the best routes so far are printed with their proven gap. With --out, the
    same command again skips what is proven, and starts the rest from their routes.
    """
    with interrupts_deferred():
        from msgspec.structs import replace

        from pgmbench.api.solving import search_settings
        from pgmbench.cli.batch import Batch
        from pgmbench.cli.live import LiveLines
        from pgmbench.cli.searching import Searching
        from pgmbench.report.output import optimize_command as output
        from pgmbench.report.output.terminal import print_table

    if plot and not out:
        raise InputError("--plot needs --out, the folder to draw in.")
    batch, settings = Batch(**options), search_settings(time_limit, method, seed, work_limit)
    settings = replace(settings, vehicles=batch.vehicles, rounding=batch.rounding)  # for the record
    if out:
        make_writable(out)

    def on_answer(attempt: "Attempt[Answer]") -> None:
        if not batch.several:
            lines.close()
        if as_json:
            # Without `file`, click would write over the live lines.
            click.echo(json.dumps(output.json_fields(attempt, batch.several)), file=sys.stdout)

    figure = suffix if plot else None
    with closing(LiveLines()) as lines:
        searching = Searching(settings, gap, batch.threads, out, figure, force, batch.pool, lines)
        attempts = batch.run(searching.attempt, on_answer, "starts without one")
    with interrupts_deferred():
        if batch.several and not as_json:
            where = (
                f"The routes are in '{out}'." if out else "Give --out or --json to get the routes."
            )
            print_table(output.solutions_table(attempts, where))
        elif attempts and attempts[0].answer and not as_json:
            output.print_answer(attempts[0], searching.start)
    if skipped := sum(attempt.skipped for attempt in attempts):
        count = f"{skipped} instance{'s' * (skipped > 1)}"
        say(f"Skipped {count} already proven in {out}. Give --force to search again.")
    broken = any(attempt.answer and attempt.answer.violations for attempt in attempts)
    code = max(batch.exit_code(attempts), FAILED * bool(searching.unsaved or broken))
    if code == INTERRUPTED and out:
        say("The same command again goes on from here.")
    sys.exit(code)
