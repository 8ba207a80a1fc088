import inspect

import click

from pgmbench.solver.methods import METHODS, master_class, parameters_of


@click.command()
def methods() -> None:
    """List the methods, with their parameters and defaults.

    Set them as in --method "pgm-paper[epsilon=1]". A list of values, as in
    "pgm-paper[epsilon=[0.001,1,1000]]", gives a run for each.
    """
    formatter = click.HelpFormatter(max_width=100)
    rows = []
    for name in METHODS:
        summary = (inspect.getmodule(master_class(name)).__doc__ or "").partition("\n")[0]
        rows.append((name, summary.replace("`", "").removeprefix(f"{name}: ")))
        rows += [(f"  {each.name}={each.default}", each.meaning) for each in parameters_of(name)]
    formatter.write_dl(rows)
    click.echo(formatter.getvalue(), nl=False)
