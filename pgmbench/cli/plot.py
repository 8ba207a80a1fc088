from pathlib import Path

import click

from pgmbench.cli.shared import PATH, make_writable, results_argument, say


@click.command()
@results_argument
@click.option(
    "--format",
    "suffix",
    type=click.Choice(["png", "pdf", "svg"]),
    default="png",
    show_default=True,
)
@click.option("--out", type=PATH, help="For the figures.  [default: RESULTS/figures]")
def plot(results: Path, suffix: str, out: Path | None) -> None:
    """Draw the paper's figures from recorded runs.

    RESULTS is one run's folder or any folder above runs; the default is results/local.
    """
    from pgmbench.atomic import write_atomically
    from pgmbench.report.figures import paper_figures
    from pgmbench.report.results import Results
    from pgmbench.report.style import Missing, render
    from pgmbench.report.timings import timing_warning

    loaded = Results.load(results)
    for record in loaded.unsound:
        say(timing_warning(record))
    folder = make_writable(out or results / "figures")
    for chart in paper_figures(loaded):
        if isinstance(chart, Missing):
            say(str(chart))
        else:
            path = folder / f"{chart.name}.{suffix}"
            write_atomically(path, render(chart.figure, suffix))
            click.echo(path)
