from pathlib import Path

import click

from pgmbench.cli.shared import (
    PATH,
    baseline_option,
    make_writable,
    methods_option,
    results_argument,
)


@click.command()
@results_argument
@methods_option
@baseline_option
@click.option("--out", type=PATH, help="For the report's files.  [default: RESULTS]")
def report(results: Path, methods: tuple[str, ...], baseline: str | None, out: Path | None) -> None:
    """Say which method is faster, in tables and an HTML page.

    RESULTS is any folder at or above runs, or searches of optimize --out. The default is
    results/local.
    """
    from pgmbench.cli.progress import drawing
    from pgmbench.plumbing.atomic import write_atomically
    from pgmbench.report.analysis.study import Study
    from pgmbench.report.output import csv_files
    from pgmbench.report.output.document import Document
    from pgmbench.report.output.html_page import html_page

    with drawing() as on_chart:
        study = Study.load(results, baseline, methods)
        folder = make_writable(out or results)
        document, texts = Document.of(study), {}
        if study.of_runs:
            texts["summary.csv"] = csv_files.summary_csv(study.runs)
            texts["runs.csv"] = csv_files.runs_csv(study.runs)
            texts["instances.csv"] = csv_files.instances_csv(study.of_runs)
        if study.of_searches:
            texts["searches.csv"] = csv_files.searches_csv(study.of_searches)
        texts["speedups.csv"] = csv_files.speedups_csv(study.experiments)
        texts["summary.tex"] = document.latex()
        texts["report.html"] = html_page(document, on_chart)
    tables = {f"tables/{name}.tex": text for name, text in document.latex_tables().items()}
    make_writable(folder / "tables")
    for name, text in (texts | tables).items():  # before printing, which `| head` would cut short
        write_atomically(folder / name, text.encode(errors="backslashreplace"))
    document.print()
    for name in ("tables", *texts):
        click.echo(folder / name)
