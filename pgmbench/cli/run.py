from pathlib import Path
from typing import Any

import click

from pgmbench.cli.shared import (
    COUNT,
    DEFAULT_RESULTS,
    PATH,
    POSITIVE,
    SEED,
    make_writable,
    rounding_option,
    scheduler_option,
    vehicles_option,
)
from pgmbench.solver.methods import METHODS


@click.command()
@click.argument("instances", nargs=-1, metavar="[INSTANCE]...")
@click.option(
    "--config", metavar="NAME|FILE", help="standard, paper, quick, scaling, rivals, or a TOML file."
)
@click.option(
    "--problem",
    metavar="module:Name",
    help="A problem of your own in place of routing. Its class reads each INSTANCE.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="M",
    help=f"{', '.join(METHODS)} or module:Name, with any parameters as in pgm[paths=[10,100]]. "
    "Repeat it for several.  [default: pgm]",
)
@click.option(
    "--pricing",
    metavar="topological|exact|module:Name",
    help="Only exact pricing proves the optimum.  [default: topological]",
)
@click.option(
    "--families",
    metavar="paper|insertion|module:function",
    help="How routes become orderings. Long routes need insertion.  [default: paper]",
)
@click.option("--columns", type=COUNT, help="The most columns priced an iteration.  [default: 1]")
@click.option("--time-limit", type=POSITIVE, help="Seconds for each run.  [default: 3000]")
@click.option(
    "--finish-iteration/--no-finish-iteration",
    default=None,
    help="Let the iteration in progress at the time limit finish, as the paper does.",
)
@click.option("--max-iterations", type=COUNT, help="Stop each run after this many RMPs.")
@click.option("--memory-limit", type=POSITIVE, metavar="GB", help="Memory for each run.")
@click.option(
    "--cpu-mark",
    type=POSITIVE,
    help="This machine's PassMark single-thread score. Scales the time limit by the paper's "
    "machine's score (approximately 2710) over it.",
)
@click.option("--seed", type=SEED, help="The seed of pricing and of the orderings.  [default: 0]")
@click.option("--repeats", type=COUNT, help="Runs of each kind, on successive seeds.  [default: 1]")
@vehicles_option
@rounding_option
@click.option("--jobs", type=COUNT, help="Runs at once on this machine.  [default: 1]")
@scheduler_option
@click.option(
    "--trace/--no-trace", default=None, help="Keep each iteration's duals and what it priced."
)
@click.option("--force", is_flag=True, help="Repeat finished runs too.")
@click.option("--out", type=PATH, default=DEFAULT_RESULTS, show_default=True, help="For results.")
def run(config: str | None, scheduler: str | None, force: bool, out: Path, **options: Any) -> None:
    """Race methods on instances, and record every iteration.

    Each INSTANCE is a file, a folder of tables, or a folder of instances. With none, the config's
    instances are taken, or else the paper's ten. The same command again skips the runs that are
    finished.
    """
    from pgmbench.bench.config import Config, find_config, load_config
    from pgmbench.bench.grid import replay_tasks, replayable, run_tasks
    from pgmbench.bench.store.reader import load_run
    from pgmbench.cli.experiment import Experiment

    given = {name: value for name, value in options.items() if value not in (None, ())}
    chosen = (load_config(find_config(config)) if config else Config()).with_options(**given)
    tasks = run_tasks(chosen, out)
    make_writable(out)

    with Experiment(chosen.jobs, scheduler, force) as experiment:
        outcomes = experiment.run(tasks)
        if chosen.replay:
            runs = [load_run(o.task.folder) for o in outcomes if o.record and o.record.finished]
            experiment.run(replay_tasks(replayable(runs, chosen.replay), chosen.replay))
    experiment.conclude(out)
