from pathlib import Path

import click

from pgmbench.cli.shared import (
    PATH,
    baseline_option,
    format_option,
    make_writable,
    results_argument,
    say,
    timing_warning,
)


@click.command()
@results_argument
@baseline_option
@format_option
@click.option("--out", type=PATH, help="For the figures.  [default: RESULTS/figures]")
def plot(results: Path, baseline: str | None, suffix: str, out: Path | None) -> None:
    """Draw the paper's figures, and speedups, from recorded runs.

    RESULTS is one run's folder or any folder above runs; the default is results/local.
    """
    from pgmbench.atomic import write_atomically
    from pgmbench.cli.progress import drawing
    from pgmbench.report.analysis.experiments import experiments
    from pgmbench.report.analysis.results import Results
    from pgmbench.report.figures.catalogue import plotted_figures
    from pgmbench.report.figures.style import Missing, render
    from pgmbench.report.prose.answer import baseline_notes

    paths = []
    with drawing() as on_chart:
        loaded = Results.load(results, baseline)
        for record in loaded.unsound:
            say(timing_warning(record))
        folder = make_writable(out or results / "figures")
        parts = experiments(loaded)
        for note in baseline_notes(loaded, parts):
            say(note)
        for chart in plotted_figures(loaded, parts):
            if isinstance(chart, Missing):
                say(str(chart))
            else:
                on_chart(chart.name)
                paths.append(folder / f"{chart.name}.{suffix}")
                write_atomically(paths[-1], render(chart.figure, suffix))
    for path in paths:
        click.echo(path)
