from pathlib import Path

import click

from pgmbench.cli.shared import (
    PATH,
    baseline_option,
    format_option,
    make_writable,
    methods_option,
    results_argument,
    say,
    timing_warning,
)


@click.command()
@results_argument
@methods_option
@baseline_option
@format_option
@click.option("--out", type=PATH, help="For the figures.  [default: RESULTS/figures]")
def plot(
    results: Path, methods: tuple[str, ...], baseline: str | None, suffix: str, out: Path | None
) -> None:
    """Draw the paper's figures, speedups and maps, from recorded runs or searches.

    RESULTS is any folder at or above runs, or searches of optimize --out. The default is
    results/local.
    """
    from pgmbench.cli.progress import drawing
    from pgmbench.plumbing.atomic import write_atomically
    from pgmbench.report.analysis.study import Study
    from pgmbench.report.figures.catalogue import plotted_figures
    from pgmbench.report.figures.style import Missing, render
    from pgmbench.report.prose.notes import baseline_notes
    from pgmbench.report.prose.wording import REPEAT_SEARCH

    paths = []
    with drawing() as on_chart:
        study = Study.load(results, baseline, methods)
        for part in study.experiments:
            for record in part.results.unsound:
                say(timing_warning(record, REPEAT_SEARCH * part.of_searches))
        folder = make_writable(out or results / "figures")
        for note in baseline_notes(study.runs, study.experiments):
            say(note)
        for chart in plotted_figures(study):
            if isinstance(chart, Missing):
                say(str(chart))
            else:
                on_chart(chart.name)
                paths.append(folder / f"{chart.name}.{suffix}")
                write_atomically(paths[-1], render(chart.figure, suffix))
    for path in paths:
        click.echo(path)
