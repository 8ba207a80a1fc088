from pathlib import Path

import click

from pgmbench.cli.shared import PATH, make_writable, results_argument


@click.command()
@results_argument
@click.option("--out", type=PATH, help="For the report's files.  [default: RESULTS]")
def report(results: Path, out: Path | None) -> None:
    """Sum up recorded runs as tables and an HTML page.

    RESULTS is one run's folder or any folder above runs; the default is results/local.
    """
    from pgmbench.atomic import write_atomically
    from pgmbench.report.page import html_page
    from pgmbench.report.results import Results
    from pgmbench.report.summary import runs_csv, summarise, summary_csv
    from pgmbench.report.table import latex, print_table
    from pgmbench.report.tables import machine_table, method_tables, runs_table

    loaded = Results.load(results)
    folder = make_writable(out or results)
    summaries = summarise(loaded)
    tables = method_tables(loaded, summaries)
    machines = machine_table(loaded)
    for table in (*tables, machines):
        print_table(table)
    runs = runs_table(loaded)
    for name, text in (
        ("summary.csv", summary_csv(summaries)),
        ("runs.csv", runs_csv(loaded)),
        ("summary.tex", "\n".join(map(latex, [*tables, runs]))),
        ("report.html", html_page(loaded, [*tables, machines], runs)),
    ):
        write_atomically(folder / name, text.encode(errors="backslashreplace"))
        click.echo(folder / name)
