from pathlib import Path

import click

from pgmbench.cli.shared import COUNT, PATH, POSITIVE, make_writable, results_argument
from pgmbench.solver.methods import expanded


@click.command()
@results_argument
@click.option(
    "--method", "methods", multiple=True, required=True, metavar="M", help="Repeat it for several."
)
@click.option(
    "--of",
    multiple=True,
    metavar="M",
    help="Replay the runs of this method.  [default: bl, or else all that can be]",
)
@click.option("--max-iterations", type=COUNT, help="Replay only the first RMPs.")
@click.option("--time-limit", type=POSITIVE, default=3000, help="Seconds each.  [default: 3000]")
@click.option("--out", type=PATH, help="For the replays.  [default: inside each run's folder]")
def replay(
    results: Path,
    methods: tuple[str, ...],
    of: tuple[str, ...],
    max_iterations: int | None,
    time_limit: float,
    out: Path | None,
) -> None:
    """Solve recorded RMPs again with other methods.

    RESULTS is one run's folder, or any folder above runs. A replay fails if any RMP's value
    differs from the recorded one.
    """
    from pgmbench.bench.config import Replay
    from pgmbench.bench.grid import replay_tasks, runs_to_replay
    from pgmbench.cli.experiment import Experiment

    chosen = Replay(tuple(expanded(methods)), max_iterations, time_limit)
    tasks = replay_tasks(runs_to_replay(results, chosen, of), chosen, out)
    make_writable(out or results)
    with Experiment() as experiment:
        experiment.run(tasks)
    experiment.conclude(out or results)
